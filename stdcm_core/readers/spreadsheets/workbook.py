"""The sheets of an xlsx file, with each cell as the text that a CSV file would hold."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl

from stdcm_core.model import ScenarioError
from stdcm_core.validation.findings import Findings
from stdcm_core.validation.limits import MAX_SHEET_COLUMNS, MAX_XLSX_BYTES
from stdcm_core.words.quoting import quoted

_Line = tuple[int, list[str]]
_EXCEL_ROWS = 1_048_576
_DAY_ZERO = datetime.datetime(1899, 12, 31)


def read_sheets(data: bytes, findings: Findings) -> list[tuple[str, Iterator[_Line]]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_XLSX_BYTES:
                raise ScenarioError(
                    f"{findings.name}: unpacks to more than the limit of {MAX_XLSX_BYTES / 1e6:,.0f} MB"
                )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and other features, none of which is read.
            return _sheets(data, findings)
    except ScenarioError:
        raise
    except Exception:  # openpyxl lets out whatever its zip and XML readers raise.
        raise ScenarioError(f"{findings.name}: damaged, or not an Excel workbook; save it as xlsx or CSV") from None


def _sheets(data: bytes, findings: Findings) -> list[tuple[str, Iterator[_Line]]]:
    values, formulas = (openpyxl.load_workbook(io.BytesIO(data), True, data_only=only) for only in (True, False))
    sheets = []
    for sheet in values.worksheets:
        if sheet.sheet_state != "visible":
            findings.warning(f"sheet {quoted(sheet.title)}", "ignored, as it is hidden")
            continue
        lines = []
        for number, (cells, sources) in enumerate(zip(_rows(sheet), _rows(formulas[sheet.title]), strict=True), 1):
            if number > _EXCEL_ROWS:
                raise ScenarioError(f"{findings.name}: has more than Excel's limit of {_EXCEL_ROWS:,} rows")
            if texts := [
                _text(cell, source) for cell, source in zip(cells[: MAX_SHEET_COLUMNS + 1], sources, strict=False)
            ]:
                lines.append((number, texts))
        if lines:
            sheets.append((sheet.title, iter(lines)))
    return sheets


def _rows(sheet: Any) -> Any:
    # Some programs state too small a size, which would cut rows off.
    sheet.reset_dimensions()
    return sheet.iter_rows()


def _text(cell: Any, source: Any) -> str:
    value = cell.value
    if value is None:
        # A formula that was never calculated must not pass for an empty cell.
        return f"{source.value} (not calculated)" if source.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, datetime.datetime) and value.year < 1905:
        value -= _DAY_ZERO if value.year < 1904 else datetime.datetime(1904, 1, 1)
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_DAY_ZERO, value) - _DAY_ZERO
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        sign = "-" if value.days < 0 else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    if isinstance(value, float):
        # With four decimals, a number cannot be taken for one with a thousands separator.
        text = f"{value:.15g}"
        return f"{text}0" if len(text.partition(".")[2]) == 3 and "e" not in text else text
    return str(value)
