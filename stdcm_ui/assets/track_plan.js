// The track plan: the search on its tracks, and the trains at the time under the pointer or as they play.
// figures/track_plan.py makes the data, and clock.js and track_drawing.js come just before this script.

const PLAY_SECONDS = 40
const CLOSEST_VIEW = 0.02

const swatch = (drawn, name) => `<svg viewBox="0 0 16 10" aria-hidden="true">${drawn}</svg>${name}`
const MEANINGS =
  swatch('<path class="held" style="--tone: var(--explored)" d="M0 5h16"/>', "Held") +
  swatch('<path class="held works" d="M0 5h16"/>', "Works") +
  swatch('<path class="signals" d="M11 5l-6 3.5v-7z"/>', "Signal")

// The spans of a course, as far as a position along its path.
const spansUntil = (course, until) =>
  course.filter((row) => row[3] < until).map(([strand, first, last, start, end]) => [strand, first, interpolate(until, [start, end], [first, last])])

const isRunning = (train, time) => train.time[0] - 1 <= time && time <= train.time.at(-1) + 1

function headOf(train, time) {
  const position = interpolate(time, train.time, train.position)
  const row = isRunning(train, time) && train.course.find((row) => row[3] - 0.2 <= position && position <= row[4] + 0.2)
  if (!row) return null
  const [strand, first, last, start, end] = row
  return { strand, at: interpolate(position, [start, end], [first, last]), heading: last >= first ? 1 : -1 }
}

function trainShape(train, time, plan, drawing, classes) {
  const head = headOf(train, time)
  if (!head) return null
  const [x, y] = plan.point(head.strand, head.at)
  const { lane, isLink, start, end } = drawing.strands[head.strand]
  const number = plan.pitchAt(x) >= plan.size * 0.8 && numberAt(drawing, head.strand, head.at)
  const text = (train.label ?? "New") + (number ? ` · ${number}` : "")
  const [length, half] = [plan.textWidth(text, true) * 0.91 + 9, Math.max(Math.min(plan.size * 0.62, plan.pitchAt(x) / 2), plan.size * 0.46)]
  // At the end of a loop, a train is still shown on the loop, and not on the switch.
  const level = isLink || end - start < 300 ? y : plan.laneY(lane, x)
  const tip = head.heading > 0 ? Math.max(x, Math.min(length, x + length)) : Math.min(x, Math.max(plan.width - length, x - length))
  const back = -head.heading
  return shape(
    "g",
    { class: `train ${classes}`, style: `--tone: ${train.colour ?? `var(--${train.tone})`}`, "data-train": train.label && train.name, "data-lane": lane, "data-at": head.at },
    shape("title", {}, train.name),
    shape("path", { d: `M${tip},${level}l${back * 5},${-half}h${back * (length - 5)}v${2 * half}h${-back * (length - 5)}z` }),
    shape("text", { x: tip + back * (length / 2 + 1.5), y: level }, text),
  )
}

// A zone at a switch takes in track that its train does not run over. That is drawn thinner.
function heldShapes(spans, course, plan, attributes, title) {
  const onCourse = spans.flatMap(([strand, first, last]) =>
    course
      .filter((row) => row[0] === strand)
      .map((row) => [strand, Math.max(first, Math.min(row[1], row[2])), Math.min(last, Math.max(row[1], row[2]))])
      .filter(([, low, high]) => low < high || (low === high && first === last)),
  )
  const thick = plan.path(course.length ? onCourse : spans, attributes, shape("title", {}, title))
  return course.length ? [plan.path(spans, { ...attributes, class: `${attributes.class} thin` }), thick] : [thick]
}

