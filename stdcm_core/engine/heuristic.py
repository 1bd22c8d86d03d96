"""Lower bounds on the run time that is left. A stage is the number of waypoints served so far."""

from abc import ABC, abstractmethod
from collections import defaultdict
from heapq import heapify, heappop, heappush
from math import dist, inf
from typing import NamedTuple

from stdcm_core.engine.restarts import restarts
from stdcm_core.model import Edge, Location, Scenario
from stdcm_core.model.consists import top_speed
from stdcm_core.model.reversal import Reversals
from stdcm_core.physics.track import lowest_limits

Point = tuple[float, float]


class Step(NamedTuple):
    end: float
    """The offset up to which the train runs on its edge."""
    serves_waypoint: bool
    onward: tuple[Edge, float]


class Heuristic(ABC):
    def __init__(self, scenario: Scenario, reversals: Reversals) -> None:
        self._scenario, self._top_speed = scenario, top_speed(scenario)
        self._edges = scenario.infrastructure.edge_by_id
        self._targets: dict[int, dict[str, list[tuple[float, float]]]] = {}
        """By stage and edge: the offset of each target, and the least time from arriving there."""
        waypoints = scenario.request.waypoints
        self.restarts = restarts(scenario, reversals)
        for stage, starts in reversed(list(enumerate(self.restarts))):
            targets = defaultdict(list)
            for place, heads in starts.items():
                ways = (self.time_left(stage + 1, self._edges[head.edge], head.offset) for head in heads)
                # Where the train can reverse at none of them, the search must get there to say so.
                onward = min(ways, default=inf if any(starts.values()) else 0.0)
                targets[place.edge].append((place.offset, (waypoints[stage].stop or 0.0) + onward))
            self._targets[stage] = dict(targets)

    def time_left(self, stage: int, track: Edge, offset: float) -> float:
        """Infinite where no track leads to the destination."""
        return self._time_left(stage, track, offset) if stage in self._targets else 0.0

    @abstractmethod
    def _time_left(self, stage: int, track: Edge, offset: float) -> float: ...

    def _time_for(self, distance: float, speed: float) -> float:
        return distance / self._scenario.request.allowance.slowed(speed)


class NoHeuristic(Heuristic):
    def _time_left(self, stage: int, track: Edge, offset: float) -> float:
        return 0.0


class NetworkHeuristic(Heuristic):
    """A backward pass over the network at the speed limits, with the allowance and the dwells still to come."""

    def __init__(self, scenario: Scenario, reversals: Reversals) -> None:
        self._from_end: dict[int, dict[str, float]] = {}
        self._crossing: dict[str, float] = {}
        self._steps: dict[tuple[int, str, float], Step] = {}
        self.predecessors = scenario.infrastructure.predecessors
        super().__init__(scenario, reversals)

    def from_end(self, stage: int) -> dict[str, float]:
        """The time left at the end of each edge that leads on to the destination."""
        if stage not in self._from_end:
            self._from_end[stage] = self._backward_pass(stage)
        return self._from_end[stage]

    def _time_left(self, stage: int, track: Edge, offset: float) -> float:
        ways = [(track.length, self.from_end(stage).get(track.id, inf)), *self._targets[stage].get(track.id, ())]
        return min(self.along(track, offset, end) + onward for end, onward in ways if end >= offset)

    def _backward_pass(self, stage: int) -> dict[str, float]:
        queue = [
            (self.along(self._edges[track], 0.0, offset) + onward, track)
            for track, targets in self._targets[stage].items()
            for offset, onward in targets
        ]
        heapify(queue)
        from_end: dict[str, float] = {}
        while queue:
            time, track = heappop(queue)
            for edge in self.predecessors[track]:
                if edge.id not in from_end:
                    from_end[edge.id] = time
                    heappush(queue, (time + self.crossing(edge), edge.id))
        return from_end

    def crossing(self, track: Edge) -> float:
        time = self._crossing.get(track.id)
        if time is None:
            time = self._crossing[track.id] = self.along(track, 0.0, track.length)
        return time

    def next_step(self, stage: int, track: Edge, offset: float) -> Step | None:
        """On the shortest way to the destination. None if there is no way."""
        step = self._steps.get(key := (stage, track.id, offset))
        if step is None:
            ways = [
                (
                    self.along(track, offset, track.length) + self.time_left(stage, edge, 0.0),
                    track.length,
                    False,
                    edge,
                    0.0,
                )
                for edge in self._scenario.infrastructure.successors[track.id]
            ]
            for end, onward in self._targets[stage].get(track.id, ()):
                heads = [
                    (self._edges[head.edge], head.offset) for head in self.restarts[stage][Location(track.id, end)]
                ]
                if end >= offset and onward < inf and not heads:
                    # The train can reverse nowhere, so no way goes on from this waypoint.
                    return None
                if end >= offset and heads:
                    head = min(heads, key=lambda head: self.time_left(stage + 1, *head))
                    ways.append((self.along(track, offset, end) + onward, end, True, *head))
            best = min(ways, key=lambda way: way[0], default=None)
            if best is None or best[0] == inf:
                return None
            step = self._steps[key] = Step(best[1], best[2], best[3:])
        return step

    def along(self, track: Edge, start: float, end: float) -> float:
        if end <= start:
            return 0.0
        top, own = self._top_speed, track.speed_limits
        if not own or (len(own) == 1 and own[0].start <= start and end <= own[0].end):
            return self._time_for(end - start, min(own[0].speed, top) if own else top)
        limits = [(limit.start, limit.end, limit.speed) for limit in track.speed_limits]
        lowest = lowest_limits(limits, start, end, top)
        return sum(self._time_for(last - first, speed) for first, last, speed in lowest)


class GeographicHeuristic(Heuristic):
    """Straight lines at top speed, scaled so that no edge is shorter than it is drawn."""

    def __init__(self, scenario: Scenario, reversals: Reversals) -> None:
        nodes = scenario.infrastructure.nodes
        self._points = {node.id: (node.x, node.y) for node in nodes if node.x is not None and node.y is not None}
        self._scale = _metres_a_unit(scenario, self._points)
        super().__init__(scenario, reversals)

    def _time_left(self, stage: int, track: Edge, offset: float) -> float:
        here = self._point(track, offset)
        return min(
            self._time_for(self._scale * dist(here, self._point(self._edges[edge], target)), self._top_speed) + onward
            for edge, targets in self._targets[stage].items()
            for target, onward in targets
        )

    def _point(self, track: Edge, offset: float) -> Point:
        if not self._scale:
            return 0.0, 0.0
        (x, y), (far_x, far_y), share = self._points[track.source], self._points[track.target], offset / track.length
        return x + share * (far_x - x), y + share * (far_y - y)


def _metres_a_unit(scenario: Scenario, points: dict[str, Point]) -> float:
    """0 where the drawing bounds nothing: a node has no place, or a train can jump from one node to another."""
    infrastructure, scale = scenario.infrastructure, inf
    for edge in infrastructure.edges:
        if edge.source not in points or edge.target not in points:
            return 0.0
        if any(points.get(onward.source) != points[edge.target] for onward in infrastructure.successors[edge.id]):
            return 0.0
        if drawn := dist(points[edge.source], points[edge.target]):
            scale = min(scale, edge.length / drawn)
    return scale if scale < inf else 0.0
