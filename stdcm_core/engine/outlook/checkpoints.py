"""The network as the backward pass walks it: checkpoints, and the links that lead to each.

There is a checkpoint wherever a node of the search can be, except at the end of an edge: there, those at the start of
the next edges stand in.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from math import inf

from msgspec import Struct
from msgspec.structs import replace

from stdcm_core.engine.branch import JUST_BEFORE
from stdcm_core.engine.closures import Closure
from stdcm_core.engine.context import Context
from stdcm_core.engine.outlook.distances import Distances
from stdcm_core.engine.outlook.pace import Pace
from stdcm_core.model import Edge, Location
from stdcm_core.physics.braking import braked
from stdcm_core.physics.envelope import SAME_PLACE, Envelope


class Gate(Struct, frozen=True, gc=False):
    """A closure on a link. Positions and least times count from the link's start."""

    start: float
    end: float
    to_start: float
    to_end: float
    closure: Closure
    waypoint: int | None = None
    """Set for an arrival window, which closes a point until it starts and from when it ends."""


class Checkpoint(Struct, frozen=True, eq=False, gc=False):
    stage: int
    track: Edge
    offset: float
    soonest: float
    """The least run time to here."""
    reach: float
    """How far ahead a closure that starts behind it may still bind the head."""


class Link(Struct, frozen=True, eq=False, gc=False):
    start: Checkpoint
    length: float
    time: float
    """The least, with any dwell at its end."""
    dwell: float
    speed: float
    """The highest at its start."""
    runs: tuple[Envelope, ...]
    gates: tuple[Gate, ...]
    """The last to start first."""
    reverses: bool

    def time_from(self, position: float) -> float:
        at = self.start.offset + position
        return self.dwell + min([run.time[-1] - run.leaves(at) for run in self.runs])


