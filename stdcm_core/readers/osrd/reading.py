"""From an OSRD file to typed data, with errors that name file, field and cause."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

import msgspec

from stdcm_core.model import Allowance, ScenarioError
from stdcm_core.readers.osrd.railjson import release_of
from stdcm_core.words.quoting import quoted

_Typed = TypeVar("_Typed")
_TYPES = {"float": "a number", "int": "a whole number", "str": "text", "array": "a list", "object": "an object"}

MILLI = 0.001
"""Schedules and requests count in millimetres and milliseconds."""


class Document(NamedTuple):
    name: str
    value: Any


class Checked(msgspec.Struct):
    """Its unknown fields are reported by `unread`: one that is new or misspelt could change the answer."""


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


def unread(value: Any, read: object, without_effect: Collection[str], path: str = "") -> Iterator[str]:
    """The fields of `value` that were not taken into `read`."""
    if isinstance(read, list):
        for index, (item, read_item) in enumerate(zip(value, read, strict=True)):
            yield from unread(item, read_item, without_effect, f"{path}[{index}]")
    elif isinstance(read, Checked):
        for key, member in value.items():
            inner = f"{path}.{key}".removeprefix(".")
            if key in read.__struct_fields__:
                yield from unread(member, getattr(read, key), without_effect, inner)
            elif member is not None and key not in without_effect:
                yield inner


def check_version(value: object, key: str, oldest: tuple[int, int]) -> None:
    """It comes before the other fields: it is the true reason why those of another release do not fit."""
    version = value.get(key) if isinstance(value, dict) else None
    if isinstance(version, str) and not oldest <= release_of(version) < (oldest[0] + 1,):
        raise ScenarioError(f"{key}: versions {oldest[0]}.{oldest[1]} to {oldest[0]}.x are read, not {quoted(version)}")


def newer_version_note(what: str, version: str, newest: tuple[int, int]) -> str:
    return (
        f"{what} has version {version}, and is read as the newest that is known, {newest[0]}.{newest[1]}. "
        "What has been added since is ignored, so the slot may be too early or too late."
    )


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
