// What lies at a point of a chart. It comes just before each script that follows the pointer.

const REACH = 6 // Pixels from a train's line.

// The corridor's kilometre at a place on an axis that opened stations, or time, have stretched.
function kilometreAt(axis, place) {
  const { at = [], km } = axis?.data ?? {}
  const next = at.findIndex((other) => other > place)
  if (next <= 0) return at.length ? km.at(next) : place
  return km[next - 1] + ((place - at[next - 1]) * (km[next] - km[next - 1])) / (at[next] - at[next - 1])
}

function trainAt({ data }, { x_scale, y_scale }, { sx, sy }) {
  const [early, late] = [x_scale.invert(sx - REACH), x_scale.invert(sx + REACH)]
  let best = { away: REACH }
  data.train.forEach((name, row) => {
    const [times, places] = [data.xs[row], data.ys[row]]
    for (let next = 1; next < times.length && times[next - 1] <= late; next++) {
      if (times[next] < early) continue
      const [x, y] = [sx - x_scale.compute(times[next - 1]), sy - y_scale.compute(places[next - 1])]
      const [dx, dy] = [x_scale.compute(times[next]) - sx + x, y_scale.compute(places[next]) - sy + y]
      const share = Math.min(Math.max((x * dx + y * dy) / (dx * dx + dy * dy || 1), 0), 1)
      const away = Math.hypot(x - share * dx, y - share * dy)
      if (away < best.away) best = { away, name }
    }
  })
  return best.name
}
