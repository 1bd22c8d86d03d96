"""The track as segments: the pieces that one search edge covers, built as the search reaches them.

A segment ends at the end of its edge, at a waypoint, or between two groups of blocks.
"""

from math import inf

from msgspec import Struct
from msgspec.structs import replace

from stdcm_core.engine.closures import Closure, ClosureIndex
from stdcm_core.engine.heuristic import GeographicHeuristic, Heuristic, NetworkHeuristic, NoHeuristic
from stdcm_core.model import Edge, Location, PathRange, Restriction, Scenario, Via
from stdcm_core.model.consists import changes_consist, consists_of, top_speed
from stdcm_core.model.reversal import Body, Reversals, body_at_end
from stdcm_core.physics.envelope import Envelope
from stdcm_core.physics.run import fastest
from stdcm_core.physics.track import Stretch, Trail, lowest_limits, survey, trail_of
from stdcm_core.physics.traction import Dynamics

_MOST_CLOSURES_A_SEGMENT = 8
"""The openings of a segment multiply with its closures."""


class Place(Struct, eq=False):
    """The end of a segment. All branches that reach one place face the same track ahead."""

    track: Edge
    offset: float
    stage: int
    """The number of waypoints served, the destination included."""
    trail: Trail
    body: Body = ()
    """The track under the train. It is followed only while a reversal may lie ahead."""
    turned: Body | None = None
    """Where the train reverses here: its body once it has. Empty where the track does not allow it."""
    estimate: float = inf
    at_destination: bool = False
    onward: "list[Segment] | None" = None
    turned_onto: Edge | None = None

    @property
    def head(self) -> tuple[Edge, float]:
        """Where the train goes on from."""
        return (
            (self.turned_onto, self.turned[-1].end_offset)
            if self.turned and self.turned_onto
            else (self.track, self.offset)
        )


class Segment(Struct, eq=False):
    track: Edge
    start: float
    stage: int
    stretch: Stretch
    place: Place
    serves: Via | None = None
    """The waypoint at its end."""
    enters: bool = True
    """Whether the train comes onto the edge here."""
    closures: tuple[Closure, ...] = ()
    """Those that begin to bind the train with it, in its edge's offsets: all of an edge's, as the train enters it."""
    barred_by: Restriction | None = None
    remoteness: float = inf
    """How far its edge is from the stage's goal. A branch that keeps getting nearer cannot be circling."""
    runs: dict[float, Envelope] = {}

    @property
    def reverses(self) -> bool:
        return self.place.turned is not None

    def run(self, dynamics: Dynamics, speed: float) -> Envelope:
        """The fastest run from `speed`, or from less if the segment demands it. Raises `Stall`."""
        run = self.runs.get(speed)
        if run is None:
            dwell = self.serves.stop if self.serves else None
            stops = {} if dwell is None else {self.place.offset: dwell}
            run = self.runs[speed] = fastest(dynamics, self.stretch, speed, stops)
        return run