function trafficShapes({ trains, areas }, { own, chosen, conflicts }, time, plan, drawing) {
  const held = new Map()
  for (const { spans, holders } of areas) {
    for (const [start, end, name, colour] of holders) {
      if (start <= time && time < end) held.set(name, { colour, spans: [...(held.get(name)?.spans ?? []), ...spans] })
    }
  }
  const others = trains.map((train) => trainShape(train, time, plan, drawing, chosen.includes(train.name) ? "chosen" : ""))
  const running = new Set(trains.filter((train) => headOf(train, time)).map((train) => train.name))
  const take = freeRoom(plan.width, plan.height)
  // What is not on the plan itself is named at the track that it holds.
  const names = [...held].filter(([name]) => !running.has(name)).map(([name, { spans }]) => {
    const [strand, first, last] = spans[spans.length >> 1]
    const [x, y] = plan.point(strand, (first + last) / 2)
    const text = name.length > 16 ? `${name.slice(0, 15)}…` : name
    const down = y + (plan.pitchAt(x) >= plan.size * 2 ? plan.size * 1.1 : 0)
    return take(x, down, plan.textWidth(text) * 0.46, plan.size / 2) ? shape("text", { class: "holder", x, y: down, "data-train": name }, text) : null
  })
  const ownSpans = (own?.holds ?? []).filter(([start, end]) => start <= time && time <= end).flatMap((hold) => hold[2])
  const clashes = conflicts.filter(([, , start, end]) => start <= time && time <= end).map(([strand, at]) => plan.point(strand, at))
  return {
    below: [
      ...[...held].flatMap(([name, { colour, spans }]) => {
        const course = trains.filter((train) => train.name === name).flatMap((train) => train.course)
        return heldShapes(spans, course, plan, { class: colour ? "held" : "held works", style: colour && `--tone: ${colour}`, "data-train": name }, name)
      }),
      ...heldShapes(ownSpans, own?.course ?? [], plan, { class: "own held slot" }, "The new train"),
    ],
    above: [...names, ...others, own && trainShape(own, time, plan, drawing, "own"), ...clashes.map(([cx, cy]) => shape("circle", { class: "clash", cx, cy, r: plan.size }))].filter(Boolean),
  }
}

function searchShapes({ own, route, overlays, faults, lit, frontier, rejected }, plan) {
  const mark = (draw) => ([strand, at, node, words]) => {
    const element = draw(...plan.point(strand, at))
    element.dataset.node = node
    element.append(shape("title", {}, words))
    return element
  }
  return [
    plan.path(lit, { class: "lit" }),
    plan.path(faults, { class: "fault" }),
    plan.way(route, { class: "route" }),
    ...overlays.map(({ course, until, tone }) => plan.way(spansUntil(course, until), { class: "overlay", style: `--tone: var(--${tone})` })),
    plan.way(own && !own.isOverlay ? spansUntil(own.course, own.position.at(-1)) : [], { class: `run ${own?.tone}` }),
    ...rejected.map(mark((x, y) => shape("path", { class: "refused", d: `M${x - 3},${y - 3}l6,6m0,-6l-6,6` }))),
    ...frontier.map(mark((cx, cy) => shape("circle", { class: "waiting", cx, cy, r: 4.5 }))),
  ]
}

function whereabouts(own, time) {
  if (!own || !isRunning(own, time)) return ""
  const stand = own.stands.find(([start, end]) => start <= time && time <= end)
  const { name } = own
  if (stand) return `${name} stands ${stand[2]}`
  const speed = Math.round(interpolate(time, own.time, own.speed))
  return `${name}: ${speed} km/h${headOf(own, time) ? "" : ", on another route"}`
}

// Marks a time on the train graph that is on show. No chart has to be painted again for it.
function markOnGraph(line, time) {
  line.time = time
  if (time === null) return line.remove()
  const isSeen = (view) => view?.el.checkVisibility({ visibilityProperty: true })
  // The graph of the other view has a plan of its own.
  if (!line.plan.checkVisibility({ visibilityProperty: true })) return
  if (!isSeen(line.view)) {
    const graphs = Bokeh.documents.flatMap((each) => [...each.all_models].filter(({ name }) => name?.endsWith("space_time")))
    line.view = graphs.map(({ id }) => Bokeh.index.find_one_by_id(id)).find(isSeen)
    line.remove()
    if (line.view) line.view.repainted.connect((line.follow ??= () => markOnGraph(line, line.time)))
  }
  const { view } = line
  const x = view?.frame.x_scale.compute(time)
  const box = view?.frame.bbox
  if (!(x >= box?.left && x <= box.right)) return line.remove()
  line.style.cssText = `position: absolute; left: ${x}px; top: ${box.top}px; height: ${box.height}px; border-left: 1px solid color-mix(in srgb, var(--ink) 45%, transparent); pointer-events: none`
  line.firstChild.textContent = clockText(time, true)
  if (!line.isConnected) view.canvas_view.events_el.append(line)
}

