from functools import partial
from itertools import count

import pytest
from msgspec.structs import replace

from stdcm_core.engine.options import SearchOptions
from stdcm_core.engine.verify import faults
from stdcm_core.explain.failure import explain_failure
from stdcm_core.explain.inquiry import without
from stdcm_core.explain.solving import solve
from stdcm_core.model import Allowance, Location, Restriction, Window
from tests.builder import SIMPLE, edge, via
from tests.explain.lines import AB, BC, CD, LOOP, TEN, held, named, with_loop

WALLED = named(held(BC, "09:50", "10:30", "Relaying"), held(CD, "09:00", "09:10", "RE 2"), minutes=10, max_run_time=480)


def slot_in(scenario):
    return solve(scenario, explain=False).slot


def actions(scenario):
    """Each remedy is tried on the way."""
    remedies = explain_failure(scenario).remedies
    for remedy in remedies:
        changed = remedy.apply(scenario)
        slot = slot_in(changed)
        assert (slot.departure_time, slot.run_time) == pytest.approx((remedy.slot.departure_time, remedy.slot.run_time))
        assert faults(changed, slot.path, slot.envelope) == []
    return [remedy.action for remedy in remedies]


def test_no_route_names_the_leg():
    failure = explain_failure(named(edges=[AB, BC, edge("far", "hill", "n3", 1000)], via=(via(BC, 3000),)))
    assert (failure.cause, failure.blocking, failure.remedies) == ("no_route", (), ())
    assert failure.summary == (
        "There is no route: no track leads on from Cross to Dale. "
        "The train reverses only at a waypoint where the request says so."
    )


def test_no_route_against_the_direction_of_the_track():
    backwards = named(origins=(Location("e2", 3000),), destinations=(Location("e0", 0),))
    assert "There is a route the other way" in explain_failure(backwards).summary


def test_a_gradient_that_the_train_cannot_climb():
    failure = explain_failure(named(edges=[AB, edge("e1", "n1", "n2", 3000, permille=100), CD]))
    assert failure.cause == "undrivable"
    assert "stalls 1.0 km past Brook" in failure.summary
    assert failure.furthest.envelope.position[-1] >= 3000


def test_a_track_that_the_train_may_not_use():
    bare = replace(BC, restrictions=(Restriction(0, 3000, "electrification", ()),))
    failure = explain_failure(named(edges=[AB, bare, CD], train=replace(SIMPLE, power_supplies=("25 kV",))))
    assert failure.cause == "undrivable"
    assert "between Brook and Cross is not electrified" in failure.summary


def test_a_run_time_limit_below_the_free_run():
    scenario = named(max_run_time=380, allowance=Allowance(percent=10))
    failure = explain_failure(scenario)
    assert (failure.cause, failure.blocking) == ("run_time_limit", ())
    assert "takes 6 min 36 s, which is 16 s over the limit of 6 min 20 s" in failure.summary
    assert actions(scenario) == [
        "Allow a run time of 6 min 40 s, which is 20 s more",
        "Cut the allowance from 10% to 5.5%",
    ]


def test_a_run_time_limit_of_zero_has_a_remedy():
    assert actions(named(max_run_time=0)) == ["Allow a run time of 6 min 10 s, which is 6 min 10 s more"]


def test_an_arrival_window_that_closes_too_soon():
    scenario = named(arrival=Window(latest=TEN + 270))
    failure = explain_failure(scenario)
    assert failure.cause == "arrival_window"
    assert "reaches Dale at 10:06, 1 min 30 s after 10:04:30" in failure.summary
    assert actions(scenario) == [
        "Accept an arrival at Dale as late as 10:06",
        "Leave at 09:58, 2 min before the window opens",
    ]


def test_an_arrival_window_that_opens_too_late():
    scenario = named(via=(via(BC, 3000, arrival=Window(earliest=TEN + 1800)),), max_run_time=400, minutes=5)
    assert "reaches Cross at 10:08:50, which is 21 min 10 s before 10:30" in explain_failure(scenario).summary
    assert "Accept an arrival at Cross as early as 10:03" in actions(scenario)


def test_no_capacity_names_the_works_and_how_far_the_search_got():
    failure = explain_failure(WALLED)
    assert (failure.cause, failure.blocking, failure.unconfirmed) == ("capacity", (0,), ())
    assert failure.summary == (
        "There is no capacity. The way is blocked by Relaying, on the line between Brook and Cross from 09:50 to "
        "10:30. With Relaying taken out, the train would leave at 10:00 and arrive at 10:06, after 6 min."
    )
    run = failure.furthest.envelope
    assert (run.position[-1], run.duration) == pytest.approx((3000, 130))


def test_the_blocked_run_keeps_clear_of_other_trains_and_ends_where_the_works_catch_it():
    scenario = named(held(BC, "09:00", "10:05:10", "RE 2"), held(CD, "10:07:10", None, "Relaying"), minutes=5)
    run = explain_failure(scenario).furthest.envelope
    assert (run.time[0], run.time[-1], run.position[-1]) == pytest.approx((TEN + 180, TEN + 430, 6600), abs=0.1)


