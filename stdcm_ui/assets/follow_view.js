// Moves a chart's axes to its `view` layer. The user's own zoom stays until the subject changes.

export default ({ plot }, { data }) => {
  const { x_range, y_range } = plot
  const zoomed = [x_range, y_range].some((range) => range.start !== range.reset_start || range.end !== range.reset_end)
  const follow = !zoomed || x_range.tags[0] !== data.subject[0]
  x_range.tags = [data.subject[0]]
  for (const [range, [start], [end]] of [[x_range, data.x0, data.x1], [y_range, data.y0, data.y1]]) {
    range.setv({ reset_start: start, reset_end: end, ...(follow && { start, end }) })
  }
}
