"""From an OSRD file to typed data, with errors that name file, field and cause."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

import msgspec

from stdcm_core.model import Allowance, ScenarioError
from stdcm_core.words.quoting import quoted

_Typed = TypeVar("_Typed")
_TYPES = {"float": "a number", "int": "a whole number", "str": "text", "array": "a list", "object": "an object"}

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
        if cause.startswith("Expected"):
            cause = re.sub(r"`([a-z |]+)`", _in_words, re.sub(r"\d+\.0$", lambda n: f"{float(n[0]):,.0f}", cause))
        cause = cause.replace("Object missing required", "lacks the").replace("enum value", "value")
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


def _in_words(types: re.Match[str]) -> str:
    return " or ".join(_TYPES.get(name, name) for name in types[1].split(" | "))
