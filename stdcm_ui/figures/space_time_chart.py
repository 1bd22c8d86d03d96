"""The train graph: clock time across, kilometres down."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from bokeh.models import BasicTicker, CustomJSHover, CustomJSTicker, CustomJSTickFormatter
from bokeh.transform import linear_cmap

from stdcm_core import events, reasons
from stdcm_core.explain.bounds import blamed
from stdcm_core.reasons import Bound
from stdcm_core.words import units
from stdcm_ui.figures.chart import LABEL_COLUMNS, Frame, shortened, station_marks, view
from stdcm_ui.figures.curves import NOTHING, POSITION, TIME, Columns, Curve, columns, line, moved
from stdcm_ui.figures.markers import draw_markers, markers
from stdcm_ui.figures.moment import MAX_EDGES, MAX_MARKERS, Moment
from stdcm_ui.figures.runs import RunChart, named_runs
from stdcm_ui.figures.traffic import FOR_EVER, KIND_NAMES, SHADES, box_of, boxes, traffic

_CLOCK_TICKS = """
const span = cb_data.end - cb_data.start, [plot] = cb_data.range.linked_plots
const room = Math.max(2, (plot?.frame.bbox.width || 600) / spacing)
const sizes = [1, 5, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200]
const size = sizes.find((size) => span / size <= room) ?? 86400 * Math.ceil(span / 86400 / room)
const first = Math.ceil(cb_data.start / size)
return Array.from({ length: Math.floor(cb_data.end / size) - first + 1 }, (_, index) => (first + index) * size)
"""
_CLOCK = """
const clock = (time, seconds) => {
  const day = Math.floor(time / 86400)
  return new Date(time * 1000).toISOString().slice(11, seconds ? 19 : 16) + (day ? ` ${day > 0 ? "+" : ""}${day}d` : "")
}
"""
_CLOCK_LABEL = _CLOCK + "return clock(tick, ticks.some((other) => other % 60))"
_BLOCK_TIME = (
    _CLOCK + f"return value < {FOR_EVER} ? clock(Math.round(value), Math.round(value) % 60) : 'further notice'"
)
_BLOCK_TOOLTIP = "<b>@cause</b><br>@kind{name}<br>From @left{clock} until @right{clock}"


class SpaceTimeChart(RunChart):
    name = "space_time"
    title = "Space-time chart"

    def __init__(self, large: bool = False) -> None:
        super().__init__(large)
        self.figure.update(min_border_left=self.font_size * 11, min_border_right=self.font_size * 5)
        clock = CustomJSTicker(args={"spacing": self.font_size * 6}, major_code=_CLOCK_TICKS)
        self.add_grid(self.add_axis("below", ticker=clock, formatter=CustomJSTickFormatter(code=_CLOCK_LABEL)), 0)
        self.add_grid(self.add_station_axis("left"), 1)
        kilometres = CustomJSTickFormatter(code="return `${+tick.toFixed(3)} km`")
        self.add_axis("right", ticker=BasicTicker(), formatter=kilometres)

        shade = linear_cmap("shade", SHADES, -0.5, len(SHADES) - 0.5)
        own: dict[str, Any] = {"fill_color": shade, "line_color": None}
        self.draw("margins", "quad", "Margin", fill_color="explored", fill_alpha=0.09, line_color=None)
        approach = self.draw("approach", "quad", "Approach, tail", fill_alpha=0.15, **own)
        occupied = self.draw("occupied", "quad", "Occupied", fill_alpha=0.45, **own)
        self.draw("slivers", "quad", "Occupied", fill_color=None, line_color="explored", line_width=1.5)
        works = self.draw(
            "works", "quad", "Works", fill_color="works", fill_alpha=0.12, line_color="works", line_alpha=0.5,
            hatch_pattern="/", hatch_color="works", hatch_alpha=0.55, hatch_scale=9,
        )  # fmt: skip
        self.draw("trains", "multi_line", "Other trains", line_color=shade, line_width=1.6)
        self.draw("lit", "quad", fill_color="frontier", fill_alpha=0.3, line_color="ink", line_width=1.5)
        self.draw(
            "conflicts",
            "quad",
            "In the way",
            fill_color="conflict",
            fill_alpha=0.3,
            line_color="conflict",
            line_width=1.5,
        )
        band = self.draw(
            "band", "patch", "Shift left", fill_color="branch", fill_alpha=0.11, line_color=None, internal=True
        )
        self.draw("explored", "line", "Explored", line_color="explored", line_alpha=0.8, internal=True)
        self.draw(
            "elsewhere", "line", "Other tracks", line_color="explored", line_alpha=0.8, line_dash=[3, 3], internal=True
        )
        self.draw(
            "window", "line", "Departure window", line_color="branch", line_width=6, line_alpha=0.4, line_cap="round"
        )
        self.draw(
            "ghost", "line", "Before the shift", line_color="branch", line_width=1.5, line_alpha=0.7, line_dash=[2, 3]
        )
        self.draw_runs()
        self.draw(
            "openings",
            "scatter",
            "Opening",
            marker="triangle",
            angle="angle",
            size=10,
            fill_color="new",
            line_color="surface",
            internal=True,
        )
        self.draw("bounds", "scatter", marker="diamond", size=13, fill_color="conflict", line_color="surface")
        self.draw("pointed_blocks", "quad", fill_color=None, line_color="ink", line_width=2, level="overlay")
        draw_markers(self)
        self.draw_labels(
            "notes", off=("branch", "slot", "mareco", "window", "overlays", "dashed_overlays"), style="note"
        )
        names = self.draw_labels("names", off=("slot", "mareco"), on=True)
        # The trains' names give way to the notes, and lie under the runs.
        self.figure.renderers.remove(names)
        self.figure.renderers.insert(self.figure.renderers.index(band), names)
        time = CustomJSHover(code=_BLOCK_TIME)
        kind = CustomJSHover(args={"names": list(KIND_NAMES.values())}, code="return names[value]")
        self.add_tooltips(
            _BLOCK_TOOLTIP, occupied, works, approach, point_policy="follow_mouse", attachment="vertical",
            formatters={"@left": time, "@right": time, "@kind": kind},
        )  # fmt: skip

    def line(self, curve: Curve) -> Columns:
        return line(curve[TIME], curve[POSITION] / 1000)

    def data(self, moment: Moment) -> Frame:
        scene, corridor, request, framing = moment.scene, moment.corridor, moment.scene.scenario.request, moment.framing
        top, bottom = (framing.start, framing.end) if framing else (-0.04 * moment.extent, 1.04 * moment.extent)
        window = request.earliest_departure, request.latest_departure
        tip, run = None if moment.is_aside else moment.edge, moment.searching
        shifted = isinstance(moment.event, events.DepartureShifted) and tip
        band = np.hstack((run, moved(run, delay=tip.shift_left)[:, ::-1])) if tip and tip.shift_left else NOTHING
        failures = [(time, at / 1000) for at, time in filter(None, (overlay.conflict for overlay in moment.overlays))]
        layers, notes = traffic(scene, corridor, moment.period)[0], columns(LABEL_COLUMNS, _notes(moment))
        names = zip(*layers["names"].values(), strict=True)
        return {
            "view": view(moment.times, (bottom / 1000, top / 1000), moment),
            "stations": station_marks(moment),
            **layers,
            "lit": boxes(scene, corridor, moment.blocks),
            "conflicts": boxes(scene, corridor, moment.at_fault),
            "window": columns("x y", [(time, 0) for time in window] if window[0] < window[1] else ()),
            "band": self.line(band),
            "ghost": self.line(moved(run, delay=-shifted.shift_added) if shifted else NOTHING),
            **self._explored(moment),
            **self.runs(moment),
            **markers(
                moment, lambda edge: (edge.departure + edge.run_time, moment.position(edge, edge.end_offset) / 1000)
            ),
            "openings": columns("x y angle", _corners(moment)),
            "bounds": columns("x y", [*(_point(bound) for bound in _bounds(moment)), *failures]),
            "notes": notes,
            "names": columns(LABEL_COLUMNS, (name for name in names if name[2] not in notes["text"])),
        }

    def pointed(self, moment: Moment, node: int | None, blocks: Sequence[int]) -> Frame:
        outlines = boxes(moment.scene, moment.corridor, tuple(blocks))
        return super().pointed(moment, node, blocks) | {"pointed_blocks": outlines}

    def caption(self, moment: Moment) -> str:
        scenario = moment.scene.scenario
        left_out = traffic(moment.scene, moment.corridor, moment.period)[1]
        capped = moment.trace.node_count(moment.step) > MAX_EDGES and not moment.finished.size
        parts = (
            " ".join(filter(None, (scenario.date, scenario.time_zone and f"{scenario.time_zone} time"))),
            capped and f"newest {MAX_EDGES:,} edges",
            moment.frontier[0] > MAX_MARKERS and not moment.finished.size and f"best {MAX_MARKERS} nodes",
            left_out and f"{left_out:,} far blocks left out",
            moment.corridor.name,
        )
        return " · ".join(part for part in parts if part)

    def _explored(self, moment: Moment) -> Frame:
        """Each edge at the departure of the branch that ends with it."""
        trace, step = moment.trace, moment.step
        nodes = [] if moment.finished.size else trace.newest_nodes(step, MAX_EDGES)
        rows: dict[str, list[tuple[float, float]]] = {"explored": [], "elsewhere": []}
        for edge in (trace.edge(node, step) for node in nodes):
            zero = moment.corridor.position_of(edge.track, 0.0)
            points = rows["elsewhere" if zero is None else "explored"]
            zero = edge.position - edge.start_offset if zero is None else zero
            entry, time, position = edge.departure + edge.elapsed, edge.profile.time, edge.profile.position
            samples = (*range(0, len(time) - 1, 1 + len(time) // (24 if len(nodes) < 300 else 2)), -1)
            points += [(entry + time[index], zero + position[index]) for index in samples]
            points.append((np.nan, np.nan))
        arrays = {layer: np.reshape(points, (-1, 2)).T for layer, points in rows.items()}
        return {layer: line(time, position / 1000) for layer, (time, position) in arrays.items()}


def _point(bound: Bound) -> tuple[float, float]:
    return bound.time, bound.position / 1000


def _bounds(moment: Moment) -> list[Bound]:
    """The corner that the step is held up by or misses."""
    match moment.event:
        case (
            events.DepartureShifted(wait_for=bound)
            | events.NodeQueued(wait_for=bound)
            | events.MarecoRound(conflict=bound)
            | events.CandidateRejected(
                reason=reasons.DelayImpossible(wait_for=bound)
                | reasons.TooLate(deadline=bound)
                | reasons.RunTimeExceeded(held_by=bound)
            )
        ):
            return [bound] if bound else []
        case events.EngineeringAllowance(delay=delay):
            return [delay.wait_for]
    return []


def _corners(moment: Moment) -> Iterator[tuple[float, float, float]]:
    """Each corner of an opening, pointing to the side on which the train must pass."""
    if isinstance(moment.event, events.OpeningsFound):
        for opening in moment.event.openings:
            yield from ((*_point(bound), -np.pi / 2) for bound in opening.after)
            yield from ((*_point(bound), np.pi / 2) for bound in opening.before)


def _notes(moment: Moment) -> Iterator[tuple[float, float, str, str]]:
    for bound in _bounds(moment):
        (time, kilometre), text = _point(bound), shortened(blamed(moment.scene.places, bound), 32)
        if time > moment.times[1]:
            time, text = moment.times[1] - 1, f"{text}, {units.clock(time, seconds=False)} →"
        yield time, kilometre, text, "conflict"
    named = {blamed(moment.scene.places, bound) for bound in _bounds(moment)}
    start, end = moment.times
    for index in moment.blocks[:MAX_MARKERS]:
        box, cause = box_of(moment.corridor, moment.scene.scenario.occupancy[index]), moment.scene.places.cause(index)
        if box and cause not in named and box[0] < end and box[1] > start:
            named.add(cause)
            yield (max(box[0], start) + min(box[1], end)) / 2, (box[2] + box[3]) / 2, shortened(cause, 32), "ink"
    if isinstance(moment.event, events.DepartureShifted):
        edge = moment.event.edge
        yield edge.departure, 0.0, f"+{units.duration(edge.shift_added)}", "branch"
    if moment.finished.size:
        for position, time, _ in moment.finished.T[[0, -1]]:
            yield float(time), float(position) / 1000, units.clock(time, seconds=False), "slot"
    for curve, label, tone, _ in named_runs(moment):
        position, time, _ = curve[:, curve.shape[1] // 2]
        yield float(time), float(position) / 1000, label, tone
