// Sends the content of files that are chosen or dropped anywhere on the page. No path outside a drop leaves the browser.

const CHUNK = 4 << 20
const root = document.documentElement

const base64 = (blob) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "")
    reader.onerror = reject
    reader.readAsDataURL(blob)
  })

// The files within a dropped folder, each named by its path from that folder.
async function filesIn(entry) {
  if (entry.isFile) return [new File([await new Promise((...settle) => entry.file(...settle))], entry.fullPath.slice(1))]
  const reader = entry.createReader()
  const files = []
  for (let batch; (batch = await new Promise((...settle) => reader.readEntries(...settle))).length; ) {
    for (const inner of batch) if (!inner.name.startsWith(".")) files.push(...(await filesIn(inner)))
  }
  return files
}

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
    const dropped = [...event.dataTransfer.items].filter((item) => item.kind === "file")
    const found = dropped.map((item) => {
      const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()]
      return entry?.isDirectory ? filesIn(entry).then((files) => (files.length ? files : file), () => file) : file
    })
    Promise.all(found).then((files) => enqueue(files.flat()))
  })
}
