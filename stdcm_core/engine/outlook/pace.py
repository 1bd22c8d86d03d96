"""The fastest that the train can be on each edge, whichever way it came."""

from math import inf
from typing import NamedTuple

from stdcm_core.engine.context import Context
from stdcm_core.engine.outlook.distances import Distances
from stdcm_core.model import Edge
from stdcm_core.model.consists import changes_consist
from stdcm_core.physics.braking import top_speeds
from stdcm_core.physics.envelope import Envelope, timed
from stdcm_core.physics.run import fastest
from stdcm_core.physics.track import Trail, survey
from stdcm_core.physics.traction import Dynamics, Stall

_EDGES_BACK = 30
"""How far back the train's speed is followed. Beyond that it is taken to be at the limit."""


class _Entry(NamedTuple):
    offset: float
    speed: float
    trail: Trail


class _Crossing(NamedTuple):
    entry: _Entry
    run: Envelope
    trail: Trail
    """As the train leaves the edge."""


class Pace:
    def __init__(self, context: Context, distances: Distances) -> None:
        self._context, self._distances = context, distances
        self._train = context.dynamics.train
        self._knows_traction = not changes_consist(context.scenario)
        self._dynamics = Dynamics(self._train, context.request.allowance, context.request.time_step, strides=True)
        self._known: dict[tuple[int, str], list[_Crossing]] = {}
        self._open: set[tuple[int, str]] = set()
        self._kindest: Trail | None = None

    def runs(self, stage: int, track: Edge) -> list[Envelope]:
        """One from the edge's start, and one from each place on it where the stage begins. None brakes for a stop."""
        return [crossing.run for crossing in self._crossings(stage, track, _EDGES_BACK)]

    def crossing_time(self, track: Edge) -> float:
        """The least, to the edge's end from its start or from an origin on it."""
        return min((run.duration for run in self.runs(0, track)), default=inf)

    def _crossings(self, stage: int, track: Edge, depth: int) -> list[_Crossing]:
        key = stage, track.id
        if (known := self._known.get(key)) is not None:
            return known
        if not depth or key in self._open:
            return [self._crossing(track, _Entry(0.0, inf, self._unknown_trail()), limits_only=True)]
        self._open.add(key)
        entries = self._entries(stage, track, depth - 1)
        self._open.remove(key)
        known = self._known[key] = [self._crossing(track, entry) for entry in entries]
        return known

    def _entries(self, stage: int, track: Edge, depth: int) -> list[_Entry]:
        distances, entries = self._distances, []
        if before := [
            crossing
            for edge in distances.predecessors[track.id]
            if distances.uses(stage, edge) and not self._would_circle(stage, track)
            for crossing in self._crossings(stage, edge, depth)
        ]:
            speed = max([crossing.run.speed[-1] for crossing in before])
            entries.append(_Entry(0.0, speed, self._kindest_of([crossing.trail for crossing in before])))
        for start in distances.starts[stage].get(track.id, ()):
            if not stage:
                entries.append(_Entry(start.offset, 0.0, Trail()))
            elif start.has_reversed:
                entries.append(_Entry(start.offset, 0.0, self._unknown_trail()))
            else:
                entries += self._from_waypoint(stage - 1, track, start.offset, depth)
        return entries

    def _would_circle(self, stage: int, track: Edge) -> bool:
        """Whether every run of the stage sets off along this edge, and so cannot come over it again."""
        starts = self._distances.starts[stage]
        return (
            len(starts) == 1
            and track.id in starts
            and all(start.offset < track.length for start in starts[track.id])
            and all(place.edge != track.id for place in self._context.request.waypoints[stage].locations)
        )

    def _from_waypoint(self, stage: int, track: Edge, offset: float, depth: int) -> list[_Entry]:
        halts = self._context.request.via[stage].stop is not None
        return [
            _Entry(offset, 0.0 if halts else run.speed_at(offset), survey(self._train, trail, track, start, offset)[1])
            for (start, _, trail), run, _ in self._crossings(stage, track, depth)
            if start <= offset
        ]

    def _crossing(self, track: Edge, entry: _Entry, *, limits_only: bool = False) -> _Crossing:
        train, dynamics = self._train, self._dynamics
        stretch, trail = survey(train, entry.trail, track, entry.offset, track.length)
        if self._knows_traction and not limits_only:
            try:
                return _Crossing(entry, fastest(dynamics, stretch, min(entry.speed, train.max_speed), {}), trail)
            except Stall:
                # It may halt before that. If not, the search itself must get there to say why it cannot go on.
                pass
        positions, speeds = top_speeds(stretch, (), dynamics.deceleration)
        if not positions:
            positions, speeds = [entry.offset, track.length], [train.max_speed] * 2
        return _Crossing(entry, timed(positions, speeds, dynamics.allowance), trail)

    def _kindest_of(self, trails: list[Trail]) -> Trail:
        """A trail that holds the train back no more than any of these."""
        first = trails[0]
        if all(trail == first for trail in trails):
            return first
        limits = [trail.limits[-1] for trail in trails if trail.limits]
        kept = ((min(limits)[0], max(speed for _, speed in limits)),) if len(limits) == len(trails) else ()
        if all(trail.gradients == first.gradients for trail in trails):
            return Trail(kept, first.gradients)
        descent = min(sum(min(permille, 0.0) for _, _, permille in trail.gradients) for trail in trails)
        return Trail(kept, ((-self._train.length, 0.0, descent),))

    def _unknown_trail(self) -> Trail:
        """No limit, and the steepest descent there is."""
        if self._kindest is None:
            edges = self._context.scenario.infrastructure.edges
            self._kindest = Trail((), ((-self._train.length, 0.0, min(map(_steepest_descent, edges))),))
        return self._kindest


def _steepest_descent(edge: Edge) -> float:
    steepest, end = 0.0, 0.0
    for gradient in edge.gradients:
        if gradient.start < end:
            # Gradients that overlap add up.
            return sum(min(each.permille, 0.0) for each in edge.gradients)
        steepest, end = min(steepest, gradient.permille), gradient.end
    return steepest
