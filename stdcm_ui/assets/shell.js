// Keys, clicks and hovers from the whole page, sent to the server one batch at a time.
// What happens while a batch is in flight waits for the next, so a held key never builds up a backlog.

const TYPING = "input:not([type=range], [type=checkbox], [type=radio]), select, textarea"
const TARGETS = ["press", "seek", "node", "blocks", "train", "tab", "mode", "lower", "maximise"]
  .map((name) => `[data-${name}]`)
  .join()
const ROOMY = matchMedia("(min-height: 900px)")
const LINK_EVERY = 350
const LATEST_ONLY = ["hover", "scrub"]

const closest = (event, selector) => event.composedPath().find((node) => node !== root && node.matches?.(selector))

function keyName(event) {
  const key = event.key === " " ? "Space" : event.key
  const letter = /^[a-z]$/i.test(key)
  const shift = event.shiftKey && (letter || key.length > 1)
  return (event.ctrlKey || event.metaKey ? "Ctrl+" : "") + (shift ? "Shift+" : "") + (letter ? key.toUpperCase() : key)
}

window.linkToServer = (model) => {
  let waiting = []
  // Until the page has told the server that it is ready, the server drops what it would answer.
  let inFlight = true

  const flush = () => {
    if (inFlight || !waiting.length) return
    inFlight = true
    root.dataset.busy = "true"
    model.send_msg(JSON.parse(JSON.stringify(waiting))) // Bokeh cannot send `undefined`.
    waiting = []
  }
  const send = (name, value) => {
    if (LATEST_ONLY.includes(name)) waiting = waiting.filter((command) => command.name !== name)
    waiting.push({ name, value })
    flush()
  }
  const resume = () => {
    inFlight = false
    root.dataset.busy = "false"
    flush()
  }
  const resumeOncePainted = () => requestAnimationFrame(() => setTimeout(resume))
  model.on("handled", resumeOncePainted)
  const [doc] = Bokeh.documents
  if (doc.is_idle) resumeOncePainted()
  else doc.idle.connect(resumeOncePainted)

  addEventListener("keydown", (event) => {
    const name = keyName(event)
    const field = closest(event, TYPING)
    if (field && name === "Escape") field.blur()
    if (movesFocus(event, name, field)) return event.preventDefault()
    const presses = ["Space", "Enter"].includes(name) && closest(event, ":is(button, summary, a, input):focus-visible")
    if (field || presses || event.altKey || event.defaultPrevented || !model.keys.includes(name)) return
    event.preventDefault()
    if (name === "Escape" && root.dataset.maximised) delete root.dataset.maximised
    else send("press", name)
  })
  addEventListener("click", (event) => {
    // After a click with the mouse, Space should play and not press the button again.
    if (event.detail) closest(event, "button, input[type=checkbox], input[type=range], [data-row]")?.blur()
    const fit = closest(event, "[data-fit]")
    if (fit) doc.get_model_by_id(fit.dataset.fit).reset.emit()
    const data = closest(event, TARGETS)?.dataset
    if (!data) return
    if (!data.maximise) send("click", { ...data })
    else if (root.dataset.maximised) delete root.dataset.maximised
    else root.dataset.maximised = data.maximise
  })
  addEventListener("input", (event) => {
    const slider = closest(event, "[data-scrub]")
    if (slider) send("scrub", Number(slider.value))
  })

  let hovered = "{}"
  const hover = (target) => {
    if (JSON.stringify(target) === hovered) return
    hovered = JSON.stringify(target)
    send("hover", target)
  }
  addEventListener("mousemove", (event) => {
    if (closest(event, ".bk-Canvas")) return
    const { node, blocks } = closest(event, "[data-node], [data-blocks]")?.dataset ?? {}
    hover({ node, blocks })
  })
  addEventListener("stdcm-hover", ({ detail }) => hover(detail))
  addEventListener("stdcm-pick", ({ detail }) => send("pick", detail))

  // The browser keeps time, and asks for more steps at once when the server cannot keep up.
  let played = 0
  setInterval(() => {
    const due = Math.floor(((performance.now() - played) * model.pace) / 1000)
    if (!model.playing) played = performance.now() - 1000 / model.pace
    else if (due > 0 && !inFlight) {
      played = performance.now()
      send("play", Math.min(due, model.pace))
    }
  }, 20)

  // The browser knows the theme first, and the server's counts only once it has been told.
  let theme = root.dataset.theme === "dark" ? "dark" : "light"
  const reflect = () => {
    if (model.handled && model.flags.theme !== theme) window.themeStore?.setItem("stdcm-theme", (theme = model.flags.theme))
    Object.assign(root.dataset, model.flags, { theme })
    document.title = model.title
    for (const button of document.querySelectorAll("[data-lower]")) {
      button.ariaPressed = button.dataset.lower === model.flags.showing
    }
    followLayers()
  }
  model.on(["flags", "title"], reflect)
  // Browsers limit how often the address may change. A reload may come at any time, so a first change does not wait.
  let linking
  let linked = -Infinity
  const link = () => {
    clearTimeout(linking)
    const wait = linked + LINK_EVERY - performance.now()
    const sameTab = new URLSearchParams(model.query).get("tab") === new URLSearchParams(location.search).get("tab")
    if (wait > 0 && sameTab) return void (linking = setTimeout(link, wait))
    linked = performance.now()
    history.replaceState(null, "", location.pathname + model.query)
  }
  // Changing it is slow, so the paint goes first.
  const whenIdle = window.requestIdleCallback ?? ((call) => setTimeout(call, 50))
  model.on("query", () => whenIdle(link, { timeout: LINK_EVERY }))
  model.on("focus", () => leadFocus(model.focus[0]))
  addEventListener("beforeunload", (event) => model.unsaved && event.preventDefault())
  ROOMY.addEventListener("change", () => send("roomy", ROOMY.matches))

  reflect()
  link()
  send("theme", theme)
  send("roomy", ROOMY.matches)
  doc.on_event("connection_lost", () => (root.dataset.lost = "true"))
  doc.on_event("client_reconnected", () => {
    delete root.dataset.lost
    resume()
  })
  root.dataset.ready = "true"
}
