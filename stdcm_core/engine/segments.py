"""The track as segments: the pieces that one search edge covers, built as the search reaches them.

A segment ends at the end of its edge, at a waypoint, or between two groups of blocks.
"""

from math import inf

from msgspec import Struct

from stdcm_core.engine.closures import Closure, ClosureIndex
from stdcm_core.engine.heuristic import GeographicHeuristic, Heuristic, NetworkHeuristic, NoHeuristic
from stdcm_core.model import Edge, Location, Restriction, Scenario, Via
from stdcm_core.physics.envelope import Envelope
from stdcm_core.physics.run import fastest
from stdcm_core.physics.track import Stretch, Trail, survey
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
    estimate: float
    at_destination: bool
    onward: "list[Segment] | None" = None


class Segment(Struct, eq=False):
    track: Edge
    start: float
    stage: int
    stretch: Stretch
    place: Place
    serves: Via | None
    """The waypoint at its end."""
    closures: tuple[Closure, ...] | None
    """The closures of the whole edge, on the segment that enters it; None on its later segments."""
    barred_by: Restriction | None
    remoteness: float
    """How far its edge is from the stage's goal. A branch that keeps getting nearer cannot be circling."""
    runs: dict[float, Envelope] = {}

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
        self._waypoints = scenario.request.waypoints
        self._closures = closures
        self._network = NetworkHeuristic(scenario)
        self._heuristic: Heuristic = self._network
        if heuristic != "network":
            self._heuristic = {"geographic": GeographicHeuristic, "none": NoHeuristic}[heuristic](scenario)
        self._places: dict[tuple[str, float, int, Trail], Place] = {}

    def origin(self, location: Location) -> Segment:
        """A segment of no length, on which the train stands before it leaves."""
        track, offset = self._scenario.infrastructure.edge_by_id[location.edge], location.offset
        onward = self._segments(track, offset, 0, Trail(), enters=True)
        place = Place(track, offset, 0, Trail(), self._heuristic.time_left(0, track, offset), False, onward)
        return Segment(track, offset, 0, Stretch((), (offset,), (0.0,)), place, None, None, None, inf)

    def after(self, segment: Segment) -> list[Segment]:
        place = segment.place
        if place.onward is None:
            track, stage, trail = place.track, place.stage, place.trail
            place.onward = self._segments(track, place.offset, stage, trail, enters=False)
            if place.offset >= track.length:
                for onward in self._scenario.infrastructure.successors[track.id]:
                    place.onward += self._segments(onward, 0.0, stage, trail, enters=True)
        return place.onward

    def _segments(self, track: Edge, start: float, stage: int, trail: Trail, *, enters: bool) -> list[Segment]:
        """One segment to each place at which the next waypoint can be served, and one that runs past them."""
        waypoint, end = self._waypoints[stage], self._cut_after(track, start)
        here = [
            place.offset
            for place in waypoint.locations
            if place.edge == track.id and (start <= place.offset < end or place.offset == end == track.length)
        ]
        ends: list[tuple[float, Via | None]] = [(offset, waypoint) for offset in sorted(set(here))]
        if here and waypoint.stop is None and waypoint.arrival is None:
            del ends[1:]
        elif len(here) < len(waypoint.locations) and (enters or start < end):
            ends.append((end, None))
        return [self._segment(track, start, offset, stage, trail, serves, enters) for offset, serves in ends]

    def _segment(
        self, track: Edge, start: float, end: float, stage: int, trail: Trail, serves: Via | None, enters: bool
    ) -> Segment:
        train = self._scenario.rolling_stock
        stretch, trail = survey(train, trail, track, start, end)
        reached = stage + (serves is not None)
        place = self._places.get(key := (track.id, end, reached, trail))
        if place is None:
            estimate = self._heuristic.time_left(reached, track, end)
            place = self._places[key] = Place(track, end, reached, trail, estimate, reached == len(self._waypoints))
        bars = (bar for bar in track.restrictions if bar.start < end and start < bar.end and train.is_barred_by(bar))
        closures = self._closures.on(track.id) if enters else None
        remoteness = self._network.from_end(stage).get(track.id, inf)
        return Segment(track, start, stage, stretch, place, serves, closures, next(bars, None), remoteness)

    def _cut_after(self, track: Edge, start: float) -> float:
        covered, count = -inf, 0
        for closure in self._closures.on(track.id):
            if (
                count
                and start < closure.start < track.length
                and (closure.start >= covered or count >= _MOST_CLOSURES_A_SEGMENT)
            ):
                return closure.start
            if closure.start >= start or start == 0:
                covered, count = max(covered, closure.end), count + 1
        return track.length
