"""The quickest path through waypoints, on an empty network."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from heapq import heappop, heappush
from itertools import count

from msgspec import Struct

from stdcm_core.model import Edge, Infrastructure, Location, PathRange, RollingStock
from stdcm_core.physics.track import lowest_limits

_State = tuple[int, str, float]
"""The index of the last waypoint served, an edge and an offset."""


class NoRoute(Exception):
    def __init__(self, waypoint: int, barred_by: Collection[str]) -> None:
        super().__init__(f"waypoint {waypoint} cannot be reached")
        self.waypoint = waypoint
        kinds = " and ".join(sorted(barred_by)).replace("_", " ")
        self.cause = f"is barred by {kinds} from every route" if barred_by else "has no route"
        """Reads on with "from A to B"."""


class Itinerary(Struct, frozen=True):
    path: tuple[PathRange, ...]
    positions: tuple[float, ...]
    """Of each waypoint, along the path."""


class Router:
    """Routes one train, at the speed limits and off the track that is barred to it."""

    def __init__(self, infrastructure: Infrastructure, train: RollingStock) -> None:
        self._infrastructure, self._train = infrastructure, train
        self._paces: dict[str, float] = {}
        self._known: dict[tuple[tuple[Location, ...], ...], Itinerary] = {}

    def through(self, waypoints: Sequence[Sequence[Location]]) -> Itinerary:
        """Any one location serves a waypoint. Raises `NoRoute`."""
        key = tuple(map(tuple, waypoints))
        if key not in self._known:
            self._known[key] = self._quickest(waypoints, heeds_bars=True)
        return self._known[key]

    def _quickest(self, waypoints: Sequence[Sequence[Location]], heeds_bars: bool) -> Itinerary:
        edges, successors = self._infrastructure.edge_by_id, self._infrastructure.successors
        offsets: defaultdict[tuple[int, str], list[float]] = defaultdict(list)
        for index, locations in enumerate(waypoints):
            for location in locations:
                offsets[index, location.edge].append(location.offset)
        order, came_from = count(), dict[_State, _State | None]()
        queue: list[tuple[float, int, _State, _State | None]] = [
            (0.0, next(order), (0, location.edge, location.offset), None) for location in waypoints[0]
        ]
        while queue:
            cost, _, state, before = heappop(queue)
            if state in came_from:
                continue
            came_from[state] = before
            served, edge_id, offset = state
            if served == len(waypoints) - 1:
                return self._itinerary(state, came_from)
            edge = edges[edge_id]
            moves = [(at, (served + 1, edge_id, at)) for at in offsets.get((served + 1, edge_id), ()) if at >= offset]
            moves += [(edge.length, (served, onward.id, 0.0)) for onward in successors[edge_id]]
            for end, onward_state in moves:
                if not (heeds_bars and self._bars(edge, offset, end)):
                    # Rounded, so that the order of the edges settles a tie and not the last digit.
                    total = round(cost + (end - offset) * self._pace(edge), 6)
                    heappush(queue, (total, next(order), onward_state, state))
        missed = max((served for served, _, _ in came_from), default=0) + 1
        path = self._quickest(waypoints[: missed + 1], heeds_bars=False).path if heeds_bars else ()
        bars = [self._bars(edges[part.edge], part.start_offset, part.end_offset) for part in path]
        raise NoRoute(missed, set().union(*bars))

    def _bars(self, edge: Edge, start: float, end: float) -> set[str]:
        return {
            restriction.kind
            for restriction in edge.restrictions
            if max(restriction.start, start) < min(restriction.end, end) and self._train.is_barred_by(restriction)
        }

    def _pace(self, edge: Edge) -> float:
        """Seconds a metre."""
        if edge.id not in self._paces:
            limits = [(limit.start, limit.end, limit.speed) for limit in edge.speed_limits]
            lowest = lowest_limits(limits, 0.0, edge.length, self._train.max_speed)
            self._paces[edge.id] = sum((end - start) / speed for start, end, speed in lowest) / edge.length
        return self._paces[edge.id]

    def _itinerary(self, last: _State, came_from: dict[_State, _State | None]) -> Itinerary:
        states = [last]
        while (before := came_from[states[-1]]) is not None:
            states.append(before)
        served, edge, start = states.pop()
        path, positions, zero = [], [0.0], -start
        for now_served, now_edge, offset in reversed(states):
            if now_served > served:
                positions.append(zero + offset)
            else:
                length = self._infrastructure.edge_by_id[edge].length
                path.append(PathRange(edge, start, length))
                start, zero = 0.0, zero + length
            served, edge = now_served, now_edge
        path.append(PathRange(edge, start, last[2]))
        # A waypoint at a joint lies on the edges on both sides, of which the train uses only one.
        return Itinerary(tuple(part for part in path if part.end_offset > part.start_offset), tuple(positions))