// `send` asks for the traffic around a time, or for a station to be opened. Returns a function that takes whichever
// of its three parts have changed.
function trackPlan(element, { plain, large, buttons = "", send }) {
  element.innerHTML = `<div class="track-plan${large ? " large" : ""}" data-testid="track-plan"><div class="row heading"><h2>Track plan</h2>
    <button type="button" class="small play" title="Play the trains (${plain ? "Space" : "M"})"></button>
    <input type="range" step="1" aria-label="Time of day"><time data-testid="clock"></time>
    <span class="grow clip muted small" data-testid="whereabouts"></span><span class="row meanings">${MEANINGS}</span>${buttons}</div>
    <svg role="img" aria-label="The tracks of the corridor, with the trains on them"><g></g><g></g><g></g><g></g><g></g></svg></div>`
  const [button, slider, clock, words, svg] = [".play", "input", "time", ".grow", ".track-plan > svg"].map((each) => element.querySelector(each))
  const [fixed, below, search, numbers, above] = svg.children
  const line = Object.assign(document.createElement("div"), { className: "now", plan: svg })
  line.innerHTML = `<span style="position: absolute; top: 100%; translate: -50% 3px; padding: 1px 5px; border-radius: 4px; font: 600 11px var(--font); white-space: nowrap; color: var(--surface); background: var(--muted)"></span>`
  const parts = { drawing: null, step: null, traffic: null }
  let [plan, view, subject, asked] = [null, [0, 1], null, null]
  let [set, pointed, playing] = [null, null, null]
  const isVisible = () => svg.checkVisibility({ visibilityProperty: true })

  function showTime() {
    const { drawing, step } = parts
    if (!plan || !step || step.edition !== drawing.edition) return
    const time = (playing ? null : pointed) ?? set ?? step.time
    const traffic = [step.traffic, parts.traffic?.edition === drawing.edition && parts.traffic].find((each) => each && each.period[0] <= time && time <= each.period[1])
    if (traffic === parts.traffic || !traffic) {
      // While it plays, the next period is asked for before it is needed.
      const isShort = !traffic || (playing && time > traffic.period[1] - 1800)
      if (isShort && asked !== drawing.edition) {
        asked = drawing.edition
        send?.({ time })
      }
      if (!traffic) return
    }
    const shapes = trafficShapes(traffic, step, time, plan, drawing)
    below.replaceChildren(...shapes.below)
    above.replaceChildren(...shapes.above)
    clock.textContent = slider.ariaValueText = clockText(time, true)
    words.textContent = words.title = whereabouts(step.own, time)
    slider.value = time
    markOnGraph(line, ((pointed ?? set) !== null || step.isMarked) && isVisible() ? time : null)
  }

  function showStep() {
    const { step, drawing } = parts
    if (!plan || !step || step.edition !== drawing.edition) return
    if (subject !== step.subject) {
      subject = step.subject
      const wanted = step.view?.map(plan.share) ?? [0, 1]
      if (`${wanted}` !== `${view}`) return setView(...wanted)
    }
    Object.assign(slider, { min: Math.floor(step.times[0]), max: Math.ceil(step.times[1]) })
    search.replaceChildren(...searchShapes(step, plan))
    showTime()
  }

  let size = null
  function showAll() {
    if (!parts.drawing || !size?.width) return markOnGraph(line, null)
    plan = measured(parts.drawing, view, size.width, size.height, large ? 14 : size.height > 170 ? 12 : 11)
    svg.style.fontSize = `${plan.size}px`
    svg.style.setProperty("--thick", `${Math.min(plan.pitch * 0.7, 9)}px`)
    fixed.replaceChildren(...fixedShapes(parts.drawing, plan))
    numbers.replaceChildren(...trackNumbers(parts.drawing, plan))
    showStep()
  }

  function setView(first, last) {
    const width = Math.min(Math.max(last - first, CLOSEST_VIEW), 1)
    const start = Math.min(Math.max((first + last - width) / 2, 0), 1 - width)
    view = [start, start + width]
    showAll()
  }

  function pause() {
    cancelAnimationFrame(playing)
    playing = null
    button.textContent = "Play trains"
  }
  function toggle() {
    if (playing || !parts.step) return pause()
    const [start, end] = parts.step.times
    const [from, began] = [set === null || set >= end ? start : set, performance.now()]
    const tick = () => {
      set = Math.min(from + ((performance.now() - began) / 1000 / PLAY_SECONDS) * (end - start), end)
      playing = requestAnimationFrame(tick)
      if (set >= end || !isVisible()) pause()
      // Zoomed in, the plan follows the new train.
      const head = parts.step.own && headOf(parts.step.own, set)
      const [share, width] = [head && plan.share(head.at), view[1] - view[0]]
      if (head && (share < view[0] || share > view[1])) setView(share - width * 0.1, share + width * 0.9)
      else showTime()
    }
    button.textContent = "Pause"
    tick()
  }

  button.addEventListener("click", toggle)
  slider.addEventListener("input", () => {
    pause()
    set = Number(slider.value)
    pointed = null
    showTime()
  })
  addEventListener("stdcm-time", ({ detail }) => {
    pointed = detail
    if (!playing && isVisible()) showTime()
  })
  // On the way down, so that Space does not also play the search.
  const onKey = (event) => {
    const isOurs = event.key.toLowerCase() === "m" || (plain && event.key === " ")
    const busy = "input:not([type=range], [type=checkbox]), select, textarea" + (event.key === " " ? ", :is(button, summary, input):focus-visible" : "")
    if (!isOurs || event.ctrlKey || event.metaKey || event.altKey || !isVisible() || event.composedPath().some((node) => node.matches?.(busy))) return
    event.preventDefault()
    toggle()
  }
  addEventListener("keydown", onKey, { capture: true })

  svg.addEventListener("wheel", (event) => {
    event.preventDefault()
    const pivot = view[0] + ((event.offsetX - MARGIN) / (size.width - 2 * MARGIN)) * (view[1] - view[0])
    const factor = Math.max(Math.exp(event.deltaY / 400), CLOSEST_VIEW / (view[1] - view[0]))
    setView(...view.map((end) => pivot + (end - pivot) * factor))
  })
  let dragged = 0
  svg.addEventListener("pointerdown", () => (dragged = 0))
  svg.addEventListener("pointermove", ({ buttons, movementX }) => {
    if (buttons === 1 && (dragged += Math.abs(movementX)) > 3) setView(...view.map((end) => end - (movementX / size.width) * (view[1] - view[0])))
  })
  svg.addEventListener("dblclick", () => setView(0, 1))
  svg.addEventListener("click", ({ target }) => {
    const station = target.closest("text")?.closest("[data-station]")?.dataset.station
    if (station && dragged <= 3) send?.({ station })
  })
  new ResizeObserver(([{ contentRect }]) => {
    size = contentRect
    showAll()
  }).observe(svg)
  pause()

  return ({ drawing, step, traffic }) => {
    // The clock keeps its time while only the selection changes.
    if (step && `${[step.time, step.times]}` !== `${[parts.step?.time, parts.step?.times]}`) {
      pause()
      set = null
    }
    if (traffic) asked = null
    Object.assign(parts, drawing && { drawing }, step && { step }, traffic && { traffic })
    if (drawing) showAll()
    else if (step) showStep()
    else showTime()
  }
}
