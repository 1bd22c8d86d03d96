"""Dated times as seconds from midnight of the first day, in one time zone."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from stdcm_core.formats.findings import quoted, suggestion
from stdcm_core.model import ScenarioError

_YEARS = range(1970, 2200)


def parse_zone(name: str) -> tzinfo:
    """A name such as Europe/Paris, or an offset such as UTC+02:00."""
    if match := re.fullmatch(r"(?:UTC)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name.strip(), re.IGNORECASE | re.ASCII):
        return timezone(timedelta(hours=int(match[2]), minutes=int(match[3] or 0)) * int(f"{match[1]}1"))
    known = {zone.casefold(): zone for zone in available_timezones()}
    if name.strip().casefold() not in known:
        raise ScenarioError(f"there is no time zone {quoted(name)}{suggestion(name, sorted(known.values()))}")
    return ZoneInfo(known[name.strip().casefold()])


def parse_date(text: str) -> date:
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise ScenarioError(f'{quoted(text)} is not a date such as "2026-03-14"') from None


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
