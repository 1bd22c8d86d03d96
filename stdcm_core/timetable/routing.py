"""The cheapest path of a scheduled train through its calls."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import accumulate, count, pairwise
from math import inf
from typing import Any, NamedTuple, Protocol

from msgspec import Struct

from stdcm_core.model import Edge, Infrastructure, Location, PathRange, RollingStock
from stdcm_core.model.rails import Rails
from stdcm_core.timetable.distances import DistancesTo, Paces

FORCED = 0.0
"""As the cost of a reversal: the train must reverse there."""
_AROUND = 400.0
"""Ways that cost up to this much more than the cheapest are measured too, as the train may be sent over them."""

Waypoints = Sequence[Sequence[Location]]
_RUNNING, _SERVED, _TURNING, _TURNED = range(4)
_State = tuple[int, str, float, int]
"""The index of the last waypoint served, an edge, an offset, and what the train has just done there."""


class NoRoute(Exception):
    def __init__(self, waypoint: int, barred_by: Collection[str]) -> None:
        super().__init__(f"waypoint {waypoint} cannot be reached")
        self.waypoint = waypoint
        kinds = " and ".join(sorted(barred_by)).replace("_", " ")
        self.cause = f"is barred by {kinds} from every route" if barred_by else "has no route"
        """Reads on with "from A to B"."""


class Itinerary(Struct, frozen=True, cache_hash=True):
    path: tuple[PathRange, ...]
    positions: tuple[float, ...]
    """Of each waypoint, along the path."""
    served: tuple[Location, ...] = ()
    """Where each waypoint is reached."""
    reversals: tuple[tuple[int, Location], ...] = ()
    """The waypoints where the train reverses, each with the place of its new head."""


class Surcharge(Protocol):
    """What a route costs beyond its running time."""

    def __call__(
        self, hop: int, edge: Edge, start: float, end: float, left: float, carried: Any
    ) -> tuple[float, Any] | None:
        """For part of an edge, `left` metres before the end of a hop from one waypoint to the next; None to bar it.

        The second value is `carried` to the next part. It is None for the first part of a hop.
        """


class _Search(NamedTuple):
    waypoints: Waypoints
    reversals: Mapping[int, float]
    surcharge: Surcharge | None = None
    heeds_bars: bool = True


class Router:
    """Routes one train, at the speed limits and off the track that is barred to it."""

    def __init__(self, infrastructure: Infrastructure, train: RollingStock, rails: Rails | None = None) -> None:
        self._infrastructure, self._train, self._rails = infrastructure, train, rails or Rails(infrastructure)
        self._edges = infrastructure.edge_by_id
        self._paces = Paces(self._edges, train.max_speed)
        self._distances: dict[tuple[Location, ...], DistancesTo] = {}
        self._least: dict[tuple[tuple[Location, ...], DistancesTo, bool], float] = {}
        self._known: dict[object, Itinerary | NoRoute] = {}

    def through(self, waypoints: Waypoints, reversals: Mapping[int, float] | None = None) -> Itinerary:
        """Any one location serves a waypoint. `reversals` gives, by waypoint, what it costs to reverse there.

        Raises `NoRoute`.
        """
        key = tuple(map(tuple, waypoints)), tuple((reversals or {}).items())
        if key not in self._known:
            self._known[key] = self._cheapest(_Search(waypoints, reversals or {}))
        if isinstance(found := self._known[key], NoRoute):
            raise found.with_traceback(None)
        return found

    def beside(self, usual: Itinerary, waypoints: Waypoints, surcharge: Surcharge, slack: float = 0.0) -> Itinerary:
        """The cheapest route with a surcharge, among those near the `usual` one that reverse where it does."""
        turned = dict(usual.reversals)
        for hop, start in enumerate(usual.served[:-1]):
            distances = self._distances_to(waypoints[hop + 1])
            distances.widen(self._cost([turned.get(hop, start)], distances) + _AROUND + slack)
        found = self._cheapest(_Search(waypoints, dict.fromkeys(turned, FORCED), surcharge))
        return usual if isinstance(found, NoRoute) else found

    def handy_starts(self, starts: Sequence[Location], target: Sequence[Location]) -> list[Location]:
        """Those from which the way to `target` is not much longer than from the best of them."""
        distances = self._distances_to(target)
        if (least := self._cost(starts, distances)) == inf:
            return []
        distances.widen(least + _AROUND)
        return [
            start
            for start in starts
            if distances.from_end.get(start.edge, (inf,))[0] <= least + _AROUND
            or any(at >= start.offset for at in distances.targets.get(start.edge, ()))
        ]

    def _cheapest(self, search: _Search) -> Itinerary | NoRoute:
        """A* over the edges and the number of waypoints served."""
        waypoints, last = search.waypoints, len(search.waypoints) - 1
        tables = [self._distances_to(locations) for locations in waypoints[1:]]
        hops = [self._least_cost(waypoints[hop], tables[hop], hop in search.reversals) for hop in range(last)]
        to_go = [*reversed(list(accumulate(reversed(hops)))), 0.0]
        order, came_from = count(), dict[_State, _State | None]()
        queue: list[tuple[float, int, float, _State, _State | None, Any]] = [
            (0.0, next(order), 0.0, (0, start.edge, start.offset, _SERVED), None, None) for start in waypoints[0]
        ]
        while queue:
            _, _, cost, state, before, carried = heappop(queue)
            if state in came_from:
                continue
            came_from[state] = before
            if state[0] == last:
                return self._itinerary(_states_to(state, came_from))
            for price, ahead, onward, handed in self._moves(search, state, tables[state[0]], came_from, carried):
                if onward not in came_from and ahead < inf:
                    least = ahead + to_go[onward[0] + (onward[3] == _RUNNING)]
                    # Rounded, so that the order of the edges settles a tie and not the last digit.
                    heappush(queue, (round(cost + price + least, 5), next(order), cost + price, onward, state, handed))
        missed = max((state[0] for state in came_from), default=0) + 1
        return NoRoute(missed, () if search.surcharge else self._bars_before(search, missed))

    def _moves(
        self,
        search: _Search,
        state: _State,
        table: DistancesTo,
        came_from: Mapping[_State, _State | None],
        carried: Any,
    ) -> Iterator[tuple[float, float, _State, Any]]:
        """Each with its price, the least cost from there to the next waypoint, and what the surcharge carries on."""
        hop, edge_id, offset, phase = state
        if phase == _TURNING:
            path = self._itinerary(_states_to(state, came_from)).path
            for head in self._rails.turned(path, self._train.length) if path else ():
                yield 0.0, 0.0, (hop, head.edge, head.offset, _TURNED), None
            return
        if phase == _SERVED and hop in search.reversals:
            yield search.reversals[hop], 0.0, (hop, edge_id, offset, _TURNING), None
            if search.reversals[hop] == FORCED:
                return
        edge = self._edges[edge_id]
        for at in table.targets.get(edge_id, ()):
            if at >= offset and (part := self._priced(search, hop, edge, offset, at, 0.0, carried)):
                yield part[0], 0.0, (hop + 1, edge_id, at, _SERVED), None
        unknown = table.horizon, inf
        left = table.from_end.get(edge_id, unknown)[1]
        if part := self._priced(search, hop, edge, offset, edge.length, left, carried):
            for onward in self._infrastructure.successors[edge_id]:
                yield part[0], table.from_start.get(onward.id, unknown)[0], (hop, onward.id, 0.0, _RUNNING), part[1]

    def _priced(
        self, search: _Search, hop: int, edge: Edge, start: float, end: float, left: float, carried: Any
    ) -> tuple[float, Any] | None:
        if edge.restrictions and search.heeds_bars and self._bars(edge, start, end):
            return None
        extra = search.surcharge(hop, edge, start, end, left, carried) if search.surcharge else (0.0, None)
        return extra and ((end - start) * self._paces[edge.id] + extra[0], extra[1])

    def _distances_to(self, locations: Sequence[Location]) -> DistancesTo:
        key = tuple(locations)
        if key not in self._distances:
            self._distances[key] = DistancesTo(key, self._infrastructure.predecessors, self._paces)
        return self._distances[key]

    def _least_cost(self, starts: Sequence[Location], distances: DistancesTo, may_reverse: bool) -> float:
        """0 for a hop that has no way, so that the search gets that far and can name it."""
        key = tuple(starts), distances, may_reverse
        if key not in self._least:
            cost = self._cost(starts, distances)
            if may_reverse:
                cost = self._cost([head for at in starts for head in self._rails.opposite(at)], distances, cost)
            self._least[key] = cost if cost < inf else 0.0
            distances.widen(self._least[key] + _AROUND)
        return self._least[key]

    def _cost(self, starts: Sequence[Location], distances: DistancesTo, at_most: float = inf) -> float:
        return distances.cheapest([(self._edges[start.edge], start.offset) for start in starts], at_most)

    def _bars_before(self, search: _Search, missed: int) -> set[str]:
        if not search.heeds_bars:
            return set()
        free = self._cheapest(_Search(search.waypoints[: missed + 1], search.reversals, heeds_bars=False))
        path = () if isinstance(free, NoRoute) else free.path
        return set().union(*(self._bars(self._edges[part.edge], part.start_offset, part.end_offset) for part in path))

    def _bars(self, edge: Edge, start: float, end: float) -> set[str]:
        return {
            restriction.kind
            for restriction in edge.restrictions
            if max(restriction.start, start) < min(restriction.end, end) and self._train.is_barred_by(restriction)
        }

    def _itinerary(self, states: Sequence[_State]) -> Itinerary:
        _, edge, start, _ = states[0]
        path, positions, zero = [], [0.0], -start
        served, reversals = [Location(edge, start)], []
        for (_, edge, before, _), (hop, onward, offset, phase) in pairwise(states):
            if phase == _SERVED:
                positions.append(zero + offset)
                served.append(Location(onward, offset))
            elif phase != _TURNING:
                end = before if phase == _TURNED else self._edges[edge].length
                path.append(PathRange(edge, start, end))
                start, zero = offset, zero + end - offset
                if phase == _TURNED:
                    reversals.append((hop, Location(onward, offset)))
        path.append(PathRange(states[-1][1], start, states[-1][2]))
        # A waypoint at a joint lies on the edges on both sides, of which the train uses only one.
        used = tuple(part for part in path if part.end_offset > part.start_offset)
        return Itinerary(used, tuple(positions), tuple(served), tuple(reversals))


def _states_to(last: _State, came_from: Mapping[_State, _State | None]) -> list[_State]:
    states = [last]
    while (before := came_from[states[-1]]) is not None:
        states.append(before)
    return states[::-1]
