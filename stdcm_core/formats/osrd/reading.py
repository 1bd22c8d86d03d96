"""From an OSRD file to typed data, with errors that name file, field and cause."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

import msgspec

from stdcm_core.formats.findings import quoted
from stdcm_core.model import Allowance, ScenarioError

_Typed = TypeVar("_Typed")
_PLAIN_WORDS = {
    "`float`": "a number",
    "`int`": "a whole number",
    "`str`": "text",
    "`array`": "a list",
    "`object`": "an object",
    "`null`": "null",
    "Object missing required field": "lacks the field",
    "enum value": "value",
}

MILLI = 0.001
"""Schedules and requests count in millimetres and milliseconds."""


class Document(NamedTuple):
    name: str
    value: Any


@contextmanager
def within(prefix: str) -> Iterator[None]:
    """Puts the name of a file or a field before any error."""
    try:
        yield
    except ScenarioError as error:
        raise ScenarioError(f"{prefix}: {error}") from None


def typed(value: object, kind: type[_Typed], field: str = "") -> _Typed:
    try:
        return msgspec.convert(value, kind)
    except msgspec.ValidationError as error:
        cause, _, path = str(error).partition(" - at `$")
        for jargon, words in _PLAIN_WORDS.items():
            cause = cause.replace(jargon, words)
        path = (field + path.removesuffix("`")).removeprefix(".")
        raise ScenarioError(f"{path}{': ' if path else ''}{cause[0].lower()}{cause[1:200]}") from None


def parse_margin(text: str | None, field: str) -> Allowance:
    if text is None or text.strip().lower() == "none":
        return Allowance()
    match = re.fullmatch(r"(\d{1,3}(?:[.,]\d*)?)(%|min/100km)", "".join(text.lower().split()), re.ASCII)
    if not match:
        raise ScenarioError(f'{field}: {quoted(text)} is not a margin such as "5%" or "2min/100km"')
    value = float(match[1].replace(",", "."))
    return Allowance(percent=value) if match[2] == "%" else Allowance(minutes_per_100km=value)
