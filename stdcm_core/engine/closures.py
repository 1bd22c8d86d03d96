"""The occupancy as the search reads it: ranges of track, each with the times at which it is closed."""

from collections import defaultdict
from math import inf

from msgspec import Struct

from stdcm_core.model import Scenario
from stdcm_core.reasons import Bound


class Closure(Struct, frozen=True, eq=False, gc=False):
    """All blocks with the same offsets on one edge. The times include the margins, and are sorted and merged."""

    start: float
    end: float
    closes: list[float]
    reopens: list[float]
    closing_blocks: list[int]
    reopening_blocks: list[int]


class ClosureIndex:
    """Closures by edge, built on first use: a search visits a small part of a large network."""

    def __init__(self, scenario: Scenario) -> None:
        self._blocks = scenario.occupancy
        self._request = scenario.request
        self._closures: dict[str, tuple[Closure, ...]] = {}
        self._by_edge: defaultdict[str, list[int]] = defaultdict(list)
        for index, block in enumerate(scenario.occupancy):
            self._by_edge[block.edge].append(index)
        self.backward_reach = max(-min((block.start_offset for block in scenario.occupancy), default=0.0), 0.0)
        """How far before its edge any block starts."""

    def on(self, track: str) -> tuple[Closure, ...]:
        """In the order of their starts."""
        if track not in self._closures:
            self._closures[track] = self._build(track)
        return self._closures[track]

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

    def _build(self, track: str) -> tuple[Closure, ...]:
        request = self._request
        periods: defaultdict[tuple[float, float], list[tuple[float, float, int]]] = defaultdict(list)
        for index in self._by_edge.get(track, ()):
            block = self._blocks[index]
            reopens = inf if block.end_time is None else block.end_time + request.margin_before
            if reopens > request.earliest_departure:
                closes = block.start_time - request.margin_after
                periods[block.start_offset, block.end_offset].append((closes, reopens, index))
        return tuple(_merged(*offsets, periods[offsets]) for offsets in sorted(periods))


def _merged(start: float, end: float, periods: list[tuple[float, float, int]]) -> Closure:
    closure = Closure(start, end, [], [], [], [])
    for closes, reopens, block in sorted(periods):
        if not closure.closes or closes >= closure.reopens[-1]:
            closure.closes.append(closes)
            closure.reopens.append(reopens)
            closure.closing_blocks.append(block)
            closure.reopening_blocks.append(block)
        elif reopens > closure.reopens[-1]:
            closure.reopens[-1], closure.reopening_blocks[-1] = reopens, block
    return closure
