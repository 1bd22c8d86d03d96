// Writes each train's name along its own line, at a straight part that other lines keep clear of.
// Other names go on their boxes, or beside the bars of an opened station. One that finds no room shows on zooming in.

const ruler = document.createElement("canvas").getContext("2d")
const CELL = 4
const STRIDE = 10 // Pixels between the places that are tried along a line.
const MOST_BEND = 3
const MOST_CROSSED = 0.12 // The share of a name that other lines may run through.
const MOST_SHARED = 0.35 // The share of its line there that others may run on too, as they do at a platform.
const CROWD = 150 // With more lines in view than this, no name could be told from its neighbour's.

const cell = (x, y) => Math.floor(x / CELL) * 4096 + Math.floor(y / CELL)
const shortened = (text) => (text.length > 24 ? `${text.slice(0, 23)}…` : text)

// The cells under a name.
function footprint({ x, y, angle, w, h }) {
  const cells = new Set()
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)]
  for (let along = -w; along <= w; along += CELL / 1.5) {
    for (const across of [-h, -h / 2, 0, h / 2, h]) cells.add(cell(x + along * cos - across * sin, y + along * sin + across * cos))
  }
  return [...cells]
}

// Points at even steps along the part of a line that is in view.
function walk(xs, ys, toPixels, width, height) {
  const points = []
  let [last, due] = [null, 0]
  for (let row = 0; row < xs.length; row++) {
    const next = toPixels(xs[row], ys[row])
    const length = last ? Math.hypot(next[0] - last[0], next[1] - last[1]) : 0
    if (length && next[0] >= 0 && last[0] <= width && Math.max(last[1], next[1]) >= 0 && Math.min(last[1], next[1]) <= height) {
      for (; due < length; due += 2) {
        const [x, y] = last.map((from, side) => from + ((next[side] - from) * due) / length)
        if (x >= 0 && x <= width && y >= 0 && y <= height) points.push([x, y])
      }
      due -= length
    }
    last = next
  }
  return points
}

function* placesOnLine(points, w, h, isShared) {
  const half = Math.ceil(w * 0.4)
  for (let middle = half; middle + half < points.length; middle += STRIDE / 2) {
    const [[x0, y0], [x1, y1]] = [points[middle - half], points[middle + half]]
    const [x, y, length] = [(x0 + x1) / 2, (y0 + y1) / 2, Math.hypot(x1 - x0, y1 - y0)]
    const off = ([px, py]) => Math.abs((px - x) * (y1 - y0) - (py - y) * (x1 - x0)) / length
    const under = points.slice(middle - half, middle + half)
    const bend = Math.max(...under.map(off))
    if (bend > MOST_BEND || length > 2 * w + 6 || under.filter(isShared).length > under.length * MOST_SHARED) continue
    const angle = Math.atan2(y1 - y0, x1 - x0)
    // Above the line, as on a printed graph, so that the line stays whole.
    const [dx, dy] = [Math.sin(angle) * (h + 4 + bend / 2), -Math.cos(angle) * (h + 4 + bend / 2)]
    yield { x: x + dx, y: y + dy, w, h, angle, rank: middle / points.length + bend / 4 }
  }
}

function placesAtBox(left, right, y, w, h, beside) {
  const on = { x: (left + right) / 2, y, w, h, angle: 0, rank: 0 }
  if (!beside) return [on]
  const around = [{ ...on, x: right + w + 2 }, { ...on, x: left - w - 2, rank: 0.1 }]
  // On a long bar there is a choice of places.
  const within = right - left < 2 * w ? [] : [0, -0.5, 0.5, -1, 1].map((share) => ({ ...on, x: on.x + share * ((right - left) / 2 - w), rank: Math.abs(share) / 9 - 1 }))
  return [...within, ...around]
}

