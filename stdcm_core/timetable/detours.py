"""What it costs a scheduled train to leave its quickest route, and how far it may."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Mapping
from itertools import pairwise
from math import inf
from typing import Any

from stdcm_core.model import Edge
from stdcm_core.timetable.bookings import Bookings
from stdcm_core.timetable.distances import WRONG_SIDE
from stdcm_core.timetable.layout import Layout
from stdcm_core.timetable.paths import TrainPath
from stdcm_core.timetable.routing import Itinerary
from stdcm_core.timetable.sides import Sides

_BESIDE = 1.02, 300.0
"""A route between two calls that is no longer than this factor and these metres more runs beside the quickest."""
_DETOUR = 1.25, 1500.0
_WRONG_SIDE_METRES = 1500.0
"""Enough to cross to a platform on the other side of a station, and not to run down the other line."""
_PER_ZONE = 5.0
"""Where a conflict cannot be avoided, this keeps it to few zones."""


class OwnSide:
    """Keeps to the track beside the quickest route that the opposing trains do not use."""

    def __init__(self, quickest: Itinerary, sides: Sides) -> None:
        self._sides, self._longest = sides, _longest(quickest, _BESIDE)

    def __call__(
        self, hop: int, edge: Edge, start: float, end: float, left: float, carried: Any
    ) -> tuple[float, Any] | None:
        run = (carried or 0.0) + end - start
        if run + left > self._longest[hop]:
            return None
        return (end - start) * self._sides.against(edge.id) * WRONG_SIDE, run


class Clashes:
    """When a train would need the track beside its `usual` path, taken from that path's times, and who has it then."""

    def __init__(
        self, usual: TrainPath, layout: Layout, bookings: Bookings, start_time: float, stays_until: float | None
    ) -> None:
        self._usual, self._crossings, self._bookings = usual, layout.crossings, bookings
        self._start_time, self._stays_until = start_time, stays_until or -inf
        self._positions = [need.position for need in usual.needs]
        self._own = {part.edge for part in usual.itinerary.path}
        self.known: dict[str, set[str]] = {}
        """By zone. It starts with all that the usual path meets, and grows with each estimate."""

    def on(self, edge: Edge, start: float, end: float, zero: float) -> list[set[str]]:
        """For each zone between two offsets of an edge that starts at the position `zero`."""
        found = []
        for crossing in self._crossings[edge.id]:
            if crossing.end > start and crossing.start < end:
                if crossing.zone not in self.known and edge.id not in self._own:
                    self._estimate(crossing.zone, zero + crossing.start, zero + crossing.end)
                if names := self.known.get(crossing.zone):
                    found.append(names)
        return found

    def _estimate(self, zone: str, start: float, end: float) -> None:
        needs, run = self._usual.needs, self._usual.run
        since = needs[min(bisect_left(self._positions, (start + end) / 2), len(needs) - 1)].start_time
        clear = end + self._usual.journey.train.length
        until = self._start_time + run.reaches(clear)
        until = max(until, self._stays_until) if clear > run.position[-1] else until
        self.known[zone] = {name for _, _, name in self._bookings.holders(zone, self._start_time + since, until)}


class FreeTrack:
    """Keeps clear of other trains. Around works a train may run on the wrong side, and otherwise only in stations."""

    def __init__(
        self,
        usual: TrainPath,
        edges: Mapping[str, Edge],
        sides: Sides,
        clashes: Clashes,
        price_of: Callable[[str], float],
        closed_hops: Collection[int],
    ) -> None:
        self._positions, self._train_length = usual.itinerary.positions, usual.journey.train.length
        self._sides, self._clashes, self._price_of = sides, clashes, price_of
        self._longest = _longest(usual.itinerary, _DETOUR)
        self._most_wrong = [inf if hop in closed_hops else _WRONG_SIDE_METRES for hop in range(len(self._longest))]
        position = 0.0
        for part in usual.itinerary.path:
            length = part.end_offset - part.start_offset
            if share := 1.0 if edges[part.edge].wrong_way else sides.against(part.edge):
                for hop in hops_between(self._positions, position, position + length):
                    self._most_wrong[hop] += length * share
            position += length

    def __call__(
        self, hop: int, edge: Edge, start: float, end: float, left: float, carried: Any
    ) -> tuple[float, Any] | None:
        run, wrong, met = carried or (0.0, 0.0, frozenset())
        length, against = end - start, self._sides.against(edge.id)
        run, wrong = run + length, wrong + length * (1.0 if edge.wrong_way else against)
        if run + left > self._longest[hop] or wrong > self._most_wrong[hop]:
            return None
        position = self._positions[hop + 1] - left if left < run else self._positions[hop] + run
        under = start - self._train_length if carried is None and hop == 0 else start
        cost = length * against * WRONG_SIDE
        for names in self._clashes.on(edge, under, end, position - end):
            cost += _PER_ZONE
            if not names <= met:
                cost += sum(map(self._price_of, names - met))
                met |= names
        return cost, (run, wrong, met)


def hops_between(positions: tuple[float, ...], start: float, end: float) -> range:
    """The hops, each from one call to the next, that overlap a stretch of the path."""
    return range(max(bisect_right(positions, start) - 1, 0), min(bisect_left(positions, end), len(positions) - 1))


def _longest(itinerary: Itinerary, allowed: tuple[float, float]) -> list[float]:
    return [(end - start) * allowed[0] + allowed[1] for start, end in pairwise(itinerary.positions)]
