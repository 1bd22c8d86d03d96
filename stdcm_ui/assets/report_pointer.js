// Tells the page which node or block the pointer is on in a chart, and where it clicks.

export default ({ pane, sources }, event) => {
  // The hover tools get the same movement, and may not have had it yet.
  setTimeout(() => {
    const first = (column) => sources.map(({ data, inspected }) => data[column]?.[inspected.indices[0]]).find((id) => id !== undefined)
    const left = event.event_name === "mouseleave"
    const node = left ? undefined : first("node")
    const blocks = left || node !== undefined ? undefined : first("block")
    const target = { node: node?.toString(), blocks: blocks?.toString() }
    if (event.event_name !== "tap") dispatchEvent(new CustomEvent("stdcm-hover", { detail: target }))
    else dispatchEvent(new CustomEvent("stdcm-pick", { detail: { ...target, pane, x: event.x, y: event.y } }))
  })
}
