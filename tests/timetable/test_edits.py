import pytest
from msgspec.structs import replace

from stdcm_core.explain.solving import solve
from stdcm_core.model import Block, PathRange, ScenarioError, ScheduledRun
from stdcm_core.readers.scenario_json import parse_scenario
from stdcm_core.timetable import edits
from stdcm_core.writers.scenario_json import dump_scenario
from tests.builder import SIMPLE, closed, line, scenario

EDGES = line(1000, 1000)
RUN = ScheduledRun("IC", (PathRange("e0", 0, 1000),), (0, 1000), (0, 100))
BLOCKS = closed(EDGES[0], -10, 100, cause="IC"), closed(EDGES[1], 900, None), closed(EDGES[1], 80, 120, cause="IC")
BUSY = replace(scenario(EDGES, *BLOCKS, window=(0, 600)), scheduled_runs=(RUN,))


def departure(edited):
    return solve(edited, explain=False).slot.departure_time


def test_moving_a_train_moves_its_blocks_its_line_and_the_slot_behind_it():
    moved = edits.move_train(BUSY, "IC", 5)
    assert [(block.start_time, block.end_time) for block in moved.occupancy] == [(-5, 105), (900, None), (85, 125)]
    assert moved.scheduled_runs[0].time == (5, 105)
    assert moved.infrastructure is BUSY.infrastructure
    assert (departure(BUSY), departure(moved)) == pytest.approx((100, 105), abs=0.1)


def test_a_line_goes_with_the_last_block_of_its_train_and_returns_with_the_first():
    partly = edits.switch_off(BUSY, [2])
    assert partly.scheduled_runs == (RUN,)
    wholly = edits.switch_off(partly, edits.blocks_of(partly, "IC"))
    assert (wholly.occupancy, wholly.scheduled_runs, departure(wholly)) == ((BLOCKS[1],), (), 0)
    back = edits.switch_on(wholly, [1])
    assert (back.occupancy, back.scheduled_runs) == ((BLOCKS[1], BLOCKS[0]), (RUN,))
    assert back.switched_off.occupancy == (BLOCKS[2],)


def test_what_is_switched_off_moves_with_its_train_and_outlives_a_download():
    off = edits.move_train(edits.switch_off(BUSY, [0, 2]), "IC", 60)
    back = edits.switch_on(parse_scenario(dump_scenario(off), "a.json"), [0, 1])
    assert set(back.occupancy) == set(edits.move_train(BUSY, "IC", 60).occupancy)
    assert back.scheduled_runs[0].time == (60, 160)


def test_resizing_and_adding_change_the_slot():
    assert departure(edits.change_block(BUSY, 0, end_time=200)) == pytest.approx(200, abs=0.1)
    assert departure(edits.add_blocks(BUSY, [closed(EDGES[0], 90, 300)])) == pytest.approx(300, abs=0.1)


@pytest.mark.parametrize(
    ("fields", "message"),
    [({"end_time": -10}, "end later"), ({"end_offset": -1}, "further along"), ({"edge": "e9"}, "no track called “e9”")],
)
def test_an_impossible_block_is_refused(fields, message):
    with pytest.raises(ScenarioError, match=message):
        edits.change_block(BUSY, 0, **fields)


def test_tail_blocks_take_the_length_of_a_new_train():
    tail = Block("e0", 1000, 1100, 0, 60, "IC", "tail")
    edited = edits.with_train(
        edits.switch_off(scenario(EDGES, tail, tail, BLOCKS[0]), [0]), replace(SIMPLE, length=700)
    )
    assert [block.end_offset for block in (*edited.switched_off.occupancy, *edited.occupancy)] == [1700, 1700, 1000]
