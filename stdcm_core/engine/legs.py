"""The track as legs: the pieces that one search edge covers, built as the search reaches them.

A leg ends at the end of its edge, at a waypoint, or between two groups of blocks.
"""

from math import inf

from msgspec import Struct

from stdcm_core.engine.heuristic import GeographicHeuristic, Heuristic, NetworkHeuristic, NoHeuristic
from stdcm_core.engine.spans import Span, SpanIndex
from stdcm_core.model import Edge, Location, Restriction, Scenario, Via
from stdcm_core.physics.envelope import Envelope
from stdcm_core.physics.run import fastest
from stdcm_core.physics.track import Stretch, Trail, survey
from stdcm_core.physics.traction import Dynamics

_MOST_SPANS_A_LEG = 8
"""The openings of a leg multiply with its spans."""


class Place(Struct, eq=False):
    """The end of a leg. All branches that reach one place face the same track ahead."""

    track: Edge
    offset: float
    stage: int
    """The number of waypoints served, the destination included."""
    trail: Trail
    estimate: float
    at_destination: bool
    onward: "list[Leg] | None" = None


class Leg(Struct, eq=False):
    track: Edge
    start: float
    stage: int
    stretch: Stretch
    place: Place
    serves: Via | None
    """The waypoint at its end."""
    spans: tuple[Span, ...] | None
    """The spans of the whole edge, on the leg that enters it; None on its later legs."""
    barred_by: Restriction | None
    remoteness: float
    """How far its edge is from the stage's goal. A branch that keeps getting nearer cannot be circling."""
    runs: dict[float, Envelope] = {}

    def run(self, dynamics: Dynamics, speed: float) -> Envelope:
        """The fastest run from `speed`, or from less if the leg demands it. Raises `Stall`."""
        run = self.runs.get(speed)
        if run is None:
            dwell = self.serves.stop if self.serves else None
            stops = {} if dwell is None else {self.place.offset: dwell}
            run = self.runs[speed] = fastest(dynamics, self.stretch, speed, stops)
        return run


class Legs:
    def __init__(self, scenario: Scenario, spans: SpanIndex, heuristic: str) -> None:
        self._scenario = scenario
        self._waypoints = scenario.request.waypoints
        self._spans = spans
        self._network = NetworkHeuristic(scenario)
        self._heuristic: Heuristic = self._network
        if heuristic != "network":
            self._heuristic = {"geographic": GeographicHeuristic, "none": NoHeuristic}[heuristic](scenario)
        self._places: dict[tuple[str, float, int, Trail], Place] = {}

    def origin(self, location: Location) -> Leg:
        """A leg of no length, on which the train stands before it leaves."""
        track, offset = self._scenario.infrastructure.edge_by_id[location.edge], location.offset
        onward = self._legs(track, offset, 0, Trail(), enters=True)
        place = Place(track, offset, 0, Trail(), self._heuristic.time_left(0, track, offset), False, onward)
        return Leg(track, offset, 0, Stretch((), (offset,), (0.0,)), place, None, None, None, inf)

    def after(self, leg: Leg) -> list[Leg]:
        place = leg.place
        if place.onward is None:
            track, stage, trail = place.track, place.stage, place.trail
            place.onward = self._legs(track, place.offset, stage, trail, enters=False)
            if place.offset >= track.length:
                for onward in self._scenario.infrastructure.successors[track.id]:
                    place.onward += self._legs(onward, 0.0, stage, trail, enters=True)
        return place.onward

    def _legs(self, track: Edge, start: float, stage: int, trail: Trail, *, enters: bool) -> list[Leg]:
        """One leg to each place at which the next waypoint can be served, and one that runs past them."""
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
        return [self._leg(track, start, offset, stage, trail, serves, enters) for offset, serves in ends]

    def _leg(
        self, track: Edge, start: float, end: float, stage: int, trail: Trail, serves: Via | None, enters: bool
    ) -> Leg:
        train = self._scenario.rolling_stock
        stretch, trail = survey(train, trail, track, start, end)
        reached = stage + (serves is not None)
        place = self._places.get(key := (track.id, end, reached, trail))
        if place is None:
            estimate = self._heuristic.time_left(reached, track, end)
            place = self._places[key] = Place(track, end, reached, trail, estimate, reached == len(self._waypoints))
        bars = (bar for bar in track.restrictions if bar.start < end and start < bar.end and train.is_barred_by(bar))
        spans = self._spans.on(track.id) if enters else None
        remoteness = self._network.from_end(stage).get(track.id, inf)
        return Leg(track, start, stage, stretch, place, serves, spans, next(bars, None), remoteness)

    def _cut_after(self, track: Edge, start: float) -> float:
        covered, count = -inf, 0
        for span in self._spans.on(track.id):
            if count and start < span.start < track.length and (span.start >= covered or count >= _MOST_SPANS_A_LEG):
                return span.start
            if span.start >= start or start == 0:
                covered, count = max(covered, span.end), count + 1
        return track.length
