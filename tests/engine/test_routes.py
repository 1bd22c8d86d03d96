"""Paths, waypoints and the reasons for which track is ruled out."""

import pytest
from msgspec.structs import replace
from pytest import approx

from stdcm_core.events import EdgeReplaced, NodeQueued, NodeTaken
from stdcm_core.model import Location, Node, PathRange, Restriction, Via, Window
from stdcm_core.reasons import Barred, Beaten, Circling, DeadEnd, RunTimeExceeded, Stalled, TooLate
from tests.builder import FREIGHT, SIMPLE, closed, edge, line, scenario, via
from tests.engine.watch import Watched


def fork(short, long):
    return [
        edge("in", "a", "b", 2000),
        edge("short", "b", "c", **short),
        edge("long", "b", "c", **long),
        edge("out", "c", "d", 2000),
    ]


def test_takes_the_faster_route_and_not_the_shorter():
    assert Watched(scenario(fork({"length": 3000, "speed": 10}, {"length": 5000}))).path == ["in", "long", "out"]


def test_picks_the_best_pair_of_origin_and_destination():
    places = {
        "origins": (Location("e0", 0), Location("e0", 700)),
        "destinations": (Location("e1", 900), Location("e1", 500)),
    }
    slot = Watched(scenario(line(1000, 1000), **places)).slot
    assert slot.path == (PathRange("e0", 700, 1000), PathRange("e1", 0, 500))
    assert slot.run_time == approx(80, abs=0.01)


def test_path_keeps_ranges_of_no_length_at_its_ends():
    places = {"origins": (Location("e0", 100),), "destinations": (Location("e2", 0),)}
    slot = Watched(scenario(line(100, 800, 100), **places)).slot
    assert slot.path == (PathRange("e0", 100, 100), PathRange("e1", 0, 800), PathRange("e2", 0, 0))


def test_braking_is_carried_back_by_new_edges_and_the_old_ones_serve_other_branches():
    edges = [*line(3000, 300, 300, (50, 5)), edge("onward", "n3", "n4", 900)]
    edges.append(edge("last", "n4", "end", 3000))
    found = Watched(scenario(edges))
    replaced = [event for event in found.all(EdgeReplaced) if event.why == "braking"]
    assert [event.old.track for event in replaced] == ["e0", "e1", "e2"]
    assert [event.new.profile.speed[-1] for event in replaced] == approx([25, 325**0.5, 5])
    onward = next(event.edge for event in found.all(NodeQueued) if event.edge.track == "onward")
    assert onward.parent == replaced[-1].old.id


def test_goes_round_a_ring_to_a_destination_behind_the_origin():
    ring = [edge("ab", "a", "b", 1000), edge("bc", "b", "c", 1000), edge("ca", "c", "a", 1000)]
    found = Watched(scenario(ring, origins=(Location("ab", 600),), destinations=(Location("ab", 200),)))
    assert found.path == ["ab", "bc", "ca", "ab"]


@pytest.mark.parametrize("heuristic", ["network", "none"])
def test_cycles_end_without_a_run_time_limit(heuristic):
    ring = [
        edge("ab", "a", "b", 1000),
        edge("bc", "b", "c", 1000),
        edge("ca", "c", "a", 1000),
        edge("out", "c", "d", 500),
    ]
    found = Watched(scenario(ring, closed(ring[-1], -1, None)), heuristic=heuristic)
    assert found.status == "no_slot"
    assert found.reasons(Circling) == [Circling(first_use=0)]


def test_waypoints_are_served_in_order_even_if_track_is_used_twice():
    ring = [edge("ab", "a", "b", 1000), edge("bc", "b", "c", 1000), edge("ca", "c", "a", 1000)]
    request = {"via": (via(ring[1], 500), via(ring[0], 500, stop=10)), "destinations": (Location("bc", 100),)}
    found = Watched(scenario(ring, **request))
    assert found.path == ["ab", "bc", "ca", "ab", "bc"]
    assert [call.position for call in found.slot.calls] == [1500, 3500]


def test_stops_at_whichever_platform_is_free():
    edges = fork({"length": 3000}, {"length": 3100})
    platforms = Via((Location("short", 1500), Location("long", 1500)), stop=300)
    assert Watched(scenario(edges, via=(platforms,))).path[1] == "short"
    assert Watched(scenario(edges, closed(edges[1], 400, 2000), via=(platforms,))).path[1] == "long"


