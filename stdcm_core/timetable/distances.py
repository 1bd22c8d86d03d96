"""How far it is to a station from the track around it. This guides the search for a scheduled train's route."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from heapq import heapify, heappop, heappush
from math import inf

from stdcm_core.model import Edge, Location
from stdcm_core.physics.track import lowest_limits

WRONG_SIDE = 0.1
"""What a metre against the usual direction counts for, in seconds."""


class Paces(dict[str, float]):
    """By edge id, what a metre costs: its seconds at the speed limits, and more against the usual direction."""

    def __init__(self, edges: Mapping[str, Edge], top_speed: float) -> None:
        self._edges, self._top_speed = edges, top_speed

    def __missing__(self, edge_id: str) -> float:
        edge = self._edges[edge_id]
        limits = [(limit.start, limit.end, limit.speed) for limit in edge.speed_limits]
        lowest = lowest_limits(limits, 0.0, edge.length, self._top_speed)
        seconds = sum((end - start) / speed for start, end, speed in lowest)
        self[edge_id] = seconds / edge.length + (WRONG_SIDE if edge.wrong_way else 0.0)
        return self[edge_id]


class DistancesTo:
    """The cost and length of the cheapest way to any of the `targets`, worked out only as far back as is asked."""

    def __init__(self, targets: Iterable[Location], predecessors: Mapping[str, Sequence[Edge]], paces: Paces) -> None:
        self._predecessors, self._paces = predecessors, paces
        self.targets: defaultdict[str, list[float]] = defaultdict(list)
        for target in targets:
            self.targets[target.edge].append(target.offset)
        self.from_start: dict[str, tuple[float, float]] = {}
        self.from_end: dict[str, tuple[float, float]] = {}
        self._queue = [(min(at) * paces[edge], min(at), edge) for edge, at in self.targets.items()]
        heapify(self._queue)

    @property
    def horizon(self) -> float:
        """No way that is still unknown costs less."""
        return self._queue[0][0] if self._queue else inf

    def cheapest(self, sources: Iterable[tuple[Edge, float]], at_most: float = inf) -> float:
        """From the best of several offsets on edges. `at_most` if there is no cheaper way."""
        best, to_the_end = at_most, dict[str, float]()
        for edge, offset in sources:
            pace = self._paces[edge.id]
            best = min([best, *((at - offset) * pace for at in self.targets.get(edge.id, ()) if at >= offset)])
            to_the_end[edge.id] = min(to_the_end.get(edge.id, inf), (edge.length - offset) * pace)
            best = min(best, to_the_end[edge.id] + self.from_end.get(edge.id, (inf,))[0])
        while self.horizon < best:
            for edge_id in self._settle_next():
                if edge_id in to_the_end:
                    best = min(best, to_the_end[edge_id] + self.from_end[edge_id][0])
        return best

    def widen(self, cost: float) -> None:
        while self.horizon < cost:
            self._settle_next()

    def _settle_next(self) -> list[str]:
        """The edges from whose end the way is now known."""
        cost, metres, edge_id = heappop(self._queue)
        if edge_id in self.from_start:
            return []
        self.from_start[edge_id] = cost, metres
        settled = []
        for before in self._predecessors[edge_id]:
            if before.id not in self.from_end:
                self.from_end[before.id] = cost, metres
                settled.append(before.id)
                heappush(
                    self._queue, (cost + before.length * self._paces[before.id], metres + before.length, before.id)
                )
        return settled
