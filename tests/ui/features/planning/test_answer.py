from msgspec.structs import replace

from stdcm_core.engine.options import SearchOptions
from stdcm_core.readers.samples import load_sample
from stdcm_core.recording.trace import Trace
from stdcm_ui.features.planning.answer import AnswerTab
from stdcm_ui.features.planning.slot_summary import slot_html
from stdcm_ui.features.why.questions import Questions
from stdcm_ui.state.tab import State
from tests.builder import closed, line, scenario


def answer(source):
    state = State(source)
    tab = AnswerTab(Questions(state))
    state.show_view("plan")
    tab.set_shown(True)
    return tab, state


def test_a_search_that_gave_up_is_no_refusal():
    tab, _ = answer(Trace(load_sample("shift"), SearchOptions(max_steps=3)))
    assert "No answer yet" in tab.text
    assert "a slot may still exist" in tab.text
    assert "No slot" not in tab.text


def test_a_slot_that_is_not_proven_the_fastest_says_so():
    _, state = answer(load_sample("shift"))
    assert "not proven" not in slot_html(state, state.trace.slot)
    assert "not proven the fastest" in slot_html(State(state.trace), replace(state.trace.slot, slower_by_at_most=20))


def test_many_in_the_way_are_each_named_as_text_and_marked_until_the_view_is_left():
    edges = line(3000, 3000, 3000)
    walls = [closed(edge, 0, None, cause=f"<b>Wall {rank}</b>") for rank, edge in enumerate(edges)]
    tab, state = answer(scenario(edges, *walls))
    assert [f"&lt;b&gt;Wall {rank}" in tab.text for rank in range(3)] == [True] * 3
    assert tab.text.count('data-testid="in-the-way"') == 3
    assert sorted(state.blocks) == [0, 1, 2]
    state.show_view("debug")
    assert (state.blocks, state.moment.overlays) == ((), ())
