// Gives each label the place around its point that crosses the fewest lines and no other label.
// One that finds no room shows once the user zooms in.

const ruler = document.createElement("canvas").getContext("2d")
const SIDES = [[1, -1], [-1, 1], [0, -1], [0, 1], [1, 0], [-1, 0], [1, 1], [-1, -1]]
const GAP = 6
const CELL = 4
const FEW = 40 // With more points than this, keeping them all clear would leave no room for any label.

const cell = (x, y) => Math.floor(x / CELL) * 4096 + Math.floor(y / CELL)

function inkedCells(lines, toPixels, width, height) {
  const cells = new Set()
  const curves = lines.flatMap(({ data }) => (data.xs ? [...data.xs].map((x, row) => ({ x, y: data.ys[row] })) : [data]))
  for (const { x, y } of curves) {
    for (let row = 1; row < x.length; row++) {
      const [x0, y0] = toPixels(x[row - 1], y[row - 1])
      const [x1, y1] = toPixels(x[row], y[row])
      const parts = Math.ceil(Math.min(Math.hypot(x1 - x0, y1 - y0), width + height) / CELL)
      for (let part = 0; part < parts; part++) cells.add(cell(x0 + ((x1 - x0) * part) / parts, y0 + ((y1 - y0) * part) / parts))
    }
  }
  return cells
}

function inkUnder({ x, y, w, h }, cells) {
  let count = 0
  for (let across = x - w; across <= x + w; across += CELL) {
    for (let down = y - h + 2; down <= y + h - 2; down += CELL) count += cells.has(cell(across, down))
  }
  return count
}

export default ({ plot, wanted, placed, lines, earlier, on, font }) => {
  const { inner_width, inner_height } = plot.properties
  const [width, height] = [inner_width, inner_height].map((size) => (size.is_unset ? 0 : size.get_value()))
  const share = (range, value) => (value - range.start) / (range.end - range.start)
  const toPixels = (x, y) => [share(plot.x_range, x) * width, (1 - share(plot.y_range, y)) * height]
  const inked = inkedCells(wanted.data.text.length ? lines : [], toPixels, width, height)
  const taken = earlier.flatMap((source) => source.data.box)
  if (!on && wanted.data.x.length < FEW) {
    wanted.data.x.forEach((_, row) => {
      const [x, y] = toPixels(wanted.data.x[row], wanted.data.y[row])
      taken.push({ x, y, w: 3, h: 1 })
    })
  }
  const inside = ({ x, y, w, h }) => x >= w && x <= width - w && y >= h && y <= height - h
  const free = ({ x, y, w, h }) => taken.every((box) => Math.abs(x - box.x) >= w + box.w || Math.abs(y - box.y) >= h + box.h)
  const data = { x: [], y: [], text: [], tone: [], dx: [], dy: [], box: [] }
  ruler.font = font
  wanted.data.text.forEach((text, row) => {
    const [x, y] = toPixels(wanted.data.x[row], wanted.data.y[row])
    if (!inside({ x, y, w: 0, h: 0 })) return
    const size = ruler.measureText(text)
    const [w, h] = [size.width / 2 + 3, (size.fontBoundingBoxAscent + size.fontBoundingBoxDescent) / 2 + 1]
    const boxes = (on ? [[0, 0], ...SIDES] : SIDES).map(([across, down]) => ({ x: x + across * (w + GAP), y: y + down * (h + (across ? 2 : GAP)), w, h }))
    const [box] = boxes.filter(inside).filter(free).sort((one, other) => inkUnder(one, inked) - inkUnder(other, inked))
    if (!box) return
    taken.push(box)
    const label = { x: wanted.data.x[row], y: wanted.data.y[row], text, tone: wanted.data.tone[row], dx: box.x - x, dy: box.y - y, box }
    for (const column in data) data[column].push(label[column])
  })
  if (JSON.stringify(data) !== JSON.stringify(placed.data)) placed.data = data
}
