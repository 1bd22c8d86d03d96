"""Speed against distance, over the profile of the line."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np
from bokeh.models import BasicTicker, CustomJSTickFormatter, HoverTool

from stdcm_core import events
from stdcm_core.model import SpeedLimit
from stdcm_core.words import units
from stdcm_ui.figures.chart import LABEL_COLUMNS, Frame, station_marks, view
from stdcm_ui.figures.corridor import Corridor
from stdcm_ui.figures.curves import NOTHING, POSITION, SPEED, Columns, Curve, between, columns, line
from stdcm_ui.figures.moment import Moment
from stdcm_ui.figures.runs import RunChart, named_runs

_PROFILE_SHARE = 0.22
"""How much of the chart's height the line's profile may take."""
_LEAST_RELIEF = 20.0


class SpeedChart(RunChart):
    name = "speed"
    title = "Speed"
    legend_rows = 1

    def __init__(self, large: bool = False) -> None:
        super().__init__(large)
        self.figure.update(min_border_left=self.font_size * 6, min_border_right=self.font_size * 5)
        self.add_axis(
            "below", ticker=BasicTicker(), formatter=CustomJSTickFormatter(code="return `${+tick.toFixed(3)} km`")
        )
        speeds = CustomJSTickFormatter(code="return `${+tick.toFixed(1)} km/h`")
        self.add_grid(self.add_axis("left", ticker=BasicTicker(desired_num_ticks=4), formatter=speeds), 1)
        self.add_grid(self.add_station_axis("above"), 0)
        self.draw("profile", "patch", "Height", fill_color="track", fill_alpha=0.4, line_color=None)
        self.draw("limit", "line", "Limit", line_color="ink", line_alpha=0.55, line_width=1.2)
        self.draw("fastest", "line", "Fastest", line_color="explored", line_width=1.5, line_dash=[2, 2])
        self.draw_runs()
        self.draw_labels(
            "notes", off=("branch", "slot", "mareco", "limit", "overlays", "dashed_overlays"), style="note"
        )
        runs = [
            entry.renderers[0]
            for label, entry in self.legend.items()
            if label in ("This run", "MARECO", "Slot", "Limit", "Replaced")
        ]
        tooltip = '<span style="font: 12px var(--font)"><b>$snap_y{0} km/h</b> at $snap_x{0.0} km</span>'
        self.figure.add_tools(HoverTool(renderers=[*runs], tooltips=tooltip, line_policy="interp", limit=1))

    def line(self, curve: Curve) -> Columns:
        return line(curve[POSITION] / 1000, curve[SPEED] * units.KMH)

    def data(self, moment: Moment) -> Frame:
        scene, corridor, slot, framing = moment.scene, moment.corridor, moment.slot, moment.framing
        top_speed = scene.scenario.rolling_stock.max_speed
        posted, usual = (
            scene.remember(("limits", each), partial(_posted_limits, each, top_speed))
            for each in (corridor, scene.main_corridor)
        )
        ceiling = max(limit.speed for limit in (*posted, *usual)) * units.KMH
        start, end = (framing.start, framing.end) if framing else (-0.015 * moment.extent, 1.015 * moment.extent)
        return {
            "view": view((start / 1000, end / 1000), (0.0, ceiling * 1.12), moment),
            "stations": station_marks(moment),
            "profile": scene.remember(
                ("profile", corridor, ceiling), lambda: _profile(corridor, ceiling * _PROFILE_SHARE)
            ),
            "limit": _steps(slot.limits if slot and slot.path == corridor.path else posted),
            "fastest": self.line(moment.run(slot.fastest) if slot and not moment.is_aside else NOTHING),
            **self.runs(moment),
            "notes": columns(LABEL_COLUMNS, [*(() if moment.is_aside else _notes(moment)), *_names(moment)]),
        }

    def caption(self, moment: Moment) -> str:
        allowance = moment.scene.scenario.request.allowance
        idle = not (moment.edge or moment.finished.size or moment.overlays)
        way = "back" if isinstance(moment.event, events.SearchEnded) else "on"
        return f"Standard allowance: {units.allowance(allowance)}" + f" · step {way} to see a run" * idle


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


def _steps(limits: Iterable[SpeedLimit]) -> Columns:
    position, speed = np.reshape([(at, limit.speed) for limit in limits for at in (limit.start, limit.end)], (-1, 2)).T
    return line(position / 1000, speed * units.KMH)


def _profile(corridor: Corridor, room: float) -> Columns:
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
        return {"x": [], "y": []}
    scaled = (0.1 + 0.9 * (height - height.min()) / max(np.ptp(height), _LEAST_RELIEF)) * room
    return line(np.array([0.0, *position, corridor.length]) / 1000, np.array([0.0, *scaled, 0.0]))


def _names(moment: Moment) -> Iterator[tuple[float, float, str, str]]:
    """Runs at different times often have the same speeds, so each is named at another share of its length."""
    runs = named_runs(moment)
    for rank, (curve, label, tone, _) in enumerate(runs, 1):
        at = float(np.interp(rank / (len(runs) + 1), (0, 1), curve[POSITION, [0, -1]]))
        yield at / 1000, float(np.interp(at, curve[POSITION], curve[SPEED])) * units.KMH, label, tone


def _notes(moment: Moment) -> Iterator[tuple[float, float, str, str]]:
    run = moment.shown
    for delay in moment.delays:
        part = between(run, delay.start, delay.end)
        position, _, speed = part[:, part[SPEED].argmin()]
        yield float(position) / 1000, float(speed) * units.KMH, f"+{units.duration(delay.seconds)}", "frontier"
    if isinstance(moment.event, events.MarecoRound):
        for span in moment.event.ranges:
            # A cap above the limits never binds.
            if span.top_speed and span.top_speed > between(run, span.start, span.end)[SPEED].max() + 0.1:
                continue
            middle = (span.start + span.end) / 2
            text = "kept linear" if span.top_speed is None else f"cap {units.speed(span.top_speed)}"
            yield middle / 1000, float(between(run, middle, middle)[SPEED, 0]) * units.KMH, text, "slot"
