// Takes the keyboard's focus from pane to pane, into a dialog and back. Within a pane, html.js moves it.

const root = document.documentElement
const PATIENCE = 120 // Frames to wait for a pane that is being built.

const isSeen = (element) => element.checkVisibility({ visibilityProperty: true }) && !element.closest("[inert]")
const seenPanes = () => [...document.querySelectorAll("[data-pane]")].filter(isSeen)

function focused() {
  let element = document.activeElement
  while (element?.shadowRoot?.activeElement) element = element.shadowRoot.activeElement
  return element
}

function* within(parent, selector) {
  for (const element of parent.querySelectorAll("*")) {
    if (element.matches(selector) && isSeen(element)) yield element
    if (element.shadowRoot) yield* within(element.shadowRoot, selector)
  }
}

// A pane's text takes the focus, and not its first button, so that the arrows and Space still move the search.
function enter(pane, frames = pane.matches(".tabbed, #mode") ? PATIENCE : 0) {
  const [target] = within(pane, "[data-enter], .content[tabindex='0']")
  const [wanted] = target ? within(target, "[data-enter]") : []
  if (target || !pane.contains(document.activeElement)) (wanted ?? target ?? pane).focus({ preventScroll: true })
  if (!target && frames) requestAnimationFrame(() => pane.contains(document.activeElement) && enter(pane, frames - 1))
}

function leadFocus(id) {
  if (!root.dataset.keyboard || focused()?.role === "tab") return
  // By then the tab that was on show is hidden.
  requestAnimationFrame(() => setTimeout(() => enter(document.getElementById(id))))
}

// F6 goes through the panes, and a digit to one of them. The same digit again brings its next tab forward.
function movesFocus(event, name, isTyping) {
  const panes = seenPanes()
  const at = panes.findIndex((pane) => pane.contains(document.activeElement))
  const step = { F6: 1, "Shift+F6": -1 }[name]
  const numbered = !isTyping && !event.altKey && panes.find((pane) => pane.dataset.pane === name)
  const pane = step ? panes.at((Math.max(at, -Math.max(step, 0)) + step) % panes.length) : numbered
  if (!pane) return false
  const [tab] = pane === panes[at] ? within(pane, "[role=tab][aria-selected=true]") : []
  if (tab) (tab.nextElementSibling ?? tab.parentNode.firstElementChild).click()
  enter(pane)
  return true
}

let layers = { open: "", view: root.dataset.view }
let cameFrom = null

// A dialog holds the focus while it is open, and then gives it back.
function followLayers() {
  const { open, view } = root.dataset
  if (open === layers.open && view === layers.view) return
  if (open && !layers.open) cameFrom = focused()
  for (const part of document.querySelectorAll("#toolbar, main, #footer")) part.inert = Boolean(open)
  if (open) leadFocus("mode")
  else if (view !== layers.view) document.activeElement.closest(".view") && leadFocus(view === "plan" ? "side" : "right")
  else if (root.dataset.keyboard && cameFrom?.isConnected) cameFrom.focus()
  if (view !== layers.view) delete root.dataset.maximised
  layers = { open, view }
}

addEventListener("keydown", () => (root.dataset.keyboard ??= "true"), true)
addEventListener("pointerdown", () => delete root.dataset.keyboard, true)

