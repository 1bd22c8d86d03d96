// Plays the found train along the map among the other trains. figures/movement.py makes the data and the layers.

const PLAY_SECONDS = 40

function clockText(time) {
  const day = Math.floor(Math.round(time) / 86400)
  return new Date(Math.round(time) * 1000).toISOString().slice(11, 19) + (day ? ` ${day > 0 ? "+" : ""}${day}d` : "")
}

function valueAt(train, column, time) {
  const next = train.time.findIndex((other) => other > time)
  if (next <= 0) return train[column].at(next)
  const share = (time - train.time[next - 1]) / (train.time[next] - train.time[next - 1])
  return train[column][next - 1] + share * (train[column][next] - train[column][next - 1])
}

function whereabouts({ own, places }, time) {
  const next = places.find((place) => place.departure >= time - 1e-3) ?? places.at(-1)
  if (next.arrival <= time + 1e-3) return `At ${next.name}`
  return `${Math.round(valueAt(own, "kmh", time))} km/h · next: ${next.name}`
}

function layersAt(movement, time) {
  const own = movement?.own
  // The new train comes first, to have the first choice of room for its tag.
  const trains = movement ? [own, ...movement.others].filter((train) => train.time[0] <= time && time <= train.time.at(-1)) : []
  const track = (layer) => {
    const now = (movement?.closures ?? []).filter((each) => each.layer === layer && each.start <= time && time <= each.end)
    return { x: now.flatMap((each) => [...each.x, NaN]), y: now.flatMap((each) => [...each.y, NaN]) }
  }
  return {
    held: track("held"),
    closed: track("closed"),
    moving: {
      x: trains.map((train) => valueAt(train, "x", time)),
      y: trains.map((train) => valueAt(train, "y", time)),
      text: trains.map((train) => train.name),
      tone: trains.map((train) => (train === own ? "slot" : "muted")),
      size: trains.map((train) => (train === own ? 17 : 12)),
    },
    now: own ? { x: [time, time], y: [0, own.km.at(-1)] } : { x: [], y: [] },
    head: own ? { x: [time], y: [valueAt(own, "km", time)] } : { x: [], y: [] },
  }
}

// `sources` gives the name of each layer's data source. Returns a function that takes a movement, or null for none.
function trainClock(element, sources) {
  element.innerHTML = `<div class="clock" hidden>
    <button type="button" class="primary" title="Space"></button><time data-testid="clock"></time>
    <input type="range" step="any" aria-label="Time of day"><span class="clip"></span></div>`
  const bar = element.firstChild
  const [button, clock, slider, place] = bar.children
  let movement = null
  let time = 0
  let frame = null
  let onMap = false

  const draw = (layers) => {
    for (const [layer, data] of Object.entries(layers)) {
      const source = Bokeh.documents.map((each) => each.get_model_by_name(sources[layer])).find(Boolean)
      if (source) source.data = data
    }
  }
  const label = () => {
    button.textContent = frame === null ? "Play the train" : "Pause"
    clock.textContent = clockText(time)
    place.textContent = whereabouts(movement, time)
    slider.value = time
  }
  const moveTo = (wanted) => {
    time = Math.min(wanted, movement.own.time.at(-1))
    onMap = true
    draw(layersAt(movement, time))
    label()
  }
  const pause = () => {
    cancelAnimationFrame(frame)
    frame = null
  }
  const toggle = () => {
    const [start, end] = [movement.own.time[0], movement.own.time.at(-1)]
    const [from, began] = [time >= end ? start : time, performance.now()]
    const tick = () => {
      const wanted = from + ((performance.now() - began) / 1000 / PLAY_SECONDS) * (end - start)
      frame = wanted < end ? requestAnimationFrame(tick) : null
      moveTo(wanted)
    }
    if (frame === null) return tick()
    pause()
    label()
  }

  button.addEventListener("click", toggle)
  slider.addEventListener("input", () => {
    pause()
    moveTo(Number(slider.value))
  })
  // On the way down, so that Space does not also play the search.
  const onKey = (event) => {
    if (event.key !== " " || !movement || !bar.checkVisibility()) return
    if (event.composedPath().some((node) => node.matches?.("button:focus-visible"))) return
    event.preventDefault()
    toggle()
  }
  addEventListener("keydown", onKey, { capture: true })

  return (wanted) => {
    pause()
    if (onMap) draw(layersAt(null, 0))
    onMap = false
    movement = wanted
    bar.hidden = !movement
    if (!movement) return
    time = movement.own.time[0]
    Object.assign(slider, { min: time, max: movement.own.time.at(-1) })
    label()
  }
}
