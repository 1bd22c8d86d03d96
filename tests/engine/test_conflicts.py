"""Shifting the departure and losing time. The train pulls and brakes at 0.5 m/s², so 30 m/s takes 60 s and 900 m."""

from pytest import approx

from stdcm_core import narrate
from stdcm_core.events import DelayEased, DepartureShifted, EdgeReplaced, EngineeringAllowance, OpeningsFound
from stdcm_core.model import Allowance, Block
from stdcm_core.reasons import AlreadyVisited, Beaten, DelayImpossible, RunTimeExceeded, TooLate
from tests.builder import closed, edge, line, scenario, via
from tests.engine.watch import Watched


def test_one_candidate_for_each_opening_and_the_earliest_of_equal_slots_wins():
    edges = line(3000)
    found = Watched(scenario(edges, closed(edges[0], 100, 500), closed(edges[0], 900, 1500), window=(0, 3600)))
    assert len(found.all(OpeningsFound)[0].openings) == 2
    shifts = [(event.edge.shift_added, event.edge.shift_left) for event in found.all(DepartureShifted)]
    assert shifts == [approx((500, 240)), approx((1500, 2100))]
    assert (found.slot.departure_time, found.slot.departure_held_by.block) == (500, 0)


def test_margins_widen_a_block_on_the_right_sides():
    edges = line(3000)
    blocks = closed(edges[0], -100, 50), closed(edges[0], 260, 900)
    assert Watched(scenario(edges, *blocks, window=(0, 2000), margin_before=30)).slot.departure_time == 80
    assert Watched(scenario(edges, *blocks, window=(0, 2000), margin_after=60)).slot.departure_time == 900


def test_standard_allowance_counts_in_conflicts():
    edges = line(3000)
    tight = {"window": (0, 2000), "allowance": Allowance(percent=10)}
    assert Watched(scenario(edges, closed(edges[0], 170, 900), **tight)).slot.departure_time == 900


def test_leaves_as_late_as_it_may_before_it_loses_time():
    edges = line(9000, 3000)
    found = Watched(scenario(edges, closed(edges[1], 0, 600), window=(0, 100)))
    [allowance] = found.all(EngineeringAllowance)
    assert (allowance.shift, allowance.delay.seconds, allowance.speed_lost) == approx((100, 170, 0), abs=0.01)
    assert [event.why for event in found.all(EdgeReplaced)] == ["engineering_allowance"] * 2
    assert found.slot.run_time == approx(460 + 170, abs=0.01)


def test_runs_gently_slower_rather_than_stand():
    edges = line(9000, 3000)
    found = Watched(scenario(edges, closed(edges[1], 0, 600)))
    [eased], [delay] = found.all(DelayEased), found.slot.delays
    assert min(eased.before.speed[1:-1]) == 0
    assert (delay.kind, delay.seconds, delay.wait_for.block) == ("slowdown", approx(270, abs=0.1), 0)
    assert min(found.slot.envelope.between(500, 9000).speed) > 14


def test_lengthens_a_stop_rather_than_slow_down():
    edges = line(3000, 9000, 3000)
    slot = Watched(scenario(edges, closed(edges[2], 0, 900), via=(via(edges[0], 2000, stop=30),))).slot
    assert [(delay.kind, delay.start) for delay in slot.delays] == [("stop", 2000)]
    assert slot.envelope.speed_at(8000) == 30


def test_stays_at_a_stop_only_until_the_platform_is_needed():
    edges = line(3000, 9000, 3000)
    blocks = closed(edges[2], 0, 900), closed(edges[0], 400, 5000)
    slot = Watched(scenario(edges, *blocks, via=(via(edges[0], 2000, stop=30),))).slot
    assert [delay.kind for delay in slot.delays] == ["stop", "slowdown"]
    assert slot.envelope.leaves(3000) == approx(400, abs=0.05)


def test_stands_where_a_long_wait_cannot_be_driven():
    edges = line(3000, 3000)
    slot = Watched(scenario(edges, closed(edges[1], 0, 4000))).slot
    assert [delay.kind for delay in slot.delays] == ["stand"]
    assert slot.envelope.leaves(2100) - slot.envelope.reaches(2100) > 3700


def test_moves_just_off_the_origin_to_have_the_longest_run_up():
    edges = line(500, 3000)
    run = Watched(scenario(edges, closed(edges[1], 0, 2000))).slot.envelope
    assert run.speed_at(500) == approx(499**0.5, abs=0.01)
    assert run.leaves(0) == 0


def test_goes_on_below_full_speed_where_it_cannot_be_regained():
    #  e2 ######  /
    #  e1    ____/         it must stand on e1, with 400 m to pull away in
    #  e0   / #######
    edges = line(3000, 400, 3000)
    found = Watched(scenario(edges, closed(edges[0], 200, 5000), closed(edges[2], 0, 1000)))
    assert found.slot.envelope.speed_at(3400) == approx(20, abs=0.01)
    assert found.all(EngineeringAllowance)[0].speed_lost == approx(10, abs=0.01)


