"""What the header of a sheet says: the kind of table, and where its columns are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from stdcm_core.readers.spreadsheets import vocabulary as say
from stdcm_core.readers.spreadsheets.titles import COLUMNS, EXPECTED, REQUIRED, Kind
from stdcm_core.readers.spreadsheets.vocabulary import folded

_UNITS = r"km/h|kmh|kph|mph|km|mi|miles|m|s|sec|min|t|h|‰|%|mm/m|h?h:mm(?::ss)?|m?m:ss|hhmm(?:ss)?"
_TITLE = re.compile(
    rf"(.*?)(?:\s*[(\[]\s*(?:(?:in|en) )?([^()\[\]]*?)\s*[)\]]|(?:[ _,/]+(?:(?:in|en) )?|(?=[‰%]))({_UNITS}))?[\s*:?]*",
    re.DOTALL,
)
_UNIT_CELL = re.compile(
    rf"[(\[]?(?:in |en )?({_UNITS}|metres|meters|minutes|seconds|per ?mille|promille|o/oo|text|-|#|\w+/\w+)[)\]]?"
)
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_ONWARD = re.compile(r"\b(to (the )?next|from (the )?previous)( station| stop)?\b")


@dataclass(frozen=True)
class Header:
    kind: Kind
    titles: tuple[str, ...]
    fields: tuple[str | None, ...]
    """For each title, the column that it names."""
    units: dict[str, str]

    @property
    def missing(self) -> list[str]:
        return [group[0] for group in REQUIRED[self.kind] if all(name not in self.fields for name in group)]

    @property
    def likeness(self) -> tuple[bool, int]:
        """Greater for a row that is more surely the header."""
        pairs = zip(self.titles, self.fields, strict=True)
        return not self.missing, len({field for title, field in pairs if field and not is_guessed(title, self.kind)})

    def title(self, field: str) -> str:
        return self.titles[self.fields.index(field)]


def read_header(titles: Sequence[str], kinds: Sequence[Kind]) -> Header:
    """The row as the header of the kind of table that it fits best."""
    headers = [_as_kind(titles, kind) for kind in kinds]
    return next((each for each in headers if not each.missing), max(headers, key=lambda each: each.likeness))


def expected_columns(kinds: Sequence[Kind]) -> str:
    return "; ".join(EXPECTED[kind] for kind in kinds)


def unit_in(cell: str) -> str | None:
    """What a cell in a row of units says. None for a cell that has no place in such a row."""
    match = _UNIT_CELL.fullmatch(cell.casefold())
    return match[1] if match else None


def is_title(cell: str) -> bool:
    return any(_meanings(cell, kind)[0] for kind in COLUMNS)


def is_guessed(title: str, kind: Kind) -> bool:
    return not _meanings(title, kind)[0]


def field_of(title: str, kind: Kind) -> tuple[str | None, str]:
    """The column that a title most likely names, and its unit."""
    meanings, unit = _meanings(title, kind)
    return meanings[0][1] if meanings else None, unit


def _as_kind(titles: Sequence[str], kind: Kind) -> Header:
    """A title "From" may be a time or a station: whichever completes the header."""
    order = list(COLUMNS[kind])
    first = _assigned(titles, kind, order)
    if not first.missing or kind != "works":
        return first
    return max(first, _assigned(titles, kind, order[::-1]), key=lambda header: header.likeness[0])


def _assigned(titles: Sequence[str], kind: Kind, order: list[str]) -> Header:
    read = [_guessed(title, kind) for title in titles]
    fields: list[str | None] = [None] * len(titles)
    taken: dict[str, int] = {}
    claims = [(rank, index, field) for index, (each, _) in enumerate(read) for rank, field in each]
    claims.sort(key=lambda claim: (claim[0], claim[1], order.index(claim[2])))
    for rank, index, field in claims:
        # Beside a column under its own name, one under a looser name is something else: "train" beside "cause".
        # Two under equally good names are both kept, to be reported.
        if fields[index] is None and (field not in taken or taken[field] == rank < 2):
            fields[index], taken[field] = field, rank
    if "event" in taken and taken.keys().isdisjoint(("time", "departure")):
        fields[fields.index("event")] = "time"  # A lone column "Arr/Dep" holds the times themselves.
    units = {field: unit for field, (_, unit) in zip(fields, read, strict=True) if field and unit}
    return Header(kind, tuple(titles), tuple(fields), units)


@lru_cache(maxsize=20_000)
def _meanings(title: str, kind: Kind) -> tuple[list[tuple[int, str]], str]:
    """The columns that a title may name, each after its rank, and the unit."""
    text, name, unit = _parts(title)
    # A title may be given in two languages, as in "Gare / Station".
    for spelling in (name, text, *re.split(r"\s*/\s*", name)):
        if meanings := _spellings(kind).get(folded(spelling)):
            return meanings, "" if spelling == text else unit
    return [], unit


@lru_cache(maxsize=20_000)
def _guessed(title: str, kind: Kind) -> tuple[list[tuple[int, str]], str]:
    """As `_meanings`, or else the one column that the title's words point to, as in "Planned departure"."""
    meanings, unit = _meanings(title, kind)
    parts = re.findall(r"\w+", _parts(title)[1])
    if not meanings and kind == "line" and unit in ("km", "mi", "miles"):
        return [(3, "km")], unit
    if meanings or kind in ("occupancy", "works") or not 1 < len(parts) < 6 or not all(map(str.isalpha, parts)):
        return meanings, unit
    telling = [word for word in map(folded, parts) if len(word) > 3 or word in ("km", "arr", "dep")]
    fields = {found[0][1] for word in telling if (found := _spellings(kind).get(word))}
    if not say.LENGTH.isdisjoint(telling) and kind == "line":
        fields = {"loop_length"} if "loop" in fields else set()
    fields -= {"time", "line", "station"} if len(fields) > 1 else {"line", "category", "code"}
    return [(3, field) for field in fields if len(fields) == 1], unit


def _parts(title: str) -> tuple[str, str, str]:
    """The whole title in lower case, its name, and its unit."""
    text = " ".join(_ONWARD.sub("", title[:80].casefold().translate(_WIDE_BRACKETS)).split())
    match = _TITLE.fullmatch(text)
    assert match
    return text, match[1], match[2] or match[3] or ""


@lru_cache
def _spellings(kind: Kind) -> dict[str, list[tuple[int, str]]]:
    found: dict[str, list[tuple[int, str]]] = {}
    for field, column in COLUMNS[kind].items():
        own = {folded(field)} - column.loose_titles
        for rank, titles in enumerate((own, column.titles, column.loose_titles)):
            for title in titles:
                found.setdefault(title, []).append((rank, field))
    return {title: sorted(meanings) for title, meanings in found.items()}