def test_remedies_are_the_nearest_to_the_minute():
    # Brook is free at 10:30, which is 130 s after leaving, or 250 s with all the waiting that the limit allows.
    # Cross must be passed by 09:50, 230 s after leaving.
    assert actions(WALLED) == [
        "Leave at 09:46, 14 min before the window opens",
        "Leave at 10:26, 16 min after the window closes",
        "Allow a run time of 24 min, which is 16 min more",
        "Move Relaying later by 14 min",
    ]


def test_a_departure_that_waits_long_comes_with_one_that_does_not():
    scenario = named(held(BC, "00:00", "11:00", "Relaying"), max_run_time=1200)
    assert actions(scenario)[:2] == [
        "Leave at 10:44, 44 min after the window closes",
        "Leave at 10:57:50, 57 min 50 s after the window closes",
    ]


def test_a_smaller_margin():
    scenario = named(held(BC, "10:04:22", None, "Relaying"), margin_before=20, margin_after=60)
    assert "Cut the margins to other trains to at most 30 s" in actions(scenario)


def test_moving_the_train_that_caps_the_delay():
    scenario = named(held(AB, "10:04", "12:00", "RE 2"), held(BC, "08:00", "10:06:30", "IC 8"))
    assert {"Move RE 2 later by 3 min", "Move IC 8 earlier by 3 min"} <= set(actions(scenario))


def test_no_blocking_block_can_be_spared():
    # Both ways to Cross are closed, so one of them must open, and so must both closures beyond it.
    scenario = with_loop(
        held(BC, "09:00", "12:00", "Bridge"),
        held(LOOP[0], "09:00", "12:00", "Landslip"),
        held(CD, "09:00", "12:00", "Relaying", span=(0, 1000)),
        held(CD, "09:30", "13:00", "Relaying", span=(2000, 3000)),
        held(AB, "07:00", "08:00", "Relaying"),
        held(AB, "09:00", "10:01", "RE 2"),
        minutes=5,
        max_run_time=900,
    )
    failure = explain_failure(scenario)
    assert set(failure.blocking) in ({0, 2, 3}, {1, 2, 3})
    assert slot_in(without(scenario, failure.blocking))
    [relaying] = [each for each in failure.culprits if each.name == "Relaying"]
    assert (relaying.blocks, relaying.start_time, relaying.end_time) == ((2, 3), 9 * 3600, 13 * 3600)


def test_a_long_row_of_unnamed_blocks_is_blamed_whole():
    blocks = [held(BC, "09:00", None, None, span=(300 * part, 300 * part + 300)) for part in range(10)]
    assert explain_failure(named(*blocks)).blocking == tuple(range(10))


def test_a_slot_that_the_visited_rule_lost():
    # Only the long way round is late enough for the IC; the short way leaves no room to slow down.
    short, long = edge("short", "n1", "n2", 3000), edge("long", "n1", "n2", 4200)
    scenario = named(
        held(AB, "10:02:11", None, "RE 2"), held(short, "10:03:52", None, "RE 2"),
        held(CD, "09:00", "10:05:50", "IC 8", span=(2000, 3000)),
        held(CD, "09:00", "10:04:25", "IC 8", span=(50, 2000)),
        edges=[AB, short, long, edge("joint", "n2", "x", 200), replace(CD, source="x")],
    )  # fmt: skip
    failure = explain_failure(scenario, SearchOptions(visited="close_times"))
    assert failure.cause == "visited_rule"
    assert "With the dominance rule, the train leaves at 10:00" in failure.summary


def test_a_spent_budget_is_not_taken_for_no_slot():
    result = solve(WALLED, SearchOptions(max_steps=2))
    explanation = result.to_dict()["explanation"]
    assert (result.status, explanation["cause"], explanation["blocking"]) == ("gave_up", "budget", [])
    assert "a slot may still exist" in explanation["summary"]


def more_than(searches, begun):
    return len(begun) > searches


def test_wherever_it_is_cut_short_it_says_so_and_claims_nothing_false():
    scenario = named(held(BC, "09:50", "10:30", "Relaying"), held(CD, "09:50", "10:20", "RE 2"), max_run_time=480)
    for searches in count(0, 2):
        begun = []
        failure = explain_failure(scenario, on_progress=begun.append, should_stop=partial(more_than, searches, begun))
        assert not failure.blocking or slot_in(without(scenario, failure.blocking))
        assert all(slot_in(remedy.apply(scenario)) for remedy in failure.remedies)
        if len(begun) <= searches:
            break
        assert failure.unconfirmed
        assert all(doubt.endswith("the explanation was cancelled.") for doubt in failure.unconfirmed)
    assert searches > 10
    assert failure == explain_failure(scenario)


def test_with_no_time_it_runs_no_search():
    failure = explain_failure(WALLED, seconds=0, on_progress=pytest.fail)
    assert failure.unconfirmed == ("Whether there is a slot is not known: the explanation ran out of time.",)


def test_a_scenario_with_a_slot_is_refused():
    with pytest.raises(ValueError, match="There is a slot"):
        explain_failure(named())
