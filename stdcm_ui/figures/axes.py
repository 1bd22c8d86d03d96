"""Axes whose ticks the browser works out, so that they follow a zoom: clock times, kilometres and stations."""

from typing import Literal

from bokeh.models import CustomJSTicker, CustomJSTickFormatter, CustomLabelingPolicy, LinearAxis

from stdcm_ui.figures.chart import STATION_COLUMNS, Chart
from stdcm_ui.figures.curves import Columns, columns
from stdcm_ui.figures.graph_axis import GraphAxis
from stdcm_ui.markup import asset

CLOCK = asset("clock.js")
_CLOCK_TICKS = """
const span = cb_data.end - cb_data.start, [plot] = cb_data.range.linked_plots
const room = Math.max(2, (plot?.frame.bbox.width || 600) / spacing)
const sizes = [1, 5, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200]
const size = sizes.find((size) => span / size <= room) ?? 86400 * Math.ceil(span / 86400 / room)
const first = Math.ceil(cb_data.start / size)
return Array.from({ length: Math.floor(cb_data.end / size) - first + 1 }, (_, index) => (first + index) * size)
"""
_CLOCK_LABEL = CLOCK + "return clockText(tick, ticks.some((other) => other % 60))"
_CONVERT = """
const convert = (value, from, to) => {
  const next = Math.max(from.findIndex((other) => other > value), 1)
  const slope = (to[next] - to[next - 1]) / (from[next] - from[next - 1])
  return from.length ? to[next - 1] + (value - from[next - 1]) * slope : value
}
const { at, km } = axis.data
"""
_KILOMETRE_TICKS = """
const [low, high] = [cb_data.start, cb_data.end].map((end) => convert(end, at, km)).sort((a, b) => a - b)
const least = (high - low) / 7, power = 10 ** Math.floor(Math.log10(least))
const size = [1, 2, 5, 10].map((each) => each * power).find((each) => each >= least)
const first = Math.ceil(low / size)
const ticks = Array.from({ length: Math.floor(high / size) - first + 1 }, (_, index) => (first + index) * size)
const isInStation = (tick) => km.findIndex((other) => other > tick) % 2 === 0
return ticks.filter((tick) => !isInStation(tick)).map((tick) => convert(tick, km, at))
"""
_KILOMETRE_LABEL = "return `${+convert(tick, at, km).toFixed(3)} km`"
_STATION_TICKS = "return [...stations.data.at].filter((at) => (at - cb_data.start) * (at - cb_data.end) <= 0)"
_STATION_LABEL = "return stations.data.name[[...stations.data.at].indexOf(tick)] ?? ''"
_BY_RANK = """
const { at, open } = stations.data, all = [...indices], kept = []
const shown = [...open].filter((_, row) => (at[row] - range.start) * (at[row] - range.end) <= 0)
for (const index of [...all.filter((index) => shown[index]), ...all.slice(0, 1), ...all.slice(-1), ...all]) {
  if (!kept.includes(index) && kept.every((other) => distance(Math.min(index, other), Math.max(index, other)) >= gap)) {
    kept.push(index)
  }
}
return kept
"""
"""Of labels that would collide, those of opened stations stay, and then those of the ends."""


def add_clock_axis(chart: Chart) -> LinearAxis:
    ticker = CustomJSTicker(args={"spacing": chart.font_size * 6}, major_code=_CLOCK_TICKS)
    return chart.add_axis("below", ticker=ticker, formatter=CustomJSTickFormatter(code=_CLOCK_LABEL))


def add_kilometre_axis(chart: Chart, side: str) -> LinearAxis:
    """It reads the layer `axis`, and has no tick within an opened station."""
    arguments = {"axis": chart.source("axis", "at km")}
    ticker = CustomJSTicker(args=arguments, major_code=_CONVERT + _KILOMETRE_TICKS)
    formatter = CustomJSTickFormatter(args=arguments, code=_CONVERT + _KILOMETRE_LABEL)
    return chart.add_axis(side, ticker=ticker, formatter=formatter)


def add_clock_or_kilometre_axis(chart: Chart) -> LinearAxis:
    """It shows clock times while the layer `axis` holds the kilometre that is reached at each."""
    arguments = {"axis": chart.source("axis", "at km"), "spacing": chart.font_size * 6}
    ticks, labels = (
        f"{_CONVERT}\nif (at.length) {{{by_time}}}\n{by_distance}"
        for by_time, by_distance in ((_CLOCK_TICKS, _KILOMETRE_TICKS), (_CLOCK_LABEL, _KILOMETRE_LABEL))
    )
    ticker, formatter = (
        CustomJSTicker(args=arguments, major_code=ticks),
        CustomJSTickFormatter(args=arguments, code=labels),
    )
    return chart.add_axis("below", ticker=ticker, formatter=formatter)


def add_station_axis(chart: Chart, side: Literal["left", "above"]) -> LinearAxis:
    arguments = {"stations": chart.source("stations", STATION_COLUMNS)}
    along = {"gap": -3, "range": chart.figure.y_range} if side == "left" else {"gap": 8, "range": chart.figure.x_range}
    axis = chart.add_axis(
        side,
        ticker=CustomJSTicker(args=arguments, major_code=_STATION_TICKS),
        formatter=CustomJSTickFormatter(args=arguments, code=_STATION_LABEL),
        major_label_policy=CustomLabelingPolicy(args=arguments | along, code=_BY_RANK),
    )
    chart.paint(axis, major_label_text_color="ink")
    return axis


def axis_layer(axis: GraphAxis) -> Columns:
    """Places on the axis, and the corridor's kilometres there. Empty where they are the same."""
    return columns("km at", (axis.knots.T / 1000).tolist() if axis.bands else ())
