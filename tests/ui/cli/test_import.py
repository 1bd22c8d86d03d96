"""`stdcm template`, and `stdcm import` from tables."""

from pathlib import Path

import pytest

from stdcm_core import load_sample, load_scenario
from stdcm_ui.cli import main
from stdcm_ui.cli.terminal import Stages

REQUEST = "--from Harbury --to Penhill --depart 07:40-07:45 -o mine.json"
IMPORT = f"import --line line.csv --timetable down.csv --timetable up.csv {REQUEST}"


@pytest.fixture(autouse=True)
def _templates(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["template"]) == 0
    capsys.readouterr()


def test_the_templates_make_the_sample_whose_train_waits_in_a_loop(capsys, monkeypatch):
    stages = []
    monkeypatch.setattr(Stages, "report", lambda _, stage, *counts: stages.append(stage))
    assert main([*IMPORT.split(), "--rolling-stock", "light freight"]) == 0
    assert {"Reading the stations", "Reading up.csv", "Placing trains", "Writing the scenario"} <= set(stages)
    assert "note: Signals are assumed" in capsys.readouterr().err
    mine, sample = load_scenario("mine.json"), load_sample("valley")
    assert (mine.infrastructure, mine.scheduled_trains) == (sample.infrastructure, sample.scheduled_trains)
    assert main(["timetable", "mine.json"]) == main(["solve", "mine.json"]) == 0
    waits = [row.split()[0] for row in capsys.readouterr().out.splitlines() if row.endswith("waits for R 204")]
    assert waits in (["Marsden"], ["Northope"])


def test_a_timetable_uses_a_train_by_the_name_that_it_is_given():
    Path("extra.csv").write_text("Train,From,Dep,To,Stock\nF 1,Kelby,12:00,Marsden,Stone")
    more = ["--timetable", "extra.csv", "--rolling-stock", "regional", "--rolling-stock", "Stone=heavy freight, 300 m"]
    assert main([*IMPORT.split(), *more]) == 0
    assert load_scenario("mine.json").scheduled_trains[-1].length == 300


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("template", "line.csv: already exists"),
        ("import -o mine.json", "give the track"),
        ("import --line line.csv -o mine.json", "give --from, --to and --depart; the stations are Harbury, Kelby"),
        (f"import --line line.csv --infra a.json {REQUEST}", "--line and --infra both give the track"),
        (f"import --line line.csv up.csv {REQUEST}", "say what this file is"),
        (f"import --line up.csv {REQUEST}", "up.csv: no row names the columns; expected station, km"),
        (f"{IMPORT} --rolling-stock tram", 'there is no train "tram"; the presets are'),
        (f"{IMPORT} --rolling-stock tram.json", "tram.json: cannot be read"),
        (f"{IMPORT} -o up.csv", "up.csv: is one of the input files"),
        (f"import --line line.csv {REQUEST} -o up.csv", "up.csv: is another kind of file, and would be lost"),
    ],
)
def test_a_mistake_gets_one_line(command, message, capsys):
    assert main(command.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
