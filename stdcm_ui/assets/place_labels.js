// Gives each label the place around its point that crosses the fewest lines, keeps away from the other points, and
// covers no other label.
// One that finds no room shows once the user zooms in.

const ruler = document.createElement("canvas").getContext("2d")
const SIDES = [[1, -1], [-1, 1], [0, -1], [0, 1], [1, 0], [-1, 0], [1, 1], [-1, -1]]
const GAP = 6
const CELL = 4
const FEW = 40 // With more points than this, keeping them all clear would leave no room for any label.
const SECOND_LINE = 1.5 // Costs, in cells of ink under the label.
const BESIDE_ANOTHER_POINT = 20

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

function shapes(text, wraps) {
  const breaks = wraps ? [...text.matchAll(/ /g)].map(({ index }) => index) : []
  const [middle] = breaks.sort((one, other) => Math.abs(one - text.length / 2) - Math.abs(other - text.length / 2))
  return [[text], ...(middle ? [[text.slice(0, middle), text.slice(middle + 1)]] : [])].map((rows) => {
    const sizes = rows.map((row) => ruler.measureText(row))
    const height = sizes[0].fontBoundingBoxAscent + sizes[0].fontBoundingBoxDescent
    return { rows, w: Math.max(...sizes.map(({ width }) => width)) / 2 + 3, h: (rows.length * height) / 2 + 1 }
  })
}

const distance = (box, { x, y }) => Math.hypot(Math.max(Math.abs(x - box.x) - box.w, 0), Math.max(Math.abs(y - box.y) - box.h, 0))
const overlap = (one, other) => Math.abs(one.x - other.x) < one.w + other.w && Math.abs(one.y - other.y) < one.h + other.h

// Moves the one label that lies on `box`, if it has another free place.
function madeRoom(box, labels) {
  const [blocker, ...others] = labels.filter((label) => overlap(box, label.box))
  if (others.length) return false
  const taken = [box, ...labels.filter((label) => label !== blocker).map((label) => label.box)]
  const elsewhere = blocker.choices().find((choice) => !taken.some((other) => overlap(choice, other)))
  if (elsewhere) blocker.box = elsewhere
  return Boolean(elsewhere)
}

export default ({ plot, wanted, placed, lines, wraps, font }) => {
  const { inner_width, inner_height } = plot.properties
  const [width, height] = [inner_width, inner_height].map((size) => (size.is_unset ? 0 : size.get_value()))
  const share = (range, value) => (value - range.start) / (range.end - range.start)
  const toPixels = (x, y) => [share(plot.x_range, x) * width, (1 - share(plot.y_range, y)) * height]
  const inked = inkedCells(wanted.data.text.length ? lines : [], toPixels, width, height)
  const points = Array.from(wanted.data.x, (_, row) => {
    const [x, y] = toPixels(wanted.data.x[row], wanted.data.y[row])
    return { x, y, w: 3, h: 1 }
  })
  const keptClear = points.length < FEW ? points : []
  const inside = ({ x, y, w, h }) => x >= w && x <= width - w && y >= h && y <= height - h
  const labels = []
  ruler.font = font
  wanted.data.text.forEach((text, row) => {
    const { x, y } = points[row]
    if (!inside({ x, y, w: 0, h: 0 })) return
    const boxes = shapes(text, wraps).flatMap(({ rows, w, h }) =>
      SIDES.map(([across, down]) => ({ x: x + across * (w + GAP), y: y + down * (h + (across ? 2 : GAP)), w, h, rows })),
    )
    const misleads = (box) => keptClear.some((point) => point !== points[row] && distance(box, point) <= GAP + 1)
    const cost = (box) => inkUnder(box, inked) + SECOND_LINE * (box.rows.length - 1) + BESIDE_ANOTHER_POINT * misleads(box)
    const ranked = (choices) => choices.sort((one, other) => cost(one) - cost(other))
    const choices = boxes.filter((box) => inside(box) && !keptClear.some((other) => overlap(box, other)))
    const [free] = ranked(choices.filter((box) => !labels.some((label) => overlap(box, label.box))))
    const box = free ?? (keptClear.length ? ranked(choices).find((box) => madeRoom(box, labels)) : null)
    if (box) labels.push({ row, box, choices: () => ranked(choices) })
  })
  const data = { x: [], y: [], text: [], tone: [], dx: [], dy: [], box: [] }
  for (const { row, box } of labels) {
    const { x, y, tone } = wanted.data
    const label = { x: x[row], y: y[row], text: box.rows.join("\n"), tone: tone[row], dx: box.x - points[row].x, dy: box.y - points[row].y, box }
    for (const column in data) data[column].push(label[column])
  }
  if (JSON.stringify(data) !== JSON.stringify(placed.data)) placed.data = data
}