class Checkpoints:
    def __init__(self, context: Context) -> None:
        self._context, self._waypoints = context, context.request.waypoints
        self._edges = context.scenario.infrastructure.edge_by_id
        self._train_length = context.scenario.rolling_stock.length
        self.top_pace = 1 / context.request.allowance.slowed(context.dynamics.train.max_speed)
        """The fewest seconds that a metre takes."""
        self._distances = Distances(context)
        self._pace = Pace(context, self._distances)
        self._distances.count_starting(self._pace.crossing_time)
        self._marks: dict[tuple[int, str], list[float]] = {}
        self._known: dict[tuple[int, str, float], Checkpoint] = {}
        self._links: dict[tuple[Checkpoint, float], tuple[Link, ...]] = {}
        self._targets = [{place.edge for place in waypoint.locations} for waypoint in self._waypoints]
        self._last_stops = self._find_last_stops()

    def at(self, stage: int, track: Edge, offset: float) -> list[Checkpoint]:
        """Every way on from a node's place starts at one of these."""
        if offset in self._marks_on(stage, track):
            return [self._checkpoint(stage, track, offset)]
        assert offset >= track.length
        onward = self._context.scenario.infrastructure.successors[track.id]
        return [self._checkpoint(stage, edge, 0.0) for edge in onward]

    def into_destination(self) -> list[Link]:
        stage = len(self._waypoints) - 1
        places = dict.fromkeys(self._waypoints[stage].locations)
        return [link for place in places if (link := self._to_waypoint(stage, place, 0.0, reverses=True))]

    def into(self, end: Checkpoint, speed: float) -> tuple[Link, ...]:
        """For a train that passes `end` at no more than `speed`."""
        links = self._links.get(key := (end, speed))
        if links is None:
            links = self._links[key] = tuple([link for link in self._links_into(end, speed) if link])
        return links

    def _links_into(self, end: Checkpoint, speed: float) -> Iterator[Link | None]:
        stage, track, offset = end.stage, end.track, end.offset
        if offset:
            marks = self._marks_on(stage, track)
            yield self._link(stage, track, marks[bisect_left(marks, offset) - 1], offset, speed)
        else:
            for edge in self._distances.predecessors[track.id]:
                if self._distances.uses(stage, edge):
                    yield self._link(stage, edge, self._marks_on(stage, edge)[-1], edge.length, speed, leaves_edge=True)
        for start in self._distances.starts[stage].get(track.id, ()):
            if start.offset == offset and start.waypoint:
                yield self._to_waypoint(stage - 1, start.waypoint, speed, reverses=start.has_reversed)

    def _to_waypoint(self, stage: int, place: Location, speed: float, *, reverses: bool) -> Link | None:
        track, waypoint = self._edges[place.edge], self._waypoints[stage]
        marks = self._marks_on(stage, track)
        start, halts = marks[bisect_right(marks, place.offset) - 1], reverses or waypoint.stop is not None
        link = self._link(stage, track, start, place.offset, 0.0 if halts else speed, waypoint.stop or 0.0, reverses)
        if link and (window := waypoint.arrival):
            periods = [(-inf, window.earliest), (window.latest, inf)]
            closed = [(first, last) for first, last in periods if first is not None and last is not None]
            closure = Closure(0.0, 0.0, [first for first, _ in closed], [last for _, last in closed], [], [])
            at, time = link.length - JUST_BEFORE, link.time - link.dwell
            return replace(link, gates=(Gate(at, at, time, time, closure, stage), *link.gates))
        return link

    def _link(
        self,
        stage: int,
        track: Edge,
        start: float,
        end: float,
        speed: float,
        dwell: float = 0.0,
        reverses: bool = False,
        *,
        leaves_edge: bool = False,
    ) -> Link | None:
        """None where no run can be."""
        checkpoint = self._checkpoint(stage, track, start)
        if checkpoint.soonest == inf or self._context.segments.bar(stage, track, start, end):
            return None
        runs = [
            run if (run.position[0], run.position[-1]) == (start, end) else run.between(start, end)
            for run in self._pace.runs(stage, track)
            if run.position[0] <= start
        ]
        if not runs:
            return None
        runs = [self._braked(run, speed) for run in runs]
        time = dwell + min([run.duration for run in runs])
        # Where the train may turn back or end its journey, the closures that reach further need not bind it.
        furthest = track.length + self._train_length
        if stops := self._last_stops.get(track.id):
            furthest = min([furthest, *[stop for stop in stops if stop >= end]])
        gates = []
        for closure in reversed(self._context.closures.on(track.id)):
            first, last = closure.start, min(closure.end, furthest)
            is_here = (first >= start or not start) and (first < end or (leaves_edge and first == end))
            if is_here and last >= start and first < last - SAME_PLACE:
                if last >= end:
                    to_end = time + (last - end) * self.top_pace
                else:
                    to_end = min([run.leaves(last) - run.time[0] for run in runs])
                gates.append(Gate(first - start, last - start, time if first >= end > start else 0.0, to_end, closure))
        speed = max([run.speed[0] for run in runs])
        return Link(checkpoint, end - start, time, dwell, speed, tuple(runs), tuple(gates), reverses)

    def _braked(self, run: Envelope, speed: float) -> Envelope:
        if run.speed[-1] <= speed + 1e-6:
            return run
        return braked(self._context.dynamics, run, speed)

    def _checkpoint(self, stage: int, track: Edge, offset: float) -> Checkpoint:
        checkpoint = self._known.get(key := (stage, track.id, offset))
        if checkpoint is None:
            reach = self._train_length
            if offset:
                closures = self._context.closures.on(track.id)
                reach = max([reach, *[closure.end - offset for closure in closures if closure.start < offset]])
            soonest = self._distances.to(stage, track, offset)
            checkpoint = self._known[key] = Checkpoint(stage, track, offset, soonest, reach)
        return checkpoint

    def _marks_on(self, stage: int, track: Edge) -> list[float]:
        marks = self._marks.get(key := (stage, track.id))
        if marks is None:
            offsets = {closure.start for closure in self._context.closures.on(track.id)}
            offsets = {0.0, *[offset for offset in offsets if 0 < offset < track.length]}
            offsets.update(start.offset for start in self._distances.starts[stage].get(track.id, ()))
            if (
                track.id in self._targets[stage]
                and Location(track.id, track.length) in self._waypoints[stage].locations
            ):
                offsets.add(track.length)
            marks = self._marks[key] = sorted(offsets)
        return marks

    def _find_last_stops(self) -> dict[str, list[float]]:
        """By edge: the destinations and reversals on it, or up to a train's length beyond it, in its offsets."""
        found: dict[str, list[float]] = {}
        ends = [via for via in self._waypoints[:-1] if via.reverse or via.may_reverse] + [self._waypoints[-1]]
        stops = [(self._edges[place.edge], place.offset) for via in ends for place in via.locations]
        while stops:
            track, offset = stops.pop()
            known = found.setdefault(track.id, [])
            if not any(stop == offset or track.length <= stop < offset for stop in known):
                known.append(offset)
                if offset < self._train_length:
                    stops += [(edge, edge.length + offset) for edge in self._distances.predecessors[track.id]]
        return found
