"""The runs that the space-time chart and the speed chart both draw, each on its own axes."""

from collections.abc import Sequence
from typing import NamedTuple

from stdcm_core import events
from stdcm_ui.figures.chart import Chart, Frame, shortened
from stdcm_ui.figures.curves import NOTHING, Columns, Curve, between, columns, separated
from stdcm_ui.figures.moment import Moment


class NamedRun(NamedTuple):
    """A run that the legend does not explain, so that it needs a label."""

    curve: Curve
    label: str
    tone: str
    dashed: bool


class RunChart(Chart):
    def line(self, curve: Curve) -> Columns:
        """A curve on this chart's axes."""
        raise NotImplementedError

    def draw_runs(self) -> None:
        self.draw("old", "line", "Replaced", line_color="old", line_width=2, line_dash=[5, 3], internal=True)
        self.draw("branch", "line", "This run", line_color="branch", line_width=2.5, line_join="round")
        self.draw("new", "line", "Replacement", line_color="new", line_width=3.5, line_join="round", internal=True)
        self.draw(
            "delays",
            "line",
            "Engineering allowance",
            line_color="frontier",
            line_width=9,
            line_alpha=0.45,
            line_cap="round",
        )
        self.draw("linear", "line", "Linear", line_color="branch", line_width=1.5, line_dash=[6, 3])
        self.draw("mareco", "line", "MARECO", line_color="slot", line_width=2.8, line_join="round")
        self.draw("slot", "line", "Slot", line_color="slot", line_width=2.8, line_join="round")
        self.draw(
            "splits",
            "scatter",
            "Split point",
            marker="square",
            size=8,
            fill_color="surface",
            line_color="ink",
            line_width=1.5,
        )
        self.draw("overlays", "multi_line", line_color=self.tone, line_width=2.2)
        self.draw("dashed_overlays", "multi_line", line_color=self.tone, line_width=2.2, line_dash=[6, 4])
        self.draw("pointed", "line", line_color="ink", line_width=6, line_alpha=0.3, line_cap="round", level="overlay")

    def runs(self, moment: Moment) -> Frame:
        own = _own_curves(moment)
        if moment.is_aside:
            # In full, it would seem to run through blocks and limits that are not on its tracks.
            own = dict.fromkeys(own, NOTHING)
        lines = [(self.line(run.curve), run.tone, run.dashed) for run in named_runs(moment)]
        return {layer: self.line(curve) for layer, curve in own.items()} | {
            layer: columns(
                "xs ys tone", ((line["x"], line["y"], tone) for line, tone, dashed in lines if dashed == wanted)
            )
            for layer, wanted in (("overlays", False), ("dashed_overlays", True))
        }

    def pointed(self, moment: Moment, node: int | None, blocks: Sequence[int]) -> Frame:
        if node is None:
            return {"pointed": self.line(NOTHING)}
        other = Moment(moment.scene, moment.step, node)
        curve = other.searching if other.searching.size else other.finished
        return {"pointed": self.line(moment.projected(curve, other.path))}


def named_runs(moment: Moment) -> list[NamedRun]:
    """The overlays, and the search's own run while the charts show other tracks."""
    runs = [
        NamedRun(moment.run(each.envelope, each.path), shortened(each.label, 32), each.tone, each.dashed)
        for each in moment.overlays
    ]
    if moment.is_aside:
        label, tone = ("Best slot", "slot") if moment.finished.size else ("This run", "branch")
        runs.append(NamedRun(moment.shown, f"{label}, on other tracks", tone, True))
    return runs


def _own_curves(moment: Moment) -> dict[str, Curve]:
    slot, run = moment.slot, moment.finished
    is_mareco = isinstance(moment.event, events.MarecoRound) or bool(slot and slot.envelope != slot.linear)
    old, new = moment.replaced
    return {
        "branch": moment.searching,
        "old": old,
        "new": new,
        "delays": separated(between(moment.shown, delay.start, delay.end) for delay in moment.delays),
        "linear": moment.run(slot.linear) if slot and is_mareco else NOTHING,
        "mareco": run if is_mareco else NOTHING,
        "slot": NOTHING if is_mareco else run,
        "splits": separated(between(moment.shown, at, at)[:, :1] for at in moment.splits)[:, ::2],
    }
