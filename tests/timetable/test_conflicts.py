import pytest

from stdcm_core import load_sample, sample_names
from stdcm_core.model import PathRange
from stdcm_core.timetable import Works, edits
from stdcm_core.timetable.conflicts import conflicts_of, conflicts_passed, describe, find_conflicts
from stdcm_core.words.clock import parse_clock as at
from stdcm_core.words.places import Places
from tests.timetable.railways import held, railway, train, with_trains

DOWN = train("Down", "A/1 10:00, B/1 10:05")
HEAD_ON = with_trains(railway([2, 2, 1]), DOWN, train("Up", "B/2 10:02, A/2 10:07"), train("Later", "B 12:00, C 12:05"))


def test_a_head_on_meeting_is_one_conflict_on_the_line():
    (conflict,) = find_conflicts(HEAD_ON)
    assert (conflict.trains, conflict.start_time) == (("Down", "Up"), at("10:02"))
    assert conflict.end_time == pytest.approx(held(HEAD_ON, "Down", "AB1")[1], abs=10)
    assert "between A and B" in describe(Places(HEAD_ON), conflict)
    assert (conflicts_of(HEAD_ON, "Up"), conflicts_of(HEAD_ON, "Later")) == ([conflict], [])


def test_times_that_only_touch_do_not_conflict():
    alone = with_trains(railway([1, 1]), DOWN)
    start, end = held(alone, "Down", "AB1")

    def conflicts(since, until):
        return find_conflicts(with_trains(alone, works=(Works("Tamping", ("AB1",), since, until),)))

    assert conflicts(0, start) == conflicts(end, None) == []
    assert [each.trains for each in conflicts(end - 1, None)] == [("Down", "Tamping")]


def test_two_trains_that_meet_twice_have_two_conflicts():
    shuttle = train("Shuttle", "A/1 10:00, B/1 10:05 11:00, A/1 11:05")
    other = train("Other", "B/2 10:02, A/2 10:07 11:02, B/2 11:07")
    assert [each.start_time // 3600 for each in find_conflicts(with_trains(railway([2, 2]), shuttle, other))] == [
        10,
        11,
    ]


def test_a_run_passes_only_the_conflicts_on_its_path_and_near_its_time():
    over, beyond = [PathRange("AB1/east", 0, 6000)], [PathRange("BC1/east", 0, 6000)]
    assert len(conflicts_passed(HEAD_ON, over, at("10:20"), at("10:30"))) == 1
    assert conflicts_passed(HEAD_ON, beyond, at("10:20"), at("10:30")) == []
    assert conflicts_passed(HEAD_ON, over, at("14:00"), at("14:10")) == []


def test_a_train_that_is_moved_or_switched_off_takes_its_conflicts_along():
    assert find_conflicts(edits.move_train(HEAD_ON, "Up", 600)) == []
    off = edits.switch_off(HEAD_ON, edits.blocks_of(HEAD_ON, "Up"))
    assert find_conflicts(off) == []
    assert find_conflicts(edits.switch_on(off, range(len(off.switched_off.occupancy)))) == find_conflicts(HEAD_ON)


def test_a_turnround_stretches_with_either_train_until_the_second_would_leave_too_soon():
    both = with_trains(
        railway([1, 1]), train("In", "A 10:00, B 10:05", next_working="Out"), train("Out", "B 10:30, A 10:35")
    )
    later = edits.move_train(both, "Out", 900)
    assert held(later, "In", "B1")[1] == at("10:45")
    assert max(block.end_time for block in later.occupancy if block.cause == "In") >= at("10:45")
    assert held(edits.move_train(both, "In", 600), "In", "B1")[1] == at("10:30")
    assert find_conflicts(edits.move_train(both, "In", 600)) == []
    assert [each.trains for each in find_conflicts(edits.move_train(both, "In", 3600))] == [("In", "Out")]


@pytest.mark.parametrize("name", sample_names())
def test_no_sample_has_a_conflict(name):
    assert find_conflicts(load_sample(name)) == []
