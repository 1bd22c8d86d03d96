import gc

import pytest

from stdcm_core.readers.samples import load_sample
from stdcm_ui.frame.view import View
from stdcm_ui.serving.assembly import build_page
from stdcm_ui.state.tab import State


def views_of(state):
    return [each for each in gc.get_objects() if isinstance(each, View) and getattr(each, "state", None) is state]


def refreshed_by_a_step(state, monkeypatch):
    refreshed = []
    with monkeypatch.context() as patch:
        for view in views_of(state):
            patch.setattr(view, "refresh", lambda view=view: refreshed.append(view))
        state.seek(state.cursor + 1)
    return refreshed


@pytest.fixture
def state():
    state = State(load_sample("shift"), "shift")
    build_page(state).template()
    return state


def test_a_view_is_built_only_when_it_is_first_shown(state):
    def built():
        return {type(view).__name__ for view in views_of(state)}

    assert built().isdisjoint({"AnswerTab", "RequestRow", "Inspector", "Caption"})
    state.show_view("plan")
    assert {"AnswerTab", "RequestRow"} <= built()


def test_views_that_are_hidden_again_cost_a_step_nothing(state, monkeypatch):
    before, count = refreshed_by_a_step(state, monkeypatch), len(views_of(state))
    state.lower = "speed"
    for tab in ("Answer", "Map", "Traffic", "Inspector", "Rejected", "Request", "Traffic", "Tree", "Frontier"):
        state.show_tab(tab)
    state.param.update(lower="tracks", mode="sheet")
    state.mode = ""
    assert len(views_of(state)) > count + 8
    assert before
    assert refreshed_by_a_step(state, monkeypatch) == before


def test_a_tab_is_brought_forward_in_the_view_on_show_if_it_has_one(state):
    state.show_view("plan")
    state.show_tab("Traffic")
    assert state.view == "plan"
    state.show_tab("Why")
    assert state.view == "debug"
