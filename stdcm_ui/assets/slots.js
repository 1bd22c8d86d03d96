// The two ways in which an HTML view gets onto the page: in a component of its own, or in a slot of the template.

window.fillComponent = (model, el) => {
  const show = htmlPane(el, el.getRootNode().host.matches(".fills"), (message) => model.send_msg(message))
  model.on("html", () => show(model.html))
  show(model.html)
}

window.fillSlots = (model) => {
  const parsed = {}
  const sheet = (name) => {
    if (!parsed[name]) (parsed[name] = new CSSStyleSheet()).replaceSync(model.sheets[name])
    return parsed[name]
  }

  function mount(slot, { view, sheets, fills }) {
    const host = slot.appendChild(document.createElement("div"))
    host.classList.toggle("fills", fills)
    host.attachShadow({ mode: "open" }).adoptedStyleSheets = sheets.map(sheet)
    const content = host.shadowRoot.appendChild(document.createElement("div"))
    return { host, show: htmlPane(content, fills, (message) => model.send_msg({ ...message, view })) }
  }

  for (const slot of document.querySelectorAll("[data-slot]")) {
    const name = `in_${slot.dataset.slot}`
    const mounted = new Map()
    const update = () => {
      const wanted = JSON.parse(model[name])
      // A view may come before its stylesheet, which then calls this again.
      if (!wanted.every(({ sheets }) => sheets.every((each) => each in model.sheets))) return
      for (const [view, { host }] of mounted) host.hidden = !wanted.some((each) => each.view === view)
      for (const each of wanted) {
        if (!mounted.has(each.view)) mounted.set(each.view, mount(slot, each))
        const pane = mounted.get(each.view)
        if (pane.html !== each.html) pane.show((pane.html = each.html))
      }
    }
    model.on([name, "sheets"], update)
    update()
  }
}
