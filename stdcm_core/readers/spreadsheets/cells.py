"""The values in a table's cells. What one cell leaves open, the others may settle; nothing is guessed."""

import re
from collections.abc import Callable
from math import nan

from stdcm_core.model import Scenario
from stdcm_core.readers.spreadsheets.numbers import METRES, SECONDS, Numbers, split_unit
from stdcm_core.readers.spreadsheets.tables import Table
from stdcm_core.readers.spreadsheets.times import Calendar, date_in, has_date, offset_in, past_midnight
from stdcm_core.validation.findings import Findings
from stdcm_core.words.clock import parse_clock
from stdcm_core.words.quoting import quoted
from stdcm_core.words.units import DAY

Row = tuple[int, dict[str, str]]

_TIMES = ("start_time", "end_time", "arrival", "departure")
_NOTHING = {"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "|", "null", "none", "n/a", "na"}
NEVER = {"never", "inf", "infinity", "open"}
_SHORTEST_STOP = 15
"""Stops with no unit that are all below this are more likely minutes than seconds."""
_HOURS = 48
_HOURS_AND_MINUTES = re.compile(r"([0-2]?\d)?[0-5]\d|\d")


class Cells:
    """An empty cell reads as None. One that cannot be read is noted in the findings, and reads as NaN."""

    def __init__(self, table: Table, scenario: Scenario, findings: Findings) -> None:
        self.table, self.findings, self._scenario = table, findings, scenario
        times = self._texts(*_TIMES)
        self._numbers = Numbers(times | self._texts("start_offset", "end_offset", "stop"))
        self._days = self._texts("date", "end_date")
        self.calendar = Calendar(times | self._days, scenario.date, scenario.time_zone)
        self._times_are_seconds = table.header.kind == "occupancy" and self._look_like_seconds(times)
        self._stops_are_seconds = self._largest(self._texts("stop")) >= _SHORTEST_STOP

    def problem(self, row: Row, column: str, cause: str) -> None:
        self.findings.problem(self.table.place(row[0], column), cause)

    def text(self, row: Row, column: str) -> str | None:
        text = row[1].get(column, "")
        return None if text.lower() in _NOTHING else text

    def required(self, row: Row, column: str) -> str:
        if not row[1][column] or (column in _TIMES and self.text(row, column) is None):
            self.problem(row, column, "is empty")
        return row[1][column]

    def offset(self, row: Row, column: str) -> float | None:
        return self._read(row, column, lambda text, unit: self._numbers.read(text, METRES, unit))

    def dwell(self, row: Row) -> float | None:
        return self._read(row, "stop", self._dwell)

    def time(self, row: Row, column: str, previous: float | None) -> float | None:
        """`previous` is the time that this one follows, so that a clock time can run past midnight."""
        return self._read(row, column, lambda text, unit: self._time(text, unit, row, column, previous))

    def _time(self, text: str, unit: str, row: Row, column: str, previous: float | None) -> float:
        if _is_number(text):
            return self._seconds(text, unit)
        is_start, offset = previous is None, offset_in(unit)
        if has_date(text):
            return self.calendar.seconds(text, is_start, offset)
        moment = parse_clock(text)
        if column == "end_time" and (last_day := self._date(row, "end_date")):
            return self.calendar.seconds(f"{last_day} {text}", is_start, offset)
        if day := self._date(row, "date") or date_in(row[1].get("start_time", "")):
            moment = self.calendar.seconds(f"{day} {text}", is_start, offset)
        elif is_start and self._days:
            raise ValueError("has no date, though other rows have one")
        elif offset and (zone := self._scenario.time_zone) and zone.casefold() != unit:
            raise ValueError(f"needs a date, to turn it from {unit.upper()} into the scenario's zone, {zone}")
        elif previous is not None and previous < 0 <= moment and self.table.header.kind == "timetable":
            moment += previous // DAY * DAY  # The train set out before the first day.
        return moment if previous is None else past_midnight(moment, previous)

    def _date(self, row: Row, column: str) -> str | None:
        text = self.text(row, column)
        if text and not has_date(text):
            raise ValueError(f"{quoted(text)} in the {column} column is not a date")
        return text and date_in(text)

    def _read(self, row: Row, column: str, read: Callable[[str, str], float]) -> float | None:
        text = self.text(row, column)
        try:
            return None if text is None else read(text, self.table.header.units.get(column, ""))
        except ValueError as error:
            self.problem(row, column, str(error))
            return nan

    def _seconds(self, text: str, unit: str) -> float:
        if not (unit in SECONDS and unit) and not self._times_are_seconds and not text[-1].isalpha():
            raise ValueError(
                f'{quoted(text)} is no clock time; write it as "8:05", or end the header with "(s)" for seconds'
            )
        return self._numbers.read(text, SECONDS, unit)

    def _dwell(self, text: str, unit: str) -> float:
        if text.count(":") == 2:
            return parse_clock(text)
        if ":" in text:
            raise ValueError(f'{quoted(text)} may be hours or minutes; write it as "90 s", "2 min" or "0:01:30"')
        seconds = self._numbers.read(text, SECONDS, unit)
        if seconds and not (unit or self._stops_are_seconds or text[-1].isalpha()):
            raise ValueError(f'{quoted(text)} may be seconds or minutes; end the header with "(s)" or "(min)"')
        return seconds

    def _look_like_seconds(self, times: set[str]) -> bool:
        """As opposed to hours such as 8.05 or 0805, and to the days in which a spreadsheet counts."""
        if not all(_is_number(text) and not (text[0] == "0" and text[1:2].isdecimal()) for text in times):
            return False
        has_fractions = any(not text.isdecimal() for text in times)
        largest = self._largest(times)
        smallest = min((self._largest({text}) for text in times), default=0.0)
        # A spreadsheet drops the zero of 0805. Read as seconds, such times would be over before the train sets out.
        if all(map(_HOURS_AND_MINUTES.fullmatch, times)) and largest < self._scenario.request.earliest_departure:
            return False
        return largest > _HOURS and not (has_fractions and smallest > 40_000 and 0 < largest - smallest < 31)

    def _largest(self, texts: set[str]) -> float:
        largest = 0.0
        for text in texts:
            try:
                largest = max(largest, abs(self._numbers.read(text, {"": 1.0})))
            except ValueError:
                continue
        return largest

    def _texts(self, *columns: str) -> set[str]:
        texts = {
            cells[column] for column in columns if column in self.table.header.fields for _, cells in self.table.rows
        }
        return {text for text in texts if text.lower() not in _NOTHING and text.lower() not in NEVER}


def _is_number(text: str) -> bool:
    parts = split_unit(text)
    return parts is not None and parts[1] in SECONDS and not has_date(text)