export default ({ plot, placed, trains, chosen, names, grounds, slot, mareco, notes, font, size }) => {
  const { inner_width, inner_height } = plot.properties
  const [width, height] = [inner_width, inner_height].map((each) => (each.is_unset ? 0 : each.get_value()))
  const { x_range, y_range } = plot
  const key = [width, height, x_range.start, x_range.end, y_range.start, y_range.end, trains.data, chosen.data, names.data, slot.data, mareco.data]
  // During a search the notes come and go, and the names hold still under them.
  const covered = slot.data.x.length || mareco.data.x.length ? notes.data.box : []
  const noted = notes.data.text.filter((text) => names.data.text.includes(text))
  key.push(JSON.stringify([covered, noted]))
  if (placed.drawnFor?.every((each, index) => each === key[index])) return
  placed.drawnFor = key

  const share = (range, value) => (value - range.start) / (range.end - range.start)
  const toPixels = (x, y) => [share(x_range, x) * width, (1 - share(y_range, y)) * height]
  const inView = trains.data.xs.flatMap((xs, row) => (xs[0] < x_range.end && xs.at(-1) > x_range.start ? [row] : []))
  const lines = inView
    .filter((row) => inView.length <= CROWD || chosen.data.train.includes(trains.data.train[row]))
    .map((row) => ({ text: shortened(trains.data.train[row]), start: trains.data.xs[row][0], end: trains.data.xs[row].at(-1), shade: trains.data.shade[row], isChosen: chosen.data.train.includes(trains.data.train[row]), points: walk(trains.data.xs[row], trains.data.ys[row], toPixels, width, height) }))
    // A line comes in several rows where it is dashed in part.
    .reduce((whole, part) => {
      const last = whole.at(-1)
      if (last?.text === part.text && last.end === part.start) Object.assign(last, { end: part.end, points: [...last.points, ...part.points] })
      else whole.push(part)
      return whole
    }, [])
  const ink = new Map()
  for (const { text, points } of lines) {
    for (const each of points.map((point) => cell(...point))) ink.set(each, ink.has(each) && ink.get(each) !== text ? null : text)
  }
  const taken = new Set([slot, mareco].flatMap(({ data }) => walk(data.x, data.y, toPixels, width, height).map((point) => cell(...point))))
  for (const box of covered) for (const each of footprint({ ...box, angle: 0 })) taken.add(each)
  const bands = Array.from(grounds.data.top, (top, row) => [top, grounds.data.bottom[row]].map((y) => toPixels(0, y)[1]))

  const data = { x: [], y: [], text: [], angle: [], shade: [] }
  ruler.font = font
  const extent = (text) => [ruler.measureText(text).width / 2 + 2, size / 2 - 1]
  const fits = ({ x, y, w, h, angle }) => {
    const [across, down] = [Math.abs(w * Math.cos(angle)) + Math.abs(h * Math.sin(angle)), Math.abs(w * Math.sin(angle)) + Math.abs(h * Math.cos(angle))]
    return x >= across && x <= width - across && y >= down && y <= height - down
  }
  const write = (text, shade, places, mostCrossed) => {
    let best = null
    for (const place of places) {
      if (!fits(place)) continue
      const cells = footprint(place)
      const crossed = cells.filter((each) => ink.has(each) && ink.get(each) !== text).length / cells.length
      const cost = 30 * crossed + place.rank
      if (crossed <= mostCrossed && !(best?.cost <= cost) && !cells.some((each) => taken.has(each))) best = { ...place, cells, cost }
    }
    if (!best) return
    for (const each of best.cells) taken.add(each)
    data.x.push(x_range.start + (best.x / width) * (x_range.end - x_range.start))
    data.y.push(y_range.end + (best.y / height) * (y_range.start - y_range.end))
    data.text.push(text)
    data.shade.push(shade)
    data.angle.push(-best.angle)
  }

  const boxes = Array.from(names.data.text, (text, row) => {
    const [[left, y], [right]] = [names.data.left[row], names.data.right[row]].map((time) => toPixels(time, names.data.y[row]))
    return { text, left: Math.max(left, 0), right: Math.min(right, width), y, beside: names.data.beside[row] }
  }).filter(({ left, right }) => left < right)
  for (const box of boxes.length > 2 * CROWD ? [] : boxes) {
    const { text, left, right, y, beside } = box
    if (!beside && (noted.includes(text) || bands.some(([top, bottom]) => top < y && y < bottom))) continue
    // Beside its bar, a name must not touch another on the same track, as it could be taken for that one's.
    const others = beside ? boxes.filter((other) => other !== box && other.y === y) : []
    const isClear = ({ x, w }) => (left <= x && x <= right) || others.every((other) => other.right + 8 < x - w || other.left - 8 > x + w)
    write(text, -1, placesAtBox(left, right, y, ...extent(text), beside).filter(isClear), 1)
  }
  lines.sort((one, other) => other.isChosen - one.isChosen)
  for (const { text, shade, points } of lines) {
    const isOnTheLine = ({ y, w, angle }) => bands.every(([top, bottom]) => y + Math.abs(w * Math.sin(angle)) < top || y - Math.abs(w * Math.sin(angle)) > bottom)
    write(text, shade, [...placesOnLine(points, ...extent(text), (point) => ink.get(cell(...point)) === null)].filter(isOnTheLine), MOST_CROSSED)
  }
  if (JSON.stringify(data) !== JSON.stringify(placed.data)) placed.data = data
}
