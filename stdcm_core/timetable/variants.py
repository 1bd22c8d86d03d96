"""The different ways from each call of a train to the next, with the zones that each needs."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from random import Random
from typing import NamedTuple

from stdcm_core.model import Location
from stdcm_core.physics.traction import Stall
from stdcm_core.timetable.detours import Along, Unused
from stdcm_core.timetable.dispatching import Dispatcher, Waypoints
from stdcm_core.timetable.distances import Paces
from stdcm_core.timetable.holds import Need
from stdcm_core.timetable.paths import TrainPath
from stdcm_core.timetable.routing import Itinerary
from stdcm_core.timetable.workings import Pattern, Working

_ROUTES = 8, 45
"""The fewest and the most that are tried for one train."""
_MOST_EDGES = 150_000
"""Over all routes of all patterns. This bounds the time on a long corridor."""
_FRUITLESS = 2

Edges = tuple[str, ...]


class Hop(NamedTuple):
    start: Location
    end: Location
    edges: Edges
    needs: list[Need]
    seconds: float
    """What it costs on empty track."""
    path: TrainPath
    """A whole run that takes it."""


class Variants:
    """A train's needs on one hop hardly depend on the other hops. So a few whole routes give all their mixtures."""

    def __init__(self, dispatcher: Dispatcher, workings: Sequence[Working]) -> None:
        self._dispatcher, self._edges = dispatcher, dispatcher.infrastructure.edge_by_id
        lengths = {each.pattern: len(dispatcher.placements[each].path.itinerary.path) for each in workings}
        self._most_routes = max(min(_MOST_EDGES // sum(lengths.values()), _ROUTES[1]), _ROUTES[0])
        self._paces = Paces(self._edges, 50.0)
        self._routes: dict[tuple[Itinerary, Waypoints], list[Itinerary]] = {}
        self._hops: dict[tuple[Pattern, Waypoints], list[dict[Edges, Hop]]] = {}

    def of(self, pattern: Pattern, waypoints: Waypoints, present: TrainPath) -> list[list[Hop]]:
        """For each hop in turn. Those of the `present` path come first."""
        if (pattern, waypoints) not in self._hops:
            known = self._hops[pattern, waypoints] = [{} for _ in waypoints[1:]]
            for itinerary in self._varied(pattern, waypoints):
                with suppress(Stall):
                    for hops, hop in zip(known, self._cut(self._dispatcher.paths.of(pattern, itinerary)), strict=True):
                        hops.setdefault(hop.edges, hop)
        pairs = zip(self._cut(present), self._hops[pattern, waypoints], strict=True)
        return [[own, *(hop for edges, hop in hops.items() if edges != own.edges)] for own, hops in pairs]

    def joined(self, pattern: Pattern, waypoints: Waypoints, hops: list[Hop]) -> TrainPath:
        """Raises `Stall`."""
        usual = self._dispatcher.usual_path(pattern, waypoints).itinerary
        along = Along([hop.edges for hop in hops])
        return self._dispatcher.paths.of(pattern, self._dispatcher.router(pattern).beside(usual, waypoints, along))

    def _varied(self, pattern: Pattern, waypoints: Waypoints) -> list[Itinerary]:
        """Each route keeps off the track that those before it took most."""
        usual = self._dispatcher.usual_path(pattern, waypoints).itinerary
        if (usual, waypoints) not in self._routes:
            routes, seen, uses, fruitless = [], set[Edges](), Counter[str](), 0
            unused, route = Unused(usual, self._edges, self._dispatcher.sides, uses, Random(0)), usual
            for _ in range(self._most_routes):
                hops = _edges_by_hop(route)
                fruitless = fruitless + 1 if seen.issuperset(hops) else 0
                if fruitless > _FRUITLESS:
                    break
                if not fruitless:
                    routes.append(route)
                seen.update(hops)
                uses.update({edge for hop in hops for edge in hop})
                route = self._dispatcher.router(pattern).beside(usual, waypoints, unused)
            self._routes[usual, waypoints] = routes
        return self._routes[usual, waypoints]

    def _cut(self, path: TrainPath) -> list[Hop]:
        served, positions = path.itinerary.served, path.itinerary.positions
        needs: list[list[Need]] = [[] for _ in positions[1:]]
        for need in path.needs:
            needs[min(max(bisect_left(positions, need.position - 1e-3) - 1, 0), len(needs) - 1)].append(need)
        hops = []
        for index, edges in enumerate(_edges_by_hop(path.itinerary)):
            lengths = [self._edges[edge].length for edge in edges]
            lengths[-1] = served[index + 1].offset
            lengths[0] -= sum(lengths) - (positions[index + 1] - positions[index])
            seconds = sum(length * self._paces[edge] for edge, length in zip(edges, lengths, strict=True))
            hops.append(Hop(served[index], served[index + 1], edges, needs[index], seconds, path))
        return hops


def _edges_by_hop(itinerary: Itinerary) -> list[Edges]:
    turned, positions = dict(itinerary.reversals), itinerary.positions
    hops = [[turned.get(index, place).edge] for index, place in enumerate(itinerary.served[:-1])]
    position = 0.0
    for part in itinerary.path:
        if part.start_offset == 0:
            hops[min(max(bisect_left(positions, position + 1e-6) - 1, 0), len(hops) - 1)].append(part.edge)
        position += part.end_offset - part.start_offset
    return [tuple(dict.fromkeys((*hop, end.edge))) for hop, end in zip(hops, itinerary.served[1:], strict=True)]
