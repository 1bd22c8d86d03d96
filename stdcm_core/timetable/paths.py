"""A train's pattern on one route: its run, and the zones that the run needs."""

from typing import NamedTuple

from stdcm_core.model import Infrastructure, PathRange
from stdcm_core.physics.envelope import Envelope
from stdcm_core.timetable.holds import Need, zone_needs
from stdcm_core.timetable.layout import Layout
from stdcm_core.timetable.routing import Itinerary
from stdcm_core.timetable.running import Journey, KnownRuns, Timing, drive
from stdcm_core.timetable.workings import Pattern


class TrainPath(NamedTuple):
    """Times count as the pattern's do."""

    itinerary: Itinerary
    journey: Journey
    run: Envelope
    needs: list[Need]
    shortfall: float


class TrainPaths:
    def __init__(self, infrastructure: Infrastructure, layout: Layout) -> None:
        self._infrastructure, self._layout = infrastructure, layout
        self._known: dict[tuple[Pattern, Itinerary], TrainPath] = {}
        self._runs = KnownRuns()

    def of(self, pattern: Pattern, itinerary: Itinerary) -> TrainPath:
        """Raises `Stall`."""
        if (pattern, itinerary) not in self._known:
            journey = self._journey(pattern, itinerary)
            run, shortfall = drive(self._infrastructure, journey, self._runs)
            needs = zone_needs(self._layout, journey, run)
            self._known[pattern, itinerary] = TrainPath(itinerary, journey, run, needs, shortfall)
        return self._known[pattern, itinerary]

    def _journey(self, pattern: Pattern, itinerary: Itinerary) -> Journey:
        turns = dict(itinerary.reversals)
        stands = bool(pattern.times[0][1])
        behind = self._behind(itinerary, pattern.stock.length) if stands or pattern.starts_on_a_track else None
        # With no track behind the head, the train can only be standing on the track ahead of it.
        stands_ahead = pattern.starts_on_a_track and not behind and itinerary.path[0].start_offset == 0
        timings = tuple(
            Timing(
                position, dwell, arrival, pattern.allowance, bool(dwell and (index or not stands_ahead)), index in turns
            )
            for index, (position, (arrival, dwell)) in enumerate(zip(itinerary.positions, pattern.times, strict=True))
        )
        return Journey(
            pattern.stock,
            itinerary.path,
            timings,
            keeps_impossible_times=True,
            enters_running=pattern.enters_running,
            leaves_running=pattern.leaves_running,
            starts_untimed=pattern.times[0][0] is None,
            behind=behind,
        )

    def _behind(self, itinerary: Itinerary, length: float) -> tuple[PathRange, ...]:
        """As far back as it is certain which edges the train stands on."""
        origin, first = itinerary.served[0], itinerary.path[0]
        behind = [] if origin.edge == first.edge else [PathRange(origin.edge, 0.0, origin.offset)]
        edge, covered = origin.edge, origin.offset
        while covered < length and len(before := self._infrastructure.predecessors[edge]) == 1:
            edge, covered = before[0].id, covered + before[0].length
            behind.insert(0, PathRange(edge, 0.0, before[0].length))
        return tuple(behind)
