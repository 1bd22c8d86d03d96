// The track plan in pixels: where its strands lie, and what stays put on it. figures/tracks/drawing.py makes the data.

const MARGIN = 14
const ruler = document.createElement("canvas").getContext("2d")

// Text is set as text, so no name from a file can become markup.
function shape(name, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name)
  for (const [key, value] of Object.entries(attributes)) if (value != null) element.setAttribute(key, value)
  element.append(...children.filter((child) => child != null))
  return element
}

function interpolate(value, from, to) {
  let [low, high] = [0, from.length - 1]
  if (value <= from[low] || value >= from[high]) return to[value <= from[low] ? low : high]
  while (high - low > 1) {
    const middle = (low + high) >> 1
    if (from[middle] <= value) low = middle
    else high = middle
  }
  return to[low] + ((value - from[low]) * (to[high] - to[low])) / (from[high] - from[low])
}

const slipWidth = (rise) => Math.min(Math.abs(rise) * 0.2, 6)

// `view` is the part to show, in shares of the whole width.
function measured(drawing, view, width, height, size) {
  const share = (at) => interpolate(at, ...drawing.scale)
  const x = (at) => MARGIN + ((share(at) - view[0]) / (view[1] - view[0])) * (width - 2 * MARGIN)
  const lanes = drawing.strands.filter(({ start, end }) => x(end) > 0 && x(start) < width).map(({ lane }) => lane)
  const [first, last] = lanes.length ? [Math.min(...lanes), Math.max(...lanes)] : [0, 0]
  const head = size + 6
  const pitch = Math.min(size * 2.6, (height - head - 2) / (last - first + 1.3))
  const laneY = (lane) => (head + height - 2) / 2 + (lane - (first + last) / 2) * pitch
  const lines = new Map()

  // A strand leaves the one that it branches from at a slant.
  function lineOf(number) {
    if (lines.has(number)) return lines.get(number)
    const { start, end, lane, joins, isLink } = drawing.strands[number]
    const [left, right, level] = [x(start), x(end), laneY(lane)]
    lines.set(number, [[left, right], [level, level]])
    const [from, to] = [left, right].map((place, side) => (joins[side] == null ? level : interpolate(place, ...lineOf(joins[side]))))
    const slant = (y) => Math.min(Math.abs(y - level) * 0.45, (right - left) / 4)
    const spread = Math.max(Math.abs(to - from) * 0.3 - (right - left), 0) / 2
    lines.set(number, isLink ? [[left - spread, right + spread], [from, to]] : [[left, left + slant(from), right - slant(to), right], [from, level, level, to]])
    return lines.get(number)
  }
  const point = (number, at) => [x(at), interpolate(x(at), ...lineOf(number))]
  function pointsOf([number, one, other]) {
    const [xs, ys] = lineOf(number)
    const { start, end } = drawing.strands[number]
    const [low, high] = [Math.min(one, other), Math.max(one, other)]
    const [left, right] = [low <= start ? xs[0] : x(low), high >= end ? xs.at(-1) : x(high)]
    if (right < 0 || left > width) return []
    const corners = xs.map((corner, index) => [corner, ys[index]]).filter(([corner]) => left <= corner && corner <= right)
    const points = [[left, interpolate(left, xs, ys)], ...corners, [right, interpolate(right, xs, ys)]]
    return one <= other ? points : points.reverse()
  }
  const trace = (points) => (points.length ? `M${points.map((each) => each.map((value) => value.toFixed(1))).join("L")}` : "")
  // A way over several strands, which takes a slip at a slant.
  function way(spans) {
    const lines = spans.map(pointsOf)
    lines.forEach((line, row) => {
      const before = lines[row - 1]
      if (!before?.length || !line.length || Math.abs(spans[row - 1][2] - spans[row][1]) > 1) return
      const [from, to] = [before.at(-1), line[0]]
      const lean = slipWidth(to[1] - from[1]) * Math.sign(spans[row][2] - spans[row][1])
      from[0] -= lean
      to[0] += lean
      line.unshift(from)
    })
    return lines.map(trace).join("")
  }
  const textWidth = (text, bold) => {
    ruler.font = `${bold ? 600 : 400} ${size}px ${getComputedStyle(document.documentElement).getPropertyValue("--font")}`
    return ruler.measureText(text).width
  }
  const widths = new Map()
  return {
    x, share, point, lineOf, pitch, width, height, head, size, laneY, middle: (first + last) / 2,
    path: (spans, attributes, ...children) => shape("path", { d: spans.map(pointsOf).map(trace).join(""), ...attributes }, ...children),
    way: (spans, attributes) => shape("path", { d: way(spans), ...attributes }),
    textWidth: (text, bold) => widths.get(bold + text) ?? widths.set(bold + text, textWidth(text, bold)).get(bold + text),
  }
}

// Returns a function that takes the room for a box, unless something has it already.
function freeRoom(width, height) {
  const boxes = []
  return (x, y, w, h) => {
    const isFree = x >= w && x <= width - w && y >= h && y <= height - h && boxes.every((box) => Math.abs(box.x - x) >= box.w + w || Math.abs(box.y - y) >= box.h + h)
    if (isFree) boxes.push({ x, y, w, h })
    return isFree
  }
}

