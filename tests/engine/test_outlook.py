"""The lower bound that knows the traffic."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace
from pytest import approx

from benchmarks.closures import long_closure
from stdcm_core import SearchOptions, narrate, search
from stdcm_core.engine import haste
from stdcm_core.events import CandidateRejected, NodeQueued, NodeTaken, PathFound, SearchHastened, TrafficWeighed
from stdcm_core.model import Restriction, Window
from stdcm_core.reasons import NoWayOn
from stdcm_core.recording.trace import Trace
from tests.builder import SIMPLE, closed, edge, line, scenario, via
from tests.engine.strategies import ladders, scenarios
from tests.engine.test_reversing import shuttle
from tests.engine.watch import Watched

LINE = line(3000, 3000, 3000)  # 360 s; the last edge takes 130 s


def said(request, kind, heuristic="traffic"):
    steps = search(request, SearchOptions(heuristic=heuristic))
    return [text for event, text in narrate(request, steps) if isinstance(getattr(event, "reason", event), kind)]


@settings(derandomize=True, database=None, deadline=None, max_examples=100)
@given(st.one_of(ladders(), scenarios(), st.randoms(use_true_random=True).map(shuttle)))
def test_it_never_asks_for_more_than_the_best_slot_takes(request):
    slot, found = Watched(request, heuristic="network").slot, Watched(request, heuristic="traffic")
    assert (slot is None) == (found.slot is None)
    if slot:
        assert max(event.cost + event.estimate for event in found.all(NodeTaken)) <= slot.run_time + 0.2


def test_the_first_node_knows_the_wait_at_the_far_end():
    request = scenario(LINE, closed(LINE[2], 0, 7200, cause="Tamping"), window=(0, 600))
    first = Watched(request, heuristic="traffic").all(NodeQueued)[0]
    assert first.cost + first.estimate == approx(7200 + 130 - 600, abs=0.01)
    assert (first.held_ahead.block, first.held_ahead.position, first.running_left) == (0, 6000, approx(200))
    assert "its quickest way on has to wait" in said(request, NodeQueued)[0]
    assert "Tamping until 02:00" in said(request, NodeQueued)[0]


@pytest.mark.parametrize(
    ("until", "asked", "says"),
    [
        (None, {}, "keeps clear of the traffic, even"),
        (7200, {"max_run_time": 3600}, "within the limit of 1 h"),
        (7200, {"arrival": Window(None, 3600)}, "must arrive at the end of track e2 by 01:00"),
    ],
)
def test_a_line_that_is_walled_off_is_refused_on_its_first_edge(until, asked, says):
    request = scenario(LINE, closed(LINE[1], 100, 200), closed(LINE[2], 0, until, cause="Tamping"), **asked)
    found = Watched(request, heuristic="traffic")
    assert (found.status, found.all(NodeTaken)) == ("no_slot", [])
    assert [reason.blocks for reason in found.reasons(NoWayOn)] == [(1,)]
    [sentence] = said(request, NoWayOn)
    assert says in sentence
    assert "Tamping" in sentence


def test_a_run_that_cannot_stay_where_it_is_has_no_way_on():
    request = scenario(LINE, closed(LINE[0], 500, None), closed(LINE[1], 0, 900))
    [reason] = Watched(request, heuristic="traffic").reasons(NoWayOn)
    assert (reason.wait_for.block, reason.deadline.block) == (1, 0)


def test_track_that_is_barred_to_the_train_is_no_way_round():
    diesel_only = (Restriction(0, 2000, "electrification", ()),)
    edges = [*LINE[:2], edge("short cut", "n1", "n2", 2000, restrictions=diesel_only), LINE[2]]
    request = scenario(edges, closed(LINE[1], 0, None), train=replace(SIMPLE, power_supplies=("25 kV",)))
    assert not Watched(request, heuristic="traffic").all(NodeTaken)
    assert said(request, NoWayOn)[0].endswith("On the shortest way, track short cut is barred to this train.")


def test_it_counts_the_start_from_a_stop_after_the_wait():
    request = scenario(LINE, closed(LINE[1], 0, 7200), via=(via(LINE[2], 100, 45),))
    found = Watched(request, heuristic="traffic")
    assert found.all(NodeTaken)[0].cost + found.all(NodeTaken)[0].estimate == approx(found.slot.run_time, abs=0.02)


def test_a_short_search_does_without_it():
    assert not Watched(scenario(LINE, closed(LINE[2], 0, 7200))).all(TrafficWeighed)


@pytest.fixture(scope="module")
def closure():
    return long_closure(spans=6, seed=1)


def test_a_long_closure_does_not_have_every_opening_of_the_day_tried(closure):
    found = Watched(closure)
    assert len(found.all(TrafficWeighed)) == 1
    assert len(found.events) < 2500
    assert found.slot.slower_by_at_most == 0
    assert Watched(closure, heuristic="network", max_steps=10_000).status == "gave_up"


def test_the_trace_knows_which_node_is_next(monkeypatch):
    monkeypatch.setattr(haste, "TIES_BEFORE_HASTE", 20)
    trace = Trace(without_run_up()).pull()
    assert trace.steps_of(SearchHastened)
    for step in trace.steps_of(NodeTaken)[:-1]:
        assert trace.frontier(step - 1, 1)[1][0].edge.id == trace[step].node


def without_run_up():
    """The train must wait just outside the terminal, and so enters it slower than the ideal train does."""
    closure = long_closure(spans=7, seed=1, hours=2)
    works, last = closure.occupancy[0], closure.infrastructure.edges[-2]
    hurry = closed(last, works.end_time - 120, None, (0, last.length - 200))
    return replace(closure, occupancy=(replace(works, start_offset=50), hurry, *closure.occupancy[1:]))


def test_a_hastened_search_says_how_much_it_may_have_missed(monkeypatch):
    monkeypatch.setattr(haste, "TIES_BEFORE_HASTE", 20)
    request = without_run_up()
    hasty, exact = Watched(request, heuristic="traffic"), Watched(request, heuristic="traffic", exact=True)
    assert hasty.all(SearchHastened) and not exact.all(SearchHastened)
    assert hasty.slot.slower_by_at_most > 0 == exact.slot.slower_by_at_most
    assert hasty.slot.run_time - hasty.slot.slower_by_at_most <= exact.slot.run_time <= hasty.slot.run_time + 0.1
    assert "might be faster, but by no more than" in said(request, PathFound)[0]


def test_the_backward_pass_can_be_cancelled(closure):
    asked = []
    steps = search(closure, SearchOptions(heuristic="traffic"), should_stop=lambda: asked.append(1) or len(asked) > 1)
    *before, last = steps
    assert (last.status, last.budget) == ("gave_up", "cancelled")
    assert not any(isinstance(event, NodeTaken | CandidateRejected) for event in before)
