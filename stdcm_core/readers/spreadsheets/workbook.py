"""The sheets of an xlsx, xls or ods file, with each cell as the text that a CSV file would hold."""

import datetime
import io
import re
import warnings
from collections.abc import Iterator
from itertools import repeat
from typing import Any

from stdcm_core.model import ScenarioError
from stdcm_core.readers.spreadsheets.sizes import check_extent, check_ods, check_xlsx, is_compact, unpacked_sheets
from stdcm_core.validation.findings import Findings
from stdcm_core.words.quoting import quoted

_Lines = list[tuple[int, list[str]]]
_Sheets = Iterator[tuple[str, _Lines | None]]
"""Each sheet's title, and its rows unless it is hidden."""

_EXCEL_ROWS = 1_048_576
_MANY_CELLS = 30_000
_DAY_ZERO = datetime.datetime(1899, 12, 31)


def read_workbook(data: bytes, findings: Findings) -> list[tuple[str, _Lines]]:
    name = findings.name or ""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and other features, none of which is read.
            sheets = list(_sheets(data, name))
    except (ScenarioError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException:  # The readers let out whatever their parsers raise, and a panic in Rust is no Exception.
        cause = "damaged, password-protected or not a workbook; save it as plain xlsx or as CSV"
        raise ScenarioError(f"{name}: {cause}") from None
    for title in (title for title, lines in sheets if lines is None):
        findings.warning(f"sheet {quoted(title)}", "ignored, as it is hidden")
    return [(title, lines) for title, lines in sheets if lines]


def _sheets(data: bytes, name: str) -> _Sheets:
    parts = unpacked_sheets(data, name) if data.startswith(b"PK") else {}
    if "content.xml" in parts:
        check_ods(parts["content.xml"], name)
    elif data.startswith(b"PK"):
        is_large = check_xlsx(parts, name) > _MANY_CELLS
        has_formulas = any(re.search(rb"<(?:x:)?f[ >]", xml) for xml in parts.values())
        # A large file is an export, whose formats say little, and calamine is many times quicker.
        if has_formulas or not (is_large and all(map(is_compact, parts.values()))):
            return _with_openpyxl(data, name, has_formulas)
    return _with_calamine(data, name)


def _with_calamine(data: bytes, name: str) -> _Sheets:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book, cells = CalamineWorkbook.from_filelike(io.BytesIO(data)), 0
    for about in book.sheets_metadata:
        if about.visible != SheetVisibleEnum.Visible:
            yield about.name, None
        elif about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            check_extent(name, sheet.total_height, sheet.total_width, cells := cells + sheet.height * sheet.width)
            rows = sheet.to_python(skip_empty_area=False)
            yield about.name, [(number, list(map(_text, row))) for number, row in enumerate(rows, 1)]


def _with_openpyxl(data: bytes, name: str, has_formulas: bool) -> _Sheets:
    """Unlike calamine, openpyxl tells how a cell is shown, and whether its formula was ever calculated."""
    import openpyxl

    values = openpyxl.load_workbook(io.BytesIO(data), True, data_only=True)
    formulas = openpyxl.load_workbook(io.BytesIO(data), True) if has_formulas else None
    for sheet in values.worksheets:
        if sheet.sheet_state != "visible":
            yield sheet.title, None
            continue
        lines, size = [], 0
        written = _rows(formulas[sheet.title]) if formulas else repeat(None)
        for number, (cells, sources) in enumerate(zip(_rows(sheet), written, strict=False), 1):
            if number > _EXCEL_ROWS:
                raise ScenarioError(f"{name}: has more than Excel's limit of {_EXCEL_ROWS:,} rows")
            if any(texts := list(map(_cell_text, cells, sources or cells))):
                check_extent(name, cells=(size := size + len(texts)))
                lines.append((number, texts))
        yield sheet.title, lines


def _rows(sheet: Any) -> Any:
    # Some programs state too small a size, which would cut rows off.
    sheet.reset_dimensions()
    return sheet.iter_rows()


def _cell_text(cell: Any, source: Any) -> str:
    value = cell.value
    if value is None:
        # A formula that was never calculated must not pass for an empty cell.
        return f"{source.value} (not calculated)" if source.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, str):
        return value
    shown = (cell.number_format or "").lower()
    if isinstance(value, datetime.datetime) and value.year > 1904 and value.time() == datetime.time():
        return _text(value if "h" in re.sub(r"\[.*?]", "", shown) else value.date())
    if type(value) in (int, float):
        if shown.endswith("%"):
            return f"{_text(value * 100.0)}%"
        # 10.3 that is shown as 10.30, or 5 as 0005, is a time.
        if shown in ("0.00", "00.00") and round(value, 2) == value:
            return f"{value:.2f}"
        if re.fullmatch(r'00?(\\?[:.]|"[:.]")?00', shown) and value == int(value) >= 0:
            return f"{int(value):04}"
    return _text(value)


def _text(value: object) -> str:
    if isinstance(value, datetime.date) and value.year < 1905:
        moment = value if isinstance(value, datetime.datetime) else datetime.datetime.combine(value, datetime.time())
        value = moment - (_DAY_ZERO if value.year < 1904 else datetime.datetime(1904, 1, 1))
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_DAY_ZERO, value) - _DAY_ZERO
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds()), 3), 60)
        sign = "-" if value.days < 0 else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    if isinstance(value, float):
        # With four decimals, a number cannot be taken for one with a thousands separator.
        text = f"{value:.15g}"
        return f"{text}0" if len(text.partition(".")[2]) == 3 and "e" not in text else text
    return str(value)
