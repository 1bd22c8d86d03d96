"""How far back a held zone closes the line: to where the new train would sight a signal that is not green."""

from collections.abc import Mapping
from math import inf

from msgspec import Struct

from stdcm_core.model import Edge, Infrastructure
from stdcm_core.physics.envelope import SAME_PLACE
from stdcm_core.timetable.layout import Layout

ALIKE_APPROACHES = 250.0
"""Ways into a zone whose approaches differ by fewer metres share the longest."""
_MOST_EDGES_BACK = 100
"""Bounds the walk over track that has no signals."""


class Approach(Struct, frozen=True):
    start: float
    """An offset on the zone's edge. Where several ways share it, the farthest back."""
    waits: bool = False
    """Whether it was cut short at a place where the train may wait for a signal at danger."""
    beside: tuple[tuple[str, float, float], ...] = ()
    """Edges that lead nowhere but to the zone and have a longer approach, with its start and end on each."""
    farthest: float = inf
    """Where those on `beside` start, as an offset on the zone's edge."""


class Approaches:
    """`waits` gives, by edge id, the offset where the new train may stand with the next signal at danger."""

    def __init__(self, infrastructure: Infrastructure, layout: Layout, waits: Mapping[str, float]) -> None:
        self._successors, self._signals, self._waits = infrastructure.successors, layout.signals, waits
        self._farthest = max((signal.blocks for signals in layout.signals.values() for signal in signals), default=0)
        self._predecessors = infrastructure.predecessors
        self._known: dict[tuple[str, float, int, float], Approach] = {}

    def to(self, edge: Edge, offset: float) -> Approach:
        return self._back(edge, offset, 0, inf, 0)

    def _back(self, edge: Edge, offset: float, passed: int, start: float, depth: int) -> Approach:
        """Walk back from `offset`, having `passed` signals of which the farthest that counts is sighted at `start`."""
        key = (edge.id, offset, passed, start)
        if key in self._known:
            return self._known[key]
        for signal in reversed(self._signals[edge.id]):
            if signal.offset <= offset + SAME_PLACE and passed < self._farthest:
                passed += 1
                if passed <= signal.blocks:
                    start = min(start, signal.offset - signal.sight)
        if start < (wait := self._waits.get(edge.id, inf)) <= offset + SAME_PLACE and self._is_signal(edge, wait):
            self._known[key] = Approach(wait, waits=True)
            return self._known[key]
        # Stored first, so that a ring of track ends the walk.
        self._known[key] = Approach(start if passed else 0.0)
        is_settled = passed == self._farthest and start >= 0
        if self._predecessors[edge.id] and not is_settled and depth < _MOST_EDGES_BACK:
            self._known[key] = self._merged(edge, passed, start, depth)
        return self._known[key]

    def _is_signal(self, edge: Edge, offset: float) -> bool:
        return any(signal.offset == offset for signal in self._signals[edge.id])

    def _merged(self, edge: Edge, passed: int, start: float, depth: int) -> Approach:
        ways = []
        for before in self._predecessors[edge.id]:
            way = self._back(before, before.length, passed, start + before.length, depth + 1)
            if passed and self._waits.get(before.id, -inf) > way.start:
                way = Approach(self._waits[before.id], waits=True)
            ways.append((before, way))
        waits = any(way.waits for _, way in ways)
        # On the zone's own edge, the longest approach would bind every train, and drive one out of its loop.
        shared_up_to = max(way.start - before.length for before, way in ways) - (0.0 if waits else ALIKE_APPROACHES)
        starts, farthest = [], inf
        beside: list[tuple[str, float, float]] = []
        for before, way in ways:
            whole = min(way.start, way.farthest) - before.length
            if len(self._successors[before.id]) > 1:
                starts.append(whole)
                continue
            farthest = min(farthest, whole)
            beside += way.beside
            if way.waits or way.start - before.length >= shared_up_to:
                starts.append(way.start - before.length)
            else:
                starts.append(0.0)
                beside.append((before.id, way.start, before.length))
        return Approach(min(starts), waits, tuple(dict.fromkeys(beside)), farthest)
