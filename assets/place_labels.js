// Gives each label the first free place around its point. One that finds none shows once the user zooms in.

const ruler = document.createElement("canvas").getContext("2d")
const SIDES = [[1, -1], [-1, 1], [0, -1], [0, 1], [1, 0], [-1, 0], [1, 1], [-1, -1]]
const GAP = 5

export default ({ plot, wanted, placed, font }) => {
  const [width, height] = [plot.properties.inner_width, plot.properties.inner_height].map((size) => (size.is_unset ? 0 : size.get_value()))
  const share = (range, value) => (value - range.start) / (range.end - range.start)
  const data = { x: [], y: [], text: [], tone: [], dx: [], dy: [] }
  const taken = []
  ruler.font = font
  wanted.data.text.forEach((text, row) => {
    const x = share(plot.x_range, wanted.data.x[row]) * width
    const y = (1 - share(plot.y_range, wanted.data.y[row])) * height
    if (!(x >= 0 && x <= width && y >= 0 && y <= height)) return
    const size = ruler.measureText(text)
    const [w, h] = [size.width / 2 + 3, (size.fontBoundingBoxAscent + size.fontBoundingBoxDescent) / 2 + 1]
    const inside = ([dx, dy]) => x + dx >= w && x + dx <= width - w && y + dy >= h && y + dy <= height - h
    const free = ([dx, dy]) => taken.every((box) => Math.abs(x + dx - box.x) >= w + box.w || Math.abs(y + dy - box.y) >= h + box.h)
    const place = SIDES.map(([across, down]) => [across * (w + GAP), down * (h + (across ? 1 : GAP))]).filter(inside).find(free)
    if (!place) return
    const [dx, dy] = place
    taken.push({ x: x + dx, y: y + dy, w, h }, { x, y, w: 3, h: 0 })
    const label = { x: wanted.data.x[row], y: wanted.data.y[row], text, tone: wanted.data.tone[row], dx, dy }
    for (const column in data) data[column].push(label[column])
  })
  if (JSON.stringify(data) !== JSON.stringify(placed.data)) placed.data = data
}
