import pytest
from msgspec.structs import replace

from stdcm_core import load_sample
from stdcm_core.explain.why_not import either_way, why_not
from stdcm_core.model import Location, ScenarioError, TrackPiece
from tests.builder import edge, via
from tests.explain.lines import AB, BC, CD, LOOP, TEN, held, named, with_loop

BUSY = named(held(BC, "10:15", "10:26:10", "IC 8"), minutes=60)


def test_possible_but_slower_because_of_a_train():
    verdict = why_not(BUSY, departure=TEN + 1200)
    assert (verdict.question, verdict.possible, verdict.blocks) == ("Why not at 10:20?", True, (0,))
    assert verdict.slower_by == pytest.approx(240, abs=0.1)
    assert verdict.summary == (
        "Possible, but 4 min slower, because it loses 4 min as the line between Brook and Cross is held by IC 8 until "
        "10:26:10. The train leaves at 10:20 and arrives at 10:30, after 10 min. Without IC 8 it would take 6 min."
    )


def test_just_as_fast_but_later():
    assert (
        "just as fast. Of equally fast slots the search takes the earliest, at 10:00."
        in why_not(BUSY, departure=TEN + 2400).summary
    )


def test_outside_the_window():
    late = named(held(BC, "09:00", "10:05:10", "IC 8"))
    summary = why_not(late, departure=TEN + 600).summary
    assert summary.startswith("Possible, and 3 min faster.")
    assert summary.endswith("That is outside the departure window.")


def test_impossible_with_the_attempt_up_to_its_conflict():
    verdict = why_not(named(held(CD, "10:15", "11:00", "Relaying"), minutes=60, max_run_time=600), departure=TEN + 1200)
    assert (verdict.possible, verdict.blocks, verdict.slot) == (False, (0,), None)
    assert verdict.summary.startswith("Impossible, because the way is blocked by Relaying, on the line between Cross")
    run = verdict.attempt.envelope
    assert (run.time[0], run.time[-1], run.position[-1]) == pytest.approx((TEN + 1200, TEN + 1430, 6000))


def test_a_longer_route_by_the_name_of_a_station():
    verdict = why_not(with_loop(), via="hill")
    assert verdict.summary.startswith(
        "Possible, but 1 min 40 s slower, because its route is 3.0 km longer and takes 1 min 40 s more on a clear line."
    )
    assert [part.edge for part in verdict.slot.path] == ["e0", "up", "down", "e2"]


@pytest.mark.parametrize("waypoint", [via(AB, 1500), via(CD, 1500)])
def test_the_place_finds_its_rank_among_the_waypoints(waypoint):
    assert why_not(with_loop(via=(waypoint,)), via="Hill").slower_by == pytest.approx(100)
    closed = why_not(with_loop(held(LOOP[1], "09:00", None, "Landslip"), via=(waypoint,)), via="Hill")
    assert (closed.possible, closed.blocks) == (False, (0,))


def test_a_place_that_the_best_slot_passes():
    assert why_not(with_loop(), via="Brook").summary.startswith("Possible: the best slot does just that.")


def test_a_place_off_every_route():
    verdict = why_not(named(edges=[AB, BC, edge("spur", "n1", "hill", 500), CD]), via="Hill")
    assert verdict.summary.startswith("Impossible, because there is no route: no track leads on from Hill to Dale.")


def test_a_click_on_a_two_way_track_counts_for_both_directions():
    scenario = named(edges=[AB, BC, edge("back", "n2", "n1", 3000), CD])
    assert either_way(scenario, Location("back", 600)) == (Location("back", 600), Location("e1", 2400))


def test_a_click_counts_for_both_directions_where_their_edges_end_at_different_nodes():
    up = replace(BC, pieces=(TrackPiece("T", 0, 3000),))
    down = replace(edge("back", "x", "y", 2000), pieces=(TrackPiece("T", 2500, 500),))
    scenario = named(edges=[AB, up, down, CD])
    assert either_way(scenario, Location("e1", 600)) == (Location("e1", 600), Location("back", 1900))


def test_bad_questions():
    with pytest.raises(ScenarioError, match='did you mean "Brook"'):
        why_not(BUSY, via="Brok")
    with pytest.raises(ScenarioError, match="Give a departure or a place"):
        why_not(BUSY)
    with pytest.raises(ScenarioError, match="ends before it starts"):
        why_not(BUSY, departure=(TEN, TEN - 60))


def test_cancelled_is_neither_possible_nor_impossible():
    verdict = why_not(BUSY, departure=TEN, should_stop=lambda: True)
    assert verdict.possible is None
    assert verdict.unconfirmed


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"departure": float("nan")}, "must be a finite number"),
        ({"via": [Location("nowhere", 0)]}, 'unknown edge "nowhere"'),
        ({"via": [Location("ashby_brindle", 1e6)]}, "lies outside the edge"),
    ],
)
def test_a_question_that_makes_no_sense_is_refused(question, message):
    with pytest.raises(ScenarioError, match=message):
        why_not(load_sample("shift"), **question)


def test_a_near_miss_suggests_a_name_before_an_id():
    with pytest.raises(ScenarioError, match='did you mean "Redcliff Terminal"'):
        why_not(load_sample("region"), via="Redclif")
