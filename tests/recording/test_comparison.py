from stdcm_core.engine.astar import search
from stdcm_core.events import DepartureShifted
from stdcm_core.recording.comparison import Parting, parting
from stdcm_core.timetable import edits
from tests.builder import closed, line, scenario

EDGES = line(1000, 1000, 1000)
ELSEWHERE = closed(EDGES[0], -900, -800)
FREE = scenario(EDGES, ELSEWHERE, window=(0, 600))
HELD = edits.add_blocks(FREE, [closed(EDGES[2], -50, 300)])


def steps(case):
    return list(search(case))


def test_searches_part_where_one_has_to_shift_its_departure():
    held = steps(HELD)
    shift = next(step for step, event in enumerate(held) if isinstance(event, DepartureShifted))
    assert parting(steps(FREE), held) == Parting(decision=shift, figures=shift - 1)


def test_the_same_decisions_can_have_other_figures():
    found = parting(steps(HELD), steps(edits.change_block(HELD, 1, end_time=320)))
    assert found == Parting(decision=None, figures=parting(steps(FREE), steps(HELD)).figures)


def test_renumbered_blocks_are_no_difference():
    before, after = steps(HELD), steps(edits.switch_off(HELD, [0]))
    assert before != after
    assert parting(before, after) == Parting(None, None)
