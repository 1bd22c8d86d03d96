"""Dates in a sheet, with their times as seconds from midnight of the scenario's first day."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta, tzinfo
from functools import lru_cache

from stdcm_core.readers.spreadsheets.printed import typed_clock
from stdcm_core.readers.spreadsheets.vocabulary import folded
from stdcm_core.words.clock import parse_date, parse_zone
from stdcm_core.words.quoting import quoted
from stdcm_core.words.units import DAY

_MONTHS = (
    "january janvier januar janner gennaio enero januari",
    "february fevrier februar febbraio febrero februari",
    "march mars marz maerz mrz marzo maart mrt",
    "april avril aprile abril",
    "may mai maggio mayo mei",
    "june juin juni giugno junio",
    "july juillet juli luglio julio",
    "august aout agosto augustus",
    "september septembre settembre septiembre",
    "october octobre oktober ottobre octubre",
    "november novembre noviembre",
    "december decembre dezember dicembre diciembre",
)
_DATED = re.compile(
    r"""(?:[^\W\d]{2,10}\.?,?\s+)??
    (?P<date> \d{1,4}(?P<mark>[-/.])\s?\d{1,2}(?P=mark)\s?\d{2,4}\.? | \d{4}[-/.]\d{1,2}[-/.]\d
      | \d{1,2}(?:\.|st|nd|rd|th|er)?[-\s](?:de\s)?(?P<month>[^\W\d]{3,10})\.?(?:[-\s](?:de\s)?\d{2,4})?
      | (?P<leading>[^\W\d]{3,10})\.?\s\d{1,2}(?:st|nd|rd|th)?(?:,?\s\d{4})? )
    (?: (?:t|,?\s+(?:(?:at|à|um|om|alle|a\slas)\s+)?) (?P<clock>\d.*?)
      \s* (?P<zone>z|utc|gmt|[-+]\d\d(?::?\d\d)?)? )?""",
    re.VERBOSE,
)
_NEAR = timedelta(days=7)
"""A date that reads two ways is taken the way that falls this close to the scenario's date."""


def has_date(text: str) -> bool:
    return _split(text) is not None


def is_date_only(text: str) -> bool:
    parts = _split(text)
    return parts is not None and not parts[1]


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
        """For a date with a time. `offset` from UTC holds where the text has none."""
        day, clock, zone = _split(text) or ("", "", "")
        return self.on(day, typed_clock(clock), is_start, zone or offset)

    def on(self, day_text: str, clock: float, is_start: bool, offset: str = "") -> float:
        """Every day counts 24 hours, so that a time is what the clock shows, also when the clocks have changed.

        An undated scenario's first day is that of all starts.
        """
        day = self._day(date_in(day_text) or day_text)
        self.first_day = self.first_day or day
        if is_start and not self._is_dated and day != self.first_day:
            advice = 'say which day is the first, with "date" in the scenario or in the import'
            raise ValueError(f"{day} is not {self.first_day}, as above; {advice}")
        written_zone = parse_zone(offset if offset[0] in "+-" else "+00") if offset else None
        self._zone = self._zone or (parse_zone(self._zone_name) if self._zone_name else written_zone)
        try:
            moment = datetime.combine(day, time(), written_zone or self._zone) + timedelta(seconds=clock)
            moment = moment.astimezone(self._zone) if written_zone else moment
        except OverflowError:
            raise ValueError(f"{quoted(day_text)} is out of range") from None
        return (moment.replace(tzinfo=None) - datetime.combine(self.first_day, time())).total_seconds()

    def _day(self, text: str) -> date:
        if len(_parts(text)) == 2:
            return self._nearest_year(text)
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

    def _nearest_year(self, text: str) -> date:
        if (first := self.first_day) is None:
            raise ValueError(f"{quoted(text)} has no year, and the scenario has no date")
        days = [day for year in range(first.year - 1, first.year + 2) for day in _readings(f"{text} {year}").values()]
        if not days:
            raise ValueError(f"{quoted(text)} is not a date")
        return min(days, key=lambda day: abs(day - first))


def clock_change(first_day: str | None, zone: str | None, start: float, end: float) -> float | None:
    """The hour between these two times, if any, in which the clocks change."""
    if not (first_day and zone):
        return None
    with suppress(ValueError, OverflowError):
        midnight = datetime.combine(parse_date(first_day), time(), parse_zone(zone))
        for hour in range(int(start // 3600), int(min(end, start + 7 * DAY) // 3600) + 1):
            moment = midnight + timedelta(hours=hour, minutes=15)
            if moment.replace(fold=1).utcoffset() != moment.utcoffset():
                return hour * 3600.0
    return None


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
    if not match or ((month := match["month"] or match["leading"]) and _month(month) is None):
        return None
    return match["date"], match["clock"] or "", match["zone"] or ""


def _month(word: str) -> int | None:
    word = folded(word)
    fitting = [rank for rank, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return fitting[0] if len(fitting) == 1 else None


def _parts(text: str) -> list[str]:
    return re.findall(r"\d+|[^\W\d]{3,}", text)


@lru_cache(maxsize=10_000)
def _readings(text: str) -> dict[str, date]:
    """The date under each order of day and month that fits. One that can be written only one way is `plain`."""
    if len(_parts(text)) != 3:
        return {}
    first, second, third = _parts(text)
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
        number = _month(month) or month
        with suppress(ValueError):
            readings[order] = date(int(year) + (2000 if len(year) == 2 else 0), int(number), int(day))
    return readings
