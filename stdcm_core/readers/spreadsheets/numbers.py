"""Numbers with a decimal point or a decimal comma, and with their units."""

import re
from collections.abc import Iterable, Mapping
from unicodedata import normalize

from stdcm_core.words.quoting import quoted

METRES = {"": 1.0, "m": 1.0, "metres": 1.0, "meters": 1.0, "km": 1000.0}
SECONDS = {"": 1.0, "s": 1.0, "sec": 1.0, "seconds": 1.0, "min": 60.0, "mn": 60.0, "mins": 60.0, "minutes": 60.0}

_QUANTITY = re.compile(r"([-+]?[\d.,][\d.,' \u2019]{0,40}?(?:e[-+]?\d{1,3})?)\s*([a-z/%‰]*)\.?")
_FORMS = {
    mark: re.compile(
        rf"""[-+]? (?: \d+ | [1-9]\d{{0,2}} ([{other}' \u2019]) \d{{3}} (?: \1\d{{3}} )* | (?=[{mark}]\d) )
        (?: [{mark}]\d* )? (?: e[-+]?\d+ )?""",
        re.VERBOSE,
    )
    for mark, other in ((".", ","), (",", "."))
}


def split_unit(text: str) -> tuple[str, str] | None:
    """The digits and the unit, or None for what is no number."""
    match = _QUANTITY.fullmatch(normalize("NFKC", text).lower().replace("\N{MINUS SIGN}", "-"))
    return (match[1], match[2]) if match else None


class Numbers:
    """Reads "1,250" by the decimal mark that the table's other numbers use."""

    def __init__(self, cells: Iterable[str]) -> None:
        readings = (_readings(parts[0]) for cell in cells if not cell.isdecimal() and (parts := split_unit(cell)))
        self._marks = {mark for reading in readings if len(reading) == 1 for mark in reading}

    def read(self, text: str, units: Mapping[str, float], column_unit: str = "") -> float:
        """Raises `ValueError` with the cause."""
        digits, unit = split_unit(text) or ("", "")
        readings = _readings(digits)
        if not readings:
            raise ValueError(f"{quoted(text)} is not a number")
        if (unit := unit or column_unit) not in units:
            raise ValueError(f"the unit {quoted(unit)} is not one of {', '.join(filter(None, units))}")
        if len(set(readings.values())) > 1:
            if len(self._marks) != 1:
                low, high = sorted(readings.values(), key=abs)
                raise ValueError(f"{quoted(text)} may mean {low:g} or {high:.0f}; write {high:.0f} or {low:.4f}")
            return readings[next(iter(self._marks))] * units[unit]
        return next(iter(readings.values())) * units[unit]


def _readings(digits: str) -> dict[str, float]:
    """The value under each decimal mark that fits."""
    if digits.isdecimal():
        return dict.fromkeys(_FORMS, float(digits))
    return {
        mark: float(re.sub(rf"[^-+e\d{mark}]", "", digits).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(digits)
    }
