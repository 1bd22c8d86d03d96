"""What could be misread in silence is read rightly, or named. CSV files and workbooks follow one rule."""

from datetime import date, datetime, time

import pytest
from msgspec.structs import replace

from stdcm_core.timetable.edits import with_request
from stdcm_core.validation import limits
from tests.readers.spreadsheets.sheets import LINE, OCCUPANCY, ods, read, refusal, warned, workbook

HOUR = 3600
DATED = replace(LINE, date="2026-03-14", time_zone="Europe/Paris")


def leaving(first, last, scenario=LINE):
    return with_request(scenario, earliest_departure=first * HOUR, latest_departure=last * HOUR)


def hours(scenario):
    return [(each.start_time / HOUR, each.end_time / HOUR) for each in scenario.scheduled_works or scenario.occupancy]


def in_every_form(*rows):
    text = "\n".join(";".join("" if cell is None else str(cell) for cell in row) for row in rows)
    return [text, workbook(A=rows), ods(*rows)]


@pytest.mark.parametrize(
    ("window", "period", "taken", "doubt"),
    [
        ((23.5, 28), "00:00;04:00", (24, 28), "W is taken for the day after"),
        ((23, 23.5), "00:30;04:00", (24.5, 28), "W is taken for the day after"),
        ((0.5, 2), "22:00;05:00", (-2, 5), "W is taken for the day before"),
        ((25, 26), "00:30;04:00", (24.5, 28), "W is taken for the day after"),
        ((0, 24), "01:00;02:00", (1, 2), "W is taken for one day only"),
        ((0.5, 2), "24:30;26:00", (24.5, 26), "W is taken for one day only"),
        ((23.5, 28), "24:00;28:00", (24, 28), ""),
        ((10, 11), "09:00;12:00", (9, 12), ""),
        ((10, 11), "02:00;04:00", (2, 4), "11:00; the nearest is from 02:00 to 04:00"),
    ],
)
def test_undated_traffic_is_taken_for_the_night_of_the_request(window, period, taken, doubt):
    scenario, warnings = warned(f"name;track;start;end\nW;e0;{period}", leaving(*window))
    assert hours(scenario) == [taken]
    assert doubt in warnings if doubt else not warnings


def test_each_train_finds_its_own_side_of_midnight():
    text = "Station,N1,N2,Day\nZürich,23:45,00:02,12:00\nBesançon,00:05,00:22,12:20"
    scenario, warnings = warned(text, leaving(23.8, 28))
    assert [run.time[0] for run in scenario.scheduled_runs] == [85_500, 86_520, 43_200]
    assert "N2 is taken for the day after" in warnings


def test_dated_traffic_stays_on_its_day():
    scenario, warnings = warned("edge;start;end\ne0;2026-03-14 00:00;04:00", leaving(23.5, 28, DATED))
    assert hours(scenario) == [(0, 4)]
    assert "check the dates" in warnings


@pytest.mark.parametrize(
    "content",
    [
        *in_every_form(["name", "tracks", "start", "end"], ["W", "e0", date(2026, 3, 13), date(2026, 3, 14)]),
        "Works;Track;From;To\nW;e0;13 March;14 March",
        "Travaux;Voie;Date de début;Date de fin\nW;e0;13/03/2026;14/03/2026",
        "name;tracks;start;end\nW;e0;46094;46095",
    ],
    ids=["csv", "xlsx", "ods", "no year", "columns of dates", "serials"],
)
def test_works_by_the_day_include_their_last_day(content):
    scenario, warnings = warned(content, DATED)
    assert hours(scenario) == [(-24, 24)]
    assert "all of that day is included" in warnings


def test_works_from_midnight_to_midnight_are_taken_at_their_word_and_queried():
    book = workbook(A=[["name", "tracks", "start", "end"], ["W", "e0", datetime(2026, 3, 13), datetime(2026, 3, 14)]])
    scenario, warnings = warned(book, DATED)
    assert hours(scenario) == [(-24, 0)]
    assert "ends as that day begins" in warnings


