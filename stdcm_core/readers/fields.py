"""From JSON values to the model's types, noting every field that does not fit."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from math import nan
from types import GenericAlias
from typing import Any, TypeVar, cast

import msgspec
from msgspec import inspect

from stdcm_core.validation.findings import Findings
from stdcm_core.validation.limits import MAX_FINDINGS
from stdcm_core.words.clock import parse_clock
from stdcm_core.words.quoting import nearest, quoted

T = TypeVar("T")

CLOCK_FIELDS = frozenset(
    """start_time end_time earliest_departure latest_departure earliest latest arrival departure max_run_time
    preferred_departure preferred_arrival""".split()  # noqa: SIM905
)
"""Numbers under these keys may also be written as clock times."""
_BATCH = 2_000
_SCALARS = (inspect.FloatType, inspect.IntType, inspect.StrType, inspect.BoolType, inspect.LiteralType)
_type_info: Callable[[Any], inspect.Type] = cache(inspect.type_info)


def read_fields(value: object, kind: type[T], findings: Findings) -> T:
    """What cannot be read is noted and left blank (NaN for a number), so that the rest can still be checked."""
    reader = _Reader(findings)
    result = reader.read(value, _type_info(kind), "")
    reader.report_unknown_keys()
    return cast(T, result)


class _Reader:
    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.unknown: dict[tuple[type, str], tuple[str, list[str]]] = {}
        self.repeats: Counter[tuple[type, str]] = Counter()

    def read(self, value: Any, kind: inspect.Type, path: str) -> Any:
        if isinstance(kind, inspect.UnionType):
            return None if value is None else self.read(value, _required(kind), path)
        if isinstance(kind, inspect.FloatType) and type(value) in (float, int):
            return float(value) if abs(value) < 1e308 or type(value) is float else nan
        if isinstance(kind, inspect.StrType) and isinstance(value, str):
            return value
        if isinstance(kind, inspect.BoolType) and isinstance(value, bool):
            return value
        if isinstance(kind, inspect.IntType) and type(value) in (float, int) and value % 1 == 0:
            return int(value)
        if isinstance(kind, inspect.LiteralType) and value in kind.values:
            return value
        if isinstance(kind, inspect.StructType) and isinstance(value, dict):
            return self._struct(value, kind, path)
        if isinstance(kind, inspect.VarTupleType) and isinstance(value, list):
            return self._items(value, kind.item_type, path)
        if isinstance(kind, inspect.TupleType) and isinstance(value, list) and len(value) == len(kind.item_types):
            return tuple(self.read(value[i], item, f"{path}[{i}]") for i, item in enumerate(kind.item_types))
        self.findings.problem(path, f"must be {_described(kind)}, not {quoted(value)}")
        return _blank(kind)

    def report_unknown_keys(self) -> None:
        for key, (path, known) in self.unknown.items():
            others = f", here and in {self.repeats[key] - 1:,} more" if self.repeats[key] > 1 else ""
            self.findings.warning(path, f"unknown key, ignored{others} (nearest: {quoted(nearest(key[1], known, 0))})")

    def _struct(self, members: dict[str, Any], kind: inspect.StructType, path: str) -> Any:
        prefix, known = f"{path}." if path else "", [field.encode_name for field in kind.fields]
        strangers = [key for key in members if key not in known]
        values = {}
        for field in kind.fields:
            key, value = field.encode_name, members.get(field.encode_name)
            if value is None and not field.required:
                continue
            if key not in members:
                misspelt = nearest(key, strangers)
                self.findings.problem(
                    prefix + key, "is missing" + (f" (is {quoted(misspelt)} it?)" if misspelt else "")
                )
                values[field.name] = _blank(field.type)
            elif isinstance(value, str) and _is_clock(field):
                values[field.name] = self._clock(value, prefix + key)
            else:
                values[field.name] = self.read(value, field.type, prefix + key)
        for key in strangers:
            if len(self.unknown) < MAX_FINDINGS:
                self.unknown.setdefault((kind.cls, key), (prefix + quoted(key)[1:-1], known))
            self.repeats[kind.cls, key] += 1
        return kind.cls(**values)

    def _clock(self, text: str, path: str) -> float:
        try:
            return parse_clock(text)
        except ValueError as error:
            self.findings.problem(path, f"{error}, or a number of seconds without quotes")
            return nan

    def _items(self, values: list[Any], kind: inspect.Type, path: str) -> tuple[Any, ...]:
        items: list[Any] = []
        for first in range(0, len(values), _BATCH):
            if self.findings.full:
                break
            batch = values[first : first + _BATCH]
            items += (len(batch) > 8 and self._all_at_once(batch, kind)) or [
                self.read(value, kind, f"{path}[{index}]") for index, value in enumerate(batch, first)
            ]
        return tuple(items)

    def _all_at_once(self, batch: list[Any], kind: inspect.Type) -> list[Any] | None:
        """Twenty times faster for long lists of flat items. None where they need a closer look."""
        try:
            if isinstance(kind, inspect.FloatType):
                return msgspec.convert(batch, list[float])
            if not isinstance(kind, inspect.StructType) or set(map(type, batch)) != {dict}:
                return None
            strangers = set().union(*batch) - {field.encode_name for field in kind.fields}
            is_flat = all(isinstance(_required(field.type), _SCALARS) for field in kind.fields)
            if not is_flat or any((kind.cls, key) not in self.unknown for key in strangers):
                return None
            items = _converted(batch, kind)
        except (msgspec.ValidationError, ValueError, OverflowError):
            return None
        for key in strangers:
            self.repeats[kind.cls, key] += sum(key in members for members in batch)
        return items


def _converted(batch: list[dict[str, Any]], kind: inspect.StructType) -> list[Any]:
    wanted: Any = GenericAlias(list, kind.cls)
    with suppress(msgspec.ValidationError):
        return list(msgspec.convert(batch, wanted))
    for key in (field.encode_name for field in kind.fields if _is_clock(field)):
        for members in batch:
            if type(members.get(key)) is str:
                members[key] = parse_clock(members[key])
    return list(msgspec.convert(batch, wanted))


def _is_clock(field: inspect.Field) -> bool:
    return field.name in CLOCK_FIELDS and isinstance(_required(field.type), inspect.FloatType)


def _required(kind: inspect.Type) -> inspect.Type:
    """`X` for `X | None`, the only unions in the model."""
    if isinstance(kind, inspect.UnionType):
        return next(member for member in kind.types if not isinstance(member, inspect.NoneType))
    return kind


def _described(kind: inspect.Type) -> str:
    if isinstance(kind, inspect.LiteralType):
        return " or ".join(map(quoted, kind.values))
    if isinstance(kind, inspect.TupleType):
        return f"a list of {len(kind.item_types)} numbers"
    if isinstance(kind, inspect.StructType):
        keys = [field.encode_name for field in kind.fields if field.required]
        return f"an object with {', '.join(keys or [field.encode_name for field in kind.fields])}"
    if isinstance(kind, inspect.BoolType):
        return "true or false"
    names = {inspect.FloatType: "a number", inspect.IntType: "a whole number", inspect.StrType: "text in quotes"}
    return names.get(type(kind), "a list")


def _blank(kind: inspect.Type) -> Any:
    if isinstance(kind, inspect.StructType):
        return kind.cls(**{field.name: _blank(field.type) for field in kind.fields if field.required})
    if isinstance(kind, inspect.TupleType):
        return tuple(map(_blank, kind.item_types))
    blanks = {inspect.FloatType: nan, inspect.IntType: 0, inspect.StrType: "", inspect.VarTupleType: ()}
    return blanks.get(type(kind))
