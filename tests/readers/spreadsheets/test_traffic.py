from datetime import datetime, time, timedelta

import pytest
from msgspec.structs import replace

from stdcm_core.model import Block
from stdcm_core.readers.spreadsheets import examine_spreadsheet
from stdcm_core.timetable import Call, Timetable, Train, Works, with_timetable
from stdcm_core.timetable.edits import with_request
from stdcm_core.validation.findings import Findings
from tests.readers.spreadsheets.sheets import LINE, OCCUPANCY, TIMETABLE, WORKS, read, refusal, warned, workbook

HOUR = 3600
BLOCKS = (Block("e0", 0, 1250.5, 29_100, 29_700, "Cargo 12"), Block("e1", -400, 4000, 85_800, 87_000, "Night, late"))
HEADER = ["edge", "start_offset", "end_offset", "start_time", "end_time", "cause"]
DATED = replace(with_request(LINE, latest_departure=24 * HOUR), date="2026-03-02", time_zone="Europe/Paris")


def period(start, end, scenario=LINE):
    (block,) = warned(f"edge;start;end\ne0;{start};{end}", scenario)[0].occupancy
    return block.start_time / HOUR, block.end_time and block.end_time / HOUR


def test_occupancy_is_added_to_the_scenario_s_own():
    assert read(OCCUPANCY, read(OCCUPANCY)).occupancy == BLOCKS * 2


def test_works_and_timetables_give_what_the_json_form_gives():
    works = Works("Tamping", ("e0", "e2"), 22 * HOUR, 28.5 * HOUR)
    assert read(WORKS) == replace(with_timetable(LINE, Timetable(works=(works,))), date="2026-03-14")
    calls = (
        Call("Zürich", None, 86_100),
        Call("Łódź", 86_340, 86_460),
        Call("Besançon", stop=90),
        Call("Тверь", 87_300),
    )
    assert read(TIMETABLE) == with_timetable(LINE, Timetable(trains=(Train("R 1", calls),)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_any_form_of_unicode(encoding):
    assert read(TIMETABLE.replace("\n", "\r\n").encode(encoding)) == read(TIMETABLE)


@pytest.mark.parametrize(
    ("station", "encoding"), [("Besançon", "cp1252"), ("Łódź", "cp1250"), ("Тверь", "cp1251"), ("Besançon", "cp850")]
)
def test_a_code_page_is_told_by_the_scenario_s_names(station, encoding):
    text = f"train;station;departure\nR 1;n0;8:00\nR 1;{station};"
    assert read(text.encode(encoding)) == read(text)


def test_a_code_page_that_is_guessed_is_reported():
    messages = []
    scenario = read(OCCUPANCY.replace("Cargo", "Güterzug").encode("cp1252"), warn=messages.append)
    assert scenario.occupancy[0].cause == "Güterzug 12"
    assert messages == ['t.csv: row 2: not Unicode, so read as cp1252; if "Güterzug 12" is wrong, save as CSV UTF-8']


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nEDGE;Start Offset;End Offset;Start;End;Train\nE0;0;1.250,5;8:05;8h15;Cargo 12\n"
        "e1;-400;4.000;11:50 PM;00:10;Night, late",
        "Week 11, plan B\n\n,,\n,cause,end_time,start_time,edge,start offset (km),end offset [km]\n\n"
        ',Cargo 12,08:15:00,08:05:00, e0 ,0,1.2505\n# checked\n,"Night, late",0:10 +1,23:50,e1,-0.4,4\n,,,,,,\n',
        "edge\tstart_offset\tend_offset\tstart_time\tend_time\tcause\re0\t\t1 250,5 m\t29100\t29700\tCargo 12\r"
        "e1\t\N{MINUS SIGN}400\t\t85800\t87000\tNight, late\r",
    ],
)
def test_as_people_save_them(text):
    assert read(text).occupancy == BLOCKS