def test_stall_is_a_rejection_and_the_search_goes_on():
    found = Watched(scenario(fork({"length": 5000, "permille": 40}, {"length": 30_000}), train=FREIGHT))
    assert found.path[1] == "long"
    assert [reason.permille for reason in found.reasons(Stalled)] == approx([40])


def test_restriction_bars_only_the_trains_that_it_does_not_admit():
    unwired = Restriction(100, 200, "electrification", ())
    edges = fork({"length": 3000, "restrictions": (unwired,)}, {"length": 5000})
    electric = Watched(scenario(edges, train=replace(SIMPLE, power_supplies=("25kV",))))
    assert (electric.path[1], electric.reasons(Barred)) == ("long", [Barred(unwired)])
    assert Watched(scenario(edges)).path[1] == "short"


def test_no_track_to_the_destination():
    found = Watched(scenario([edge("here", "a", "b", 500), edge("there", "c", "d", 500)]))
    assert (found.status, found.events[0].least_run_time, found.reasons(DeadEnd)) == ("no_slot", None, [DeadEnd()])


def test_heuristic_prunes_against_the_run_time_limit_at_once():
    found = Watched(scenario(line(*[3000] * 10), max_run_time=900))
    assert not found.all(NodeTaken)
    assert [reason.at_least for reason in found.reasons(RunTimeExceeded)] == approx([30 + 1000], abs=0.01)


def test_geographic_heuristic_stays_a_lower_bound_when_an_edge_is_shorter_than_drawn():
    edges = [
        edge("in", "a", "b", 1000),
        edge("direct", "b", "d", 9000),
        edge("up", "b", "c", 1000),
        edge("down", "c", "d", 1000),
    ]
    plain = scenario([*edges, edge("out", "d", "e", 1000)])
    places = {"a": (0, 0), "b": (1000, 0), "c": (5000, 90_000), "d": (10_000, 0), "e": (11_000, 0)}
    nodes = tuple(Node(name, None, *point) for name, point in places.items())
    found = Watched(replace(plain, infrastructure=replace(plain.infrastructure, nodes=nodes)), heuristic="geographic")
    assert found.path == ["in", "up", "down", "out"]
    assert 0 < found.events[0].least_run_time < found.slot.run_time


@pytest.mark.parametrize("window", [(0, 0), (0, 3600)])
@pytest.mark.parametrize("stop", [None, 60])
def test_waits_for_an_arrival_window(window, stop):
    edges = line(6000, 6000)
    slot = Watched(scenario(edges, window=window, via=(via(edges[1], 1000, stop, Window(600, 700)),))).slot
    assert slot.envelope.reaches(7000) == approx(600, abs=0.1)
    assert bool(slot.delays) == (window[1] == 0)


def test_arrival_window_that_closes_too_soon():
    found = Watched(scenario(line(9000), arrival=Window(latest=300)))
    [reason] = found.reasons(TooLate)
    assert (found.status, reason.deadline.waypoint, reason.late_by) == ("no_slot", 0, approx(60, abs=0.1))


def test_standing_at_a_waypoint_does_not_hide_a_missed_arrival_window():
    edges = line(3000, 3000)
    slot = Watched(scenario(edges, closed(edges[1], 0, 900), via=(via(edges[1], 0, None, Window(200, 300)),))).slot
    assert 200 <= slot.envelope.reaches(3000) <= 300.05
    assert slot.envelope.leaves(3000) == approx(900, abs=0.05)


def test_detours_while_pulling_away_do_not_multiply():
    # Each longer path is faster where the paths join, so none of the 2^20 beats another outright.
    edges = [
        edge(f"{side}{index}", f"n{index}", f"n{index + 1}", 40 + extra * (1 + index**2 / 50))
        for index in range(20)
        for side, extra in (("short", 0), ("long", 1))
    ]
    edges.append(edge("out", "n20", "end", 3000))
    found = Watched(scenario(edges, train=FREIGHT), max_steps=5000)
    assert found.path[:-1] == [f"short{index}" for index in range(20)]
    assert any(reason.crowd for reason in found.reasons(Beaten))
