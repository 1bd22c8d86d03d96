// Shows HTML from the server, and sends back what is done to elements that have a data-action.

const FIELDS = "input, select, textarea"

// Change only what differs, so that a button is still there when the mouse comes up on it.
function patchChildren(shown, wanted) {
  const nodes = [...wanted.childNodes]
  nodes.forEach((node, index) => {
    const old = shown.childNodes[index]
    if (!old) shown.append(node)
    else if (old.nodeName !== node.nodeName || old.dataset?.id !== node.dataset?.id) old.replaceWith(node)
    else if (old.nodeType !== Node.ELEMENT_NODE) old.nodeValue === node.nodeValue || (old.nodeValue = node.nodeValue)
    else if (!old.isEqualNode(node)) patchElement(old, node)
  })
  while (shown.childNodes.length > nodes.length) shown.lastChild.remove()
}

// What the user typed stays, until the server writes another value.
const written = (field) => field.getAttribute("value") + field.defaultChecked + field.innerHTML

function patchElement(old, node) {
  const rewritten = old.matches(FIELDS) && written(old) !== written(node)
  const { value, checked } = node
  for (const { name } of [...old.attributes]) {
    if (!node.hasAttribute(name) && name !== "open") old.removeAttribute(name)
  }
  for (const { name, value } of node.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value)
  }
  patchChildren(old, node)
  const dragged = old.type === "range" && old.matches(":active")
  if (rewritten && !dragged && old.type !== "file") Object.assign(old, { value, checked })
}

export function render({ model, el }) {
  let revealed = null
  const show = () => {
    const template = document.createElement("template")
    template.innerHTML = model.html
    patchChildren(el, template.content)
    const mark = el.querySelector("[data-reveal]")
    // Scrolling lays out the page, so it waits until the other panes have changed too.
    if (mark && mark.dataset.reveal !== revealed) requestAnimationFrame(() => mark.scrollIntoView({ block: "nearest" }))
    revealed = mark?.dataset.reveal
  }
  const send = (element, value) => model.send_msg({ action: element.dataset.action, value })

  el.addEventListener("click", ({ target }) => {
    const element = target.closest("[data-action]")
    if (element && !element.matches(`form, ${FIELDS}`)) send(element, element.dataset.value ?? "")
  })
  el.addEventListener("change", ({ target }) => {
    if (!target.dataset.action) return
    send(target, target.dataset.value ?? (target.type === "checkbox" ? target.checked : target.value))
    // Hand the arrow keys back to the search.
    if (target.matches("select") && !target.form) target.blur()
  })
  // What fades out is dismissed, like a click on it.
  el.addEventListener("animationend", ({ target }) => target.querySelector("[data-expires]")?.click())
  el.addEventListener("submit", (event) => {
    event.preventDefault()
    if (event.target.dataset.action) send(event.target, Object.fromEntries(new FormData(event.target, event.submitter)))
  })
  addEventListener("click", (event) => {
    for (const menu of el.querySelectorAll("details.popover[open]")) menu.open = event.composedPath().includes(menu)
  })
  el.classList.add("content")
  model.on("html", show)
  show()
}
