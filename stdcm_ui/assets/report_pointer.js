// Tells the page which node, block or train the pointer is on in a chart, and where it clicks.
// On the train graph it also opens a station on a click at its name.

function stationRowAt({ data }, { y_scale }, { sy }) {
  const rows = Array.from(data.at, (at, row) => ({ row, away: Math.abs(y_scale.compute(at) - sy) }))
  const [nearest] = rows.filter(({ row, away }) => data.station[row] && away < 9).sort((one, other) => one.away - other.away)
  return nearest?.row
}

export default ({ pane, sources, axis, stations, trains }, event) => {
  const { frame, canvas_view } = Bokeh.index.find_one(event.origin)
  const left = event.event_name === "mouseleave"
  const inside = !left && frame.bbox.contains(event.sx, event.sy)
  const line = trains && inside ? trainAt(trains, frame, event) : undefined
  const station = trains && !left && event.sx < frame.bbox.left ? stationRowAt(stations, frame, event) : undefined
  // The hover tools get the same movement, and may not have had it yet.
  setTimeout(() => {
    const first = (column) => sources.map(({ data, inspected }) => data[column]?.[inspected.indices[0]]).find((id) => id !== undefined)
    const node = left ? undefined : first("node")
    const blocks = left || node !== undefined || (line && line !== first("cause")) ? undefined : first("block")
    const train = left || node !== undefined ? undefined : (line ?? first("cause"))
    const target = { node: node?.toString(), blocks: blocks?.toString() }
    if (event.event_name !== "tap") {
      if (line || station !== undefined) canvas_view.events_el.style.cursor = "pointer"
      canvas_view.events_el.title = station !== undefined ? "Show or hide the station's tracks" : blocks === undefined && line ? line : ""
      dispatchEvent(new CustomEvent("stdcm-hover", { detail: target }))
    } else if (station !== undefined) {
      stations.selected.indices = [station]
    } else if (inside) {
      const place = pane === "speed" ? { x: kilometreAt(axis, event.x), y: event.y } : { x: event.x, y: kilometreAt(axis, event.y) }
      dispatchEvent(new CustomEvent("stdcm-pick", { detail: { ...target, train, pane, ...place } }))
    }
  })
}