def test_a_timetable_as_people_write_it():
    text = "Train;Station;Arr;Dep;Dwell (min)\nR 1;ZURICH;-;23h55;\n;Łódź;23h59;00h01;\n;besançon;;;1,5\n;Тверь;0h15;;"
    assert read(text) == read(TIMETABLE)


def test_a_workbook_with_typed_cells_and_several_sheets():
    rows = [
        ["Plan"],
        HEADER,
        ["e0", 0, 1250.5, time(8, 5), time(8, 15), "Cargo 12"],
        [],
        ["e1", -400, 4000, datetime(2026, 3, 14, 23, 50), timedelta(hours=24, minutes=10), "Night, late"],
    ]
    messages = []
    book = workbook(Notes=[["Read me"]], Blocks=rows, More=[HEADER, ["e2", 0, 1.125, "9:00", "10:00", 4711]])
    assert read(book, warn=messages.append).occupancy == (*BLOCKS, Block("e2", 0, 1.125, 9 * HOUR, 10 * HOUR, "4711"))
    assert messages == ['t.csv: sheet "Notes": ignored, as no row names the columns']


@pytest.mark.parametrize(
    ("start", "end", "scenario", "hours"),
    [
        ("14.03.2026 22:00", "15.03.26 04:30", LINE, (22, 28.5)),
        ("3/14/2026 10:00 PM", "4/1/2026 4:30 AM", LINE, (22, 18 * 24 + 4.5)),
        ("Sat 14 Mar 2026 22h", "04:30", LINE, (22, 28.5)),
        ("2026-03-14T22:00:00+01:00", "2026-03-14T22:00:00Z", LINE, (22, 23)),
        ("03/03/2026 08:00", "04/03/2026 08:00", DATED, (32, 56)),
        ("2026-03-01 23:00", "2026-03-02T07:00Z", DATED, (-1, 8)),
        ("2026-03-29 01:00", "2026-03-29 04:00", replace(DATED, date="2026-03-29"), (1, 4)),
        ("2026-03-30 09:00", "2026-03-30T10:00Z", replace(DATED, date="2026-03-29"), (33, 36)),
        ("2026-10-25 09:00", "2026-10-26 12:00", replace(DATED, date="2026-10-25"), (9, 36)),
        ("2026-10-24 23:00", "2026-10-25T11:00Z", replace(DATED, date="2026-10-25"), (-1, 12)),
        ("3 März 2026 22.00", "4 de marzo de 2026 4h30", DATED, (46, 52.5)),
        ("lun. 2 mars à 22h", "March 3rd 04:30", DATED, (22, 28.5)),
        ("8.05", "8.30", LINE, (8 + 5 / 60, 8.5)),
        ("0830", "0900", LINE, (8.5, 9)),
        ("46083.375", "46084.5", DATED, (9, 36)),
        ("8:00", "never", LINE, (8, None)),
    ],
)
def test_dates_with_times(start, end, scenario, hours):
    assert period(start, end, scenario) == hours


def test_a_train_that_sets_out_the_day_before():
    (run,) = warned(TIMETABLE.replace("23:55", "2026-03-01 23:55").replace("24:", "00:"), DATED)[0].scheduled_runs
    assert (run.time[0], run.time[-1]) == pytest.approx((-300, 900), abs=1)


def test_a_column_of_dates():
    (block,) = warned("edge,date,start,end\ne0,2026-03-03,23:00,01:00", DATED)[0].occupancy
    assert (block.start_time, block.end_time) == (47 * HOUR, 49 * HOUR)


def test_a_column_of_dates_for_each_end():
    (block,) = read("edge,Start date,Start time,End date,End time\ne0,1.3.2026,22:00,4.3.2026,05:00", DATED).occupancy
    assert (block.start_time, block.end_time) == (-2 * HOUR, 53 * HOUR)


@pytest.mark.parametrize(("zone", "start"), [("UTC", 9), ("GMT+2", 7), ("hh:mm", 8)])
def test_a_header_may_state_the_offset_from_utc(zone, start):
    (block,) = read(f"edge,start ({zone}),end ({zone})\ne0,2026-03-02 08:00,08:30", DATED).occupancy
    assert (block.start_time, block.end_time) == (start * HOUR, (start + 0.5) * HOUR)


