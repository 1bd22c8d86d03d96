"""Small spreadsheets, and a line to add them to."""

import io

import openpyxl
from msgspec.structs import replace

from stdcm_core.model import Node
from tests.builder import line, scenario

_NAMES = ("Zürich", "Łódź", "Besançon", "Тверь")
_PLAIN = scenario(line(4000, 4000, 4000, speed=30))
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
