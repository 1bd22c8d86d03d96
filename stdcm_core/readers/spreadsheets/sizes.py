"""The limits on a spreadsheet, checked by counting before anything is built."""

import io
import re
import zipfile
from functools import reduce

from stdcm_core.model import ScenarioError
from stdcm_core.validation import limits

_ODS_PART = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)[ >/]([^>]*)")
_ODS_REPEAT = re.compile(rb'number-(?:rows|columns)-repeated="(\d{1,12})"')


def check_extent(name: str, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    for count, limit, what in (
        (rows, limits.MAX_SHEET_ROWS, "rows"),
        (columns, limits.MAX_SHEET_COLUMNS, "columns"),
        (cells, limits.MAX_SHEET_CELLS, "cells"),
    ):
        if count > limit:
            raise ScenarioError(f"{name}: has more than the limit of {limit:,} {what}")


def unpacked_sheets(data: bytes, name: str) -> dict[str, bytes]:
    """The parts of an xlsx or ods file that hold its cells."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
            raise ScenarioError(f"{name}: unpacks to more than the limit of {limits.MAX_UNPACKED_BYTES / 1e6:,.0f} MB")
        parts = (part for part in archive.namelist() if re.fullmatch(r"content\.xml|xl/worksheets/[^/]+\.xml", part))
        return {part: archive.read(part) for part in parts}


def check_xlsx(parts: dict[str, bytes], name: str) -> int:
    """Returns the number of cells."""

    def closed(tag: bytes) -> int:
        return sum(xml.count(b"</%s>" % tag) + xml.count(b"</x:%s>" % tag) for xml in parts.values())

    check_extent(name, rows=closed(b"row"), cells=closed(b"c"))
    return closed(b"c")


def is_compact(xml: bytes) -> bool:
    """Whether a sheet of an xlsx file is within the limits even with all the empty cells between its corners."""
    columns = set(re.findall(rb""" r=["']([A-Z]{1,3})\d""", xml)) or {b"A"}
    width = reduce(lambda total, letter: total * 26 + letter - 64, max(columns, key=lambda each: (len(each), each)), 0)
    height = max(map(int, re.findall(rb""" r=["'][A-Z]*(\d{1,12})""", xml)), default=0)
    return width * height <= limits.MAX_SHEET_CELLS


def check_ods(xml: bytes, name: str) -> None:
    """A few bytes can repeat a cell a million times each way, and the reader would build them all."""
    check_extent(name, rows=xml.count(b"</table:table-row>"), cells=xml.count(b"</table:table-cell>"))
    earlier = row = column = height = width = 0
    for part in _ODS_PART.finditer(xml):
        tag, attributes = part.groups()
        count = int(repeat[1]) if b"-repeated" in attributes and (repeat := _ODS_REPEAT.search(attributes)) else 1
        if tag == b"table":
            earlier, row, height, width = earlier + height * width, 0, 0, 0
        elif tag == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if (row > height or column > width) and b"value" in attributes:
                height, width = row, max(width, column)
                check_extent(name, height, width, earlier + height * width)
