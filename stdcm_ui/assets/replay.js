// Steps through an exported search. replay/document.py writes the content; track_plan.js comes just before this script.

const STEP_MILLISECONDS = 700
const root = document.documentElement
const find = (selector) => document.querySelector(selector)

async function readContent() {
  const packed = Uint8Array.from(atob(find("#content").textContent), (letter) => letter.charCodeAt(0))
  return new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"))).json()
}

// JSON has no NaN, which lifts the pen.
const withGaps = (values) => values.map((value) => (Array.isArray(value) ? withGaps(value) : (value ?? NaN)))
const modelOf = (id) => Bokeh.documents.map((each) => each.get_model_by_id(id)).find(Boolean)

const content = await readContent()
for (const [name, chart] of Object.entries(content.charts)) await Bokeh.embed.embed_item(chart.item, find(`#${name} .plot`))
const showTrackPlan = trackPlan(find("#tracks"), {})
const shown = {}
let index = 0
let timer = null

function showLegend(chart) {
  for (const button of document.querySelectorAll(`#${chart} .key button`)) {
    button.ariaChecked = modelOf(content.charts[chart].legend[button.dataset.value][0]).visible
  }
}

function showTrack(track, value) {
  const [chart, layer] = track.split(".")
  if (layer === "caption") {
    find(`#${chart} .caption`).textContent = value
  } else if (layer === "legend") {
    find(`#${chart} .key`).innerHTML = value
    showLegend(chart)
  } else {
    const source = Bokeh.documents.map((each) => each.get_model_by_name(track)).find(Boolean)
    source.data = Object.fromEntries(Object.entries(value).map(([name, values]) => [name, withGaps(values)]))
  }
}

function show(slide) {
  // The parts of the track plan only fit one another, so they change together.
  const parts = {}
  for (const [track, number] of Object.entries(slide.frame).filter(([track, number]) => shown[track] !== number)) {
    const value = content.tracks[track][(shown[track] = number)]
    if (track.startsWith("tracks.")) parts[track.split(".")[1]] = value
    else showTrack(track, value)
  }
  showTrackPlan(parts)
  const [title, text, look] = find("#words").children
  title.textContent = slide.title
  text.textContent = slide.text
  look.textContent = slide.look
  find("[data-testid=step]").textContent = `${slide.step} of ${content.length}`
  index = content.steps.findLastIndex((other) => other.step <= slide.step)
  find("#seek").value = index
  for (const button of document.querySelectorAll("[data-stop]")) button.ariaPressed = content.stops[button.dataset.stop] === slide
}

const goTo = (wanted) => show(content.steps[Math.max(0, Math.min(wanted, content.steps.length - 1))])
const atEnd = () => index === content.steps.length - 1

function setPlaying(playing) {
  clearInterval(timer)
  if (playing && atEnd()) goTo(0)
  timer = playing ? setInterval(() => (atEnd() ? setPlaying(false) : goTo(index + 1)), STEP_MILLISECONDS) : null
  find("#play").textContent = playing ? "Pause" : "Play"
}

function setTheme(theme) {
  root.dataset.theme = theme
  for (const chart of Object.values(content.charts)) {
    for (const [id, attribute, value] of chart.themes[theme]) {
      const model = modelOf(id)
      model?.setv({ [attribute]: model.property(attribute) instanceof Bokeh.require("core/properties").VectorSpec ? { value } : value })
    }
  }
}

const moves = { ArrowRight: () => index + 1, ArrowLeft: () => index - 1, Home: () => 0, End: () => Infinity }

function press(key) {
  if (key === " ") setPlaying(timer === null)
  else if (key.toLowerCase() === "t") setTheme(root.dataset.theme === "dark" ? "light" : "dark")
  else if (key in moves) {
    setPlaying(false)
    goTo(moves[key]())
  } else return false
  return true
}

addEventListener("keydown", (event) => {
  const pressesButton = event.key === " " && event.target.matches("button:focus-visible")
  const taken = event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey || find("dialog").open
  if (!pressesButton && !taken && press(event.key)) event.preventDefault()
})
addEventListener("click", (event) => {
  const button = event.target.closest("button")
  if (!button) return
  // After a click with the mouse, Space should play and not press the button again.
  if (event.detail) button.blur()
  const { key, stop, action, value, shows } = button.dataset
  if (shows) {
    find(".deck").dataset.shown = shows
    for (const tab of button.parentElement.children) tab.ariaSelected = tab === button
  }
  if (key) press(key)
  if (stop) {
    setPlaying(false)
    show(content.stops[stop])
  }
  if (action === "switch") {
    const chart = button.closest(".card").id
    for (const id of content.charts[chart].legend[value]) modelOf(id).visible = button.ariaChecked !== "true"
    showLegend(chart)
  }
})
find("#play").addEventListener("click", () => press(" "))
find("#explain").addEventListener("click", () => find("dialog").showModal())
find("#seek").addEventListener("input", ({ target }) => {
  setPlaying(false)
  goTo(Number(target.value))
})

setTheme(matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light")
goTo(0)
root.dataset.ready = "true"
