"""Times in a sheet: clock times, with or without a date, as seconds from midnight of the scenario's first day."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta, tzinfo
from functools import lru_cache

from stdcm_core.words.clock import parse_clock, parse_date, parse_zone
from stdcm_core.words.quoting import quoted
from stdcm_core.words.units import DAY

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATED = re.compile(
    r"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?
    (?P<date> \d{1,4}(?P<mark>[-/.])\s?\d{1,2}(?P=mark)\s?\d{2,4}\.? | \d{4}[-/.]\d{1,2}[-/.]\d
      | \d{1,2}\.?[-\s][a-z]{3,9}\.?[-\s]\d{2,4} | [a-z]{3,9}\.?\s\d{1,2},?\s\d{4} )
    (?: (?:t|,?\s+(?:at\s+)?) (?P<clock>.+?) \s* (?P<zone>z|utc|gmt|[-+]\d\d(?::?\d\d)?)? )?""",
    re.VERBOSE,
)
_NEAR = timedelta(days=7)
"""A date that reads two ways is taken the way that falls this close to the scenario's date."""


def has_date(text: str) -> bool:
    return _split(text) is not None


def date_in(text: str) -> str | None:
    parts = _split(text)
    return parts[0] if parts else None


class Calendar:
    """Reads 01/02/2026 by the order of day and month in the table's other dates. Methods raise `ValueError`."""

    def __init__(self, cells: Iterable[str], first_day: str | None, zone: str | None) -> None:
        self.first_day = parse_date(first_day) if first_day else None
        self._is_dated = first_day is not None
        self._zone: tzinfo | None = None
        self._zone_name = zone
        readings = (_readings(parts[0]) for cell in cells if (parts := _split(cell)))
        self._orders = {order for reading in readings if len(reading) == 1 for order in reading} - {"plain"}

    def seconds(self, text: str, is_start: bool, offset: str = "") -> float:
        """`offset` from UTC holds where the text has none. An undated scenario's first day is that of all starts."""
        parts = _split(text)
        if parts is None:
            return parse_clock(text)
        if not parts[1]:
            raise ValueError(f"{quoted(text)} has no time of day")
        day = self._day(parts[0])
        self.first_day = self.first_day or day
        if is_start and not self._is_dated and day != self.first_day:
            raise ValueError(
                f'{day} is not {self.first_day}, as above; say which day is the first with "date" in the scenario'
            )
        offset = parts[2] or offset
        written_zone = parse_zone(offset if offset[0] in "+-" else "+00") if offset else None
        self._zone = self._zone or (parse_zone(self._zone_name) if self._zone_name else written_zone)
        try:
            moment = datetime.combine(day, time(), written_zone or self._zone) + timedelta(
                seconds=parse_clock(parts[1])
            )
            if moment.replace(fold=1).utcoffset() != moment.utcoffset():
                raise ValueError(f"{quoted(text)} falls in the hour when the clocks change; add its offset from UTC")
            midnight = datetime.combine(self.first_day, time(), self._zone)
            return (
                (moment - midnight).total_seconds() if self._zone is None else moment.timestamp() - midnight.timestamp()
            )
        except OverflowError:
            raise ValueError(f"{quoted(text)} is out of range") from None

    def _day(self, text: str) -> date:
        readings = _readings(text)
        days = set(readings.values())
        if len(days) > 1 and len(self._orders) == 1:
            days = {readings[order] for order in self._orders}
        if len(days) > 1 and self.first_day:
            days = {day for day in days if abs(day - self.first_day) <= _NEAR} or days
        if not days:
            raise ValueError(f"{quoted(text)} is not a date")
        if len(days) > 1:
            raise ValueError(f"{quoted(text)} may mean {min(days)} or {max(days)}; write it in that form")
        return days.pop()


def offset_in(unit: str) -> str:
    """The offset from UTC that a header such as "start (UTC+1)" states, if any."""
    match = re.fullmatch(r"(utc|gmt)\s*([-+].+)?", unit)
    return match[2] or match[1] if match else ""


def past_midnight(moment: float, previous: float) -> float:
    """A clock time that follows `previous`: 00:10 after 23:50 is on the next day, but 10:20 after 10:30 is a slip."""
    later = previous + (moment - previous) % DAY
    return later if moment < previous and later - previous <= DAY / 2 else moment


@lru_cache(maxsize=100_000)
def _split(text: str) -> tuple[str, str, str] | None:
    match = _DATED.fullmatch(text.lower()) if 5 < len(text) < 80 else None
    return (match["date"], match["clock"] or "", match["zone"] or "") if match else None


@lru_cache(maxsize=10_000)
def _readings(text: str) -> dict[str, date]:
    """The date under each order of day and month that fits. One that can be written only one way is `plain`."""
    first, second, third = re.findall(r"\d+|[a-z]+", text)
    if first.isalpha():
        orders = {"plain": (third, first, second)}
    elif len(first) > 2:
        orders = {"plain": (first, second, third)}
    elif second.isalpha() or "." in text:
        orders = {"plain": (third, second, first)}
    else:
        orders = {"day first": (third, second, first), "month first": (third, first, second)}
    readings = {}
    for order, (year, month, day) in orders.items():
        number = next((rank for rank, name in enumerate(_MONTHS, 1) if month.startswith(name)), month)
        with suppress(ValueError):
            readings[order] = date(int(year) + (2000 if len(year) == 2 else 0), int(number), int(day))
    return readings
