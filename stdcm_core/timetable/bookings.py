"""Who holds each zone when, while trains are being given their tracks."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable

from stdcm_core.model import Hold
from stdcm_core.timetable.conflicts import TOUCHING

_SHORT = 900.0
"""Most holds are shorter, so a look-up among them need only go back this far."""
_LONG = 4 * 3600.0

_Booking = tuple[float, float, str]


class Bookings:
    def __init__(self) -> None:
        self._short: defaultdict[str, list[_Booking]] = defaultdict(list)
        self._long: defaultdict[str, list[_Booking]] = defaultdict(list)
        self._endless: defaultdict[str, list[_Booking]] = defaultdict(list)

    def book(self, name: str, holds: Iterable[Hold]) -> None:
        for hold in holds:
            insort(self._list(hold), (hold.start_time, hold.end_time, name))

    def cancel(self, name: str, holds: Iterable[Hold]) -> None:
        for hold in holds:
            booked = self._list(hold)
            del booked[bisect_left(booked, (hold.start_time, hold.end_time, name))]

    def holders(self, zone: str, start: float, end: float) -> list[_Booking]:
        """Those whose holds overlap the period."""
        start, end = start + TOUCHING, end - TOUCHING
        found = []
        if booked := self._short.get(zone):
            index = bisect_left(booked, (end,)) - 1
            while index >= 0 and booked[index][0] > start - _SHORT:
                if booked[index][1] > start:
                    found.append(booked[index])
                index -= 1
        if booked := self._long.get(zone):
            near = booked[bisect_left(booked, (start - _LONG,)) : bisect_left(booked, (end,))]
            found += [booking for booking in near if booking[1] > start]
        if booked := self._endless.get(zone):
            found += [booking for booking in booked if booking[0] < end and booking[1] > start]
        return found

    def _list(self, hold: Hold) -> list[_Booking]:
        duration = hold.end_time - hold.start_time
        return (self._short if duration < _SHORT else self._long if duration < _LONG else self._endless)[hold.zone]
