"""Likely ways over the whole map. A cost is in metres of main line: track that trains seldom use counts as longer."""

from collections.abc import Collection, Iterable, Iterator
from heapq import heapify, heappop, heappush
from math import atan2, cos, dist, hypot, sin
from typing import NamedTuple

import numpy as np
import shapely

from stdcm_core.readers.osm.network import RUNNING_LINES
from stdcm_core.readers.osm.railway import Railway

Point = tuple[float, float]

_WEIGHTS = {
    "high-speed": 0.95,
    "main": 1.0,
    "branch": 1.2,
    "crossover": 1.5,
    "siding": 1.3,
    "industrial": 2.0,
    "yard": 2.5,
}
_LEAST_WEIGHT = min(_WEIGHTS.values())
_WRONG_WAY = 1.2
_CHANGE_OF_LINE = 20.0
_DOUBTFUL_MOVE = 1_500.0
OFF_THE_MAP = 1.25
"""Metres of railway for each metre as the crow flies."""
_UNLIKELY_EXIT = 3_000.0


class Part(NamedTuple):
    edge: int
    start: float
    end: float


class Start(NamedTuple):
    edge: int
    offset: float
    cost: float


class Exit(NamedTuple):
    """A track that ends with no buffer stop, and so may go on beyond the map."""

    point: Point
    heading: float
    doubt: float

    def cost_to(self, point: Point) -> float:
        x, y = point[0] - self.point[0], point[1] - self.point[1]
        turn = 1 - cos(atan2(y, x) - self.heading)
        return self.doubt + OFF_THE_MAP * hypot(x, y) + turn * (_UNLIKELY_EXIT + 0.05 * hypot(x, y))


class Paths:
    def __init__(self, railway: Railway, wrong_way: Collection[int], barred: Collection[int] = ()) -> None:
        network, moves = railway.network, railway.moves
        self.lengths, self.barred = network.lengths, barred
        self.weights = [
            _WEIGHTS[network.tracks[edge >> 1].use] * (_WRONG_WAY if edge in wrong_way else 1.0)
            for edge in range(len(network.lengths))
        ]
        self.onward = [
            [
                (
                    after,
                    _CHANGE_OF_LINE * (moves.straight.get(edge) != after)
                    + _DOUBTFUL_MOVE * ((edge, after) in moves.doubtful),
                )
                for after in onward
                if after not in barred
            ]
            for edge, onward in enumerate(moves.onward)
        ]
        self.sources = [network.points[network.source(edge)] for edge in range(len(network.lengths))]
        self.exits = dict(self._exits(railway))
        """By the edge that leads out."""

    def spread(self, starts: Iterable[Start], aim: Point | None = None, reach: float = 0.0) -> "Spread":
        """Outwards from the starts, first towards what lies within `reach` of `aim`."""
        return Spread(self, list(starts), aim, reach)

    def _exits(self, railway: Railway) -> Iterator[tuple[int, Exit]]:
        network = railway.network
        for edge in range(len(network.lengths)):
            node, use = network.target(edge), network.tracks[edge >> 1].use
            is_closed = network.extract.node_tags.get(node, {}).get("railway") == "buffer_stop"
            if network.is_dead_end(edge) and not is_closed and (use in RUNNING_LINES or node in network.clipped):
                heading = network.heading(edge, network.lengths[edge], base=200.0)
                x, y = network.points[node]
                # Where the line goes on beside it, this is more likely a siding whose buffer stop is not mapped.
                ahead = shapely.points([(x + far * cos(heading), y + far * sin(heading)) for far in (300, 1000, 2500)])
                probe, beside = network.index.query(ahead, predicate="dwithin", distance=np.array((50, 100, 250)))
                passed = {
                    at for at, track in zip(probe, beside, strict=True) if network.tracks[track].use in RUNNING_LINES
                }
                yield edge, Exit((x, y), heading, _UNLIKELY_EXIT * (len(passed) / 2 + (use not in RUNNING_LINES)))


class Spread:
    """A search in progress, by A*. Iterating gives each edge as it is reached, with a floor under all later costs."""

    def __init__(self, paths: Paths, starts: list[Start], aim: Point | None, reach: float) -> None:
        self._paths, self.starts, self._aim, self._reach = paths, starts, aim, reach
        self.costs: dict[int, float] = {}
        """Of getting to the start of each edge."""
        self._before: dict[int, int] = {}
        """The edge before each; or, counted down from -1, the start that it follows."""

    def __iter__(self) -> Iterator[tuple[float, int]]:
        paths, costs = self._paths, self.costs
        lengths, weights, onward = paths.lengths, paths.weights, paths.onward
        sources, aim, reach = paths.sources, self._aim, self._reach

        def left(edge: int) -> float:
            return _LEAST_WEIGHT * max(dist(sources[edge], aim) - reach, 0.0) if aim else 0.0

        queue = []
        for number, (edge, offset, cost) in enumerate(self.starts):
            cost += (lengths[edge] - offset) * weights[edge]
            queue += [(cost + fee + left(after), cost + fee, after, -1 - number) for after, fee in onward[edge]]
        heapify(queue)
        while queue:
            floor, cost, edge, before = heappop(queue)
            if edge not in costs:
                costs[edge], self._before[edge] = cost, before
                yield floor, edge
                cost += lengths[edge] * weights[edge]
                for after, fee in onward[edge]:
                    if after not in costs:
                        heappush(queue, (cost + fee + left(after), cost + fee, after, edge))

    def cost_at(self, edge: int, offset: float) -> tuple[float, int | None]:
        """With the number of the start, if the way lies wholly on its edge. Infinite if not reached yet."""
        weight = self._paths.weights[edge]
        found: tuple[float, int | None] = (self.costs.get(edge, float("inf")) + offset * weight, None)
        for number, start in enumerate(self.starts):
            if start.edge == edge and start.offset <= offset:
                found = min(found, (start.cost + (offset - start.offset) * weight, number), key=lambda each: each[0])
        return found

    def way_to(self, edge: int, offset: float) -> tuple[int, tuple[Part, ...]]:
        """The number of the start, and the way from it."""
        if (number := self.cost_at(edge, offset)[1]) is not None:
            return number, (Part(edge, self.starts[number].offset, offset),)
        lengths, parts = self._paths.lengths, [Part(edge, 0.0, offset)]
        while (edge := self._before[edge]) >= 0:
            parts.append(Part(edge, 0.0, lengths[edge]))
        start = self.starts[-1 - edge]
        return -1 - edge, (Part(start.edge, start.offset, lengths[start.edge]), *reversed(parts))


def metres(parts: Iterable[Part]) -> float:
    return sum(part.end - part.start for part in parts)
