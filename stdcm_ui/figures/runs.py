"""The runs that the space-time chart and the speed chart both draw, each on its own axes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stdcm_core import events
from stdcm_ui.figures.chart import Chart, Frame, shortened
from stdcm_ui.figures.corridor import Corridor, Path
from stdcm_ui.figures.curves import NOTHING, POSITION, Columns, Curve, between, columns, separated, unbroken
from stdcm_ui.figures.graph_axis import GraphAxis
from stdcm_ui.figures.moment import Moment


class NamedRun(NamedTuple):
    """A run that the legend does not explain, so that it needs a label."""

    curve: Curve
    """As it is drawn. Empty if none of it is."""
    label: str
    tone: str
    dashed: bool


class RunChart(Chart):
    def axis(self, moment: Moment) -> GraphAxis | None:
        """None if the chart has no axis of distance."""
        raise NotImplementedError

    def line(self, curve: Curve) -> Columns:
        """A curve on this chart's axes."""
        raise NotImplementedError

    def drawn(self, moment: Moment, curve: Curve, path: Path | None = None) -> Curve:
        """A run on `path`. Without one, the run on show, where it keeps to the corridor's own rails."""
        axis = self.axis(moment)
        return axis.run(curve, path or moment.path, shared_only=path is None) if axis else curve

    def draw_runs(self) -> None:
        self.draw("old", "line", "Replaced", line_color="old", line_width=2, line_dash=[5, 3], internal=True)
        self.draw("branch", "line", "This run", line_color="branch", line_width=2.5, line_join="round")
        self.draw("new", "line", "Replacement", line_color="new", line_width=3.5, line_join="round", internal=True)
        self.draw(
            "delays", "line", "Engineering allowance", line_color="frontier", line_width=9, line_alpha=0.45,
            line_cap="round", line_join="round",
        )  # fmt: skip
        self.draw("linear", "line", "Linear", line_color="branch", line_width=1.5, line_dash=[6, 3])
        self.draw("mareco", "line", "MARECO", line_color="slot", line_width=2.8, line_join="round")
        self.draw("slot", "line", "Slot", line_color="slot", line_width=2.8, line_join="round")
        self.draw(
            "splits", "scatter", "Split point", marker="square", size=8, fill_color="surface", line_color="ink",
            line_width=1.5,
        )  # fmt: skip
        self.draw("overlays", "multi_line", line_color=self.tone, line_width=2.2)
        self.draw("dashed_overlays", "multi_line", line_color=self.tone, line_width=2.2, line_dash=[6, 4])
        self.draw("pointed", "line", line_color="ink", line_width=6, line_alpha=0.3, line_cap="round", level="overlay")

    def runs(self, moment: Moment, named: Sequence[NamedRun]) -> Frame:
        own = {layer: [self.drawn(moment, curve) for curve in curves] for layer, curves in _own_curves(moment).items()}
        own["splits"] = [curve[:, :1] for curve in own["splits"]]
        lines = [(self.line(run.curve), run.tone, run.dashed) for run in named if run.curve.size]
        return {
            layer: self.line(np.hstack([NOTHING, *curves]) if layer == "splits" else separated(curves))
            for layer, curves in own.items()
        } | {
            layer: columns(
                "xs ys tone", ((line["x"], line["y"], tone) for line, tone, dashed in lines if dashed == wanted)
            )
            for layer, wanted in (("overlays", False), ("dashed_overlays", True))
        }

    def named_runs(self, moment: Moment) -> list[NamedRun]:
        """The overlays. So is the run on show if it leaves the corridor's own rails, and it is dashed there."""
        axis, runs = self.axis(moment), []
        for each in moment.overlays:
            curve = moment.scene.curve(each.envelope)
            label = shortened(each.label, 32) + (_elsewhere(axis.corridor, each.path, curve) if axis else "")
            runs.append(NamedRun(self.drawn(moment, curve, each.path), label, each.tone, each.dashed))
        if axis and moment.shown.size and _leaves_the_rails(axis.corridor, moment.path, moment.shown):
            label, tone = ("Best slot", "slot") if moment.finished.size else ("This run", "branch")
            is_led = any(each.leads for each in moment.overlays)
            label += _elsewhere(axis.corridor, moment.path, moment.shown) or ", on other tracks" * is_led
            runs.append(NamedRun(self.drawn(moment, moment.shown, moment.path), label, tone, True))
        return runs

    def pointed(self, moment: Moment, node: int | None, blocks: Sequence[int]) -> Frame:
        if node is None:
            return {"pointed": self.line(NOTHING)}
        other = Moment(moment.scene, moment.step, node)
        return {"pointed": self.line(self.drawn(moment, other.shown, other.path))}


def point_on(curve: Curve, share: float) -> Curve:
    """A point of a drawn run, at a share of its longest part."""
    part = max(unbroken(curve), key=lambda part: np.ptp(part[POSITION]))
    reached = np.append(0.0, np.cumsum(np.abs(np.diff(part[POSITION]))))
    return np.array([np.interp(share * reached[-1], reached, row) for row in part])


def _leaves_the_rails(corridor: Corridor, path: Path, curve: Curve) -> bool:
    if path == corridor.path:
        return False
    shared = sum(
        np.diff(each.along.clip(max=curve[POSITION, -1]))[each.is_on & corridor.is_shared(each)].sum()
        for each in corridor.project(path)
    )
    return bool(shared < curve[POSITION, -1] - 1)


def _elsewhere(corridor: Corridor, path: Path, curve: Curve) -> str:
    """What a label adds for a run that leaves the corridor for another route and comes back."""
    if path == corridor.path:
        return ""
    on = [each.along[each.is_on] for each in corridor.project(path)]
    here, reached = {name for _, name in corridor.marks}, curve[POSITION, -1]
    if sum(np.diff(each.clip(max=reached)).sum() for each in on) >= reached - 1:
        return ""
    first, last = np.concatenate(on).min(initial=reached), np.concatenate(on).max(initial=0.0)
    stations = [name for at, name in corridor.places.stations_along(path) if name not in here and first < at < last]
    is_broken = sum(np.diff(each).sum() for each in on) < last - first - 1
    return f", via {stations[len(stations) // 2]}" if stations else ", by another route" * bool(is_broken)


def _own_curves(moment: Moment) -> dict[str, list[Curve]]:
    slot, run = moment.slot, moment.finished
    is_mareco = isinstance(moment.event, events.MarecoRound) or bool(slot and slot.envelope != slot.linear)
    old, new = moment.replaced
    return {
        "branch": [moment.searching],
        "old": [old],
        "new": [new],
        "delays": [between(moment.shown, delay.start, delay.end) for delay in moment.delays],
        "linear": [moment.scene.curve(slot.linear)] if slot and is_mareco else [],
        "mareco": [run] if is_mareco else [],
        "slot": [] if is_mareco else [run],
        "splits": [between(moment.shown, at, at) for at in moment.splits],
    }
