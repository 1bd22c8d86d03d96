"""What there is to draw at one step. It depends on the step alone, not on how the user got there."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from math import ceil

import numpy as np

from stdcm_core import events
from stdcm_core.events import SearchEdge
from stdcm_core.model import PathRange
from stdcm_core.physics.envelope import Envelope
from stdcm_core.recording.breakpoints import blocks_at_fault
from stdcm_core.recording.trace import Trace
from stdcm_core.slot import Delay, Slot
from stdcm_ui.figures.corridor import Corridor, Path
from stdcm_ui.figures.curves import NOTHING, Curve
from stdcm_ui.figures.router import driven
from stdcm_ui.figures.scene import Scene

MAX_EDGES = 1_000
MAX_MARKERS = 100
FEW_BLOCKS = 6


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
    all_day: bool = False
    around: float | None = None
    """A time to show in place of the search's own."""
    against_time: bool = False
    """Whether the speed chart runs against time, and not distance."""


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
        """What the train graph and the track plan project on."""
        return self.scene.corridor(self.graph.path) if self.graph.path else self.route

    @cached_property
    def route(self) -> Corridor:
        """That of the leading overlay, or else of the run on show. A dead end with no station is seen from the line."""
        if leader := next((overlay for overlay in self.overlays if overlay.leads), None):
            return self.scene.corridor(leader.path)
        through = self.scene.corridor(self._through)
        if self.path == through.path:
            return through
        here = {name for _, name in through.marks}
        is_another_line = any(name not in here for _, name in self.scene.places.stations_along(self.path))
        return self.scene.corridor(self.path) if is_another_line else through

    @cached_property
    def path(self) -> Path:
        """The run on show and, unless it has come to a dead end, its fastest continuation."""
        if self.slot or not self.branch:
            return self._through
        own = driven(self.branch)
        starts = [[(part.edge, part.start_offset) for part in path[: len(own)]] for path in (own, self._through)]
        is_followed = starts[0] == starts[1]
        return self._through if is_followed else own

    @cached_property
    def _through(self) -> Path:
        if self.slot:
            return self.slot.path
        return (self.branch and self.scene.router.through(self.branch)) or self.scene.main_corridor.path

    @cached_property
    def shown(self) -> Curve:
        """Like all curves here, in positions along `path`."""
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
            return self.scene.curve(self.event.after)
        if isinstance(self.event, events.MarecoRound):
            return self.scene.curve(self.event.envelope)
        return self.scene.curve(self.slot.envelope) if self.slot else NOTHING

    @cached_property
    def subject(self) -> Overlay | None:
        """The overlay that the picture is about: one that leads or, with no run on show, the first."""
        leader = next((overlay for overlay in self.overlays if overlay.leads), None)
        return leader or next(iter(() if self.shown.size else self.overlays), None)

    @cached_property
    def told(self) -> tuple[Curve, Path]:
        """The complete run that the picture is about, if any."""
        return (
            (self.scene.curve(self.subject.envelope), self.subject.path) if self.subject else (self.finished, self.path)
        )

    @cached_property
    def lit_trains(self) -> set[str]:
        """Those that are lit up as a whole, and not for a block or two."""
        counts = Counter(self.scene.scenario.occupancy[index].cause for index in self.blocks)
        return {name for name, count in counts.items() if name and count > FEW_BLOCKS}

    @cached_property
    def replaced(self) -> tuple[Curve, Curve]:
        """What this step's decision has replaced so far, and what stands in for it."""
        event, trace = self.event, self.trace
        if isinstance(event, events.DelayEased):
            return self.scene.curve(event.before), NOTHING
        if isinstance(event, events.MarecoRound):
            before = trace[self.step - 1]
            return self.scene.curve(before.envelope) if isinstance(before, events.MarecoRound) else NOTHING, NOTHING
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
        # What stops a run is seen beyond the point where it does, unless it lasts for long.
        for block in (self.scene.scenario.occupancy[index] for index in self.blocks[:1] if runs):
            last = max(last, min(block.end_time or last, last + leap))
        return (
            start - ceil((start - first) / leap) * leap - margin,
            end + max(ceil((last - end - margin / 2) / leap), 0) * leap + margin,
        )

    @property
    def times(self) -> tuple[float, float]:
        if self.graph.all_day:
            return self.day
        if self.graph.around is not None:
            half = (self.period[1] - self.period[0]) / 2
            return self.graph.around - half, self.graph.around + half
        return (self.framing.start_time, self.framing.end_time) if self.framing else self.period

    @cached_property
    def day(self) -> tuple[float, float]:
        """The times beyond which there is nothing to see."""
        framed = (self.framing.start_time, self.framing.end_time) if self.framing else ()
        times = (*self.scene.day, *self.period, *framed)
        return min(times), max(times)

    def extent_of(self, corridor: Corridor) -> float:
        """The metres to show. Routes of the search that are nearly as long as each other share it."""
        usual = self.scene.main_corridor.length
        is_shared = corridor.length <= usual * 1.02 and corridor.path != self.graph.path
        return max(usual if is_shared else corridor.length, 1.0)

    def curve(self, edges: list[SearchEdge], departure: float) -> Curve:
        """Consecutive edges of one branch, at their distance from its origin."""
        parts = [self.scene.curve(edge.profile) for edge in edges]
        moves = [(edge.position - edge.start_offset, departure + edge.elapsed, 0.0) for edge in edges]
        return np.asarray(np.hstack(parts) + np.repeat(moves, [part.shape[1] for part in parts], axis=0).T)
