"""Held zones as occupancy blocks: what they close to the new train's head."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from math import inf
from typing import Literal

from msgspec import Struct

from stdcm_core.model import Block, Crossing, Edge, Hold, Infrastructure
from stdcm_core.physics.envelope import SAME_PLACE
from stdcm_core.timetable.approach import Approaches
from stdcm_core.timetable.layout import ROUTE_SETTING, Layout

Kind = Literal["occupied", "works"]


class _Closure(Struct, gc=False):
    """On one edge: the approach from `sighted`, then the held track from `start` to `end`."""

    sighted: float
    start: float
    end: float
    signal: float
    """The one that guards the zone. Minus infinity if it stands before the edge."""
    is_entered: bool
    """False for an approach alone, which the train's tail does not prolong."""
    zone: str
    start_time: float
    end_time: float


_Shape = tuple[str, tuple[float, float, float, float, bool, str], float]
"""An edge, a closure on it without its times, and the seconds by which it outlasts the hold."""


class Closures:
    """Every block lies on an edge that crosses the held zone, so it binds only trains that would enter the zone."""

    def __init__(
        self, infrastructure: Infrastructure, layout: Layout, train_length: float, waits: Mapping[str, float]
    ) -> None:
        self._train_length, self._signals = train_length, layout.signals
        self._approaches = Approaches(infrastructure, layout, waits)
        self._crossed_by: defaultdict[str, list[tuple[Edge, Crossing]]] = defaultdict(list)
        self._shapes: dict[str, list[_Shape]] = {}
        for edge in infrastructure.edges:
            for crossing in layout.crossings[edge.id]:
                self._crossed_by[crossing.zone].append((edge, crossing))

    def blocks(self, cause: str, holds: Iterable[Hold], kind: Kind = "occupied") -> list[Block]:
        by_edge: defaultdict[str, list[_Closure]] = defaultdict(list)
        for hold in holds:
            if hold.zone not in self._shapes:
                self._shapes[hold.zone] = self._shapes_of(hold.zone)
            start_time, end_time = hold.start_time, hold.end_time
            if end_time > start_time:
                for edge, shape, longer in self._shapes[hold.zone]:
                    by_edge[edge].append(
                        _Closure(*shape, start_time, round(end_time + longer, 2) if longer else end_time)
                    )
        blocks = []
        for edge, closures in by_edge.items():
            for closure in _fewest(closures) if len(closures) > 1 else closures:
                sighted, start, end, zone = closure.sighted, closure.start, closure.end, closure.zone
                since, until = closure.start_time, None if closure.end_time == inf else closure.end_time
                if start > sighted + SAME_PLACE:
                    signal = closure.signal if closure.signal > 0 else None
                    blocks.append(Block(edge, sighted, start, since, until, cause, "approach", zone, signal))
                if end > start + SAME_PLACE:
                    blocks.append(Block(edge, start, end, since, until, cause, kind, zone))
                if closure.is_entered:
                    blocks.append(Block(edge, end, end + self._train_length, since, until, cause, "tail", zone))
        return blocks

    def _shapes_of(self, zone: str) -> list[_Shape]:
        shapes: list[_Shape] = []
        for edge, crossing in self._crossed_by.get(zone, ()):
            approach, guard = self._approaches.to(edge, crossing.start), self._last_signal(edge.id, crossing.start)
            for beside, sighted, end in approach.beside:
                # With no signal on the zone's edge, the last one here is the earliest that can guard the zone.
                signal = end if guard > -inf else self._last_signal(beside, end)
                shapes.append((beside, (round(sighted, 6), end, end, signal, False, zone), 0.0))
            shape = round(approach.start, 6), crossing.start, crossing.end, guard, True, zone
            shapes.append((edge.id, shape, ROUTE_SETTING if approach.waits else 0.0))
        return shapes

    def _last_signal(self, edge: str, offset: float) -> float:
        return max(
            (signal.offset for signal in self._signals[edge] if signal.offset <= offset + SAME_PLACE), default=-inf
        )


def _fewest(closures: list[_Closure]) -> list[_Closure]:
    """The same closed track and times, without the closures that another contains or continues."""
    kept: list[_Closure] = []
    for closure in sorted(closures, key=lambda closure: (-closure.end, closure.start, closure.sighted)):
        for ahead in kept:
            if closure.start_time < ahead.start_time or ahead.end_time < closure.end_time:
                continue
            if closure.is_entered and not ahead.is_entered:
                continue
            touches = closure.end >= ahead.start - SAME_PLACE
            has_same_times = ahead.start_time == closure.start_time and ahead.end_time == closure.end_time
            if ahead.sighted <= closure.sighted or (touches and has_same_times):
                ahead.start = min(ahead.start, closure.start) if touches else ahead.start
                ahead.sighted, ahead.signal = min(ahead.sighted, closure.sighted), min(ahead.signal, closure.signal)
                break
        else:
            kept.append(closure)
    return kept[::-1]