def test_leaves_earlier_to_keep_the_slack_that_braking_needs():
    # At full speed e0 is cleared 130 s after leaving; braking to stand on e1 takes about 13 s more.
    edges = line(3000, 100, 3000)
    slot = Watched(scenario(edges, closed(edges[0], 200, 5000), closed(edges[2], 0, 1000), window=(0, 500))).slot
    assert 40 <= slot.departure_time < 57
    assert slot.envelope.leaves(3000) <= 200.05


def test_two_waits_close_together_share_one_dip():
    edges = line(5000, 200, 3000)
    slot = Watched(scenario(edges, closed(edges[1], 0, 500), closed(edges[2], 0, 520))).slot
    assert slot.run_time == approx(520 + 70 + 60, abs=0.05)


def test_rejection_gives_the_delay_needed_and_what_capped_each_means():
    edges = line(3000, 100, 3000)
    found = Watched(scenario(edges, closed(edges[0], 130.5, 5000), closed(edges[2], 0, 1000)))
    reason = next(reason for reason in found.reasons(DelayImpossible) if reason.wait_for.block == 1)
    assert reason.needed == approx(1000 - 130 - 100 / 30)
    assert (reason.departure.seconds, reason.departure.capped_by, reason.stop) == (0, None, None)
    assert reason.slowdown.capped_by.block == 0
    assert 0.5 < reason.slowdown.seconds < 2


def test_too_late_for_a_block_that_is_never_freed():
    edges = line(3000, 3000)
    [reason] = Watched(scenario(edges, closed(edges[1], 200, None))).reasons(TooLate)
    assert (reason.deadline.block, reason.late_by, reason.held_by) == (0, approx(60), None)


def test_delay_counts_against_the_run_time_limit():
    edges = line(9000, 3000)
    [reason] = Watched(scenario(edges, closed(edges[1], 0, 600), max_run_time=700)).reasons(RunTimeExceeded)
    assert (reason.at_least, reason.delay, reason.blocks) == (approx(730), approx(270), (0,))


def test_rejection_blames_the_long_closure_as_well_as_the_train_that_follows_it():
    edges = line(3000, 3000)
    blocks = closed(edges[1], -9000, 10), closed(edges[1], 0, 5000, cause="Works"), closed(edges[1], 4990, 5100)
    request = scenario(edges, *blocks, max_run_time=700)
    found = Watched(request)
    assert [reason.blocks for reason in found.reasons(RunTimeExceeded)] == [(2, 1)]
    assert any("before that mostly by Works" in sentence for _, sentence in narrate(request, found.events))


def test_reach_holds_up_only_the_trains_bound_for_its_edge():
    edges = [
        edge("in", "a", "b", 5000),
        edge("platform", "b", "c", 400),
        edge("beside", "b", "c", 450),
        edge("out", "c", "d", 3000),
    ]
    occupied = Block("platform", -2000, 500, 0, 400)
    assert Watched(scenario(edges, occupied)).path[1] == "beside"
    calling = Watched(scenario(edges, occupied, via=(via(edges[1], 300, stop=0),)))
    assert calling.slot.envelope.leaves(3000) == approx(400, abs=0.05)


def test_reach_beyond_an_edge_binds_on_the_edges_after_it():
    edges = line(1000, 1000, 4000)
    slot = Watched(scenario(edges, Block("e0", 2500, 3000, 0, 300), window=(0, 900))).slot
    assert slot.envelope.leaves(2500) == approx(300)


def two_ways_to_one_place():
    """The quick way must be cleared at once, so only the slow way can wait for the last edge."""
    edges = [edge("in", "a", "b", 2000), edge("quick", "b", "c", 2000), edge("slow", "b", "c", 2300)]
    edges += [edge("link", "c", "d", 150), edge("out", "d", "e", 2000)]
    return edges, (closed(edges[1], 164, 9000), closed(edges[4], 0, 900))


def test_drops_a_node_that_another_beats_and_says_by_how_much():
    edges, _ = two_ways_to_one_place()
    [reason] = Watched(scenario(edges), heuristic="none").reasons(Beaten)
    assert (reason.earlier, reason.shorter, reason.faster) == approx((10, 10, 0))


def test_node_that_is_hemmed_in_within_a_later_blocks_reach_beats_nothing():
    edges = [edge("in", "a", "b", 2000), edge("quick", "b", "c", 2000), edge("slow", "b", "c", 2300)]
    edges += [edge("link", "c", "d", 6000), edge("more", "d", "e", 500), edge("out", "e", "f", 2000)]
    blocks = closed(edges[1], 300, None), Block("out", -7000, 2000, 0, 900)
    assert Watched(scenario(edges, *blocks), heuristic="none").path[1] == "slow"


def test_close_times_rule_loses_a_slot_that_dominance_keeps():
    edges, blocks = two_ways_to_one_place()
    request = scenario(edges, *blocks, max_run_time=2000)
    assert Watched(request).path[1] == "slow"
    merged = Watched(request, visited="close_times")
    assert merged.status == "no_slot"
    assert merged.reasons(AlreadyVisited)[0].apart == approx(10)
    assert Watched(request, visited="close_times", visited_tolerance=5).status == "found"