function stationShapes({ stations }, { x, width, height, head, size, textWidth }) {
  const take = freeRoom(width, height)
  const byImportance = [...stations].sort((one, other) => other.tracks.length - one.tracks.length)
  return [...new Set([...stations.slice(0, 1), ...stations.slice(-1), ...byImportance])].map(({ name, at, start, end }) => {
    // Where there is no room, a first word that names the town gives way; any other stands for the whole.
    const [first, ...rest] = name.split(" ")
    const isTown = stations.some((other) => other.name !== name && other.name.startsWith(`${first} `))
    const texts = [name, ...(rest.length ? [isTown ? `${first[0]}. ${rest.join(" ")}` : `${first}…`] : [])]
    let label = null
    for (const text of x(at) >= 0 && x(at) <= width ? texts : []) {
      const half = textWidth(text) / 2 + 3
      const middle = Math.min(Math.max((x(start) + x(end)) / 2, half), width - half)
      const fit = [middle, x(start) + half - 3, x(end) - half + 3].find((place) => !label && take(place, head / 2, half, size / 2))
      if (fit !== undefined) label = shape("text", { x: fit, y: head / 2 }, text)
    }
    const ground = shape("rect", { x: x(start), y: head, width: Math.max(x(end) - x(start), 1), height: Math.max(height - head - 3, 0), rx: 3 })
    return shape("g", { class: "station", "data-station": name }, shape("title", {}, name), ground, label)
  })
}

// "platform 2" and "track 1bis" go by their numbers.
const trackNumber = (name) => name.match(/^\p{L}+\.? ([A-Z]{1,3}|[A-Za-z]{0,2}\d\S*)$/u)?.[1] ?? name

// The number of the station track at a place, for the tag of a train that covers it.
function numberAt({ stations }, strand, at) {
  const name = stations.find(({ start, end }) => start <= at && at <= end)?.tracks.find((track) => track[0] === strand)?.[2]
  return name && trackNumber(name).length <= 5 ? trackNumber(name) : null
}

function trackNumbers({ stations, strands }, { x, lineOf, pitch, size, textWidth }) {
  return stations.flatMap(({ start, end, tracks }) =>
    tracks.flatMap(([strand, , name]) => {
      // In line with one another, on the level part of each track.
      const [first, last] = [Math.max(...tracks.map(([each]) => strands[each].start)), Math.min(...tracks.map(([each]) => strands[each].end))]
      const [[, left, right], [, down]] = lineOf(strand)
      const across = Math.min(Math.max(x(first < last && last - first < end - start ? (first + last) / 2 : (start + end) / 2), left + 3), right - 3)
      const text = name && trackNumber(name)
      if (!text || !(across >= 0) || pitch < size * 0.8 || textWidth(text) > x(end) - x(start) + 8) return []
      return [shape("text", { class: "number", x: across, y: down }, text, shape("title", {}, name))]
    }),
  )
}

function branchShapes({ branches, strands }, { x, point, pitch, middle, width, height, head, size, laneY, textWidth }) {
  const take = freeRoom(width, height)
  const stubs = []
  const labels = []
  for (const [strand, at, heading, given, station] of branches) {
    const { lane, start, end, joins } = strands[strand]
    const [across, down] = point(strand, at)
    const goesOn = Math.abs(at - (heading > 0 ? end : start)) < 1 && joins[heading > 0 ? 1 : 0] == null
    const side = given || (lane < middle ? -1 : 1)
    const rise = goesOn ? 0 : side * Math.min(pitch * 0.55, size)
    stubs.push(`M${across},${down}l${heading * size},${rise}`)
    if (!station) continue
    const text = heading > 0 ? `${station} →` : `← ${station}`
    const half = textWidth(text) * 0.46
    const centre = Math.min(Math.max(across + heading * (half + size * 0.6), half), width - half)
    const beside = strands.filter((other) => x(other.end) > centre - half && x(other.start) < centre + half).map((other) => laneY(other.lane))
    const y = side > 0 ? Math.max(down, ...beside) + size * 1.5 : Math.min(down, ...beside) - size * 1.5
    if (y > head + size / 3 && take(centre, y, half, size / 2)) labels.push(shape("text", { class: "onward", x: centre, y }, text))
  }
  return [shape("path", { class: "stubs", d: stubs.join("") }), ...labels]
}

function fixedShapes(drawing, plan) {
  const { x, point, pitch, head, height } = plan
  const tick = Math.min(pitch / 3, 4)
  const buffers = drawing.strands.flatMap(({ start, end, stops }, number) => [start, end].filter((_, side) => stops[side]).map((at) => point(number, at)))
  // A signal stands to the right of its track, and points the way that its trains run.
  const signal = ([strand, at, heading]) => {
    const [across, down] = point(strand, at)
    return `M${across},${down + heading * (1.5 + tick * 0.65)}l${-heading * tick * 1.1},${tick * 0.6}v${-tick * 1.2}z`
  }
  const slip = ([one, other, at]) => {
    const [[across, from], [, to]] = [point(one, at), point(other, at)]
    return `M${across - slipWidth(to - from)},${from}L${across + slipWidth(to - from)},${to}`
  }
  return [
    ...stationShapes(drawing, plan),
    plan.path(drawing.strands.map(({ start, end }, number) => [number, start, end]), { class: "rails" }),
    shape("path", { class: "rails", d: buffers.map(([across, down]) => `M${across},${down - tick}v${2 * tick}`).join("") }),
    shape("path", { class: "rails", d: drawing.slips.map(slip).join("") }),
    shape("path", { class: "signals", d: drawing.signals.map(signal).join("") }),
    ...drawing.reversals.map((at) => shape("path", { class: "turns", d: `M${x(at)},${head}V${height}` }, shape("title", {}, "The train reverses here"))),
    ...branchShapes(drawing, plan),
  ]
}
