"""Who holds which rails, and when: trains and works by their zones, and bare blocks by their own track."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from math import inf
from typing import NamedTuple

from msgspec.structs import replace

from stdcm_core.model import PathRange, Scenario
from stdcm_core.slot import Slot
from stdcm_core.timetable.coverage import FENCES
from stdcm_core.timetable.holds import zone_needs
from stdcm_core.timetable.running import Journey, Timing
from stdcm_core.timetable.signalling import layout_of, waits_of
from stdcm_ui.figures.tracks.rail_graph import RailGraph

Area = str | PathRange
"""A zone, or the track of a block."""
CLOSED = "Closed"
"""Stands for the name of a block that has none."""


class Holder(NamedTuple):
    name: str
    start: float
    end: float
    is_works: bool = False


class Need(NamedTuple):
    """A zone that the new train needs."""

    zone: str
    start: float
    end: float
    first: float
    last: float
    """Where it lies along the train's path."""


class Holders:
    def __init__(self, scenario: Scenario, graph: RailGraph) -> None:
        self._scenario, self._graph = scenario, graph
        self._areas: dict[int, dict[Area, tuple[float, float]]] = {}

    @cached_property
    def has_signals(self) -> bool:
        """Without a timetable, nothing says that there are any."""
        scenario = self._scenario
        is_given = any(edge.signals for edge in scenario.infrastructure.edges)
        return bool(is_given or scenario.signalling or scenario.scheduled_trains or scenario.scheduled_works)

    @cached_property
    def has_works(self) -> bool:
        return any(block.kind == "works" and block.cause not in FENCES for block in self._scenario.occupancy)

    def of(self, area: Area) -> list[Holder]:
        return (self._by_zone if isinstance(area, str) else self._bare[area.edge]).get(area, [])

    def areas(self, segment: int) -> dict[Area, tuple[float, float]]:
        """Those over a segment, each between two shares of its length."""
        if segment not in self._areas:
            found = self._areas[segment] = {}
            for edge, (dart, start, end) in self._graph.edges_over[segment]:
                for area, first, last in self._on_edge(edge.id):
                    if first < end and last > start:
                        shares = [(offset - start) / (end - start) for offset in (max(first, start), min(last, end))]
                        shares = [*(1 - share if dart & 1 else share for share in shares), *found.get(area, ())]
                        found[area] = min(shares), max(shares)
        return self._areas[segment]

    def at(self, segment: int, share: float) -> list[Area]:
        return [area for area, (first, last) in self.areas(segment).items() if first - 1e-6 <= share <= last + 1e-6]

    def needs_of(self, slot: Slot) -> list[Need]:
        """By the rule for scheduled trains."""
        if not self.has_signals:
            return []
        scenario, run, waits = self._scenario, slot.envelope, waits_of(self._scenario)
        timings = [Timing(call.position, reverses=True) for call in slot.calls if call.reverses]
        # It may run into a loop with the signal at the end at danger, whether or not it has to stop there.
        reached = 0.0
        for part in slot.path:
            if part.start_offset <= waits.get(part.edge, inf) <= part.end_offset:
                timings.append(Timing(reached + waits[part.edge] - part.start_offset, is_held=True))
            reached += part.end_offset - part.start_offset
        journey = Journey(scenario.rolling_stock, slot.path, tuple(sorted(timings, key=lambda timing: timing.position)))
        # The new train exists only from its departure, so it holds no block ahead that it has not sighted.
        layout = replace(layout_of(scenario), blocks_at_departure=1)
        found, entry, last = [], 0.0, 0.0
        for need in zone_needs(layout, journey, run):
            # A junction's zone lies within the block that begins with it.
            entry, last = (entry if need.position < last else last), need.position
            found.append(Need(need.zone, need.start_time, need.end_time, entry, need.position))
        return found

    def _on_edge(self, edge: str) -> Iterator[tuple[Area, float, float]]:
        if self.has_signals:
            yield from ((each.zone, each.start, each.end) for each in layout_of(self._scenario).crossings[edge])
        for area in self._bare.get(edge, ()):
            if not isinstance(area, str):
                yield area, area.start_offset, area.end_offset

    @cached_property
    def _by_zone(self) -> dict[Area, list[Holder]]:
        found: defaultdict[Area, list[Holder]] = defaultdict(list)
        for train in self._scenario.scheduled_trains:
            for hold in train.holds:
                found[hold.zone].append(Holder(train.name, hold.start_time, hold.end_time))
        for works in self._scenario.scheduled_works:
            for zone in works.zones:
                found[zone].append(Holder(works.name, works.start_time, _end(works.end_time), True))
        return dict(found)

    @cached_property
    def _bare(self) -> dict[str, dict[Area, list[Holder]]]:
        found: defaultdict[str, dict[Area, list[Holder]]] = defaultdict(dict)
        for block in self._scenario.occupancy:
            if block.zone is None and block.kind in ("occupied", "works") and block.cause not in FENCES:
                holder = Holder(block.cause or CLOSED, block.start_time, _end(block.end_time), block.kind == "works")
                found[block.edge].setdefault(PathRange(block.edge, block.start_offset, block.end_offset), []).append(
                    holder
                )
        return dict(found)


def _end(time: float | None) -> float:
    return inf if time is None else time
