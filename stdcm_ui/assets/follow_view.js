// Moves a chart's axes to its `view` layer. The user's own zoom of an axis stays until its subject changes.

export default ({ plot }, { data }) => {
  const ranges = { x: plot.x_range, y: plot.y_range }
  const zoomed = Object.values(ranges).some((range) => range.start !== range.reset_start || range.end !== range.reset_end)
  for (const [side, range] of Object.entries(ranges)) {
    const [start, end, least, most, subject] = [`${side}0`, `${side}1`, `least_${side}`, `most_${side}`, `${side}_subject`].map((name) => data[name][0])
    const follow = !zoomed || range.tags[0] !== subject
    range.setv({ tags: [subject], bounds: [least, most], reset_start: start, reset_end: end, ...(follow && { start, end }) })
  }
}
