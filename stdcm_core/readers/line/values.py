"""The cells of a list of stations: places along the line, speeds, gradients, and words for yes, no and double."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import TypeVar

from stdcm_core.readers.spreadsheets.numbers import METRES, Numbers, split_unit
from stdcm_core.readers.spreadsheets.printed import is_nothing
from stdcm_core.readers.spreadsheets.tables import Row, Table
from stdcm_core.readers.spreadsheets.vocabulary import NO, YES, folded, words
from stdcm_core.validation.findings import Findings
from stdcm_core.words.quoting import quoted

_Value = TypeVar("_Value")

_MILE, _CHAIN = 1609.344, 20.1168
_PLACES = {**METRES, "kms": 1000.0, "mi": _MILE, "miles": _MILE, "mile": _MILE}
_SPEEDS = {"km/h": 1 / 3.6, "kmh": 1 / 3.6, "kph": 1 / 3.6, "km/u": 1 / 3.6, "mph": 0.44704, "m/s": 1.0}
_SLOPES = {"‰": 1.0, "mm/m": 1.0, "permille": 1.0, "per mille": 1.0, "promille": 1.0, "o/oo": 1.0, "%": 10.0}
_SINGLE = words("single, s, unique, simple, vu, eingleisig, einspurig, unico, semplice, única, enkel, enkelspoor")
_DOUBLE = words("double, d, dv, zweigleisig, doppelspurig, doppelt, doppio, doble, dubbel, dubbelspoor")
_LEVEL = words("level, flat, l, palier, eben, horizontal, piano, vlak")
_LOOP = words("loop, passing loop, crossing, évitement, kreuzung, ausweiche, incrocio, cruce, apartadero, passeerspoor")
_HALT = words("halt, halte, haltepunkt, hp, fermata, apeadero")
_TRACK_WORD = re.compile(
    r"\b(tracks?|line|voies?|binari[oi]|v[ií]as?|gleise?|sporen)\b|-?(gleisig|sporig)$", re.IGNORECASE
)
_TICKED = {"double": 2, "single": 1}
_LONGEST_GAP = 150
"""In km. With no unit, stations that are further apart on average are placed in metres."""


class Values:
    """An empty cell reads as None. So does one that cannot be read, which is noted in the findings."""

    def __init__(self, table: Table, findings: Findings, notes: list[str]) -> None:
        self.table, self._findings, self._notes = table, findings, notes
        texts = {text for row in table.rows for column, text in row.cells.items() if column not in ("station", "line")}
        self._numbers = Numbers(texts)
        self._places = Numbers(self.texts("km"))
        self._place_unit = self._unit_of_places()
        self._only_ticks = [key for key in _TICKED if (texts := set(self.texts(key))) and all(map(_is_yes, texts))]

    def problem(self, row: Row, column: str, cause: str) -> None:
        self._findings.problem(self.table.place(row, column), cause)

    def note(self, text: str) -> None:
        if text not in self._notes:
            self._notes.append(text)

    def texts(self, column: str) -> list[str]:
        return [text for row in self.table.rows if not is_nothing(text := row.cells.get(column, ""))]

    def place(self, row: Row) -> float | None:
        """In metres."""
        place, chains = self._read(row, "km", self._place), self._amount(row, "chains", {"": _CHAIN}, 0, _MILE)
        return None if place is None else place + (chains or 0.0)

    def speed(self, row: Row) -> float | None:
        is_imperial = _PLACES.get(self._place_unit) == _MILE or folded(self._title("speed")) == "mph"
        if is_imperial and not self.table.header.units.get("speed") and self.texts("speed"):
            self.note("Line speeds are read as mph.")
        if row is self.table.rows[-1] and row.cells.get("speed") == "0":
            return None  # No track follows the last row.
        return self._amount(row, "speed", {"": _SPEEDS["mph" if is_imperial else "km/h"], **_SPEEDS}, 1, 140)

    def length(self, row: Row, column: str) -> float | None:
        return self._read(row, column, lambda text, unit: None if text == "0" else self._length(text, unit))

    def height(self, row: Row) -> float | None:
        return self._amount(row, "height", {"": 1.0, "m": 1.0, "ft": 0.3048}, -500, 6000)

    def gradient(self, row: Row) -> float | None:
        return self._read(row, "gradient", self._gradient)

    def count(self, row: Row, column: str) -> int | None:
        """Of tracks, from a figure or from a word such as "double"."""
        return self._read(row, column, lambda text, _: track_count(text))

    def ticked_tracks(self, row: Row) -> int | None:
        """Of the line, from a column "Double track" or "Single track". Among nothing but ticks, a gap says no."""
        for column, if_ticked in _TICKED.items():
            if row.cells.get(column) == "1" and "2" in self.texts(column):
                return 1
            if (count := self._read(row, column, partial(_ticked_tracks, if_ticked))) is not None:
                return count
        return 3 - _TICKED[self._only_ticks[0]] if len(self._only_ticks) == 1 and row.cells["station"] else None

    def loop(self, row: Row) -> tuple[int, float | None] | None:
        """How many loops, and their length if the cell gives that."""

        def read(text: str, unit: str) -> tuple[int, float | None]:
            if figures := re.search(r"\d[\d.,' ]*(?:k?m\b)?", text):
                is_count = re.fullmatch(r"\d", figures[0].strip())
                return (int(figures[0]), None) if is_count else (1, self._length(figures[0].strip(), unit))
            return int(folded(text) in _LOOP or (folded(text) not in _HALT and _is_ticked(text))), None

        return self._read(row, "loop", read)

    def _title(self, column: str) -> str:
        return self.table.header.title(column) if column in self.table.header.fields else ""

    def _unit_of_places(self) -> str:
        title, unit = folded(self._title("km")), self.table.header.units.get("km", "")
        if unit in _PLACES and unit:
            return unit
        if title.startswith("mile"):
            self.note(
                "Distances are read as miles."
                if "chains" in self.table.header.fields
                else "Distances are read as decimal miles."
            )
            return "miles"
        plain = [int(text) for text in self.texts("km") if text.isdecimal() and len(text) < 12]
        if plain and len(plain) == len(self.texts("km")) and max(plain) - min(plain) >= _LONGEST_GAP * len(plain):
            self.note(f"The column {quoted(self._title('km'))} is read as metres, since its numbers are so large.")
            return "m"
        return unit if unit in ("ft", "yd") else "km"

    def _place(self, text: str, _: str) -> float:
        text = re.sub(r"^(km|pk|kp)\.?\s*", "", text, flags=re.IGNORECASE)
        if match := re.fullmatch(r"(-?)(\d+)\s*[+/]\s*(\d{3}(?:[.,]\d+)?)", text):
            return (int(match[2]) * 1000 + float(match[3].replace(",", "."))) * (-1 if match[1] else 1)
        if match := re.fullmatch(r"(\d+)\s*(?:m|mi|miles?)\s*(\d\d?)\s*(?:c|ch|chains?)", text, re.IGNORECASE):
            return int(match[1]) * _MILE + int(match[2]) * _CHAIN
        if match := re.fullmatch(r"(\d+)?\s*([¼½¾])", text):
            return (int(match[1] or 0) + " ¼½¾".index(match[2]) / 4) * _PLACES[self._place_unit]
        digits, unit = split_unit(text) or ("", "")
        # No line is 17,500 km long, and none is measured to the millimetre.
        if re.fullmatch(r"-?\d{1,3}[.,]\d{3}", digits) and (unit := unit or self._place_unit) in _PLACES:
            return float(re.sub("[.,]", "" if _PLACES[unit] == 1 else ".", digits)) * _PLACES[unit]
        return _within(self._places.read(text, _PLACES, self._place_unit), -2e7, 2e7, text)

    def _length(self, text: str, unit: str) -> float:
        units = {**METRES, "yd": 0.9144, "ft": 0.3048}
        whole = re.sub("[.,]", "", text) if re.fullmatch(r"[1-9][.,]\d{3}( ?m)?", text) and unit != "km" else text
        return _within(self._numbers.read(whole, units, unit), 20, 50_000, text, " m")

    def _gradient(self, text: str, unit: str) -> float:
        if folded(text) in _LEVEL:
            return 0.0
        if match := re.fullmatch(
            r"([-+]?)\s*1\s*(?:in|:|/)\s*([-+]?)([1-9]\d*)\s*(r|f|up|down|rising|falling)?", text.lower()
        ):
            falls = "-" in (match[1], match[2]) or match[4] in ("f", "down", "falling")
            return _within((-1000 if falls else 1000) / int(match[3]), -150, 150, text, " ‰")
        if unit.startswith("1 in") or unit.startswith("1:"):
            return _within(
                1000 / ratio if (ratio := self._numbers.read(text, {"": 1.0})) else 0.0, -150, 150, text, " ‰"
            )
        value = self._numbers.read(text, {"": 1.0, **_SLOPES}, unit)
        if value and text[-1].isdecimal():
            # A workbook stores 1.2% as 0.012, and only xlsx tells how a cell is shown.
            if all(re.fullmatch(r"-?0([.,]0\d*)?", each) for each in self.texts("gradient")):
                raise ValueError(f'{quoted(text)} may be a ratio, or in % or ‰; write it as in "12 ‰"')
            if not unit:
                self.note('Gradients with no unit are read as ‰. End the header with "(%)" for per cent.')
        return _within(value, -150, 150, text, " ‰")

    def _amount(self, row: Row, column: str, units: Mapping[str, float], low: float, high: float) -> float | None:
        return self._read(
            row, column, lambda text, unit: _within(self._numbers.read(text, units, unit), low, high, text)
        )

    def _read(self, row: Row, column: str, read: Callable[[str, str], _Value]) -> _Value | None:
        text = row.cells.get(column, "")
        try:
            return None if is_nothing(text) else read(text, self.table.header.units.get(column, ""))
        except ValueError as error:
            self.problem(row, column, str(error))
            return None


def with_line_tracks(table: Table) -> Table:
    """A column "Line" that says single or double names no lines."""
    texts = {folded(_TRACK_WORD.sub("", row.cells["line"])) for row in table.rows if row.cells.get("line")}
    is_worded = texts <= _SINGLE | _DOUBLE and any(len(text) > 1 for text in texts)
    return table.renamed({"line": "line_tracks"}) if is_worded and "line_tracks" not in table.header.fields else table


def track_count(text: str) -> int:
    word = folded(_TRACK_WORD.sub("", text)) if text[0].isdecimal() or " " in text else folded(text)
    if re.fullmatch(r"[1-9]\d?([.,]0+)?", figure := _TRACK_WORD.sub("", text).strip()):
        return int(re.split("[.,]", figure)[0])
    if word in _SINGLE or word in _DOUBLE:
        return 1 if word in _SINGLE else 2
    raise ValueError(f'{quoted(text)} is not a number of tracks, "single" or "double"')


def _ticked_tracks(if_ticked: int, text: str, _: str) -> int:
    with suppress(ValueError):
        return if_ticked if _is_ticked(text) else 3 - if_ticked
    return track_count(text)


def _is_yes(text: str) -> bool:
    return folded(text) in YES or text in "✓✔☑●+*"


def _is_ticked(text: str) -> bool:
    if _is_yes(text):
        return True
    if folded(text) in NO or text in "✗✘☐":
        return False
    raise ValueError(f'{quoted(text)} is neither "yes" nor "no"')


def _within(value: float, low: float, high: float, text: str, unit: str = "") -> float:
    if not low <= value <= high:
        bounds = f" ({low:,g} to {high:,g}{unit})" if unit else ""
        raise ValueError(f"{quoted(text)} is outside what a railway has{bounds}; is the unit right?")
    return value
