// Moves trains, and moves, resizes and draws blocks on the train graph. A drag that starts beside them pans the chart.

const LAYERS = ["works", "occupied", "approach"]
const SIDES = ["left", "right", "top", "bottom"]
const GRIP = 5 // Pixels around a side that take hold of it.
const SLOP = 4 // A shorter drag is a click.
const LEVEL = 8 // A block keeps its place on the track unless dragged this far up or down.
const SECONDS = [1, 5, 10, 30, 60, 300]
const METRES = [1, 10, 50, 100, 500, 1000]

const snapped = (value, steps, perPixel) => {
  const step = steps.find((step) => step >= 1.5 * Math.abs(perPixel)) ?? steps.at(-1)
  return Math.round(value / step) * step
}
const signed = (value, text) => `${value < 0 ? "−" : "+"}${text(Math.abs(value))}`
const duration = (s) => [s >= 60 && `${Math.floor(s / 60)} min`, (s % 60 || !s) && `${s % 60} s`].filter(Boolean).join(" ")

export function render({ model }) {
  let layers = null
  const named = (layer) => (layers ??= [...plot.model.references()]).find(({ name }) => name?.endsWith(`space_time.${layer}`))
  const sketch = document.createElementNS("http://www.w3.org/2000/svg", "svg")
  sketch.dataset.testid = "dragged"
  const readout = Object.assign(document.createElement("div"), { className: "drag-readout" })
  let plot = null
  let drag = null

  function pointOf(event) {
    const { left, top } = plot.canvas_view.events_el.getBoundingClientRect()
    const [x, y] = [event.clientX - left, event.clientY - top]
    return { x, y, time: plot.frame.x_scale.invert(x), place: plot.frame.y_scale.invert(y), metres: kilometreAt(named("axis"), plot.frame.y_scale.invert(y)) * 1000 }
  }

  const boxes = () =>
    LAYERS.flatMap((layer) => {
      const { data } = named(layer)
      return Array.from(data.block ?? [], (block, row) => ({
        block, name: data.cause[row], ...Object.fromEntries(SIDES.map((side) => [side, data[side][row]])),
      }))
    })

  // The smallest block under the pointer, or else one within reach, and which of its sides would move.
  function gripAt({ x, y }) {
    const { x_scale, y_scale } = plot.frame
    const hits = boxes().flatMap((box) => {
      const [left, right] = [x - x_scale.compute(box.left), x_scale.compute(box.right) - x]
      const [top, bottom] = [y - y_scale.compute(box.top), y_scale.compute(box.bottom) - y]
      const depth = Math.min(left, right, top, bottom)
      return depth < -GRIP ? [] : [{ box, left, right, top, bottom, outside: depth < 0, area: (left + right) * (top + bottom) }]
    })
    const [hit] = hits.sort((a, b) => a.outside - b.outside || a.area - b.area)
    if (model.tool === "train") {
      const [bars, time, place] = [named("bars").data, x_scale.invert(x), y_scale.invert(y)]
      const isOnBar = (row) => bars.left[row] <= time && time <= bars.right[row] && bars.top[row] <= place && place <= bars.bottom[row]
      const train = trainAt(named("trains"), plot.frame, { sx: x, sy: y }) ?? bars.cause.find((_, row) => isOnBar(row))
      const box = train ? { name: train } : hit?.box
      return box ? { box, train, sides: ["left", "right"], whole: true, cursor: "grab" } : null
    }
    if (!hit) return null
    const [width, height] = [hit.left + hit.right, hit.top + hit.bottom]
    const sides = SIDES.filter((side, index) => hit[side] < Math.min(GRIP, (index < 2 ? width : height) / 4))
    const compass = ["top", "bottom", "left", "right"].map((side, index) => (sides.includes(side) ? "nswe"[index] : "")).join("")
    return sides.length ? { box: hit.box, sides, cursor: `${compass}-resize` } : { box: hit.box, sides: SIDES, whole: true, cursor: "move" }
  }

  function gripOf(event) {
    if (!model.tool || document.documentElement.dataset.picking === "true") return null
    plot = Bokeh.index.find_one_by_id(model.plot)
    if (!event.composedPath().includes(plot?.canvas_view.events_el)) return null
    const start = pointOf(event)
    const grip = plot.frame.bbox.contains(start.x, start.y) && (model.tool === "add" ? { cursor: "crosshair" } : gripAt(start))
    return grip ? { ...grip, start } : null
  }

  // What the drag would do if it ended here: the message, the boxes to draw, and a few words.
  function outcome({ start, box, sides, whole }, now) {
    const { x_scale, y_scale } = plot.frame
    const time = (value) => snapped(value, SECONDS, x_scale.invert(1) - x_scale.invert(0))
    const place = (value) => snapped(value, METRES, (y_scale.invert(1) - y_scale.invert(0)) * 1000)
    if (!box) {
      const [left, right] = [time(start.time), time(now.time)].sort((a, b) => a - b)
      const [top, bottom] = [place(start.metres), place(now.metres)].sort((a, b) => a - b)
      const text = `${clockText(left)} to ${clockText(right)}, km ${top / 1000} to ${bottom / 1000}`
      return { moved: { left, right, top, bottom }, drawn: [{ left, right, top: start.place, bottom: now.place }], text }
    }
    const seconds = whole && Math.abs(now.x - start.x) < SLOP ? 0 : time(now.time - start.time)
    const metres = whole && Math.abs(now.y - start.y) < LEVEL ? 0 : place(now.metres - start.metres)
    const moved = Object.fromEntries(SIDES.map((side, index) => [side, sides.includes(side) ? (index < 2 ? seconds : metres) : 0]))
    const drawn = (model.tool === "train" ? boxes().filter(({ name }) => name === box.name) : [box]).map((one) =>
      Object.fromEntries(SIDES.map((side, index) => [side, one[side] + (index < 2 ? moved[side] : moved[side] && now.place - start.place)])),
    )
    const along = moved.top || moved.bottom
    const words = [signed(moved.left || moved.right, duration), along && signed(along, (m) => `${m / 1000} km`)]
    return { moved, drawn, text: `${box.name}: ${words.filter(Boolean).join(", ")}` }
  }

  // Over the chart, which need not be painted again.
  function draw() {
    const { moved, drawn, text } = drag.outcome
    const { x_scale, y_scale, bbox } = plot.frame
    const [x, y] = [(time) => Math.min(Math.max(x_scale.compute(time), -1e4), 1e4) - bbox.left, (place) => y_scale.compute(place) - bbox.top]
    const { train, xs, ys } = named("trains").data
    const isTrain = model.tool === "train"
    const rows = isTrain ? train.flatMap((name, row) => (name === drag.box.name ? [row] : [])) : []
    const preview = isTrain && drag.preview?.seconds === moved.left ? drag.preview : { words: "", x: [], y: [] }
    const outlines = drawn.map(({ left, right, top, bottom }) => `M${x(left)},${y(top)}H${x(right)}V${y(bottom)}H${x(left)}z`)
    const lines = rows.map((row) => `M${Array.from(xs[row], (time, index) => [x(time + moved.left), y(ys[row][index])]).join("L")}`)
    const marks = preview.x.map((time, row) => `<circle cx="${x(time)}" cy="${y(preview.y[row])}" r="8" fill="var(--conflict)" fill-opacity="0.4" stroke="var(--conflict)" stroke-width="2"/>`)
    sketch.innerHTML = `<path d="${outlines.join("")}" fill="var(--branch)" fill-opacity="0.22" stroke="${lines.length ? "none" : "var(--branch)"}"/>
      <path d="${lines.join("")}" fill="none" stroke="var(--branch)" stroke-width="2.5"/>${marks.join("")}`
    sketch.style.cssText = `position: absolute; pointer-events: none; left: ${bbox.left}px; top: ${bbox.top}px; width: ${bbox.width}px; height: ${bbox.height}px`
    plot.canvas_view.events_el.append(sketch)
    readout.textContent = [text, preview.words].filter(Boolean).join(", ")
    // One question is under way at a time, so that a fast drag builds up no backlog.
    if (isTrain && !drag.asking && drag.preview?.seconds !== moved.left) {
      drag.asking = true
      model.send_msg({ tool: model.tool, edition: drag.edition, train: drag.box.name, is_preview: true, ...moved })
    }
  }
  model.on("preview", () => drag?.asking && draw(Object.assign(drag, { asking: false, preview: model.preview })))
  const finish = () => {
    drag = null
    readout.remove()
    sketch.remove()
  }
  // In the capture phase, so that the chart's own tools never see a drag that is ours.
  const on = (type, handle) => addEventListener(type, (event) => handle(event) && event.stopImmediatePropagation(), true)

  on("pointerdown", (event) => {
    const grip = event.button === 0 && gripOf(event)
    if (grip) drag = { ...grip, edition: model.edition }
    return grip
  })
  on("pointermove", (event) => {
    if (!drag) {
      const cursor = gripOf(event)?.cursor
      // Bokeh sets the cursor as well, after this.
      if (cursor) requestAnimationFrame(() => (plot.canvas_view.events_el.style.cursor = cursor))
      return false
    }
    const now = pointOf(event)
    drag.begun ||= Math.hypot(now.x - drag.start.x, now.y - drag.start.y) >= SLOP
    if (drag.begun) {
      // Takes the chart's tooltip away.
      plot.canvas_view.events_el.dispatchEvent(new PointerEvent("pointerout", event))
      drag.outcome = outcome(drag, now)
      draw()
      Object.assign(readout.style, { left: `${event.clientX + 14}px`, top: `${event.clientY - 30}px` })
      document.body.append(readout)
    }
    return true
  })
  on("pointerup", (event) => {
    if (!drag) return false
    const { moved } = outcome(drag, drag.begun ? pointOf(event) : drag.start)
    if (drag.box || drag.begun) model.send_msg({ tool: model.tool, edition: drag.edition, block: drag.box?.block ?? null, train: drag.train ?? null, ...moved })
    finish()
    return true
  })
  on("pointercancel", () => drag && finish())
  on("keydown", (event) => event.key === "Escape" && drag && !finish())
}
