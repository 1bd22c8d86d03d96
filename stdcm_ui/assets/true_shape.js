// Widens a map's view one way, so that a metre is as long across as down, whatever the shape of its pane.

export default ({ plot, view, shape }) => {
  const { inner_width, inner_height } = plot.properties
  if (!shape.data.is_true[0] || inner_width.is_unset || inner_height.is_unset) return
  const { x0, x1, y0, y1 } = view.data
  const axes = [
    [plot.x_range, x0[0], x1[0], inner_width.get_value()],
    [plot.y_range, y0[0], y1[0], inner_height.get_value()],
  ]
  const scale = (spans) => Math.max(...spans.map(([start, end, pixels]) => (end - start) / pixels))
  const around = (start, end, size) => [(start + end - size) / 2, (start + end + size) / 2]
  const whole = scale(axes.map(([, ...span]) => span))
  const shown = scale(axes.map(([{ start, end }, , , pixels]) => [start, end, pixels]))
  const zoomed = axes.some(([range]) => range.start !== range.reset_start || range.end !== range.reset_end)
  if (!Number.isFinite(whole)) return
  for (const [range, first, last, pixels] of axes) {
    const [reset_start, reset_end] = around(first, last, whole * pixels)
    const isSkewed = Math.abs((range.end - range.start) / pixels / shown - 1) > 0.01
    const [start, end] = !zoomed ? [reset_start, reset_end] : isSkewed ? around(range.start, range.end, shown * pixels) : [range.start, range.end]
    range.setv({ reset_start, reset_end, start, end })
  }
}
