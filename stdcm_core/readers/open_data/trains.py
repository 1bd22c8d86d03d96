"""The visits of a span of time as a timetable, for the placing that all timetables share."""

from collections import Counter
from collections.abc import Sequence

from msgspec.structs import replace

from stdcm_core.model import Coverage
from stdcm_core.readers.gtfs import Trip
from stdcm_core.readers.open_data.turnrounds import LONGEST, LONGEST_IN_A_BLOCK, Turnround, turnrounds
from stdcm_core.readers.open_data.visits import Visit
from stdcm_core.timetable import Timetable, Train
from stdcm_core.timetable.presets import PRESETS

STANDS = 120.0
"""Seconds at the platform before a trip starts and after it ends, where no turnround is known."""
_HOLDS_REACH = 600.0
"""A train holds track for less than this before it comes and after it has gone."""
REACH = _HOLDS_REACH + LONGEST_IN_A_BLOCK
"""Trips this long before and after the coverage may hold a platform within it."""


def matters(trip: Trip, coverage: Coverage) -> bool:
    """Whether it runs within the coverage, or may form or be formed by a trip that does."""
    reach = REACH if trip.block else _HOLDS_REACH + LONGEST
    return trip.calls[0].arrival < coverage.end_time + reach and trip.calls[-1].departure > coverage.start_time - reach


class Trains:
    def __init__(self, visits: Sequence[Visit], coverage: Coverage) -> None:
        start, end = coverage.start_time - _HOLDS_REACH, coverage.end_time + _HOLDS_REACH
        self.turnrounds = [
            each for each in turnrounds(visits) if each.arriving.end_time < end and each.leaving.start_time > start
        ]
        linked = {visit for each in self.turnrounds for visit in each[:2]}
        kept = (visit for visit in visits if visit in linked or (visit.start_time < end and visit.end_time > start))
        self.names: dict[Visit, str] = {}
        uses: Counter[str] = Counter()
        for visit in sorted(kept, key=lambda visit: visit.start_time):
            name = visit.trip.name
            uses[name] += 1
            self.names[visit] = name if uses[name] == 1 else f"{name} ({uses[name]})"

    def timetable(self) -> Timetable:
        forms = {each.arriving: each for each in self.turnrounds}
        formed = {each.leaving for each in self.turnrounds}
        trains = tuple(self._train(visit, visit in formed, forms.get(visit)) for visit in self.names)
        own = {visit.stock: None for visit in self.names if visit.stock.name not in PRESETS}
        return Timetable(trains, rolling_stock=tuple(own))

    def _train(self, visit: Visit, is_formed: bool, onward: Turnround | None) -> Train:
        first, *between, last = visit.calls
        if not visit.enters_running:
            ready = min(visit.start_time, (first.departure or 0.0) - (STANDS if visit.starts_at else 0.0))
            first = replace(first, arrival=None if is_formed else ready, stop=None)
        if not visit.leaves_running:
            gone = max(visit.end_time, (last.arrival or 0.0) + (STANDS if visit.ends_at else 0.0))
            last = replace(last, departure=None if onward else gone, stop=None)
        return Train(
            self.names[visit],
            (first, *between, last),
            visit.stock.name,
            next_working=self.names[onward.leaving] if onward else None,
            enters_running=visit.enters_running,
            leaves_running=visit.leaves_running,
        )
