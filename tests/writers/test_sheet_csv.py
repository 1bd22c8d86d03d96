import csv
import io

import pytest

from stdcm_core.writers.sheet import SheetLine
from stdcm_core.writers.sheet_csv import dump_sheet


def written(name):
    return dump_sheet([SheetLine(name, 12345.0, "stops", 86390.0, 86460.0, 0.0, -0.04, 61.25, (name, "IC 1"))])


def rows(data, delimiter=","):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""), delimiter=delimiter))


def test_an_ordinary_line_is_written_as_it_is():
    name = 'Saint-Étienne, "Nord"'
    data = written(name)
    assert data.startswith(b"\xef\xbb\xbfPlace,")
    assert rows(data)[1] == [
        name,
        "12.345",
        "stops",
        "23:59:50",
        "00:01:00 +1d",
        "0",
        "0.0",
        "61.2",
        f"{name}, IC 1",
        "",
    ]


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize(
    "name",
    [
        "=1+1",
        "+1+1",
        "-1+1",
        "@SUM(1)",
        " =1+1",
        "\t=1+1",
        "\r=1+1",
        "A\n=1+1",
        "A;=1+1",
        'A";"=1+1',
        "A,=1+1",
        "\uff1d1+1",
    ],
)
def test_no_name_becomes_a_formula_whatever_the_spreadsheet_splits_at(name, delimiter):
    cells = [cell for row in rows(written(name), delimiter) for cell in row]
    assert any("1+1" in cell or "SUM" in cell for cell in cells)
    assert not [cell for cell in cells if cell.lstrip(' "').startswith(("=", "+", "-", "@", "\uff1d"))]


def test_remarks_follow_the_calls_and_stay_text():
    line = SheetLine("Holt", 0.0, "departs", None, 0.0, 0.0, 0.0, 0.0, (), "=2")
    _, call, gap, remark = rows(dump_sheet([line], {"Changes": ["=IC 1 is removed."]}))
    assert (call[-1], gap, remark) == ("'=2", [], ["Changes", "'=IC 1 is removed."])
