"""`stdcm import`."""

import json
from pathlib import Path

import pytest

from stdcm_core.readers.scenario_json import load_scenario
from stdcm_ui.cli import main
from tests.readers.osrd.own_files import TEN, infra, request, schedule, stock, works

BASE = "import --infra infra.json --rolling-stock unit.json -o out.json"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    documents = {
        "infra": infra(),
        "unit": stock(),
        "slow": stock("slow", max_speed=15),
        "timetable": [schedule(), schedule("T2", "11:00:00", rolling_stock_name="Z 2")],
        "works": works("15:00:00", "16:00:00"),
        "request": request(maximum_departure_delay=3_600_000),
    }
    for name, document in documents.items():
        Path(f"{name}.json").write_text(json.dumps(document), encoding="utf-16" if name == "works" else "utf-8-sig")


def run(arguments, *more):
    return main([*f"{BASE} {arguments}".split(), *more])


def test_the_files_become_a_scenario_that_solves(capsys):
    assert (
        run("--timetable timetable.json --works works.json --request request.json", "--rolling-stock", "Z 2=slow.json")
        == 0
    )
    assert "Weston to Easton, leaving between 10:00 and 11:00 on 2026-03-14 (UTC)" in capsys.readouterr().out
    scenario = load_scenario("out.json")
    assert scenario.rolling_stock.name == "unit"
    assert {block.cause for block in scenario.occupancy} == {"T1", "T2", "Works W7 (M)"}
    assert [run.time[-1] - run.time[0] for run in scenario.scheduled_runs] == [460, 830]
    assert main(["solve", "out.json", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["departure_time"] > TEN + 60


def test_a_train_that_cannot_be_placed_is_listed_and_nothing_is_written_unless_it_is_skipped(capsys):
    assert run("--timetable timetable.json --request request.json") == 2
    assert 'T2: no rolling stock is called "Z 2"' in capsys.readouterr().err
    assert not Path("out.json").exists()
    assert run("--timetable timetable.json --request request.json --skip-unplaced") == 0
    assert "note: T2 was skipped" in capsys.readouterr().err


def test_a_spreadsheets_train_meets_the_new_one_through_the_imported_zones():
    Path("trains.csv").write_text("Train;Station;Arrival;Departure\nRB 1;Easton;;10:00\nRB 1;Weston;10:10;\n")
    assert run("--timetable trains.csv --from Weston --to Easton --depart 10:00-11:00") == 0
    assert {"endW->W2000", "E4000->endE"} <= {block.edge for block in load_scenario("out.json").occupancy}


@pytest.mark.parametrize(("day", "warns"), [("2026-03-14", False), ("2026-04-14", True)])
def test_a_spreadsheet_of_another_day_gets_a_warning(day, warns, capsys):
    Path("trains.csv").write_text(f"Train;Station;Departure\nRB 1;Easton;{day} 10:00\nRB 1;Weston;\n")
    assert run("--timetable trains.csv --request request.json") == 0
    assert ("check the dates" in capsys.readouterr().err) == warns


def test_a_txt_file_is_a_table_or_json_by_its_content():
    Path("excel.txt").write_text("Train\tStation\tDeparture\nRB 1\tEaston\t10:00\nRB 1\tWeston\t\n", encoding="utf-16")
    Path("notepad.txt").write_text(json.dumps([schedule()]), encoding="utf-16")
    assert run("--timetable excel.txt --timetable notepad.txt --request request.json") == 0
    assert {run.name for run in load_scenario("out.json").scheduled_runs} == {"T1", "RB 1"}


@pytest.mark.parametrize("timetable", ["trains.json", "trains.csv"])
def test_the_new_train_waits_at_its_stop_for_a_meet_whatever_file_the_other_is_from(timetable, capsys):
    Path("trains.json").write_text(json.dumps([schedule("RB 1", "10:02:00", ("EAS", "WES"))]))
    Path("trains.csv").write_text("Train;Station;Departure\nRB 1;Easton;10:02\nRB 1;Weston;\n")
    assert run(f"--timetable {timetable} --from Weston --via Middle=1 --to Easton --depart 09:58") == 0
    assert main(["solve", "out.json", "--json"]) == 0
    result = json.loads(capsys.readouterr().out.splitlines()[-1])
    run_of = result["envelope"]
    assert {at for at, speed in zip(run_of["position"], run_of["speed"], strict=True) if speed == 0} == {
        0,
        6000,
        12_000,
    }
    assert result["run_time"] < 900


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "give --request FILE, or else --from, --to and --depart"),
        ("--request request.json --from Weston", "not both"),
        ("--request works.json", "works.json: this is an OSRD work schedule, where the request was expected"),
        ("--request absent.json", "absent.json: cannot be read"),
        ("--request request.json -o unit.json", "unit.json: is one of the input files"),
    ],
)
def test_a_mistake_gets_one_line(arguments, message, capsys):
    assert run(arguments) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_a_spreadsheet_gives_the_date_but_no_time_zone(capsys):
    Path("trains.csv").write_text("Train;Station;Departure\nRB 1;Easton;2026-03-14 10:00\nRB 1;Weston;\n")
    assert run("--timetable trains.csv --from Weston --to Easton --depart 10:00") == 0
    assert "leaving at 10:00 on 2026-03-14; " in capsys.readouterr().out


def test_a_scenario_is_not_taken_for_an_osrd_file(capsys):
    Path("mine.json").write_text('{"format": 1, "request": {}}')
    assert run("--request mine.json") == 2
    assert "mine.json: this is a scenario, where an OSRD request was expected" in capsys.readouterr().err
