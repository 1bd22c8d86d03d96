// A time as `units.clock` writes it. Unless told, it shows seconds only where there are some.

function clockText(time, seconds = Math.round(time) % 60) {
  const whole = Math.round(time), day = Math.floor(whole / 86400)
  return new Date(whole * 1000).toISOString().slice(11, seconds ? 19 : 16) + (day ? ` ${day > 0 ? "+" : ""}${day}d` : "")
}
