"""A node is dropped only for one that can do all that it can."""

from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from stdcm_core.engine import visited
from stdcm_core.events import CrowdsRecalled
from stdcm_core.model import Location
from stdcm_core.reasons import Beaten, Circling
from tests.builder import closed, edge, line, scenario
from tests.engine.strategies import HEAVY, ladders, scenarios
from tests.engine.watch import Watched


@settings(derandomize=True, database=None, deadline=None, max_examples=120)
@given(st.one_of(ladders(), ladders(), scenarios()))
def test_it_finds_what_a_search_finds_that_prunes_nothing(request):
    everything = Watched(request, heuristic="network", visited="none")
    assert not everything.reasons(Beaten)
    for heuristic in ("network", "traffic"):
        pruned = Watched(request, heuristic=heuristic, exact=True)
        assert pruned.status == everything.status
        if pruned.slot:
            assert pruned.slot.run_time == approx(everything.slot.run_time, abs=0.2)
            assert pruned.slot.departure_time == approx(everything.slot.departure_time, abs=1)


def ramp(*more):
    """The train cannot start on e2 to e7. The summit opens late, and a crossing train cuts the foot in two."""
    edges = line(5000, 300, *[(1500, 25, 15.5)] * 6, 3000, speed=25)
    return scenario(edges, closed(edges[1], 500, 700), closed(edges[-1], 0, 3000), *more, train=HEAVY)


def test_a_heavy_train_keeps_the_later_run_that_can_wait_on_the_plain():
    #  summit ##########  /
    #  ramp        /    /     ahead of the crossing it is first at the top, but can wait nowhere
    #  foot      /  #  /
    #  plain   /______/
    found = Watched(ramp(), heuristic="network")
    assert found.slot.envelope.leaves(5000) > 700
    assert found.slot.run_time == approx(Watched(ramp(), visited="none").slot.run_time)


def test_on_level_track_the_earlier_run_replaces_the_later_once_it_has_room_to_wait():
    edges = line(5000, 300, *[1500] * 6, 3000, speed=25)
    request = scenario(edges, closed(edges[1], 500, 700), closed(edges[-1], 0, 3000), train=HEAVY)
    assert Watched(request, heuristic="network").reasons(Beaten)


def test_a_run_over_a_ramp_does_not_replace_one_beside_it_that_can_wait():
    before, after = edge("before", "a", "b", 3000, 12), edge("after", "c", "d", 700, 12)
    hump, level = edge("hump", "b", "c", 900, 12, 15), edge("level", "b", "c", 1000, 12)
    last = edge("last", "d", "e", 2000, 12)
    # Neither may stand on `before` or `after`, so the wait is on the way between.
    blocks = closed(before, 400, None), closed(after, 0, 2000, (-50, 700))
    found = Watched(scenario([before, hump, level, after, last], *blocks, train=HEAVY), heuristic="none")
    assert found.path[1] == "level"


def test_nodes_that_a_crowd_pushed_out_are_followed_before_there_is_no_slot(monkeypatch):
    monkeypatch.setattr(visited, "CROWD", 1)
    found = Watched(ramp(), heuristic="network")
    assert any(reason.crowd for reason in found.reasons(Beaten))
    assert found.all(CrowdsRecalled)
    assert found.status == "found"
    assert not Watched(ramp(), heuristic="network", exact=True).all(CrowdsRecalled)


def test_a_run_that_has_used_up_the_way_on_does_not_replace_one_that_has_not():
    #   start -- short -- x == shared == y -- exit
    #      \                \           /
    #       `--- long --- p `-- back --'(loop)
    # By `short` the train is too early for `exit` and may not wait. Round the loop it cannot take `shared` again.
    edges = [
        edge("start", "o", "s", 1000), edge("short", "s", "x", 500), edge("long", "s", "p", 20_000),
        edge("shared", "x", "y", 500), edge("loop", "y", "p", 4000), edge("back", "p", "x", 4000),
        edge("exit", "y", "z", 2000),
    ]  # fmt: skip
    named = {track.id: track for track in edges}
    blocks = closed(named["exit"], 0, 600), closed(named["shared"], 120, 500), closed(named["short"], 100, None)
    blocks += (closed(named["start"], 100, None),)
    found = Watched(scenario(edges, *blocks, destinations=(Location("exit", 2000),)), heuristic="none")
    assert found.reasons(Circling)
    assert found.all(CrowdsRecalled)
    assert found.path == ["start", "long", "back", "shared", "exit"]