def test_a_dated_train_that_arrives_at_midnight(monkeypatch):
    calls = ["R", "Zürich", datetime(2026, 3, 14, 23, 50)], ["R", "Тверь", datetime(2026, 3, 15)]
    for many_cells in (1000, 0):
        monkeypatch.setattr("stdcm_core.readers.spreadsheets.workbook._MANY_CELLS", many_cells)
        for content in in_every_form(["Train", "Station", "Time"], *calls):
            assert read(content, DATED).scheduled_trains[0].calls[-1].arrival == pytest.approx(24 * HOUR, abs=1)


def with_stop(title, stop):
    header = ["Train", "Station", "Arrival", "Departure", title]
    first, last = ["R", "Zürich", None, time(10), None], ["R", "Тверь", None, None, None]
    return in_every_form(header, first, ["R", "Łódź", time(10, 5), None, stop], last)


@pytest.mark.parametrize(
    ("title", "stop", "seconds"),
    [
        ("Stop (mm:ss)", time(1, 30), 90),
        ("Stop", time(0, 1, 30), 90),
        ("Dwell hh:mm", time(1, 30), 5400),
        ("Stop", "1½", 90),
    ],
)
def test_a_stop_is_read_by_its_header(title, stop, seconds):
    for content in with_stop(title, stop):
        call = read(content).scheduled_trains[0].calls[1]
        assert call.departure - call.arrival == pytest.approx(seconds, abs=1)


def test_a_stop_that_may_be_hours_or_minutes_is_named():
    assert all("may be hours or minutes" in refusal(content) for content in with_stop("Stop", time(1, 30)))
    assert all("if 30 s is meant" in warned(content)[1] for content in with_stop("Stop", time(0, 30)))


@pytest.mark.parametrize(("start", "end"), [(100000, 103000), (600, 630), (1000, 1030)])
def test_numbers_that_meet_the_request_only_as_clock_times_are_not_taken_for_seconds(start, end):
    for content in in_every_form(["edge", "start", "end"], ["e0", start, end]):
        assert f'"{start}" may be seconds, or mean 10:00' in refusal(content, leaving(10, 11))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("start;end", "36000;37800"),
        ("start (min);end (min)", "600;630"),
        ("start (h);end (h)", "10;10,5"),
        ("start (hhmmss);end (hhmmss)", "100000;103000"),
        ("start (hhmm);end (hhmm)", "1000;1030"),
    ],
)
def test_numbers_with_one_reading(header, cells):
    assert hours(read(f"edge;{header}\ne0;{cells}", leaving(10, 11))) == [(10, 10.5)]


def test_a_request_across_the_change_of_the_clocks_is_queried():
    night = leaving(1, 2, replace(DATED, date="2026-10-25"))
    assert "the clocks change near 02:00" in warned("edge;start;end\ne0;2026-10-25 02:30;never", night)[1]


def test_works_between_two_stations():
    for text in (
        "Works,From,To,Start,End\nW,Besançon,Zürich,9:00,10:00",
        "name,section,from,to\nW,Zürich - Besançon,9:00,10:00",
    ):
        assert {block.edge for block in read(text).occupancy if block.kind == "works"} == {"e0", "e1"}


@pytest.mark.parametrize(
    ("limit", "message"),
    [("MAX_SHEET_ROWS", "2 rows"), ("MAX_SHEET_CELLS", "2 cells"), ("MAX_SHEET_COLUMNS", "2 columns")],
)
def test_limits_hold_for_every_form(limit, message, monkeypatch):
    monkeypatch.setattr(limits, limit, 2)
    for content in in_every_form(*[["1"] * 120] * 3):
        assert f"more than the limit of {message}" in refusal(content)


def test_a_small_workbook_that_unfolds_is_refused(monkeypatch):
    cell = '<table:table-cell table:number-columns-repeated="4000" office:value-type="float" office:value="1"/>'
    repeated = f'<table:table-row table:number-rows-repeated="400000">{cell}</table:table-row>'
    assert "more than the limit of" in refusal(ods(more=repeated))
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    assert "unpacks to more than the limit" in refusal(workbook(A=[OCCUPANCY.split(",")]))


def test_works_whose_times_may_be_days_and_months_are_queried():
    _, warnings = warned("works;tracks;start;end\nTamping;e1;13.03;14.03")
    assert "13.03 to 14.03 is taken for times of day" in warnings
    assert "times of day" not in warned("works;tracks;start;end\nTamping;e1;13.15;14.30")[1]
