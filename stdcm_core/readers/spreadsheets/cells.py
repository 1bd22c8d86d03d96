"""The values in a table's cells. What one cell leaves open, the others may settle; nothing is guessed in silence."""

import re
from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from functools import partial
from math import nan

from stdcm_core.model import Scenario
from stdcm_core.readers.span import Span
from stdcm_core.readers.spreadsheets.bare_numbers import is_bare, reading_of, value_of
from stdcm_core.readers.spreadsheets.dates import Calendar, date_in, has_date, is_date_only, offset_in, past_midnight
from stdcm_core.readers.spreadsheets.numbers import METRES, SECONDS, Numbers, split_unit
from stdcm_core.readers.spreadsheets.printed import is_nothing, printed, split_fraction, typed_clock
from stdcm_core.readers.spreadsheets.tables import Row, Table
from stdcm_core.validation.findings import Findings
from stdcm_core.words.clock import parse_clock
from stdcm_core.words.quoting import quoted
from stdcm_core.words.units import DAY, duration

NEVER = {"never", "inf", "infinity", "open"}
_TIMES = ("start_time", "end_time", "arrival", "departure", "passing", "time")
_TIME_UNITS = {**SECONDS, "h": 3600.0, "hours": 3600.0}
_SHORTEST_STOP = 15
"""Stops with no unit that are all below this are more likely minutes than seconds."""
_SERIAL_ZERO = datetime(1899, 12, 30)


