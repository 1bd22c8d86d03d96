"""What the header of a sheet says: the kind of table, and where its columns are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

Kind = Literal["occupancy", "works", "timetable"]


@dataclass(frozen=True)
class Column:
    required: bool = False
    aliases: tuple[str, ...] = ()


_START = Column(True, ("start", "from", "begin", "from time"))
_END = Column(True, ("end", "to", "until", "to time"))
_DAYS = {"date": Column(aliases=("start date", "from date", "day")), "end_date": Column(aliases=("to date",))}

COLUMNS: dict[Kind, dict[str, Column]] = {
    "occupancy": {
        "edge": Column(True, ("edge id",)),
        "start_offset": Column(aliases=("from offset",)),
        "end_offset": Column(aliases=("to offset",)),
        "start_time": _START,
        "end_time": _END,
        "cause": Column(aliases=("train", "name")),
        "kind": Column(),
        **_DAYS,
    },
    "works": {
        "name": Column(True, ("works", "cause")),
        "tracks": Column(True, ("track", "edges")),
        "start_time": _START,
        "end_time": _END,
        **_DAYS,
    },
    "timetable": {
        "train": Column(True, ("name", "train name", "train number", "train no")),
        "station": Column(True, ("station name", "station code", "location")),
        "arrival": Column(aliases=("arr", "arrives", "arrival time")),
        "departure": Column(True, ("dep", "departs", "departure time", "time")),
        "stop": Column(aliases=("dwell",)),
        "track": Column(aliases=("platform",)),
        "rolling_stock": Column(aliases=("stock",)),
        "date": Column(aliases=("day",)),
    },
}

_UNIT = re.compile(r"(.*?)(?:\s*[(\[]\s*(?:in )?([^()\[\]]*?)\s*[)\]]|[ _](?:in )?(m|km|s|min))?[\s*:]*", re.DOTALL)


@dataclass(frozen=True)
class Header:
    kind: Kind
    titles: tuple[str, ...]
    fields: tuple[str | None, ...]
    """For each title, the column that it names."""
    units: dict[str, str]

    @property
    def missing(self) -> list[str]:
        return [name for name, column in COLUMNS[self.kind].items() if column.required and name not in self.fields]

    @property
    def likeness(self) -> tuple[bool, int]:
        """Greater for a row that is more surely the header."""
        return not self.missing, len(set(self.fields) - {None})


def read_header(titles: Sequence[str]) -> Header:
    """The row as the header of the kind of table that it fits best."""
    parts = [_name_and_unit(title[:80]) for title in titles]
    headers = []
    for kind in COLUMNS:
        fields = [_spellings(kind).get(name) for name, _ in parts]
        # Beside a column under its own name, one under an alias is something else: "train" beside "cause".
        exact = {field for field, (name, _) in zip(fields, parts, strict=True) if field and name == _squeezed(field)}
        for index, (name, _) in enumerate(parts):
            if (field := fields[index]) in exact and name != _squeezed(field or ""):
                fields[index] = None
        units = {field: unit for field, (_, unit) in zip(fields, parts, strict=True) if field and unit}
        headers.append(Header(kind, tuple(titles), tuple(fields), units))
    return max(headers, key=lambda header: header.likeness)


def expected_columns() -> str:
    required = {kind: [name for name, column in COLUMNS[kind].items() if column.required] for kind in COLUMNS}
    return "; ".join(f"{', '.join(names)} for {kind}" for kind, names in required.items())


def _name_and_unit(title: str) -> tuple[str, str]:
    match = _UNIT.fullmatch(title.casefold())
    assert match
    return _squeezed(match[1]), match[2] or match[3] or ""


def _squeezed(name: str) -> str:
    return re.sub(r"[\W_]", "", name)


@lru_cache
def _spellings(kind: Kind) -> dict[str, str]:
    return {_squeezed(alias): name for name, column in COLUMNS[kind].items() for alias in (name, *column.aliases)}
