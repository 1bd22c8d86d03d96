import pytest

from stdcm_core.model import Block
from stdcm_ui.features.whatif.dragging import Drag, finish_drag
from stdcm_ui.features.whatif.traffic_tab import TrafficTab
from stdcm_ui.state.tab import State
from tests.builder import closed, line, scenario

EDGES = line(1000, 1000, 1000)


def after_drag(block, left=0, right=0, top=0, bottom=0):
    state = State(scenario(EDGES, block))
    finish_drag(state, Drag("block", 0, left, right, top, bottom, block=0))
    return state.scenario.occupancy[0]


def test_a_block_dragged_off_its_edge_moves_to_the_one_under_it():
    block = closed(EDGES[0], 900, None, (200, 600))
    assert after_drag(block, 60, 60, 500, 500) == Block("e0", 700, 1100, 960, None)
    assert after_drag(block, top=2000, bottom=2000) == Block("e2", 200, 600, 900, None)


def test_a_block_that_reaches_beyond_its_edge_keeps_that_edge():
    approach = closed(EDGES[1], 900, 999, (-800, 0))
    assert after_drag(approach, top=-100, bottom=-100) == Block("e1", -900, -100, 900, 999)


def test_a_side_that_the_chart_cuts_off_is_resized_from_where_it_is_drawn():
    assert after_drag(closed(EDGES[0], 900, 999, (-5000, 1000)), top=300) == Block("e0", 300, 1000, 900, 999)


def test_a_block_cannot_be_turned_inside_out():
    with pytest.raises(ValueError, match="end later"):
        after_drag(closed(EDGES[0], 900, 999), right=-200)


def test_new_works_close_each_edge_under_them():
    state = State(scenario(EDGES, closed(EDGES[2], 900, 999, cause="New works 1")))
    finish_drag(state, Drag("add", 0, 10, 70, 500, 1200))
    assert state.scenario.occupancy[1:] == (
        Block("e0", 500, 1000, 10, 70, "New works 2", "works"),
        Block("e1", 0, 200, 10, 70, "New works 2", "works"),
    )
    assert state.blocks == (1, 2)
    with pytest.raises(ValueError, match="no track there"):
        finish_drag(state, Drag("add", 0, 10, 70, 3100, 3500))


def test_a_click_on_an_outdated_list_switches_nothing_off():
    state = State(scenario(EDGES, *(closed(track, 900, 999) for track in EDGES)))
    tab = TrafficTab(state)
    tab.set_shown(True)
    tab.on_switch("1 0")
    with pytest.raises(ValueError, match="not made"):
        tab.on_switch("1 1")
    assert [block.edge for block in state.scenario.occupancy] == ["e1", "e2"]