class Segments:
    def __init__(self, scenario: Scenario, closures: ClosureIndex, heuristic: str) -> None:
        self._scenario = scenario
        self._edges = scenario.infrastructure.edge_by_id
        self._waypoints = waypoints = scenario.request.waypoints
        self._closures = closures
        self._consists, self._changes_consist = consists_of(scenario), changes_consist(scenario)
        self._surveyor = replace(scenario.rolling_stock, max_speed=top_speed(scenario))
        """A limit that is still under the train may bind only the faster consist that it becomes."""
        self._reversals = Reversals(scenario.infrastructure)
        self._last_reversal = max((n for n, via in enumerate(waypoints) if via.reverse or via.may_reverse), default=-1)
        self.network = NetworkHeuristic(scenario, self._reversals)
        self._heuristic: Heuristic = self.network
        if heuristic in ("geographic", "none"):
            kind = {"geographic": GeographicHeuristic, "none": NoHeuristic}[heuristic]
            self._heuristic = kind(scenario, self._reversals)
        self._places: dict[tuple[str, float, int, Trail, Body, Body | None], Place] = {}

    def origin(self, location: Location) -> Segment:
        """A segment of no length, on which the train stands before it leaves."""
        track, offset = self._edges[location.edge], location.offset
        place = self._place(track, offset, 0, Trail(), (), None)
        place = replace(place, onward=self._segments(place, track, offset, self._closures.on(track.id)))
        return Segment(track, offset, 0, Stretch((), (offset,), (0.0,)), place)

    def after(self, segment: Segment) -> list[Segment]:
        place = segment.place
        if place.onward is None:
            place.onward = self._back_from(place, place.turned) if place.turned else self._on_from(place)
        return place.onward

    def bar(self, stage: int, track: Edge, start: float, end: float) -> Restriction | None:
        """What keeps the train of that stage off part of an edge."""
        for bar in track.restrictions:
            if bar.start < end and start < bar.end and self._consists[stage].is_barred_by(bar):
                return bar
        return None

    def _on_from(self, place: Place) -> list[Segment]:
        segments = self._segments(place, place.track, place.offset, None)
        if place.offset >= place.track.length:
            for onward in self._scenario.infrastructure.successors[place.track.id]:
                segments += self._segments(place, onward, 0.0, self._closures.on(onward.id))
        return segments

    def _back_from(self, place: Place, body: Body) -> list[Segment]:
        trail = trail_of(self._surveyor, self._scenario.infrastructure, body)
        track, offset = place.head
        return self._segments(Place(track, offset, place.stage, trail), track, offset, self._closures.behind(body))

    def _segments(self, last: Place, track: Edge, start: float, entered: tuple[Closure, ...] | None) -> list[Segment]:
        """One segment to each place at which the next waypoint can be served, and one that runs past them."""
        waypoint, end = self._waypoints[last.stage], self._cut_after(track, start)
        here = [
            place.offset
            for place in waypoint.locations
            if place.edge == track.id and (start <= place.offset < end or place.offset == end == track.length)
        ]
        ends: list[tuple[float, Via | None]] = [(offset, waypoint) for offset in sorted(set(here))]
        if here and waypoint == Via(waypoint.locations):
            del ends[1:]
        elif (entered is not None or start < end) and (not here or self._may_pass(last.stage, track, end, here)):
            ends.append((end, None))
        return [segment for end, serves in ends for segment in self._to(last, track, start, end, serves, entered)]

    def _may_pass(self, stage: int, track: Edge, end: float, here: list[float]) -> bool:
        """Whether the train can run past these locations of the waypoint, and still get to another."""
        others = [p for p in self._waypoints[stage].locations if p.edge != track.id or p.offset not in here]
        is_further_on = any(place.edge == track.id and place.offset >= end for place in others)
        return is_further_on or (bool(others) and track.id in self.network.from_end(stage))

    def _to(
        self,
        last: Place,
        track: Edge,
        start: float,
        end: float,
        serves: Via | None,
        entered: tuple[Closure, ...] | None,
    ) -> list[Segment]:
        """One segment, or at a waypoint where the train may reverse, one for each way to go on."""
        train, stage = self._consists[last.stage], last.stage
        stretch, trail = survey(self._surveyor, last.trail, track, start, end)
        if self._changes_consist:
            limits = lowest_limits(list(stretch.limits), start, end, train.max_speed)
            stretch = replace(stretch, limits=limits, trains=((start, train),))
        reached = stage + (serves is not None)
        body: Body = ()
        if stage <= self._last_reversal:
            body = body_at_end(_extended(last.body, PathRange(track.id, start, end)), train.length)
        barred_by, remoteness = self.bar(stage, track, start, end), self.network.from_end(stage).get(track.id, inf)

        def segment(place: Place, serves: Via | None, closures: tuple[Closure, ...]) -> Segment:
            return Segment(
                track, start, stage, stretch, place, serves, entered is not None, closures, barred_by, remoteness
            )

        found = []
        if not (serves and serves.reverse):
            kept = body if reached <= self._last_reversal else ()
            found.append(segment(self._place(track, end, reached, trail, kept, None), serves, entered or ()))
        if serves and (serves.reverse or serves.may_reverse):
            for turned in self._reversals.turned(body) or ([()] if serves.reverse else []):
                closures = sorted((*(entered or ()), *self._closures.under(turned, end)), key=lambda each: each.start)
                place = self._place(track, end, reached, trail, body, turned)
                found.append(segment(place, replace(serves, stop=serves.stop or 0.0), tuple(closures)))
        return found

    def _place(self, track: Edge, offset: float, stage: int, trail: Trail, body: Body, turned: Body | None) -> Place:
        place = self._places.get(key := (track.id, offset, stage, trail, body, turned))
        if place is None:
            place = self._places[key] = Place(track, offset, stage, trail, body, turned)
            place.turned_onto = self._edges[turned[-1].edge] if turned else None
            place.estimate = self._heuristic.time_left(stage, *place.head)
            place.at_destination = stage == len(self._waypoints)
        return place

    def _cut_after(self, track: Edge, start: float) -> float:
        covered, count = -inf, 0
        for closure in self._closures.on(track.id):
            is_apart = closure.start >= covered or count >= _MOST_CLOSURES_A_SEGMENT
            if count and start < closure.start < track.length and is_apart:
                return closure.start
            if closure.start >= start or start == 0:
                covered, count = max(covered, closure.end), count + 1
        return track.length


def _extended(body: Body, part: PathRange) -> Body:
    if body and (body[-1].edge, body[-1].end_offset) == (part.edge, part.start_offset):
        return (*body[:-1], PathRange(part.edge, body[-1].start_offset, part.end_offset))
    return (*body, part)
