"""A sheet whose header names its columns, as rows of cells by column."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import NamedTuple

from stdcm_core.readers.spreadsheets.columns import Header, expected_columns, is_guessed, read_header, unit_in
from stdcm_core.readers.spreadsheets.sheets import Line, Sheet
from stdcm_core.readers.spreadsheets.titles import COLUMNS, Kind
from stdcm_core.readers.spreadsheets.vocabulary import REMARKS, folded, is_total
from stdcm_core.validation.findings import Findings
from stdcm_core.words.quoting import nearest, quoted

_ROWS_ABOVE_HEADER = 50
_RULE = re.compile(r"[-=_:+ ]*")


class Row(NamedTuple):
    number: int
    cells: dict[str, str]
    column: str = ""
    """In a grid, where a row of the sheet holds many trains, the letter of this one's column."""


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    header: Header
    rows: list[Row]
    is_grid: bool = False

    def place(self, row: Row, column: str = "") -> str:
        column = f"column {row.column}" if row.column else column
        return self.sheet.place(row.number) + (f", {column}" if column else "")

    def renamed(self, names: Mapping[str, str]) -> "Table":
        """With some of its columns taken for others."""
        fields = tuple(field and names.get(field, field) for field in self.header.fields)
        rows = [Row(row.number, {names.get(key, key): text for key, text in row.cells.items()}) for row in self.rows]
        return replace(self, header=replace(self.header, fields=fields), rows=rows)


class Heading(NamedTuple):
    header: Header
    first: int
    """The index of its line in the sheet."""
    body: int
    """The index of the first line below it."""


def find_header(sheet: Sheet, kinds: Sequence[Kind]) -> Heading | None:
    """The first row that names all the columns needed, or else the one that comes nearest."""
    top, best = sheet.lines[:_ROWS_ABOVE_HEADER], None
    for index, (_, cells) in enumerate(top):
        heading = Heading(read_header(cells, kinds), index, index + 1)
        if index + 1 < len(top) and (below := top[index + 1][1]) and not any(map(_has_figure, below)):
            # Titles may be wrapped over two rows, or stand under a title for a group of columns.
            pairs = list(zip_longest(cells, below, fillvalue=""))
            alone = max(heading.header.likeness, read_header(below, kinds).likeness)
            wrapped = read_header([f"{upper} {lower}".strip() for upper, lower in pairs], kinds)
            grouped = read_header([lower or upper for upper, lower in pairs], kinds)
            is_better = wrapped.likeness >= alone and wrapped.likeness[1] >= max(alone[1], 2)
            if not _is_units(below) and (is_better or grouped.likeness > alone):
                heading = Heading(max(wrapped, grouped, key=lambda each: each.likeness), index, index + 2)
        if best is None or heading.header.likeness > best.header.likeness:
            best = heading
        if not heading.header.missing:
            break
    return best if best and best.header.likeness >= (False, 2) else None


def read_table(sheet: Sheet, heading: Heading, kinds: Sequence[Kind], findings: Findings) -> Table:
    """Without rows, if the header has a problem."""
    header, body, place = heading.header, sheet.lines[heading.body :], sheet.place(sheet.lines[heading.first][0])
    repeats = [cells for _, cells in sheet.lines[heading.first : heading.body]]
    if body and _is_units(units := body[0][1]):
        given = {field: unit_in(cell) or "" for field, cell in zip(header.fields, units, strict=False) if field}
        header = replace(
            header, units={field: unit for field, unit in given.items() if unit.strip("-#")} | header.units
        )
        repeats.append(units)
    table = Table(sheet, header, [])
    if not _check_header(header, place, kinds, findings):
        return table
    columns = [(index, field) for index, field in enumerate(header.fields) if field]
    for line in body:
        number, cells = line
        if cells in repeats or _is_aside(line):
            continue
        if sheet.name is None and any(cells[len(header.titles) :]):
            width = max(index for index, title in enumerate(header.titles, 1) if title)
            cause = f"has {len(cells)} cells for {width} columns; put quotes around a value that holds the separator"
            findings.problem(sheet.place(number), cause)
            continue
        row = {field: cells[index] if index < len(cells) else "" for index, field in columns}
        if any(row.values()) and not _is_sum(cells, row):
            table.rows.append(Row(number, row))
    if not table.rows:
        findings.warning(place, "there are no rows below the header")
    return table


def _has_figure(cell: str) -> bool:
    return cell[:1].isdecimal()


def _is_units(cells: list[str]) -> bool:
    units = [unit_in(cell) for cell in cells if cell]
    # The first cell may say what the row is.
    known = [unit for unit in units if unit and not any(map(str.isdecimal, unit))]
    return len(known) >= max(len(units) - (folded(next(filter(None, cells))).startswith(("uni", "einh", "eenh"))), 1)


def _is_aside(line: Line) -> bool:
    """A comment, or a rule across the table."""
    cells = line[1]
    if cells[0][:1].isalnum():
        return False
    return (cells[0].startswith("#") and not any(cells[1:])) or all(map(_RULE.fullmatch, cells))


def _is_sum(cells: list[str], row: dict[str, str]) -> bool:
    """A train or works may well be called "Total 1", but then its row also says where it is."""
    label = next((cell for cell in cells if cell[:1].isalpha()), "")
    if not is_total(label):
        return False
    places = (row.get(field, "") for field in ("station", "edge", "tracks", "origin"))
    return not any(place != label and place[:1].isalpha() for place in places)


def _check_header(header: Header, place: str, kinds: Sequence[Kind], findings: Findings) -> bool:
    causes = []
    absent = [name for name in COLUMNS[header.kind] if name not in header.fields]
    for index, (title, field) in enumerate(zip(header.titles, header.fields, strict=True)):
        if field and field in header.fields[:index]:
            causes.append(f"two columns give {field}")
        elif field and is_guessed(title, header.kind):
            findings.warning(place, f"the column {quoted(title)} is read as {field.replace('_', ' ')}")
        elif field is None and (meant := nearest(title, absent, 0.8)) and folded(title) != folded(meant):
            causes.append(f"unknown column {quoted(title)} (did you mean {quoted(meant)}?)")
            absent.remove(meant)
        elif field is None and title and folded(title) not in REMARKS:
            findings.warning(place, f"unknown column {quoted(title)}, ignored")
    if missing := [name for name in header.missing if name in absent]:
        causes.append(f"no column for {', '.join(missing)}; expected {expected_columns(kinds)}")
    if causes:
        findings.problem(place, "; ".join(causes))
    return not causes
