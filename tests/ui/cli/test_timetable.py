import json

import pytest

from stdcm_core import dump_scenario, load_sample
from stdcm_core.model import Location, Via
from stdcm_core.timetable import edits
from stdcm_core.writers.scenario_json import flattened
from stdcm_ui import cli
from tests.builder import edge, line, scenario
from tests.timetable.railways import railway, train, with_trains

HEAD_ON = with_trains(railway([2, 2]), train("Down", "A 10:00, B/2 10:05"), train("Up", "B 10:02, A 10:07"))


@pytest.fixture
def stdcm(capsys, tmp_path):
    def run(command, subject, *flags):
        (tmp_path / "a.json").write_bytes(dump_scenario(subject))
        return cli.main([command, str(tmp_path / "a.json"), *flags]), *capsys.readouterr()

    return run


def test_the_timetable_gives_calls_runs_and_conflicts(stdcm):
    code, out, _ = stdcm("timetable", HEAD_ON, "--json")
    answer = json.loads(out)
    first, last = answer["trains"][0]["calls"]
    assert (code, first["departure"], last["arrival"], last["track"]) == (1, 36_000, 36_300, "2")
    assert ("arrival" in first, "departure" in last) == (False, False)
    assert answer["trains"][0]["path"][-1] == {"edge": "B2/east", "start_offset": 0, "end_offset": 500}
    assert [(each["trains"], each["start_time"]) for each in answer["conflicts"]] == [(["Down", "Up"], 36_120)]


def test_the_text_ends_with_the_conflicts_and_check_warns_of_them(stdcm):
    conflict, total = stdcm("timetable", HEAD_ON)[1].splitlines()[-2:]
    assert (conflict.startswith("Conflict: Down and Up"), total) == (True, "2 trains, 1 conflict.")
    code, out, _ = stdcm("check", HEAD_ON)
    assert (code, "warning: conflict: Down and Up" in out) == (0, True)
    assert stdcm("timetable", edits.move_train(HEAD_ON, "Up", 900))[0] == 0


def test_trains_that_are_only_blocks_are_not_said_to_be_free_of_conflicts(stdcm):
    assert "not checked for conflicts: Down and Up" in stdcm("timetable", flattened(HEAD_ON))[1]


def test_the_flat_form_has_every_block_and_no_train(stdcm):
    region = load_sample("region")
    flat = json.loads(stdcm("blocks", region)[1])
    assert len(flat["occupancy"]) == len(region.occupancy)
    assert not {"timetable", "scheduled_trains"} & flat.keys()


TWO_WAY = [edge("east", "a", "b", 3000), edge("west", "b", "a", 3000)]


@pytest.mark.parametrize(
    ("edges", "origin", "destination"),
    [
        (line(3000, 3000), ("e0", 3000), ("e1", 0)),
        (line(3000, 3000), ("e1", 0), ("e0", 3000)),
        (line(3000), ("e0", 100), ("e0", 100.0001)),
        (TWO_WAY, ("east", 1000), ("west", 2000)),
        ([edge("one", "a", "b", 900), edge("two", "a", "b", 900)], ("one", 0), ("two", 0)),
    ],
)
def test_an_origin_that_is_the_destination_is_refused_however_it_is_written(stdcm, edges, origin, destination):
    code, _, err = stdcm("solve", scenario(edges, origins=(Location(*origin),), destinations=(Location(*destination),)))
    assert (code, "the same point as an origin" in err) == (2, True)


def test_a_round_trip_may_end_where_it_began(stdcm):
    there_and_back = scenario(TWO_WAY, via=(Via((Location("east", 3000),), 60, reverse=True),))
    assert stdcm("solve", there_and_back)[0] == 0
