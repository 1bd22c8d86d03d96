"""The occupancy as the search reads it: ranges of track, each with the times at which it is closed."""

from collections import defaultdict
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from stdcm_core.model import Edge, Scenario
from stdcm_core.model.reversal import Body
from stdcm_core.physics.envelope import SAME_PLACE
from stdcm_core.reasons import Bound


class Closure(Struct, frozen=True, eq=False, gc=False):
    """All blocks with the same offsets on one edge. The times include the margins, and are sorted and merged."""

    start: float
    end: float
    closes: list[float]
    reopens: list[float]
    closing_blocks: list[int]
    reopening_blocks: list[int]


class Reach(NamedTuple):
    """How far behind a place the blocks of the edges after it may lie."""

    start: float
    end: float
    """0 unless one lies wholly behind it."""


class ClosureIndex:
    """Closures by edge, built on first use: a search visits a small part of a large network."""

    def __init__(self, scenario: Scenario) -> None:
        self._blocks = scenario.occupancy
        self._request = scenario.request
        self._closures: dict[str, tuple[Closure, ...]] = {}
        self._by_edge: defaultdict[str, list[int]] = defaultdict(list)
        by_edge, lowest = self._by_edge, 0.0
        for index, block in enumerate(scenario.occupancy):
            by_edge[block.edge].append(index)
            if block.start_offset < lowest:
                lowest = block.start_offset
        self.backward_reach = -lowest
        """How far before its edge any block starts."""
        reverses = any(via.reverse or via.may_reverse for via in scenario.request.via)
        self._under_reversal = scenario.rolling_stock.length if reverses else 0.0
        self.backward_reach = max(self.backward_reach, self._under_reversal)
        self._successors = scenario.infrastructure.successors
        self._reaches: dict[str, Reach] = {}
        self._own_reaches: dict[str, Reach] = {}

    def on(self, track: str) -> tuple[Closure, ...]:
        """In the order of their starts."""
        if track not in self._closures:
            self._closures[track] = self._build(track)
        return self._closures[track]

    def reach_behind(self, track: Edge, offset: float) -> Reach:
        reach = self._reaches.get(track.id)
        if reach is None:
            reach = self._reaches[track.id] = self._reach_behind_end(track)
        left = track.length - offset
        return Reach(max(reach.start - left, self._under_reversal), max(reach.end - left, 0.0))

    def _reach_behind_end(self, track: Edge) -> Reach:
        start = end = 0.0
        ahead, seen = [(0.0, track.id)], set()
        while ahead and ahead[0][0] < self.backward_reach:
            distance, last = heappop(ahead)
            for edge in self._successors[last]:
                if edge.id not in seen:
                    seen.add(edge.id)
                    own = self._own_reach(edge.id)
                    start, end = max(start, own.start - distance), max(end, own.end - distance)
                    heappush(ahead, (distance + edge.length, edge.id))
        return Reach(start, end)

    def _own_reach(self, track: str) -> Reach:
        if track not in self._own_reaches:
            closures = self.on(track)
            ends = [closure.end for closure in closures]
            self._own_reaches[track] = Reach(-closures[0].start, -min(ends)) if closures else Reach(0.0, 0.0)
        return self._own_reaches[track]

    def behind(self, body: Body) -> tuple[Closure, ...]:
        """Those of all edges under a train that has reversed, in the offsets of the edge under its head."""
        found, end = [], body[-1].end_offset
        for part in reversed(body):
            moved = end - part.end_offset
            found += [replace(each, start=each.start + moved, end=each.end + moved) for each in self.on(part.edge)]
            end -= part.end_offset - part.start_offset
        return tuple(sorted(found, key=lambda closure: closure.start))

    def under(self, body: Body, stop: float) -> list[Closure]:
        """What holds the track under a train that has reversed, as it binds the head on its way in to offset `stop`."""
        ranges: defaultdict[tuple[float, float], list[int]] = defaultdict(list)
        head = stop
        for part in body:
            for index in self._by_edge.get(part.edge, ()):
                block = self._blocks[index]
                end = min(block.end_offset, part.end_offset)
                if (
                    block.kind in ("occupied", "works")
                    and end > max(block.start_offset, part.start_offset) + SAME_PLACE
                ):
                    ranges[head - (end - part.start_offset), stop].append(index)
            head -= part.end_offset - part.start_offset
        return self._merged(ranges)

    def mostly_for(self, bound: Bound | None, wait: float) -> int | None:
        """The block that takes up most of the `wait` seconds up to `bound`, unless that is the bound's own."""
        if bound is None or bound.block is None or wait <= 0:
            return None
        last = self._blocks[bound.block]
        assert last.end_time is not None
        since, until, offsets = last.end_time - wait, last.end_time, (last.start_offset, last.end_offset)

        def share(index: int) -> float:
            block = self._blocks[index]
            if (block.start_offset, block.end_offset) != offsets or block.end_time is None:
                return 0.0
            return min(block.end_time, until) - max(block.start_time, since)

        most = max([bound.block, *self._by_edge[last.edge]], key=share)
        return None if most == bound.block else most

    def longest_of(self, closure: Closure, period: int, since: float) -> int:
        """Of the blocks that make up one period of a closure, the one that takes up most of it from `since` on."""
        last = closure.reopening_blocks[period]
        until = self._blocks[last].end_time
        if until is None or last == closure.closing_blocks[period]:
            return last
        most = self.mostly_for(Bound(0.0, until, last), until - max(since, closure.closes[period]))
        return last if most is None else most

    def _build(self, track: str) -> tuple[Closure, ...]:
        ranges: defaultdict[tuple[float, float], list[int]] = defaultdict(list)
        for index in self._by_edge.get(track, ()):
            block = self._blocks[index]
            ranges[block.start_offset, block.end_offset].append(index)
        return tuple(self._merged(ranges))

    def _merged(self, ranges: dict[tuple[float, float], list[int]]) -> list[Closure]:
        blocks, request, found = self._blocks, self._request, []
        before, after, earliest = request.margin_before, request.margin_after, request.earliest_departure
        for start, end in sorted(ranges):
            closes, reopens, closing, reopening = list[float](), list[float](), list[int](), list[int]()
            last = -inf
            for start_time, index in sorted([(blocks[index].start_time, index) for index in ranges[start, end]]):
                end_time = blocks[index].end_time
                free = inf if end_time is None else end_time + before
                if free <= earliest:
                    continue
                if start_time - after >= last:
                    closes.append(start_time - after)
                    reopens.append(last := free)
                    closing.append(index)
                    reopening.append(index)
                elif free > last:
                    reopens[-1], reopening[-1], last = free, index, free
            if closes:
                found.append(Closure(start, end, closes, reopens, closing, reopening))
        return found
