import re
from pathlib import Path

from pytest import approx

from stdcm_core import solve
from stdcm_core.readers.import_options import ImportOptions
from stdcm_core.readers.line import import_line
from stdcm_core.readers.scenario_json import parse_scenario
from stdcm_core.readers.spreadsheets import with_spreadsheets

DOCS = Path(__file__).parents[2] / "docs"


def examples(page, language):
    text = (DOCS / page).read_text(encoding="utf-8")
    return [block.encode() for block in re.findall(f"```{language}\n(.*?)```", text, re.DOTALL)]


SCENARIO, SCENARIO_WITH_NAMES = examples("formats.md", "json")
STATIONS, GRID, LIST = (("example.csv", table) for table in examples("tables.md", "csv"))


def test_the_scenario_and_the_spreadsheet_work_together():
    scenario = parse_scenario(SCENARIO, "example")
    assert solve(scenario).slot.linear.leaves(9000) == approx(10.25 * 3600, abs=0.1)
    (run,) = with_spreadsheets(scenario, [LIST]).scheduled_runs
    assert (run.name, run.time[0], run.time[-1]) == ("R 12", approx(35_700), approx(36_720, abs=1))


def test_the_scenario_with_names_has_a_slot():
    assert solve(parse_scenario(SCENARIO_WITH_NAMES, "example")).slot


def test_the_list_of_stations_and_the_grid_work_together():
    scenario = import_line([STATIONS], [GRID], ImportOptions(origin="Aston", destination="Corby", depart="10:00"))
    assert [train.name for train in scenario.scheduled_trains] == ["R 12", "R 14"]
