"""What there is to draw at one step. It depends on the step alone, not on how the user got there."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import Any, TypeVar

import numpy as np

from stdcm_core import events
from stdcm_core.events import SearchEdge
from stdcm_core.explain.sentences import Narrator
from stdcm_core.model import PathRange
from stdcm_core.physics.envelope import Envelope
from stdcm_core.recording.breakpoints import blocks_at_fault
from stdcm_core.recording.trace import Trace
from stdcm_core.slot import Delay, Slot
from stdcm_ui.figures.corridor import Corridor, Path, Router
from stdcm_ui.figures.curves import NOTHING, POSITION, Curve, curve_of, moved
from stdcm_ui.figures.layout import Layout

Source = TypeVar("Source")
Value = TypeVar("Value")

MAX_EDGES = 1_000
MAX_MARKERS = 100
PREVIEW_STEPS = 500
"""The time axis is fitted to this many steps from the start, so that it holds still for a short search."""
_REMEMBERED = 256
_MOST_DERIVED = 50_000


@dataclass(frozen=True)
class Overlay:
    """Another run to draw. Positions run along its own path from 0; times are absolute."""

    label: str
    path: tuple[PathRange, ...]
    envelope: Envelope
    tone: str = "other"
    """A role of the palette."""
    dashed: bool = False
    conflict: tuple[float, float] | None = None
    """The position and time at which it fails."""
    leads: bool = False
    """Whether the charts project on its path."""


@dataclass(frozen=True)
class Framing:
    """The part of the charts to show: clock times, and metres along the corridor."""

    start_time: float
    end_time: float
    start: float
    end: float


@dataclass(frozen=True)
class GraphChoice:
    """What the user has chosen to see of the railway."""

    path: tuple[PathRange, ...] | None = None
    """The corridor. None follows the run on show."""
    opened: tuple[str, ...] | None = None
    """The stations that show their tracks. None leaves it to the chart."""
    train: str | None = None
    """The selected train or works."""


class Scene:
    """What all steps of one search share."""

    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        self.scenario = trace.scenario
        self.narrator = Narrator(trace.scenario)
        self.places = self.narrator.places
        self.router = Router(trace.scenario)
        self._remembered: dict[Hashable, Any] = {}
        self._derived: dict[Hashable, tuple[object, Any]] = {}

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.scenario)

    @cached_property
    def main_corridor(self) -> Corridor:
        return self.corridor(self.router.through(()))

    @cached_property
    def blocks_on(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for index, block in enumerate(self.scenario.occupancy):
            found[block.edge].append(index)
        return dict(found)

    @cached_property
    def period(self) -> tuple[float, float]:
        """The times that the search is expected to cover."""
        request, trace = self.scenario.request, self.trace.pull(PREVIEW_STEPS)
        started = trace.last(events.SearchStarted, 0)
        run_time = max(
            (started.least_run_time or 0.0) if started else 0.0,
            self.main_corridor.length / self.scenario.rolling_stock.max_speed,
            60.0,
        )
        window = min(
            request.latest_departure - request.earliest_departure, max(2 * run_time, min(4 * run_time, 3600.0))
        )
        end = request.earliest_departure + window + run_time * (1.05 if len(trace) < PREVIEW_STEPS else 1.25)
        return request.earliest_departure, max(end, trace.latest_time(PREVIEW_STEPS - 1))

    def corridor(self, path: Path) -> Corridor:
        return self.remember(path, lambda: Corridor(self.places, path))

    def curve(self, envelope: Envelope) -> Curve:
        return self.derived(envelope, _curve_of)

    def derived(self, source: Source, make: Callable[["Scene", Source], Value]) -> Value:
        """What `make` gives for one of the many small parts of the trace or the scenario, worked out once."""
        # By identity, as hashing an envelope costs as much as drawing it. Keeping it keeps its id from being reused.
        key = id(source), make
        if key not in self._derived:
            if len(self._derived) > _MOST_DERIVED:
                self._derived.clear()
            self._derived[key] = source, make(self, source)
        value: Value = self._derived[key][1]
        return value

    def remember(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """What was made for `key`, if that was lately."""
        value: Value = self._remembered.pop(key) if key in self._remembered else make()
        self._remembered[key] = value
        if len(self._remembered) > _REMEMBERED:
            del self._remembered[next(iter(self._remembered))]
        return value


def _curve_of(_: Scene, envelope: Envelope) -> Curve:
    return curve_of(envelope)


@dataclass(frozen=True)
class Moment:
    scene: Scene
    step: int
    selected: int | None = None
    """The node whose branch is drawn, in place of the step's own."""
    blocks: tuple[int, ...] = ()
    overlays: tuple[Overlay, ...] = ()
    framing: Framing | None = None
    graph: GraphChoice = GraphChoice()

    @property
    def trace(self) -> Trace:
        return self.scene.trace

    @cached_property
    def edge(self) -> SearchEdge | None:
        """The tip of the branch on show."""
        return self.trace.focus(self.step) if self.selected is None else self.trace.edge(self.selected, self.step)

    @cached_property
    def event(self) -> events.AnyEvent | None:
        """The step's event, unless the user is looking at another branch."""
        focus = self.trace.focus(self.step)
        return self.trace[self.step] if self.selected in (None, focus and focus.id) else None

    @cached_property
    def branch(self) -> list[SearchEdge]:
        return self.trace.branch(self.edge, self.step) if self.edge else []

    @cached_property
    def slot(self) -> Slot | None:
        """The slot that is being finished, or the result."""
        if isinstance(self.event, events.MarecoRound):
            linear = self.trace.last(events.LinearAllowance, self.step)
            return linear.slot if linear else None
        return self.event.slot if isinstance(self.event, events.LinearAllowance | events.SearchEnded) else None

    @cached_property
    def corridor(self) -> Corridor:
        leader = next((overlay for overlay in self.overlays if overlay.leads), None)
        return self.scene.corridor(leader.path if leader else self.path)

    @cached_property
    def path(self) -> Path:
        """The branch and its fastest continuation."""
        if self.slot:
            return self.slot.path
        return self.scene.router.through(self.branch) if self.branch else self.scene.main_corridor.path

    @cached_property
    def is_aside(self) -> bool:
        """Whether the run on show leaves the corridor, which an overlay has then chosen."""
        if self.corridor.path == self.path:
            return False
        tracks = [part.edge for part in self.path] if self.finished.size else [edge.track for edge in self.branch]
        return any(self.corridor.position_of(track, 0.0) is None for track in tracks)

    @cached_property
    def shown(self) -> Curve:
        return self.finished if self.finished.size else self.searching

    @cached_property
    def searching(self) -> Curve:
        """The branch at its present departure, until finishing takes over."""
        if not self.edge or self.finished.size:
            return NOTHING
        return self.curve(self.branch, self.edge.departure)

    @cached_property
    def finished(self) -> Curve:
        """The run as finishing has left it."""
        if isinstance(self.event, events.DelayEased):
            return self.run(self.event.after)
        if isinstance(self.event, events.MarecoRound):
            return self.run(self.event.envelope)
        return self.run(self.slot.envelope) if self.slot else NOTHING

    @cached_property
    def replaced(self) -> tuple[Curve, Curve]:
        """What this step's decision has replaced so far, and what stands in for it."""
        event, trace = self.event, self.trace
        if isinstance(event, events.DelayEased):
            return self.run(event.before), NOTHING
        if isinstance(event, events.MarecoRound):
            before = trace[self.step - 1]
            return self.run(before.envelope) if isinstance(before, events.MarecoRound) else NOTHING, NOTHING
        if not isinstance(event, events.EdgeReplaced | events.EngineeringAllowance):
            return NOTHING, NOTHING
        chain: list[events.EdgeReplaced] = []
        step = self.step - isinstance(event, events.EngineeringAllowance)
        while isinstance(earlier := trace[step], events.EdgeReplaced):
            if chain and chain[0].new.parent != earlier.new.id:
                break
            chain.insert(0, earlier)
            step -= 1
        if not chain or not self.edge:
            return NOTHING, NOTHING
        old, new = [link.old for link in chain], [link.new for link in chain]
        return self.curve(old, old[-1].departure), self.curve(new, self.edge.departure)

    @cached_property
    def delays(self) -> tuple[Delay, ...]:
        """Where the run on show loses time for other trains."""
        if self.slot:
            return self.slot.delays
        if isinstance(self.event, events.DelayEased):
            return self.event.delays
        return (self.event.delay,) if isinstance(self.event, events.EngineeringAllowance) else ()

    @cached_property
    def splits(self) -> tuple[float, ...]:
        if isinstance(self.event, events.MarecoRound):
            return tuple(part.start for part in self.event.ranges[1:])
        return self.slot.splits if self.slot else ()

    @cached_property
    def at_fault(self) -> tuple[int, ...]:
        return blocks_at_fault(self.event) if self.event else ()

    @cached_property
    def frontier(self) -> tuple[int, list[events.NodeQueued]]:
        return self.trace.frontier(self.step, MAX_MARKERS)

    @cached_property
    def rejections(self) -> list[events.CandidateRejected]:
        return self.trace.latest(events.CandidateRejected, self.step, MAX_MARKERS)

    @cached_property
    def period(self) -> tuple[float, float]:
        """The times to show. They widen by leaps, when the search runs out of them."""
        start, end = self.scene.period
        runs = [overlay.envelope.time for overlay in self.overlays]
        first = min([start, *(times[0] for times in runs)])
        tip = self.edge.departure + self.edge.run_time if self.edge else start
        last = max(end, self.trace.latest_time(self.step), tip, *(times[-1] for times in runs))
        leap, margin = (end - start) / 4, (end - start) / 18
        return (
            start - ceil((start - first) / leap) * leap - margin,
            end + max(ceil((last - end - margin / 2) / leap), 0) * leap + margin,
        )

    @property
    def times(self) -> tuple[float, float]:
        return (self.framing.start_time, self.framing.end_time) if self.framing else self.period

    @cached_property
    def extent(self) -> float:
        """The metres to show. Corridors of nearly one length share it."""
        usual = self.scene.main_corridor.length
        return max(usual if self.corridor.length <= usual * 1.02 else self.corridor.length, 1.0)

    def position(self, edge: SearchEdge, offset: float) -> float:
        """Where a point of any edge is drawn: off the corridor, at its own distance from the origin."""
        on_corridor = self.corridor.position_of(edge.track, offset)
        return edge.position + offset - edge.start_offset if on_corridor is None else on_corridor

    def curve(self, edges: list[SearchEdge], departure: float) -> Curve:
        """Consecutive edges of one branch, at their distance from its origin."""
        parts = [self.scene.curve(edge.profile) for edge in edges]
        moves = [(edge.position - edge.start_offset, departure + edge.elapsed, 0.0) for edge in edges]
        curve = np.concatenate(parts, axis=1) + np.repeat(moves, [part.shape[1] for part in parts], axis=0).T
        return self.projected(curve, self.path)

    def run(self, envelope: Envelope, path: Path | None = None) -> Curve:
        return self.projected(self.scene.curve(envelope), path or self.path)

    def projected(self, curve: Curve, path: Path) -> Curve:
        """From positions along `path` to the corridor's. Between the places that they share, it is stretched to fit."""
        if path == self.corridor.path or not (shared := self.corridor.shared_with(path)):
            return curve
        along, here = np.array(shared).T
        projected = moved(curve)
        projected[POSITION] += np.interp(curve[POSITION], along, here - along)
        return projected
