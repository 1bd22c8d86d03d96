"""What it costs a scheduled train to leave its quickest route, and how far it may."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import pairwise
from math import inf
from random import Random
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
_PER_USE = 1.0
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


class _Leeway:
    """How long each hop may get, and how much of it may be on the wrong side."""

    def __init__(
        self, usual: Itinerary, edges: Mapping[str, Edge], sides: Sides, any_side: Collection[int] = ()
    ) -> None:
        self._sides, self._longest = sides, _longest(usual, _DETOUR)
        self._most_wrong = [inf if hop in any_side else _WRONG_SIDE_METRES for hop in range(len(self._longest))]
        self._own = {part.edge for part in usual.path}
        position = 0.0
        for part in usual.path:
            length = part.end_offset - part.start_offset
            if share := 1.0 if edges[part.edge].wrong_way else sides.against(part.edge):
                for hop in _hops_between(usual.positions, position, position + length):
                    self._most_wrong[hop] += length * share
            position += length

    def _further(
        self, hop: int, edge: Edge, length: float, left: float, run: float, wrong: float
    ) -> tuple[float, float] | None:
        """The metres run in this hop, and those on the wrong side. None if either are too many."""
        run, wrong = run + length, wrong + length * (1.0 if edge.wrong_way else self._sides.against(edge.id))
        return None if run + left > self._longest[hop] or wrong > self._most_wrong[hop] else (run, wrong)


class Elsewhere(_Leeway):
    """Keeps off the usual route wherever the train could."""

    def __call__(
        self, hop: int, edge: Edge, start: float, end: float, left: float, carried: Any
    ) -> tuple[float, Any] | None:
        metres = self._further(hop, edge, end - start, left, *(carried or (0.0, 0.0)))
        return metres and (end - start if edge.id in self._own else 0.0, metres)


class Unused(_Leeway):
    """Keeps off the edges that have had most `uses`, with some chance in it."""

    def __init__(
        self, usual: Itinerary, edges: Mapping[str, Edge], sides: Sides, uses: Mapping[str, int], random: Random
    ) -> None:
        super().__init__(usual, edges, sides)
        self._uses, self._random = uses, random

    def __call__(
        self, hop: int, edge: Edge, start: float, end: float, left: float, carried: Any
    ) -> tuple[float, Any] | None:
        metres = self._further(hop, edge, end - start, left, *(carried or (0.0, 0.0)))
        return metres and (self._uses[edge.id] * self._random.random() * _PER_USE * (end - start) ** 0.5, metres)


class Along:
    """Keeps to the given edges in each hop."""

    def __init__(self, hops: Sequence[Collection[str]]) -> None:
        self._hops = hops

    def __call__(
        self, hop: int, edge: Edge, start: float, end: float, left: float, carried: Any
    ) -> tuple[float, Any] | None:
        return (0.0, None) if edge.id in self._hops[hop] else None


class FreeTrack(_Leeway):
    """Keeps clear of other trains in the `busy` hops. In the `closed` ones it may run on the wrong side of works."""

    def __init__(
        self,
        usual: TrainPath,
        edges: Mapping[str, Edge],
        sides: Sides,
        clashes: Clashes,
        price_of: Callable[[str], float],
        busy: Collection[int],
        closed: Collection[int],
    ) -> None:
        super().__init__(usual.itinerary, edges, sides, closed)
        self._positions, self._train_length = usual.itinerary.positions, usual.journey.train.length
        self._clashes, self._price_of, self._busy = clashes, price_of, busy
        self._own |= {place.edge for place in usual.itinerary.served}

    def __call__(
        self, hop: int, edge: Edge, start: float, end: float, left: float, carried: Any
    ) -> tuple[float, Any] | None:
        if hop not in self._busy:
            return (0.0, None) if edge.id in self._own else None
        run, wrong, met = carried or (0.0, 0.0, frozenset())
        if (metres := self._further(hop, edge, end - start, left, run, wrong)) is None:
            return None
        position = self._positions[hop + 1] - left if left < metres[0] else self._positions[hop] + metres[0]
        under = start - self._train_length if carried is None and hop == 0 else start
        cost = (end - start) * self._sides.against(edge.id) * WRONG_SIDE
        for names in self._clashes.on(edge, under, end, position - end):
            cost += _PER_ZONE
            if not names <= met:
                cost += sum(map(self._price_of, names - met))
                met |= names
        return cost, (*metres, met)


def hops_around(path: TrainPath, zones: Collection[str]) -> set[int]:
    """The hops, each from one call to the next, that run through these zones, and those next to them."""
    positions = path.itinerary.positions
    ends = [max(need.position, 1.0) for need in path.needs if need.zone in zones]
    hops = {hop for end in ends for hop in _hops_between(positions, end - 1.0, end)}
    return {near for hop in hops for near in (hop - 1, hop, hop + 1) if 0 <= near < len(positions) - 1}


def _hops_between(positions: tuple[float, ...], start: float, end: float) -> range:
    return range(max(bisect_right(positions, start) - 1, 0), min(bisect_left(positions, end), len(positions) - 1))


def _longest(itinerary: Itinerary, allowed: tuple[float, float]) -> list[float]:
    return [(end - start) * allowed[0] + allowed[1] for start, end in pairwise(itinerary.positions)]
