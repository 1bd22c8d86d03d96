"""Held zones as occupancy blocks: what they close to the new train's head."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from math import inf
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from stdcm_core.model import Block, Crossing, Edge, Infrastructure
from stdcm_core.physics.envelope import SAME_PLACE
from stdcm_core.timetable.approach import Approaches
from stdcm_core.timetable.holds import Hold
from stdcm_core.timetable.layout import ROUTE_SETTING, Layout

Kind = Literal["occupied", "works"]


class _Closure(Struct, frozen=True, gc=False):
    """On one edge: the approach from `sighted`, then the held track from `start` to `end`."""

    sighted: float
    start: float
    end: float
    start_time: float
    end_time: float
    is_entered: bool = True
    """False for an approach alone, which the train's tail does not prolong."""


class Closures:
    """Every block lies on an edge that crosses the held zone, so it binds only trains that would enter the zone."""

    def __init__(
        self, infrastructure: Infrastructure, layout: Layout, train_length: float, waits: Mapping[str, float]
    ) -> None:
        self._train_length = train_length
        self._approaches = Approaches(infrastructure, layout, waits)
        self._crossed_by: defaultdict[str, list[tuple[Edge, Crossing]]] = defaultdict(list)
        for edge in infrastructure.edges:
            for crossing in layout.crossings[edge.id]:
                self._crossed_by[crossing.zone].append((edge, crossing))

    def blocks(self, cause: str, holds: Iterable[Hold], kind: Kind = "occupied") -> list[Block]:
        by_edge: defaultdict[str, list[_Closure]] = defaultdict(list)
        for hold in holds:
            for edge, crossing in self._crossed_by[hold.zone]:
                approach = self._approaches.to(edge, crossing.start)
                times = hold.start_time, hold.end_time
                for beside, sighted, end in approach.beside:
                    by_edge[beside].append(_Closure(sighted, end, end, *times, False))
                if approach.waits:
                    times = hold.start_time, hold.end_time + ROUTE_SETTING
                by_edge[edge.id].append(_Closure(approach.start, crossing.start, crossing.end, *times))
        return [
            block
            for edge, closures in by_edge.items()
            for closure in _fewest(closures)
            for block in self._blocks_of(edge, closure, cause, kind)
        ]

    def _blocks_of(self, edge: str, closure: _Closure, cause: str, kind: Kind) -> list[Block]:
        start_time = round(closure.start_time, 2)
        end_time = None if closure.end_time == inf else round(closure.end_time, 2)
        tail = self._train_length if closure.is_entered else 0.0
        sighted, start, end = closure.sighted, closure.start, closure.end
        blocks = (
            Block(edge, round(sighted, 6), start, start_time, end_time, cause, "approach"),
            Block(edge, start, end, start_time, end_time, cause, kind),
            Block(edge, end, end + tail, start_time, end_time, cause, "tail"),
        )
        if end_time is not None and end_time <= start_time:
            return []
        return [block for block in blocks if block.end_offset > block.start_offset + SAME_PLACE]


def for_train_length(occupancy: Iterable[Block], length: float) -> tuple[Block, ...]:
    """The same blocks, for a new train of another length."""
    return tuple(
        replace(block, end_offset=block.start_offset + length) if block.kind == "tail" else block for block in occupancy
    )


def _fewest(closures: list[_Closure]) -> list[_Closure]:
    """The same closed track and times, without the closures that another contains or continues."""
    kept: list[_Closure] = []
    for closure in sorted(closures, key=lambda closure: (-closure.end, closure.start, closure.sighted)):
        for index, ahead in enumerate(kept):
            if closure.is_entered and not ahead.is_entered:
                continue
            touches = closure.end >= ahead.start - SAME_PLACE
            is_within = ahead.start_time <= closure.start_time and closure.end_time <= ahead.end_time
            has_same_times = (ahead.start_time, ahead.end_time) == (closure.start_time, closure.end_time)
            if (is_within and ahead.sighted <= closure.sighted) or (touches and has_same_times):
                start = min(ahead.start, closure.start) if touches else ahead.start
                kept[index] = replace(ahead, sighted=min(ahead.sighted, closure.sighted), start=start)
                break
        else:
            kept.append(closure)
    return kept[::-1]
