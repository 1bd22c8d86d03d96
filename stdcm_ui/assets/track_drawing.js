// The track plan in pixels: where its strands lie, and what stays put on it. figures/tracks/drawing.py makes the data.

const MARGIN = 14
const BEND = 7 // Half the width in which the lanes of one section lead into those of the next.
const ruler = document.createElement("canvas").getContext("2d")
let family = null

function textWidth(text, size, bold) {
  // Asking for a style lays out the page, so it is done once.
  family ||= getComputedStyle(document.documentElement).getPropertyValue("--font")
  ruler.font = `${bold ? 600 : 400} ${size}px ${family}`
  return ruler.measureText(text).width
}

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

// The heights of the lanes, in sections from left to right. Where all lanes fit at once, there is one section.
// Otherwise each station and each line between two is spread by itself, so that a yard does not squeeze the rest.
function sectionsOf({ strands, stations }, x, width, top, bottom, size) {
  const lanesBetween = (left, right) => {
    const here = strands.filter(({ start, end, isLink }) => !isLink && x(end) > left && x(start) < right)
    return [...new Set(here.map(({ lane }) => lane))].sort((one, other) => one - other)
  }
  const pitchFor = (lanes, most) => Math.min(most, (bottom - top) / (lanes.length + 0.3))
  const isRoomy = pitchFor(lanesBetween(0, width), Infinity) >= size * 1.4
  const cuts = [0]
  for (const cut of isRoomy ? [] : stations.flatMap(({ start, end }) => [x(start) - BEND, x(end) + BEND])) {
    if (cut > cuts.at(-1) + 4 * BEND && cut < width - 4 * BEND) cuts.push(cut)
  }
  let before = null
  return cuts.map((left, index) => {
    const right = cuts[index + 1] ?? width
    const lanes = lanesBetween(left - BEND, right + BEND)
    const pitch = pitchFor(lanes, size * (isRoomy ? 2.6 : 1.4))
    const spare = bottom - top - (lanes.length + 0.3) * pitch
    const levels = lanes.map((_, rank) => top + (rank + 0.65) * pitch)
    // As many tracks as possible run straight on from the section before.
    const drops = lanes.flatMap((lane, rank) => (before?.lanes.includes(lane) ? [interpolate(lane, before.lanes, before.levels) - levels[rank]] : []))
    const drop = Math.min(Math.max(drops.sort((one, other) => one - other)[drops.length >> 1] ?? spare / 2, 0), spare)
    before = { left, right, pitch, lanes: lanes.length ? lanes : [0], levels: lanes.length ? levels.map((level) => level + drop) : [(top + bottom) / 2] }
    return before
  })
}

