import pytest

from stdcm_core.model import ScenarioError
from stdcm_core.timetable.conflicts import find_conflicts
from stdcm_core.timetable.rerouting import other_tracks, reroute_train
from tests.timetable.railways import edges_of, railway, scheduled, tracks, train, with_trains

BUSY = with_trains(
    railway([2, 2, 3, 1]),
    train("Local", "A/2 10:00, C/1 10:12 10:30, D 10:35"),
    train("Other", "A 10:10, C/2 10:22 10:40, D 10:45"),
)


def test_the_other_tracks_are_those_of_every_station_on_the_way():
    assert sorted(other_tracks(BUSY, "Local")) == [("A", "1"), ("B", "2"), ("C", "2"), ("C", "3")]
    assert other_tracks(BUSY, "No such train") == []


def test_a_rerouted_train_keeps_its_times_and_its_other_tracks_and_takes_its_blocks_along():
    moved = reroute_train(BUSY, "Local", "C", "3")
    before, after = (scheduled(each, "Local").calls for each in (BUSY, moved))
    assert [(c.arrival, c.departure, c.is_track_chosen) for c in before] == [
        (c.arrival, c.departure, c.is_track_chosen) for c in after
    ]
    assert tracks(moved, "Local") == ["2", "3", "1"]
    assert {
        block.edge
        for block in moved.occupancy
        if block.cause == "Local" and block.kind == "occupied" and block.end_offset > 100
    } >= {"C3/east"}
    assert not [block for block in moved.occupancy if block.cause == "Local" and block.zone.startswith("track C1")]
    assert scheduled(moved, "Other") == scheduled(BUSY, "Other")


def test_a_track_that_is_taken_gives_a_conflict():
    assert [each.trains for each in find_conflicts(reroute_train(BUSY, "Local", "C", "2"))] == [("Local", "Other")]


def test_a_train_can_change_track_where_it_does_not_call():
    assert "B2/east" in edges_of(reroute_train(BUSY, "Local", "B", "2"), "Local")


def test_both_workings_of_a_turnround_change_platform():
    both = with_trains(
        railway([1, 2]), train("In", "A 10:00, B 10:05", next_working="Out"), train("Out", "B 10:30, A 10:35")
    )
    moved = reroute_train(both, "Out", "B", "2")
    assert (edges_of(moved, "In")[-1], edges_of(moved, "Out")[0]) == ("B2/east", "B2/west")
    assert scheduled(moved, "In").next_working == "Out"


def test_a_track_that_is_not_there_is_refused():
    with pytest.raises(ScenarioError, match=r"Local cannot use 9 at C: .*no track"):
        reroute_train(BUSY, "Local", "C", "9")
