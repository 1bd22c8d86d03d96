"""Speed against distance or time, over the profile of the line."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise

import numpy as np
from bokeh.models import BasicTicker, CustomJSHover, CustomJSTickFormatter

from stdcm_core import events
from stdcm_core.model import SpeedLimit
from stdcm_core.words import units
from stdcm_ui.figures.axes import CLOCK, add_clock_or_kilometre_axis, add_station_axis
from stdcm_ui.figures.chart import LABEL_COLUMNS, STATION_COLUMNS, Frame, station_label, view
from stdcm_ui.figures.corridor import Corridor, Path
from stdcm_ui.figures.curves import NOTHING, POSITION, SPEED, TIME, Columns, Curve, between, columns, line, moved
from stdcm_ui.figures.graph_axis import GraphAxis
from stdcm_ui.figures.moment import Moment
from stdcm_ui.figures.runs import NamedRun, RunChart, point_on
from stdcm_ui.figures.stations import axis_of

_PROFILE_SHARE = 0.22
"""How much of the chart's height the line's profile may take."""
_LEAST_RELIEF = 20.0
_PLACE = CLOCK + "return axis.data.at.length ? clockText(value, true) : `${value.toFixed(1)} km`"


class SpeedChart(RunChart):
    name = "speed"
    title = "Speed"
    legend_rows = 1

    def __init__(self, large: bool = False) -> None:
        super().__init__(large)
        self.figure.update(min_border_left=self.font_size * 6, min_border_right=self.font_size * 5)
        self.figure.x_range.min_interval, self.figure.y_range.min_interval = 0.02, 1.0
        add_clock_or_kilometre_axis(self)
        speeds = CustomJSTickFormatter(code="return `${+tick.toFixed(1)} km/h`")
        self.add_grid(self.add_axis("left", ticker=BasicTicker(desired_num_ticks=4), formatter=speeds), 1)
        self.add_grid(add_station_axis(self, "above"), 0)
        self.draw("profile", "patch", "Height", fill_color="track", fill_alpha=0.4, line_color=None)
        self.draw("limit", "line", "Limit", line_color="ink", line_alpha=0.55, line_width=1.2)
        self.draw("fastest", "line", "Fastest", line_color="explored", line_width=1.5, line_dash=[2, 2])
        self.draw_runs()
        self.draw_labels("notes", off=("branch", "slot", "mareco", "limit", "overlays", "dashed_overlays"), bold=True)
        runs = [self.legend[label].renderers[0] for label in ("Limit", "Replaced", "This run", "MARECO", "Slot")]
        place = CustomJSHover(args={"axis": self.sources["axis"]}, code=_PLACE)
        tooltip = "<b>$snap_y{0} km/h</b> at $snap_x{place}"
        self.add_tooltips(tooltip, *runs, line_policy="interp", limit=1, formatters={"$snap_x": place})

    def show(self, frame: Mapping[str, Columns]) -> None:
        if "axis" in frame:
            # Against time, it lines up with the train graph above it.
            self.figure.min_border_left = self.font_size * (12 if frame["axis"]["at"] else 6)
        super().show(frame)

    def axis(self, moment: Moment) -> GraphAxis | None:
        return None if moment.graph.against_time else axis_of(moment, moment.route)

    def line(self, curve: Curve) -> Columns:
        return line(curve[POSITION] / 1000, curve[SPEED] * units.KMH)

    def drawn(self, moment: Moment, curve: Curve, path: Path | None = None) -> Curve:
        if not moment.graph.against_time:
            return super().drawn(moment, curve, path)
        # Against time, seconds take the place of kilometres.
        return np.vstack((curve[TIME] * 1000, curve[TIME:]))

    def data(self, moment: Moment) -> Frame:
        scene, slot, by_time = moment.scene, moment.slot, moment.graph.against_time
        corridor, top_speed = (
            scene.corridor(moment.path) if by_time else moment.route,
            scene.scenario.rolling_stock.max_speed,
        )
        posted, usual = (
            scene.remember(("limits", each), partial(_posted_limits, each, top_speed))
            for each in (corridor, scene.main_corridor)
        )
        ceiling = max(limit.speed for limit in (*posted, *usual)) * units.KMH
        limits = _steps(slot.limits if slot and slot.path == corridor.path else posted)
        heights = scene.remember(("profile", corridor, ceiling), lambda: _profile(corridor, ceiling * _PROFILE_SHARE))
        marks = np.array([at for at, _ in corridor.stations or corridor.marks])
        names = [station_label(name, scene.places.stations) for _, name in corridor.stations or corridor.marks]
        run, fastest = moment.shown, scene.curve(slot.fastest) if slot else NOTHING
        if by_time:
            limits, heights = _as_passed(run, limits), _as_passed(run, heights)
            marks = _times_at(run, marks[marks <= run[POSITION, -1] + 1]) * 1000 if run.size else marks[:0]
            fastest = moved(fastest, delay=run[TIME, 0] - fastest[TIME, 0]) if slot else NOTHING
            # The axis shows times as long as this layer has rows.
            reached = (
                zip(run[TIME].tolist(), (run[POSITION] / 1000).tolist(), strict=True) if run.size else [(0, 0), (1, 0)]
            )
        if heights.size:
            heights = np.hstack((heights[:, :1] * ((1,), (0,)), heights, heights[:, -1:] * ((1,), (0,))))
        named = self.named_runs(moment)
        return {
            "view": _view(moment, corridor, ceiling * 1.12),
            "axis": columns("at km", reached if by_time else ()),
            "stations": columns(
                STATION_COLUMNS, ((round(at) / 1000, name, "", 0) for at, name in zip(marks, names, strict=False))
            ),
            "profile": line(heights[0] / 1000, heights[1]),
            "limit": line(limits[0] / 1000, limits[1]),
            "fastest": self.line(self.drawn(moment, fastest)),
            **self.runs(moment, named),
            "notes": columns(LABEL_COLUMNS, [*self._notes(moment), *_names(named)]),
        }

    def caption(self, moment: Moment) -> str:
        allowance = moment.scene.scenario.request.allowance
        idle = not (moment.edge or moment.finished.size or moment.overlays)
        way = "back" if isinstance(moment.event, events.SearchEnded) else "on"
        return f"Standard allowance: {units.allowance(allowance)}" + f" · step {way} to see a run" * idle

    def _notes(self, moment: Moment) -> Iterator[tuple[float, float, str, str]]:
        for point, text, tone in _remarks(moment):
            for place, _, speed in self.drawn(moment, point).T[:1].tolist():
                yield place / 1000, speed * units.KMH, text, tone


def _view(moment: Moment, corridor: Corridor, ceiling: float) -> Columns:
    framing, extent = moment.framing, moment.extent_of(corridor) / 1000
    whole = across = -0.015 * extent, 1.015 * extent
    if moment.graph.against_time:
        whole, across = moment.day, (framing.start_time, framing.end_time) if framing else moment.period
    elif framing:
        across = framing.start / 1000, framing.end / 1000
    return view(across, (0.0, ceiling), moment, (*whole, 0.0, ceiling), (str(moment.graph.against_time), ""))


def _times_at(run: Curve, positions: np.ndarray) -> np.ndarray:
    return np.asarray(np.interp(positions, run[POSITION], run[TIME]))


def _as_passed(run: Curve, values: np.ndarray) -> np.ndarray:
    """A row of positions and a row of values, at the times when the run passes them, and only as far as it gets."""
    if not (run.size and values.size):
        return np.empty((2, 0))
    end = run[POSITION, -1]
    passed = np.hstack((values[:, values[0] < end], [[end], [np.interp(end - 1e-3, *values)]]))
    return np.array((_times_at(run, passed[0]) * 1000, passed[1]))


def _posted_limits(corridor: Corridor, top_speed: float) -> list[SpeedLimit]:
    """As posted on the track. A run keeps to each until its tail has cleared it."""
    limits = []
    for part, (track, zero) in zip(corridor.path, corridor.tracks(), strict=True):
        ends = {
            part.start_offset,
            part.end_offset,
            *(end for limit in track.speed_limits for end in (limit.start, limit.end)),
        }
        for start, end in pairwise(sorted(end for end in ends if part.start_offset <= end <= part.end_offset)):
            speed = min([top_speed, *(limit.speed for limit in track.speed_limits if limit.start <= start < limit.end)])
            limits.append(SpeedLimit(zero + start, zero + end, speed))
    return limits or [SpeedLimit(0.0, 0.0, top_speed)]


def _steps(limits: Iterable[SpeedLimit]) -> np.ndarray:
    return np.reshape([(at, each.speed * units.KMH) for each in limits for at in (each.start, each.end)], (-1, 2)).T


def _profile(corridor: Corridor, room: float) -> np.ndarray:
    """The height of the line, scaled to `room`. Level track has none."""
    changes = sorted(
        (zero + min(max(offset, part.start_offset), part.end_offset), sign * slope.permille / 1000)
        for part, (track, zero) in zip(corridor.path, corridor.tracks(), strict=True)
        for slope in track.gradients
        for offset, sign in ((slope.start, 1), (slope.end, -1))
    )
    position, change = np.array([(0.0, 0.0), *changes, (corridor.length, 0.0)]).T
    height = np.append(0.0, np.cumsum(np.cumsum(change)[:-1] * np.diff(position)))
    if np.ptp(height) < 0.01:
        return np.empty((2, 0))
    scaled = (0.1 + 0.9 * (height - height.min()) / max(np.ptp(height), _LEAST_RELIEF)) * room
    return np.array((position, scaled))


def _names(named: Sequence[NamedRun]) -> Iterator[tuple[float, float, str, str]]:
    """Runs at different times often have the same speeds, so each is named at another share of its length."""
    runs = [run for run in named if run.curve.size]
    for rank, (curve, label, tone, _) in enumerate(runs, 1):
        place, _, speed = point_on(curve, rank / (len(runs) + 1)).tolist()
        yield place / 1000, speed * units.KMH, label, tone


def _remarks(moment: Moment) -> Iterator[tuple[Curve, str, str]]:
    """Each with its one point of the run."""
    run = moment.shown
    for delay in moment.delays:
        part = between(run, delay.start, delay.end)
        yield part[:, [part[SPEED].argmin()]], f"+{units.duration(delay.seconds)}", "frontier"
    if isinstance(moment.event, events.MarecoRound):
        for span in moment.event.ranges:
            # A cap above the limits never binds.
            if span.top_speed and span.top_speed > between(run, span.start, span.end)[SPEED].max() + 0.1:
                continue
            middle = (span.start + span.end) / 2
            text = "kept linear" if span.top_speed is None else f"cap {units.speed(span.top_speed)}"
            yield between(run, middle, middle)[:, :1], text, "slot"
