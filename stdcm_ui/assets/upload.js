// Sends the content of files that are chosen or dropped anywhere on the page. No path ever leaves the browser.

const CHUNK = 4 << 20
const root = document.documentElement

const base64 = (blob) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "")
    reader.onerror = reject
    reader.readAsDataURL(blob)
  })

export function render({ model }) {
  const chooser = Object.assign(document.createElement("input"), { type: "file", multiple: true })
  let received = () => {}
  model.on("msg:custom", (message) => (message === "choose" ? chooser.click() : received()))
  const send = (message) =>
    new Promise((resolve) => {
      received = resolve
      model.send_msg(message)
    })

  async function upload(files) {
    if (files.reduce((size, file) => size + file.size, 0) > model.limit) return send({ do: "too large" })
    for (const file of files) {
      await send({ do: "file", name: file.name })
      try {
        // An empty file is read as well: that is how a folder shows itself.
        for (let start = 0; !start || start < file.size; start += CHUNK) {
          await send({ do: "chunk", data: await base64(file.size ? file.slice(start, start + CHUNK) : file) })
        }
      } catch {
        return send({ do: "unreadable", name: file.name })
      }
    }
    await send({ do: "open" })
  }
  let queue = Promise.resolve()
  const enqueue = ([...files]) => files.length && (queue = queue.then(() => upload(files)))

  chooser.addEventListener("change", () => {
    enqueue(chooser.files)
    chooser.value = ""
  })
  const onFiles = (type, handle) =>
    addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return
      event.preventDefault()
      handle(event)
    })
  onFiles("dragover", () => (root.dataset.dropping = "true"))
  onFiles("dragleave", (event) => event.relatedTarget || delete root.dataset.dropping)
  onFiles("drop", (event) => {
    delete root.dataset.dropping
    enqueue(event.dataTransfer.files)
  })
}
