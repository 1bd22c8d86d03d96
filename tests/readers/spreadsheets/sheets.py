"""Small spreadsheets, and a line to add them to."""

import io
import zipfile
from datetime import date, time

import openpyxl
import pytest
from msgspec.structs import replace

from stdcm_core.model import Node, ScenarioError
from stdcm_core.readers.spreadsheets import with_spreadsheets
from stdcm_core.timetable.edits import with_request
from tests.builder import line, scenario

_NAMES = ("Zürich", "Łódź", "Besançon", "Тверь")
_PLAIN = with_request(
    scenario(line(4000, 4000, 4000, speed=30)), earliest_departure=8 * 3600, latest_departure=23 * 3600
)
LINE = replace(
    _PLAIN,
    infrastructure=replace(_PLAIN.infrastructure, nodes=tuple(Node(f"n{i}", name) for i, name in enumerate(_NAMES))),
)

OCCUPANCY = """\
edge,start_offset,end_offset,start_time,end_time,cause
e0,0,1250.5,08:05,08:15,Cargo 12
e1,-400,4000,23:50,24:10,"Night, late"
"""
WORKS = """\
name,tracks,start_time,end_time
Tamping,"e0, e2",2026-03-14 22:00,2026-03-15 04:30
"""
TIMETABLE = """\
train,station,arrival,departure,stop
R 1,Zürich,,23:55,
R 1,Łódź,23:59,24:01,
R 1,Besançon,,,90
R 1,Тверь,24:15,,
"""


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def ods(*rows, more=""):
    """`more` is XML that follows the rows."""

    def cell(value):
        if isinstance(value, time):
            typed = f'"time" office:time-value="PT{value:%HH%MM%SS}"'
        elif isinstance(value, date):
            typed = f'"date" office:date-value="{value.isoformat()}"'
        else:
            typed = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        filled = f"<table:table-cell office:value-type={typed}><text:p>{value}</text:p></table:table-cell>"
        return "<table:table-cell/>" if value is None else filled

    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows) + more
    sheet = f'<office:spreadsheet><table:table table:name="A">{body}</table:table></office:spreadsheet>'
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body>{sheet}</office:body></office:document-content>",
        )
    return data.getvalue()


def read(content, scenario=LINE, warn=pytest.fail):
    data = content.encode() if isinstance(content, str) else content
    return with_spreadsheets(scenario, [("t.csv", data)], warn=warn)


def refusal(content, scenario=LINE):
    with pytest.raises(ScenarioError) as caught:
        read(content, scenario)
    return str(caught.value)


def warned(content, scenario=LINE):
    """The scenario, and all the warnings as one text."""
    messages = []
    return read(content, scenario, messages.append), "\n".join(messages)
