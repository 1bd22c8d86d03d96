from stdcm_core.readers.samples import load_sample
from stdcm_core.timetable.edits import with_request
from stdcm_ui.serving.links import state_at
from stdcm_ui.state.reloading import MOST_CLOSED, VERSION, Shelf
from stdcm_ui.state.tab import State

SHIFT = load_sample("shift")


def edited():
    state = State(SHIFT, "shift")
    state.change("Leave later", with_request(SHIFT, earliest_departure=36_420))
    return state


def closed(shelf, state, replaces=""):
    shelf.add(state, replaces)
    shelf.close(state)
    return state.key


def test_a_tab_outlives_its_session_and_its_key_carries_the_version():
    shelf, state = Shelf(), edited()
    state.seek(3)
    state.show_view("plan")
    key = closed(shelf, state)
    again = state_at({"tab": key}, None, None, shelf)
    assert key.startswith(f"{VERSION}.")
    assert (again.scenario, again.cursor, again.is_edited, again.messages) == (state.scenario, 3, True, ())


def test_another_sample_typed_into_the_address_opens_over_the_edits():
    shelf, state = Shelf(), edited()
    again = state_at({"tab": closed(shelf, state), "sample": "braking"}, None, None, shelf)
    assert again.sample == "braking"
    again.undo()
    assert again.scenario is state.scenario


def test_unsaved_edits_outlast_other_closed_tabs_and_many_reloads():
    shelf = Shelf()
    precious, plain, reloaded = closed(shelf, edited()), closed(shelf, State(SHIFT)), ""
    for _ in range(MOST_CLOSED):
        closed(shelf, State(SHIFT))
    for _ in range(MOST_CLOSED + 1):
        reloaded = closed(shelf, edited(), replaces=reloaded)
    assert [bool(shelf.find(key)) for key in (precious, plain, reloaded)] == [True, False, True]


def test_only_the_last_edit_of_each_scenario_counts_as_unsaved():
    state = edited()
    state.change("Later still", with_request(state.scenario, earliest_departure=36_480))
    last = state.scenario
    state.open(load_sample("braking"), sample="braking")
    assert [version.scenario for version in state.unsaved] == [last]
    state.mark_saved(last)
    assert not state.unsaved
    state.undo()
    assert (state.first.sample, state.is_edited) == ("shift", True)
    state.undo()
    assert len(state.unsaved) == 1
    state.undo()
    assert not state.unsaved
