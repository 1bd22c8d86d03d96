"""A line from a list is a railway on which trains cross, overtake and turn back."""

import numpy as np
import pytest

from stdcm_core import solve
from stdcm_core.readers.import_options import MissingRequest, UnplacedTrains
from stdcm_core.timetable.conflicts import find_conflicts
from tests.readers.line.lists import imported, notes

SINGLE = "Station,km,Loop / A,0,yes / B,10,{} / C,20,yes"
DOUBLE = "Station,km,Loop,Double / A,0,no,yes / B,10,{},yes / C,20,no,yes"
JUNCTION = "Line,Station,km,Double / 1,A,0,yes / 1,B,10,yes / 1,C,20, / 2,B,0,no / 2,X,8,"
DOWN = ",,R 1 / A,d,8:00 / B,a,8:08 / ,d,8:12 / C,a,8:20"
UP = ",,R 2 / C,d,8:01 / B,a,8:09 / ,d,8:11 / A,a,8:19"


def pairs(scenario):
    return {frozenset(conflict.trains) for conflict in find_conflicts(scenario)}


def edges_of(scenario, index=0):
    return [part.edge for part in scenario.scheduled_runs[index].path]


def test_trains_cross_at_a_loop_and_nowhere_else_on_single_track():
    assert not pairs(imported(SINGLE.format("yes"), DOWN, UP))
    assert pairs(imported(SINGLE.format("no"), DOWN, UP)) == {frozenset(("R 1", "R 2"))}


@pytest.mark.parametrize("minutes", range(0, 12, 2))
def test_trains_pass_each_other_anywhere_on_double_track(minutes):
    up = f",,R 2 / C,d,8:{minutes:02} / B,a,8:{minutes + 8:02} / ,d,8:{minutes + 12} / A,a,8:{minutes + 20}"
    scenario = imported(DOUBLE.format("no"), DOWN, up)
    assert not pairs(scenario)
    assert edges_of(scenario, 0) == ["A/1 down", "A > B", "B/1 down", "B > C", "C/1 down"]
    assert edges_of(scenario, 1) == ["C/2 up", "C > B", "B/2 up", "B > A", "A/2 up"]


@pytest.mark.parametrize(("loop", "conflicts"), [("yes", 0), ("no", 1)])
def test_overtaking_on_double_track_needs_a_loop(loop, conflicts):
    grid = ",,Slow,Fast / A,d,8:00,8:06 / B,a,8:08,| / ,d,8:20,| / C,a,8:28,8:20"
    assert len(pairs(imported(DOUBLE.format(loop), grid))) == conflicts


@pytest.mark.parametrize("line", [SINGLE.format("no"), DOUBLE.format("no")])
def test_a_train_turns_back(line):
    scenario = imported(line, "Train,Station,Arr,Dep / R,A,,8:00 / R,B,8:08,8:15 / R,A,8:23,")
    assert [edge for edge in edges_of(scenario) if ">" in edge] == ["A > B", "B > A"]


def test_the_new_train_waits_in_a_loop_for_one_that_comes_the_other_way():
    scenario = imported(SINGLE.format("yes"), ",R 2 / C,8:08 / B,8:16 / A,8:24", depart="08:00")
    run = solve(scenario).slot.envelope
    assert 9200 < np.interp(8 * 3600 + 14 * 60, run.time, run.position) <= 10_031
    run = solve(imported(SINGLE.format("no"), ",R 2 / C,8:08 / B,8:16 / A,8:24", depart="08:00")).slot.envelope
    assert np.interp(8 * 3600 + 23 * 60, run.time, run.position) <= 31


def test_the_timetable_tells_which_way_a_branch_faces():
    from_c = "Train,From,Dep,To / R,C,6:00,X"
    assert not imported(JUNCTION, from_c, origin="C", destination="X").request.via
    scenario = imported(JUNCTION, from_c, origin="A", destination="X")
    assert "has to reverse at B" in notes(scenario)
    assert [part.edge for part in solve(scenario).slot.path if ">" in part.edge] == ["A > B", "B > X"]


def test_a_train_from_a_branch_crosses_the_main_line():
    trains = "Train,Station,Time / M,C,8:00 / M,B,8:08 / M,A,8:16 / R,A,8:00 / R,B,8:08 / R,X,8:16"
    assert pairs(imported(JUNCTION, trains))
    assert not pairs(imported(JUNCTION, trains.replace("R,X", "R,C")))


def test_works_on_a_branch_leave_the_main_line_open():
    scenario = imported(JUNCTION, "Works,From,To,Start,End / W,B,X,7:00,12:00")
    assert solve(scenario).slot.departure_time == 8 * 3600
    assert solve(imported(JUNCTION, "Works,From,To,Start,End / W,B,C,7:00,8:30")).slot.departure_time > 8.3 * 3600


def test_a_track_of_the_timetable_is_kept_where_the_train_can_use_it():
    trains = "Train,Station,Arr,Dep,Platform / R,A,,8:00, / R,B,8:08,8:09,{} / R,C,8:17,,"
    assert "B/3 down" in edges_of(imported(DOUBLE.format("yes"), trains.format(3)))
    for track in (2, 9):
        scenario = imported(DOUBLE.format("yes"), trains.format(track))
        assert "B/1 down" in edges_of(scenario)
        assert f"{track} at B" in notes(scenario)


def test_the_request_is_typed():
    scenario = imported(SINGLE.format("yes"), via=("b=2",), train="Heavy freight, 1,600 t, 500m, 80 km/h")
    train = scenario.rolling_stock
    assert (train.mass, train.length, train.max_speed) == (1_600_000, 500, pytest.approx(80 / 3.6))
    assert (scenario.name, scenario.request.via[0].stop) == ("A to C", 120)
    with pytest.raises(MissingRequest) as caught:
        imported(SINGLE.format("yes"), origin=None)
    assert caught.value.stations == ("A", "B", "C")


def test_a_train_that_cannot_be_placed_is_named():
    apart = "Line,Station,km / 1,A,0 / 1,C,9 / 2,X,0 / 2,Y,9"
    trains = "Train,From,Dep,To / Lost,A,8:00,Y / R,A,8:10,C"
    with pytest.raises(UnplacedTrains, match=r"Lost: t0\.csv: Lost has no route"):
        imported(apart, trains)
    assert "Lost was skipped" in notes(imported(apart, trains, skip_unplaced=True))
