// Shows HTML from the server, and sends back what is done to elements that have a data-action.

const FIELDS = "input, select, textarea"
const ROWS = ":is(tr, .item):is([data-node], [data-seek], [data-blocks], [data-train], [data-action]), [role=treeitem]"
const CONTROLS = `button:enabled, summary, a[href], ${FIELDS}, [data-row]`

const kindOf = (node) => JSON.stringify([node.nodeName, node.dataset?.id, node.dataset?.rows])

// Change only what differs, so that a button is still there when the mouse comes up on it.
function patchChildren(shown, wanted) {
  const nodes = [...wanted.childNodes]
  if (shown.dataset?.rows === "") return patchRows(shown, nodes)
  nodes.forEach((node, index) => {
    const old = shown.childNodes[index]
    if (!old) shown.append(node)
    else if (kindOf(old) !== kindOf(node)) old.replaceWith(node)
    else if (old.nodeType !== Node.ELEMENT_NODE) old.nodeValue === node.nodeValue || (old.nodeValue = node.nodeValue)
    else if (!old.isEqualNode(node)) patchElement(old, node)
  })
  while (shown.childNodes.length > nodes.length) shown.lastChild.remove()
}

// In a list with data-rows, most rows only change places from one step to the next, and need no new layout.
function patchRows(shown, nodes) {
  const keyOf = (row) => row.dataset.node ?? row.dataset.value ?? keyOf(row.firstChild)
  const old = new Map([...shown.children].map((row) => [keyOf(row), row]))
  const rows = nodes.map((node) => {
    const row = old.get(keyOf(node))
    if (!row) return node
    old.delete(keyOf(node))
    if (!row.isEqualNode(node)) patchElement(row, node)
    return row
  })
  for (const row of [...shown.children]) if (!rows.includes(row)) row.remove()
  rows.forEach((row, index) => shown.children[index] === row || shown.insertBefore(row, shown.children[index] ?? null))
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

// Rows that can be clicked are one stop for Tab. Up and Down then go through them.
function markRows(content) {
  const rows = [...content.querySelectorAll(ROWS)]
  const stop = rows.find((row) => row.matches(".selected")) ?? rows[0]
  for (const row of rows) {
    row.dataset.row = ""
    row.tabIndex = row === stop ? 0 : -1
  }
}

// What a control stands for, whichever element shows it after an update.
function meaning({ tagName, name, type, value, dataset: { node, seek, train, action, press, tab, value: given } }) {
  return [tagName, name, type === "submit" && value, node, seek, train, action, press, tab, given].join()
}

// The focus stays on the same thing. Where that is gone, it goes to what has taken its place.
function keepingFocus(el, update) {
  const held = el.getRootNode().activeElement
  if (!held || held === el) return update()
  const wanted = meaning(held)
  const rank = [...el.querySelectorAll(CONTROLS)].indexOf(held)
  update()
  const usable = held.isConnected && !held.disabled
  if (usable && meaning(held) === wanted) return held.focus({ preventScroll: true })
  const controls = [...el.querySelectorAll(CONTROLS)].filter((control) => control.checkVisibility())
  const same = controls.find((control) => meaning(control) === wanted)
  const next = same ?? (usable ? held : (controls[rank] ?? controls.at(-1) ?? el))
  next.focus({ preventScroll: true })
}

function rowAfter(key, rows, target) {
  const at = rows.findIndex((row) => row.contains(target))
  if (at < 0) return key === "ArrowDown" && rows.find((row) => row.tabIndex === 0)
  if (key === "ArrowDown" || key === "ArrowUp") return rows[at + (key === "ArrowDown" ? 1 : -1)] ?? target
  if (target.role !== "treeitem") return null
  const level = (row) => Number(row.ariaLevel)
  if (key === "ArrowLeft") return rows.slice(0, at).findLast((row) => level(row) < level(target)) ?? target
  return { ArrowRight: rows[at + 1] ?? target, Home: rows[0], End: rows.at(-1) }[key]
}

function walk(el, event) {
  const { key, target } = event
  if (target.matches(FIELDS) || event.shiftKey || event.ctrlKey || event.altKey || event.metaKey) return
  const folds = { ArrowRight: "false", ArrowLeft: "true" }[key]
  const tabs = target.role === "tab" && folds && [...target.parentNode.children]
  const presses = target.matches("[data-row]:not(button)") && (key === "Enter" || key === " ")
  let next
  if (tabs) (next = tabs.at((tabs.indexOf(target) + (key === "ArrowRight" ? 1 : -1)) % tabs.length)).click()
  else if (presses || (target.role === "treeitem" && target.ariaExpanded === folds)) (next = target).click()
  else next = rowAfter(key, [...el.querySelectorAll("[data-row]")], target)
  if (!next) return
  event.preventDefault()
  next.focus()
}

// Returns the call that shows new HTML in `el`.
function htmlPane(el, fills, report) {
  let revealed = null
  const show = (html) => {
    const template = document.createElement("template")
    template.innerHTML = html
    markRows(template.content)
    keepingFocus(el, () => patchChildren(el, template.content))
    const mark = el.querySelector("[data-reveal]")
    // Scrolling lays out the page, so it waits until the other panes have changed too.
    if (mark && mark.dataset.reveal !== revealed) requestAnimationFrame(() => mark.scrollIntoView({ block: "nearest" }))
    revealed = mark?.dataset.reveal
  }
  const send = (element, value) => report({ action: element.dataset.action, value })

  el.addEventListener("click", ({ target }) => {
    const element = target.closest("[data-action]")
    if (element && !element.matches(`form, ${FIELDS}`)) send(element, element.dataset.value ?? "")
  })
  el.addEventListener("change", ({ target }) => {
    if (!target.dataset.action) return
    send(target, target.dataset.value ?? (target.type === "checkbox" ? target.checked : target.value))
    // After a choice with the mouse, hand the arrow keys back to the search.
    if (target.matches("select") && !target.form && !document.documentElement.dataset.keyboard) target.blur()
  })
  el.addEventListener("keydown", (event) => walk(el, event))
  // What fades out is dismissed, like a click on it.
  el.addEventListener("animationend", ({ target }) => target.querySelector("[data-expires]")?.click())
  el.addEventListener("submit", (event) => {
    event.preventDefault()
    if (event.target.dataset.action) send(event.target, Object.fromEntries(new FormData(event.target, event.submitter)))
  })
  const closeMenus = (event) => {
    for (const menu of el.querySelectorAll("details.popover[open]")) {
      const within = event.composedPath().includes(menu)
      if (within && event.key === "Escape") menu.firstChild.focus()
      menu.open = within && event.key !== "Escape"
    }
  }
  for (const type of ["click", "keydown"]) addEventListener(type, closeMenus)
  el.classList.add("content")
  // A pane that scrolls can be scrolled by keyboard.
  el.tabIndex = fills ? 0 : -1
  return show
}
