"""A stop of a tour, and the finished search that stops are picked from."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from stdcm_core import events
from stdcm_core.engine.options import StopCheck
from stdcm_core.explain.failure import Failure, explain_failure
from stdcm_core.explain.remedies import Remedy
from stdcm_core.physics.envelope import Envelope
from stdcm_core.recording.trace import Trace, node_of
from stdcm_ui.figures.moment import Framing, Moment, Overlay
from stdcm_ui.figures.scene import Scene
from stdcm_ui.figures.traffic import box_of

Kind = TypeVar("Kind", bound=events.AnyEvent)
Point = tuple[float, float]
"""A clock time, and metres along the corridor."""

_LEAST_SECONDS = 120.0
_LEAST_METRES = 400.0


@dataclass(frozen=True)
class Stop:
    title: str
    text: str
    """What happens, with its figures."""
    look: str
    """What to look at."""
    moment: Moment
    shows_speed: bool = False
    remedy: Remedy | None = None
    """Set where the moment is of the search that this remedy leads to."""


class Story:
    def __init__(self, trace: Trace, should_stop: StopCheck | None = None) -> None:
        """`trace` has been pulled to its end."""
        self.trace, self.scenario, self.should_stop = trace, trace.scenario, should_stop
        self.scene = Scene(trace)
        self.places = self.scene.places
        self.last = len(trace) - 1

    @cached_property
    def failure(self) -> Failure | None:
        outcome = self.trace.outcome
        if outcome is None or outcome.slot:
            return None
        return explain_failure(self.scenario, self.trace.options, should_stop=self.should_stop, gave_up=outcome.budget)

    @cached_property
    def lineage(self) -> set[int]:
        """The edges of the run that won, or else of the one that got furthest, and all those that they replaced."""
        furthest = self.failure and self.failure.furthest
        if found := self.trace.last(events.PathFound, self.last):
            tip = found.edge
        elif furthest and self.trace.knows(furthest.node, self.last):
            tip = self.trace.edge(furthest.node, self.last)
        else:
            return set()
        nodes = {edge.id for edge in self.trace.ancestry(tip, self.last)}
        for _, replacement in reversed(list(self.all(events.EdgeReplaced))):
            if replacement.new.id in nodes:
                nodes.add(replacement.old.id)
        return nodes

    def all(self, kind: type[Kind]) -> Iterator[tuple[int, Kind]]:
        """Each event of a kind, with its step."""
        return ((step, event) for step in self.trace.steps_of(kind) if isinstance(event := self.trace[step], kind))

    def own(self, kind: type[Kind]) -> list[tuple[int, Kind]]:
        """Those of them that made the run which the story is about."""
        return [(step, event) for step, event in self.all(kind) if node_of(event) in self.lineage]

    def says(self, step: int) -> str:
        return self.scene.narrator.at(self.trace, step)

    def moment(
        self,
        step: int,
        around: Iterable[Point] = (),
        blocks: Iterable[int | None] = (),
        overlays: tuple[Overlay, ...] = (),
    ) -> Moment:
        """A step with `blocks` lit, framed around some points. Without any, the charts show all."""
        lit = tuple(block for block in blocks if block is not None)
        return Moment(self.scene, step, None, lit, overlays, framing_of(list(around)))

    def corners(self, moment: Moment, blocks: Iterable[int], within: tuple[float, float]) -> Iterator[Point]:
        """The corners of blocks. Long works are cut to the times `within`, lest they dwarf the train."""
        for index in blocks:
            if box := box_of(moment.corridor, self.scenario.occupancy[index]):
                left, right, top, bottom = box
                for time, kilometre in ((left, top), (right, bottom)):
                    yield min(max(time, within[0]), within[1]), kilometre * 1000


Topic = Callable[[Story], Iterator[Stop]]
"""Yields no stop where the search has nothing of its kind to show."""


def ends(run: Envelope) -> list[Point]:
    return [(run.time[0], run.position[0]), (run.time[-1], run.position[-1])]


def framing_of(points: list[Point]) -> Framing | None:
    if not points:
        return None
    times, positions = zip(*points, strict=True)
    return Framing(*_padded(times, 0.15, _LEAST_SECONDS), *_padded(positions, 0.05, _LEAST_METRES))


def _padded(values: tuple[float, ...], share: float, least: float) -> tuple[float, float]:
    low, high = min(values), max(values)
    margin = max((high - low) * share, (least - high + low) / 2)
    return low - margin, high + margin
