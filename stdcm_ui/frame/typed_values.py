"""Values as they are typed into a form: in a planner's units, and back to SI."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from stdcm_core.model import Effort
from stdcm_core.validation.ranges import BOUNDS, Range
from stdcm_core.words.clock import parse_clock
from stdcm_core.words.quoting import quoted
from stdcm_core.words.units import KMH, clock

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Unit:
    """`read` raises `ValueError` with the cause."""

    show: Callable[[Any], str]
    read: Callable[[str], Any]
    symbol: str = ""
    blank: str | None = None
    """What leaving the field empty means. None where it must be filled in."""
    choices: Mapping[str, str] = field(default_factory=dict)
    """For a drop-down list: values and their labels."""

    def text_of(self, value: object) -> str:
        return "" if value is None else self.show(value)

    def value_of(self, text: str) -> Any:
        if text.strip():
            return self.read(text.strip())
        if self.blank is None:
            raise ValueError("this must be filled in")
        return None


def number(symbol: str, allowed: Range, per_unit: float = 1.0, blank: str | None = None) -> Unit:
    """`per_unit` is the unit's size in SI, and `allowed` is in SI."""
    shown = Range(float(f"{allowed.low / per_unit:.3g}"), float(f"{allowed.high / per_unit:.3g}"), symbol)

    def read(text: str) -> float:
        digits = re.sub(r"\s", "", text.removesuffix(symbol)).replace("\N{MINUS SIGN}", "-")
        if _MAY_BE_THOUSANDS.fullmatch(digits):
            raise ValueError(f"write {quoted(text)} as {digits.replace(',', '')} or {digits.replace(',', '.')}")
        if not _NUMBER.fullmatch(digits):
            raise ValueError(f"{quoted(text)} is not a number")
        value = float(digits.replace(",", "."))
        if not allowed.low <= value * per_unit <= allowed.high:
            raise ValueError(shown.objection(value))
        return value * per_unit

    return Unit(lambda value: f"{float(f'{value / per_unit:.6g}'):z.15g}", read, symbol, blank)


def whole_number(allowed: Range, blank: str) -> Unit:
    unit = number("", allowed, blank=blank)
    return replace(unit, show=str, read=lambda text: round(unit.read(text)))


def choice(choices: Mapping[str, str]) -> Unit:
    def read(text: str) -> str:
        if text not in choices:
            raise ValueError(f"{quoted(text)} is not one of the choices")
        return text

    return Unit(str, read, choices=choices)


def either(no: str, yes: str) -> Unit:
    listed = choice({"no": no, "yes": yes})
    return replace(listed, show=lambda value: "yes" if value else "no", read=lambda text: listed.read(text) == "yes")


def time_of_day(blank: str | None = None) -> Unit:
    return Unit(clock, parse_clock, blank=blank)


def words(blank: str) -> Unit:
    return Unit(str, str, blank=blank)


def effort_curve() -> Unit:
    """Pairs of speed and force, as in "0: 300; 60: 300; 120: 150"."""
    speed, force = number("km/h", BOUNDS[Effort]["speeds"], 1 / KMH), number("kN", BOUNDS[Effort]["forces"], 1000)

    def show(effort: Effort) -> str:
        return "; ".join(f"{speed.show(v)}: {force.show(f)}" for v, f in zip(effort.speeds, effort.forces, strict=True))

    def read(text: str) -> Effort:
        pairs = [pair.split(":") for pair in text.split(";") if pair.strip()]
        if not pairs or any(len(pair) != 2 for pair in pairs):
            raise ValueError('write pairs of km/h and kN, as in "0: 300; 60: 300; 120: 150"')
        speeds = tuple(speed.value_of(pair[0]) for pair in pairs)
        if any(higher <= lower for lower, higher in pairwise(speeds)):
            raise ValueError("the speeds must rise")
        return Effort(speeds, tuple(force.value_of(pair[1]) for pair in pairs))

    return Unit(show, read, "km/h: kN")