// `view` is the part to show, in shares of the whole width.
function measured(drawing, view, width, height, size) {
  const share = (at) => interpolate(at, ...drawing.scale)
  const x = (at) => MARGIN + ((share(at) - view[0]) / (view[1] - view[0])) * (width - 2 * MARGIN)
  const head = size + 6
  const sections = sectionsOf(drawing, x, width, head, height - 2, size)
  const bends = sections.flatMap(({ left, right }) => [left + BEND, right - BEND])
  const laneY = (lane, across) => interpolate(across, bends, sections.flatMap(({ lanes, levels }) => Array(2).fill(interpolate(lane, lanes, levels))))
  const pitchAt = (across) => (sections.find(({ right }) => across <= right) ?? sections.at(-1)).pitch
  const lines = new Map()

  // A strand leaves the one that it branches from at a slant.
  function lineOf(number) {
    if (lines.has(number)) return lines.get(number)
    const { start, end, lane, joins, isLink } = drawing.strands[number]
    const ends = [x(start), x(end)]
    const [left, right] = ends
    const levels = ends.map((across) => laneY(lane, across))
    lines.set(number, [ends, levels])
    const [from, to] = ends.map((across, side) => (joins[side] == null ? levels[side] : interpolate(across, ...lineOf(joins[side]))))
    const slant = (rise) => Math.min(Math.abs(rise) * 0.45, (right - left) / 4)
    const [first, last] = [left + slant(from - levels[0]), right - slant(to - levels[1])]
    const level = [first, ...bends.filter((across) => first < across && across < last), last]
    const spread = Math.max(Math.abs(to - from) * 0.3 - (right - left), 0) / 2
    const line = isLink ? [[left - spread, right + spread], [from, to]] : [[left, ...level, right], [from, ...level.map((across) => laneY(lane, across)), to]]
    return lines.set(number, line).get(number)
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
  return {
    x, share, point, lineOf, pitchAt, width, height, head, size, laneY, isCrowded: sections.length > 1,
    pitch: sections.map(({ pitch }) => pitch).sort((one, other) => one - other)[sections.length >> 1],
    path: (spans, attributes, ...children) => shape("path", { d: spans.map(pointsOf).map(trace).join(""), ...attributes }, ...children),
    way: (spans, attributes) => shape("path", { d: way(spans), ...attributes }),
    textWidth: (text, bold) => textWidth(text, size, bold),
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

function trackNumbers({ stations, strands }, { x, lineOf, pitchAt, size, textWidth }) {
  return stations.flatMap(({ start, end, tracks }) =>
    tracks.flatMap(([strand, , name]) => {
      // In line with one another, on the level part of each track.
      const [first, last] = [Math.max(...tracks.map(([each]) => strands[each].start)), Math.min(...tracks.map(([each]) => strands[each].end))]
      const [corners, levels] = lineOf(strand)
      const [left, right] = [corners[1], corners.at(-2)]
      const across = Math.min(Math.max(x(first < last && last - first < end - start ? (first + last) / 2 : (start + end) / 2), left + 3), right - 3)
      const text = name && trackNumber(name)
      if (!text || !(across >= 0) || pitchAt(across) < size * 0.8 || textWidth(text) > x(end) - x(start) + 8) return []
      return [shape("text", { class: "number", x: across, y: interpolate(across, corners, levels) }, text, shape("title", {}, name))]
    }),
  )
}

function branchShapes({ branches, strands }, { x, point, pitchAt, width, height, head, size, laneY, textWidth }) {
  const take = freeRoom(width, height)
  const stubs = []
  const labels = []
  for (const [strand, at, heading, given, station] of branches) {
    const { start, end, joins } = strands[strand]
    const [across, down] = point(strand, at)
    const goesOn = Math.abs(at - (heading > 0 ? end : start)) < 1 && joins[heading > 0 ? 1 : 0] == null
    const side = given || (down < (head + height) / 2 ? -1 : 1)
    const rise = goesOn ? 0 : side * Math.min(pitchAt(across) * 0.55, size)
    stubs.push(`M${across},${down}l${heading * size},${rise}`)
    if (!station) continue
    const text = heading > 0 ? `${station} →` : `← ${station}`
    const half = textWidth(text) * 0.46
    const centre = Math.min(Math.max(across + heading * (half + size * 0.6), half), width - half)
    const beside = strands.filter((other) => x(other.end) > centre - half && x(other.start) < centre + half).map((other) => laneY(other.lane, centre))
    const y = side > 0 ? Math.max(down, ...beside) + size * 1.5 : Math.min(down, ...beside) - size * 1.5
    if (y > head + size / 3 && take(centre, y, half, size / 2)) labels.push(shape("text", { class: "onward", x: centre, y }, text))
  }
  return [shape("path", { class: "stubs", d: stubs.join("") }), ...labels]
}

function fixedShapes(drawing, plan) {
  const { x, point, pitchAt, head, height } = plan
  const tickAt = (across) => Math.min(pitchAt(across) / 3, 4)
  const buffers = drawing.strands.flatMap(({ start, end, stops }, number) => [start, end].filter((_, side) => stops[side]).map((at) => point(number, at)))
  // A signal stands to the right of its track, and points the way that its trains run.
  const signal = ([strand, at, heading]) => {
    const [across, down] = point(strand, at)
    const tick = tickAt(across)
    return `M${across},${down + heading * (1.5 + tick * 0.65)}l${-heading * tick * 1.1},${tick * 0.6}v${-tick * 1.2}z`
  }
  const whole = drawing.strands.map(({ start, end }, number) => [number, start, end])
  // In a crowd of tracks, those that no scheduled train uses stand back.
  const used = new Set(drawing.used)
  const isFaint = ([number]) => plan.isCrowded && used.size && !used.has(number)
  const slip = ([one, other, at]) => {
    const [[across, from], [, to]] = [point(one, at), point(other, at)]
    return `M${across - slipWidth(to - from)},${from}L${across + slipWidth(to - from)},${to}`
  }
  return [
    ...stationShapes(drawing, plan),
    plan.path(whole.filter(isFaint), { class: "rails faint" }),
    plan.path(whole.filter((span) => !isFaint(span)), { class: "rails" }),
    shape("path", { class: "rails", d: buffers.map(([across, down]) => `M${across},${down - tickAt(across)}v${2 * tickAt(across)}`).join("") }),
    shape("path", { class: "rails", d: drawing.slips.map(slip).join("") }),
    shape("path", { class: "signals", d: drawing.signals.map(signal).join("") }),
    ...drawing.reversals.map((at) => shape("path", { class: "turns", d: `M${x(at)},${head}V${height}` }, shape("title", {}, "The train reverses here"))),
    ...branchShapes(drawing, plan),
  ]
}