class Cells:
    """An empty cell reads as None. One that cannot be read is noted in the findings, and reads as NaN."""

    def __init__(self, table: Table, scenario: Scenario, span: Span, findings: Findings) -> None:
        self.table, self.findings, self._scenario = table, findings, scenario
        self._is_timetable = table.header.kind == "timetable"
        units = table.header.units
        times = self._texts(*_TIMES)
        self._numbers = Numbers(times | self._texts("start_offset", "end_offset", "stop", "mass", "length"))
        unitless = self._texts(*(column for column in _TIMES if not SECONDS.get(units.get(column) or "?")))
        if self._is_timetable:
            unitless = {time for text in unitless for time in printed(text).times}
        bare = {core for text in unitless if is_bare(core := split_fraction(text)[0])}
        is_counted = table.header.kind == "occupancy" and not any(unit.startswith("hh") for unit in units.values())
        in_seconds = partial(self._numbers.read, units=SECONDS) if is_counted else None
        self._bare = reading_of(bare, span, in_seconds, may_be_days=table.header.kind == "works")
        self._days = {self._from_serial(text) for text in self._texts("date", "end_date")}
        self.calendar = Calendar(times | self._days, scenario.date, scenario.time_zone)
        self._stops_are_seconds = any(is_bare(t) and value_of(t) >= _SHORTEST_STOP for t in self._texts("stop"))
        self._has_dated_times = any(has_date(text) and not is_date_only(text) for text in times)
        self._doubts: set[str] = set()

    def problem(self, row: Row, column: str, cause: str) -> None:
        self.findings.problem(self.table.place(row, column), cause)

    def doubt(self, row: Row, column: str, cause: str, kind: str = "") -> None:
        """A warning, which is given for the first row of its `kind` only."""
        if (kind or cause) not in self._doubts:
            self._doubts.add(kind or cause)
            self.findings.warning(self.table.place(row, column), cause)

    def text(self, row: Row, column: str) -> str | None:
        text = row.cells.get(column)
        return None if not text or is_nothing(text) or text == "|" else text

    def required(self, row: Row, column: str) -> str:
        text = row.cells.get(column, "")
        if not text or (column in _TIMES and self.text(row, column) is None):
            self.problem(row, column, "is empty")
        return text

    def offset(self, row: Row, column: str) -> float | None:
        return self.quantity(row, column, METRES)

    def quantity(self, row: Row, column: str, units: Mapping[str, float]) -> float | None:
        return self._read(row, column, lambda text, unit: self._numbers.read(text, units, unit))

    def dwell(self, row: Row) -> float | None:
        return self._read(row, "stop", partial(self._dwell, row))

    def time(self, row: Row, column: str, previous: float | None, text: str | None = None) -> float | None:
        """`previous` is the time that this one follows, so that a clock time can run past midnight.

        `text` is the part of the cell to read, where it holds more than a time.
        """
        return self._read(row, column, lambda whole, unit: self._time(text or whole, unit, row, column, previous))

    def is_time_of_day(self, row: Row, column: str) -> bool:
        """As opposed to a time with a date, or a count of seconds, which says what day it is on."""
        text = row.cells.get(column, "")
        if self._is_dated(text) or self.text(row, "date"):
            return False
        if is_bare(text) and not SECONDS.get(self.table.header.units.get(column) or "?"):
            return self._bare.is_clock and self._bare.seconds is not None
        return not _is_count(text)

    def _time(self, text: str, unit: str, row: Row, column: str, previous: float | None) -> float:
        is_start, offset = previous is None, offset_in(unit)
        core, fraction = split_fraction(text)
        if is_bare(core) and not SECONDS.get(unit or "?") and self._bare.seconds is None:
            text = self._from_serial(core)
        if self._is_dated(text):
            return self._dated(text, row, column, is_start, offset)
        if _is_count(core) and unit in ("h", "hours") and not re.fullmatch(r"\d+[.,][0-5]\d|\d{3,}", core):
            moment = self._numbers.read(core, _TIME_UNITS, unit)
        elif _is_count(core) and (SECONDS.get(unit or "?") or core[-1].isalpha()):
            return self._numbers.read(core, SECONDS, unit)
        elif self._bare.seconds and (
            is_bare(core) or (_is_count(core) and not self._bare.is_clock and not _is_typed(core))
        ):
            if self._bare.doubt:
                self.doubt(row, column, self._bare.doubt)
            moment = self._bare.seconds(core) + fraction
            if not self._bare.is_clock:
                return moment
        else:
            moment = typed_clock(text)
        if column == "end_time" and (last_day := self._date(row, "end_date")):
            return self.calendar.on(last_day, moment, is_start, offset)
        if day := self._date(row, "date") or date_in(row.cells.get("start_time", "")):
            moment = self.calendar.on(day, moment, is_start, offset)
        elif is_start and self._days:
            raise ValueError("has no date, though other rows have one")
        elif offset and (zone := self._scenario.time_zone) and zone.casefold() != unit:
            raise ValueError(f"needs a date, to turn it from {unit.upper()} into the scenario's zone, {zone}")
        elif previous is not None and previous < 0 <= moment and self._is_timetable:
            moment += previous // DAY * DAY  # The train set out before the first day.
        return moment if previous is None else past_midnight(moment, previous)

    def _is_dated(self, text: str) -> bool:
        """In a timetable, 10.12.30 is a time."""
        return has_date(text) and not (self._is_timetable and _is_typed(text))

    def _dated(self, text: str, row: Row, column: str, is_start: bool, offset: str) -> float:
        if not is_date_only(text):
            moment = self.calendar.seconds(text, is_start, offset)
            if column == "end_time" and moment % DAY == 0 and re.search(r"[ T]0?0:00", row.cells["start_time"]):
                self.doubt(row, column, "ends as that day begins; write 24:00 if the day is included")
            return moment
        # In xls and ods files, a date with the time 00:00 cannot be told from a date alone.
        if self._is_timetable and not self._has_dated_times:
            raise ValueError(f"{quoted(text)} has no time of day")
        if column == "end_time":
            self.doubt(row, column, f"{quoted(text)} has no time of day, so all of that day is included", "whole day")
        return self.calendar.on(text, DAY if column == "end_time" else 0.0, is_start, offset)

    def _from_serial(self, text: str) -> str:
        if not is_bare(text) or not 20_000 < value_of(text) < 80_000:
            return text
        moment = _SERIAL_ZERO + timedelta(seconds=round(value_of(text) * DAY))
        return str(moment.date() if text.isdecimal() and not self._is_timetable else moment)

    def _date(self, row: Row, column: str) -> str | None:
        text = self.text(row, column)
        if text and not has_date(text := self._from_serial(text)):
            raise ValueError(f"{quoted(text)} in the {column} column is not a date")
        return text and date_in(text)

    def _read(self, row: Row, column: str, read: Callable[[str, str], float]) -> float | None:
        text = self.text(row, column)
        try:
            return None if text is None else read(text, self.table.header.units.get(column, ""))
        except ValueError as error:
            self.problem(row, column, str(error))
            return nan

    def _dwell(self, row: Row, text: str, unit: str) -> float:
        advice = 'write it as "90 s" or "2 min", or end the header with "(mm:ss)" or "(hh:mm)"'
        in_minutes, in_hours = unit in ("min", "mm:ss", "m:ss", "min:sec", "min:s"), unit.startswith(("h:m", "hh:m"))
        if ":" not in text:
            whole, half = split_fraction(text)
            if half:
                return float(whole or 0) * 60 + half
            seconds = self._numbers.read(text, SECONDS, unit)
            if seconds and not (unit or self._stops_are_seconds or text[-1].isalpha()):
                raise ValueError(f'{quoted(text)} may be seconds or minutes; end the header with "(s)" or "(min)"')
            if 0 < seconds < _SHORTEST_STOP * 2 and not (unit or text[-1].isalpha()):
                self.doubt(
                    row, "stop", f'{quoted(text)} is read as seconds; end the header with "(s)" or "(min)"', "unit"
                )
            return seconds
        seconds = parse_clock(text)
        # A spreadsheet turns a typed 1:30 into 1:30:00, so that form says no more than the short one.
        is_short = text.count(":") == 1 or (seconds % 60 == 0 and seconds >= 3600)
        if is_short and not (in_minutes or in_hours):
            raise ValueError(f"{quoted(text)} may be hours or minutes; {advice}")
        if not is_short and not in_hours and seconds % 60 == 0 and seconds >= 60 * _SHORTEST_STOP:
            cause = f"{quoted(text)} is read as {duration(seconds)}; if {seconds / 60:.0f} s is meant, write that"
            self.doubt(row, "stop", cause, "long stop")
        return seconds / 60 if is_short and in_minutes else seconds

    def _texts(self, *columns: str) -> set[str]:
        present = [column for column in columns if column in self.table.header.fields]
        texts = {row.cells.get(column, "") for column in present for row in self.table.rows}
        return {text for text in texts if not is_nothing(text) and text.lower() not in NEVER}


def _is_count(text: str) -> bool:
    parts = None if ":" in text else split_unit(text)
    return parts is not None and parts[1] in SECONDS and not has_date(text)


def _is_typed(text: str) -> bool:
    return re.fullmatch(r"\d\d?([ .'][0-5]\d){1,2}", text) is not None
