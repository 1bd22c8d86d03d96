"""From the bytes of a CSV or xlsx file to tables of text cells."""

import csv
import io
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import PurePath

from stdcm_core.model import ScenarioError
from stdcm_core.readers.decoding import unicode_encoding
from stdcm_core.readers.files import check_size
from stdcm_core.readers.spreadsheets.code_pages import decode_text
from stdcm_core.readers.spreadsheets.columns import COLUMNS, Header, expected_columns, read_header
from stdcm_core.validation.findings import Findings
from stdcm_core.validation.limits import MAX_CSV_BYTES, MAX_SHEET_COLUMNS, MAX_SHEET_ROWS
from stdcm_core.words.quoting import nearest, quoted

Line = tuple[int, list[str]]
"""The number of a row as a spreadsheet shows it, and its cells."""

_ROWS_ABOVE_HEADER = 50
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


@dataclass(frozen=True)
class Table:
    sheet: str | None
    header: Header
    rows: list[tuple[int, dict[str, str]]]
    """Each row's number, and its cells by column."""

    def place(self, row: int, column: str = "") -> str:
        return _place(self.sheet, row) + (f", {column}" if column else "")


def is_spreadsheet(name: str, data: bytes) -> bool:
    """Excel saves a table as .txt, and Notepad saves JSON so."""
    suffix = PurePath(name).suffix.lower()
    if suffix == ".txt":
        start = data[:1000]
        return not start.decode(unicode_encoding(start), "replace").lstrip().startswith(("{", "["))
    return suffix in (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")


def read_tables(data: bytes, known_names: Collection[str], findings: Findings) -> list[Table]:
    """One table for a CSV file, and one for each sheet of a workbook that has a header."""
    name = findings.name or ""
    check_size(len(data), name, MAX_CSV_BYTES)
    if not data.strip():
        raise ScenarioError(f"{name}: the file is empty")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ScenarioError(f"{name}: an old or password-protected Excel file; save it as plain xlsx or as CSV")
    sheets: Iterable[tuple[str | None, Iterator[Line]]]
    if data.startswith(b"PK\x03\x04"):
        from stdcm_core.readers.spreadsheets.workbook import read_sheets

        sheets = read_sheets(data, findings)
    else:
        sheets = [(None, _csv_lines(decode_text(data, known_names, findings), name))]
    tables = {sheet: _table(sheet, _tidied(lines, name), findings) for sheet, lines in sheets}
    if not any(tables.values()):
        raise ScenarioError(f"{name}: no row names the columns; expected {expected_columns()}")
    for sheet in (sheet for sheet, table in tables.items() if table is None):
        findings.warning(f"sheet {quoted(sheet)}", "ignored, as no row names the columns")
    return [table for table in tables.values() if table]


def _csv_lines(text: str, name: str) -> Iterator[Line]:
    """Split at whichever separator brings out the header."""

    def likeness(separator: str) -> tuple[bool, int]:
        rows = (next(csv.reader([line[:5000]], delimiter=separator, skipinitialspace=True), []) for line in top)
        return max((read_header(list(map(_tidy, row))).likeness for row in rows), default=(False, 0))

    top = [line for line in text[:100_000].splitlines() if line.strip(' ,;\t|"')][:_ROWS_ABOVE_HEADER]
    separator = max(",;\t|", key=likeness)
    stream = io.StringIO(text.rstrip("\x1a\0"), newline="")
    number = 0
    try:
        for number, cells in enumerate(csv.reader(stream, delimiter=separator, skipinitialspace=True), 1):
            # A quote that is never closed takes in the rows below, and their trains would be lost.
            if any("\n" in cell and cell.partition("\n")[2].count(separator) > 2 for cell in cells):
                raise ScenarioError(f"{name}: row {number}: a quotation mark is not closed")
            yield number, cells
    except csv.Error:
        raise ScenarioError(f"{name}: row {number + 1}: a cell is too long; is a quotation mark not closed?") from None


def _tidied(lines: Iterable[Line], name: str) -> Iterator[Line]:
    for number, cells in lines:
        if number > MAX_SHEET_ROWS:
            raise ScenarioError(f"{name}: has more than the limit of {MAX_SHEET_ROWS:,} rows")
        tidy = list(map(_tidy, cells))
        if any(tidy[MAX_SHEET_COLUMNS:]):
            raise ScenarioError(f"{name}: row {number}: has more than the limit of {MAX_SHEET_COLUMNS} columns")
        if any(tidy):
            yield number, tidy[:MAX_SHEET_COLUMNS]


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_INVISIBLE).replace("\N{NO-BREAK SPACE}", " ")
    cell = cell.replace("\0", "").strip()
    # ="0805" is how exports keep Excel from taking text for a number.
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _table(sheet: str | None, lines: Iterator[Line], findings: Findings) -> Table | None:
    best: tuple[int, Header] | None = None
    for number, cells in islice(lines, _ROWS_ABOVE_HEADER):
        header = read_header(cells)
        if best is None or header.likeness > best[1].likeness:
            best = number, header
        if not header.missing:
            break
    if best is None or best[1].likeness[1] < 2:
        return None
    number, header = best
    table = Table(sheet, header, [])
    if not _check_header(header, table.place(number), findings):
        return table
    columns = [(index, field) for index, field in enumerate(header.fields) if field]
    width = max(index for index, title in enumerate(header.titles) if title) + 1
    for number, cells in lines:
        if cells == list(header.titles) or (cells[0].startswith("#") and not any(cells[1:])):
            continue
        if sheet is None and any(cells[len(header.titles) :]):
            cause = f"has {len(cells)} cells for {width} columns; put quotes around a value that holds the separator"
            findings.problem(table.place(number), cause)
            continue
        row = {field: cells[index] if index < len(cells) else "" for index, field in columns}
        if any(row.values()):
            table.rows.append((number, row))
    if not table.rows:
        findings.warning(table.place(best[0]), "there are no rows below the header")
    return table


def _check_header(header: Header, place: str, findings: Findings) -> bool:
    causes = []
    absent = [name for name in COLUMNS[header.kind] if name not in header.fields]
    for index, (title, field) in enumerate(zip(header.titles, header.fields, strict=True)):
        if field and field in header.fields[:index]:
            causes.append(f"two columns give {field}")
        elif field is None and (meant := nearest(title, absent, 0.8)):
            causes.append(f"unknown column {quoted(title)} (did you mean {quoted(meant)}?)")
            absent.remove(meant)
        elif field is None and title:
            findings.warning(place, f"unknown column {quoted(title)}, ignored")
    if missing := [name for name in header.missing if name in absent]:
        causes.append(f"no column for {', '.join(missing)}; expected {expected_columns()}")
    if causes:
        findings.problem(place, "; ".join(causes))
    return not causes


def _place(sheet: str | None, row: int) -> str:
    return f"row {row}" if sheet is None else f"sheet {quoted(sheet)}, row {row}"
