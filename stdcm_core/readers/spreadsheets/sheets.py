"""From the bytes of a CSV file or a workbook to rows of text, within the limits."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import PurePath

from stdcm_core.model import ScenarioError
from stdcm_core.readers.decoding import unicode_encoding
from stdcm_core.readers.files import SHEET_SUFFIXES, check_size
from stdcm_core.readers.spreadsheets.code_pages import decode_text
from stdcm_core.readers.spreadsheets.columns import is_title
from stdcm_core.readers.spreadsheets.sizes import check_extent
from stdcm_core.validation.findings import Findings
from stdcm_core.validation.limits import MAX_SHEET_BYTES
from stdcm_core.words.quoting import quoted

Line = tuple[int, list[str]]
"""The number of a row as a spreadsheet shows it, and its cells."""

_SEPARATORS = ",;\t|"
_LINES_SAMPLED = 60
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad")) | dict.fromkeys((0xA0, 0x202F), " ")
_FIGURE = re.compile(r"\d+(?:[:.,h]\d+)*")


@dataclass(frozen=True)
class Sheet:
    name: str | None
    """None for a CSV file."""
    lines: list[Line]
    """Only those that hold something."""

    def place(self, row: int) -> str:
        return f"row {row}" if self.name is None else f"sheet {quoted(self.name)}, row {row}"


def is_spreadsheet(name: str, data: bytes) -> bool:
    """Excel saves a table as .txt, and Notepad saves JSON so."""
    suffix = PurePath(name).suffix.lower()
    if suffix == ".txt":
        start = data[:1000]
        return not start.decode(unicode_encoding(start), "replace").lstrip().startswith(("{", "["))
    return suffix in SHEET_SUFFIXES


def read_sheets(data: bytes, known_names: Collection[str], findings: Findings) -> list[Sheet]:
    """One for a CSV file, and one for each visible sheet of a workbook. `known_names` help to tell a code page."""
    name = findings.name or ""
    check_size(len(data), name, MAX_SHEET_BYTES)
    if not data.strip():
        raise ScenarioError(f"{name}: the file is empty")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from stdcm_core.readers.spreadsheets.workbook import read_workbook

        return [Sheet(title, _tidied(lines, name)) for title, lines in read_workbook(data, findings)]
    text = decode_text(data, known_names, findings).rstrip("\x1a\0\r\n")
    check_extent(name, rows=max(text.count("\n"), text.count("\r")) + 1)
    return [Sheet(None, _tidied(_text_lines(text, name), name))]


def _text_lines(text: str, name: str) -> Iterator[Line]:
    """Split at whichever separator brings out the most titles and figures."""
    top = [line[:5000] for line in text[:100_000].splitlines() if line.strip(' ,;\t|"')][:_LINES_SAMPLED]

    def likeness(rows: Iterable[list[str]]) -> int:
        cells = ([cell for cell in map(_tidy, row) if cell] for row in rows if len(row) > 1)
        # A decimal comma also parts figures, but no titles.
        return sum(100 * is_title(cell) + bool(_FIGURE.fullmatch(cell)) for row in cells for cell in row[:50])

    def split_at(separator: str) -> int:
        return likeness(next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) for line in top)

    separator = max(_SEPARATORS, key=split_at)
    if not split_at(separator) and likeness(re.split(r" {2,}", line) for line in top):
        return _aligned_lines(text)
    check_extent(name, cells=text.count(separator))
    return _csv_lines(text, separator, name)


def _csv_lines(text: str, separator: str, name: str) -> Iterator[Line]:
    stream, number, has_quotes = io.StringIO(text, newline=""), 0, '"' in text
    try:
        for number, cells in enumerate(csv.reader(stream, delimiter=separator, skipinitialspace=True), 1):
            # A quote that is never closed takes in the rows below, and their trains would be lost.
            if has_quotes and any("\n" in cell and cell.partition("\n")[2].count(separator) > 2 for cell in cells):
                raise ScenarioError(f"{name}: row {number}: a quotation mark is not closed")
            yield number, cells
    except csv.Error:
        raise ScenarioError(f"{name}: row {number + 1}: a cell is too long; is a quotation mark not closed?") from None


def _aligned_lines(text: str) -> Iterator[Line]:
    """Columns that are lined up with spaces, as in a printout. An empty cell shows only by its place."""
    lines = [[(cell.span(), cell[0]) for cell in re.finditer(r"\S+(?: \S+)*", line)] for line in text.splitlines()]
    columns: list[list[int]] = []
    for start, end in sorted({span for cells in lines if len(cells) > 1 for span, _ in cells}):
        if columns and start < columns[-1][1]:
            columns[-1][1] = max(columns[-1][1], end)
        else:
            columns.append([start, end])
    for number, cells in enumerate(lines, 1):
        row = [" ".join(cell for (at, _), cell in cells if start <= at < end) for start, end in columns]
        yield number, row if len(cells) > 1 or any(row) else [cell for _, cell in cells]


def _tidied(lines: Iterable[Line], name: str) -> list[Line]:
    tidied = []
    for number, cells in lines:
        tidy = list(map(_tidy, cells))
        if any(tidy):
            if len(tidy) > 100:
                check_extent(f"{name}: row {number}", columns=max(i for i, cell in enumerate(tidy, 1) if cell))
            tidied.append((number, tidy))
    return tidied


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_INVISIBLE)
    cell = cell.replace("\0", "").strip()
    # ="0805" and '0805 are how exports keep Excel from taking text for a number.
    if cell[:1] in "='":
        return cell[2:-1] if cell[:2] == '="' and cell[-1] == '"' else cell[1:] if re.match(r"'\d", cell) else cell
    return cell
