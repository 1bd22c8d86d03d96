"""Dated times as seconds from midnight of the first day, in one time zone."""

from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Annotated

from msgspec import Meta

from stdcm_core.model import ScenarioError

ANY_DAY = date(2000, 1, 1)
"""For a request that has no date."""
_YEARS = range(1970, 2200)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LONGEST_SPAN = 5e11
"""Some sixteen years. More milliseconds than this count from 1970, whatever else the file says."""

Instant = Annotated[float, Meta(ge=-1e12, le=1e14)]
"""Milliseconds from a start, or from 1970."""


def counted_from(start: datetime | None, time: datetime | float) -> datetime:
    if isinstance(time, datetime):
        return time
    if start is None or time > _LONGEST_SPAN:
        start = _EPOCH
    try:
        return start + timedelta(milliseconds=time)
    except OverflowError:
        raise ScenarioError(f"{time:,.0f} ms after {start.date()} is no date") from None


def in_zone(moment: datetime, zone: tzinfo) -> datetime:
    """A time without an offset is taken to be in the zone already."""
    if moment.year not in _YEARS:
        raise ScenarioError(f"the year {moment.year} is not between {_YEARS[0]} and {_YEARS[-1]}")
    return moment.astimezone(zone) if moment.tzinfo else moment.replace(tzinfo=zone)


class Clock:
    """Keeps the offset in force at `departure`, so that no hour is skipped or repeated when the clocks change."""

    def __init__(self, departure: datetime, zone: tzinfo) -> None:
        departure = in_zone(departure, zone)
        offset = timezone(departure.utcoffset() or timedelta())
        self._zone, self._midnight = zone, datetime.combine(departure.date(), time(), offset)
        self.date = departure.date().isoformat()
        changes = (departure + timedelta(days=1)).utcoffset() != (departure - timedelta(days=1)).utcoffset()
        self.zone_name = str(offset if changes or zone is UTC else zone)

    def seconds(self, moment: datetime) -> float:
        dated = moment if moment.tzinfo else moment.replace(tzinfo=self._zone)
        return (dated - self._midnight).total_seconds()
