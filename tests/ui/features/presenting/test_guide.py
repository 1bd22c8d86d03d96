from queue import Queue

from stdcm_core.readers.samples import load_sample
from stdcm_core.timetable import edits
from stdcm_ui.features.presenting.guide import Guide
from stdcm_ui.state.jobs import Jobs
from stdcm_ui.state.navigation import Navigator
from stdcm_ui.state.tab import State


def touring(sample):
    guide = Guide(State(load_sample("braking")))
    guide.start(sample)
    return guide, guide.state


def test_the_request_is_shown_while_the_other_stops_are_prepared():
    state, page = State(load_sample("no_slot")), Queue()
    state.jobs = Jobs(page.put, state.tell)
    guide = Guide(state)
    guide.start()
    page.get(timeout=30)()
    assert (guide.stop.title, guide.is_planned) == ("The request", False)
    page.get(timeout=30)()
    assert (guide.stop.title, guide.stops[-1].title) == ("The request", "The slot")


def test_the_remedy_is_an_edit_which_going_back_undoes():
    guide, state = touring("no_slot")
    guide.go_to(99)
    assert state.trace.slot
    assert state.undo_stack[-1].label == guide.stop.remedy.action
    guide.go_to(guide.index - 1)
    assert guide.stop.title == "The remedy"
    assert (state.scenario, state.sample, state.trace.slot) == (load_sample("no_slot"), "no_slot", None)


def test_a_tour_waits_while_its_stop_is_looked_at_in_the_debugger():
    guide, state = touring("shift")
    guide.go_to(2)
    step, framing = state.cursor, state.framing
    state.show_view("debug")
    assert (state.cursor, state.framing) == (step, None)
    state.show_view("plan")
    assert (guide.index, state.framing) == (2, framing)


def test_escape_ends_a_tour_at_the_answer():
    guide, state = touring("shift")
    Navigator(state).escape()
    assert (guide.stop, state.view, state.framing, state.cursor) == (None, "plan", None, len(state.trace) - 1)


def test_a_tour_ends_with_a_step_or_an_edit_of_the_users_own():
    guide, state = touring("shift")
    state.seek(3)
    assert guide.stop is None
    guide.start()
    assert guide.stop
    state.change("Leave later", edits.with_request(state.scenario, earliest_departure=36_060))
    assert guide.stop is None