def test_another_zone_needs_a_date():
    assert "needs a date, to turn it from UTC" in refusal("edge,start (UTC),end (UTC)\ne0,8:00,9:00", DATED)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "edge;start;end\ne0;01/02/2026 8:00;9:00",
            'row 2, start_time: "01/02/2026" may mean 2026-01-02 or 2026-02-01',
        ),
        ("edge;start;end\ne0;2026-02-30 8:00;never", 'row 2, start_time: "2026-02-30" is not a date'),
        (WORKS + "More,e1,2026-03-20 8:00,9:00", "row 3, start_time: 2026-03-20 is not 2026-03-14"),
        ("edge;date;start;end\ne0;2026-03-14;8:00;9:00\ne1;;8:00;9:00", "row 3, start_time: has no date"),
        ("edge;start;end\ne0;10:30;10:20", "row 2, end_time: is 600 s before start_time"),
        ("edge;start;end;end_offset\ne0;8:00;9:00;1,250", 'row 2, end_offset: "1,250" may mean 1.25 or 1250'),
        ("edge;start;end;end_offset (ft)\ne0;8:00;9:00;12", 'row 2, end_offset: the unit "ft" is not one of'),
        ("edge,start,end,end_offset\ne0,8:00,9:00,12,5", "row 2: has 5 cells for 4 columns"),
        ("edge;start;end\n\ne7;8:00;9:00", 'row 3, edge: unknown edge "e7"'),
        ("edge;start;end;end_ofset\ne0;8:00;9:00;5", 'row 1: unknown column "end_ofset" (did you mean "end_offset"?)'),
        ("edge;start;end;until\ne0;8:00;9:00;9:30", "row 1: two columns give end_time"),
        ("edge;start\ne0;8:00", "row 1: no column for end_time"),
        ("just some text", "no row names the columns"),
        ("\r\n", "the file is empty"),
        (
            TIMETABLE + "R 1,Zürich,,25:00,",
            "row 6, station: R 1 has no route from Тверь to Zürich; a second run needs a name of its own",
        ),
        (OCCUPANCY.replace("Cargo", '"Cargo'), "row 2: a quotation mark is not closed"),
        (TIMETABLE.replace("Besançon", "Besanson"), "row 4, station: there is no station"),
        (TIMETABLE.replace(",90", ",2"), 'row 4, stop: "2" may be seconds or minutes'),
        (TIMETABLE.replace(",90", ",1:30"), 'row 4, stop: "1:30" may be hours or minutes'),
        (TIMETABLE.replace("23:59", "23:50"), "row 3, arrival: R 1 goes back in time"),
        (WORKS.replace("e2", "x9"), "row 2, tracks: there is no track"),
        (TIMETABLE.encode() + b"\xe9", "row 6: the text is damaged"),
        (workbook(A=[HEADER, ["e0", 0, 9, "8:00", "=D2+1"]]), 'sheet "A", row 2, end_time: "=D2+1 (not calculated)"'),
        (workbook(A=[HEADER])[:200], "damaged, password-protected or not a workbook"),
        (b"\xd0\xcf\x11\xe0", "damaged, password-protected or not a workbook"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_is_wrong_or_ambiguous_is_refused_with_row_and_cause(text, message):
    assert refusal(text).startswith(f"t.csv: {message}")


def test_all_rows_are_examined():
    findings = Findings("t.csv")
    examine_spreadsheet(LINE, b"edge,start,end,colour\nx,8:00,9:00\ne0,soon,9:00\ne0,8:00,", findings)
    assert [problem.split(": ")[1] for problem in findings.problems] == ["row 2, edge", "row 3, start_time"]
    assert [warning.split(": ")[1] for warning in findings.warnings] == ["row 1", "row 4, end_time"]
