import re
from random import Random

import pytest
from msgspec.structs import replace

from stdcm_core import find_alternatives, why_not
from stdcm_core.explain.failure import explain_failure
from stdcm_core.explain.knock_on import caveat
from stdcm_core.explain.remedies import Move
from stdcm_core.explain.solving import solve
from stdcm_core.model import Location, Via, Window
from stdcm_core.timetable.conflicts import find_conflicts
from stdcm_core.timetable.edits import with_request
from stdcm_core.timetable.plan import Works
from stdcm_core.words.clock import parse_clock
from stdcm_core.words.places import Places
from tests.builder import closed, edge, via
from tests.explain.lines import AB, BC, CD, TEN, held, named
from tests.explain.test_failure import actions, slot_in
from tests.timetable.railways import railway, tracks, train, with_trains


def at_ten(scenario, **request):
    return with_request(scenario, latest_departure=TEN, **request)


def of_kind(scenario, kind):
    return [remedy for remedy in explain_failure(scenario).remedies if remedy.kind == kind]


def test_a_move_that_would_meet_another_train_gives_way_to_one_that_does_not():
    # R 2 would have to leave 2 min later, and would then meet R 3 on the single line.
    scenario = at_ten(
        with_trains(railway((2, 2)), train("R 2", "B 10:03, A"), train("R 3", "A 10:08:30, B")), max_run_time=300
    )
    assert find_conflicts(scenario) == []
    [move] = of_kind(scenario, "move")
    assert (abs(move.move.seconds) > 120, move.conflicts, move.caveat) == (True, (), "")
    assert find_conflicts(move.apply(scenario)) == []
    assert slot_in(move.apply(scenario))


def test_a_move_with_no_free_gap_names_its_conflict_and_comes_last():
    works = (Works("Night works", ("AB1",), 0, TEN - 10), Works("Tamping", ("AB1",), TEN + 490, 50_000))
    scenario = at_ten(with_trains(railway((2, 2)), train("R 2", "B 10:03, A"), works=works), max_run_time=300)
    failure = explain_failure(scenario)
    last = failure.remedies[-1]
    assert (last.action, last.conflicts) == ("Move R 2 later by 2 min", ("Tamping",))
    assert last.text.endswith("R 2 would then conflict with Tamping (the line between B and A, from 10:08:10).")
    assert failure.to_dict()["moves"][0]["conflicts"] == ["Tamping"]


def test_bare_blocks_are_checked_against_each_other_in_both_directions():
    back = edge("back", "n2", "n1", 3000)
    scenario = named(
        held(BC, "10:03", "10:10", "RE 2"), held(back, "10:10:30", "12:00", "RE 3"),
        held(back, "08:00", "10:02", "RE 1"), edges=[AB, BC, back, CD], max_run_time=365,
    )  # fmt: skip
    [move] = of_kind(scenario, "move")
    assert (move.action, move.conflicts) == ("Move RE 2 later by 1 min", ("RE 3",))


def test_a_train_is_sent_over_another_track():
    parked = with_trains(railway((2, 2, 2)), train("R 1", "A/1 09:40, B/1 09:46 10:40, C"))
    scenario = at_ten(parked, max_run_time=900, via=(Via((Location("B1/east", 500),), 60),))
    assert actions(scenario)[0] == "Send R 1 over track 2 at B"
    failure = explain_failure(scenario)
    assert tracks(failure.remedies[0].apply(scenario), "R 1")[1] == "2"
    [written] = failure.to_dict()["rearrangements"]
    assert (written["rank"], written["edits"][0]) == (1, {"reroute": {"train": "R 1", "station": "B", "track": "2"}})


def test_two_small_changes_where_each_alone_fails():
    scenario = named(held(BC, "09:00", "10:10", "IC 8"), max_run_time=420, arrival=Window(latest=TEN + 600))
    assert actions(scenario)[0] == (
        "Accept an arrival at Dale as late as 10:14, and leave at 10:07, 7 min after the window closes"
    )
    assert explain_failure(scenario).to_dict()["remedies"][0]["request"].keys() == {
        "arrival", "earliest_departure", "latest_departure",
    }  # fmt: skip


def test_two_trains_are_moved_where_both_are_in_the_way():
    closures = (held(BC, "10:03", None, "Bridge"), held(CD, "10:04:30", None, "Relaying"))
    scenario = named(held(AB, "06:00", "10:00", "Night works"), *closures)
    assert actions(scenario)[0] == "Move Bridge later by 1 min, and move Relaying later by 2 min"


def test_no_pair_is_offered_beside_a_small_change():
    scenario = named(held(BC, "10:03:30", None, "Relaying"))
    assert actions(scenario) == ["Leave at 09:59, 1 min before the window opens", "Move Relaying later by 1 min"]


def test_a_stop_that_the_train_cannot_restart_from_is_blamed():
    bank = edge("e1", "n1", "n2", 600, permille=60)
    scenario = named(edges=[AB, bank, CD], via=(via(AB, 1000, stop=30), via(bank, 500, stop=60)))
    summary = explain_failure(scenario).summary
    assert summary.startswith("This train cannot drive the route with a stop at Cross.")
    assert "cannot restart from its stop at Cross: the gradient of 60‰" in summary
    assert actions(scenario) == ["Pass Cross without stopping"]


def test_a_stop_that_leaves_no_run_up_is_blamed():
    scenario = named(edges=[AB, edge("e1", "n1", "n2", 1500, permille=65), CD], via=(via(AB, 2900, stop=60),))
    assert "with a stop at Brook" in explain_failure(scenario).summary


def test_a_reversal_that_would_give_a_route():
    scenario = at_ten(
        railway((2, 2)), origins=(Location("A1/east", 500),), via=(Via((Location("B1/east", 500),), 120),),
        destinations=(Location("A2/west", 500),),
    )  # fmt: skip
    assert actions(scenario) == ["Reverse at B"]


def printed_departures(scenario):
    failure, wider = explain_failure(scenario), with_request(scenario, latest_departure=TEN + 1500)
    for remedy in failure.remedies:
        yield from (
            (remedy.apply(scenario), time) for time in re.findall(r"(?:eave at|slot from) ([\d:.]*\d)", remedy.text)
        )
    found = find_alternatives(wider)
    yield from ((scenario, each.text.split()[0]) for each in found.slots)
    yield from ((scenario, re.search(r"leaving at ([\d:.]+)", part.text)[1]) for part in found.strip if part.slot)
    verdict = why_not(scenario, departure=(TEN, TEN + 1500))
    yield scenario, re.search(r"leaves at ([\d:.]+)", verdict.summary)[1]


@pytest.mark.parametrize("seed", range(4))
def test_every_printed_departure_works_when_typed_back(seed):
    rng = Random(seed)
    ends = [TEN + time + rng.random() for time in (600, 1100, 1300)]
    scenario = named(
        closed(AB, TEN - 300, ends[0], cause="R 1"), closed(AB, ends[1], None, cause="R 3"),
        closed(CD, TEN + 1000, ends[2], cause="R 5"), max_run_time=500,
    )  # fmt: skip
    printed = list(printed_departures(scenario))
    assert len(printed) > 8
    for asked, text in printed:
        time = parse_clock(text)
        assert slot_in(with_request(asked, earliest_departure=time, latest_departure=time)), text


def test_an_opening_within_one_second_is_printed_with_its_fraction():
    scenario = named(closed(AB, 0, TEN + 600.25, cause="R 1"), closed(AB, TEN + 730.65, None, cause="R 3"))
    [later] = of_kind(scenario, "later")
    assert later.action.startswith("Leave at 10:10:00.3,")
    assert slot_in(later.apply(scenario))


def test_the_run_time_that_is_said_to_be_needed_is_enough():
    scenario = named(edges=[AB, BC, replace(CD, length=3010)], max_run_time=300)
    assert "the run takes 6 min 1 s" in explain_failure(scenario).summary
    assert solve(with_request(scenario, max_run_time=361)).slot


def test_a_move_is_checked_for_the_working_before_it_too():
    # R 1 waits on track 1 at B until R 2 leaves, and the track is closed soon after.
    works = (Works("Platform works", ("B1",), TEN + 280, 50_000),)
    shuttle = (train("R 1", "A 09:40, B/1", next_working="R 2"), train("R 2", "B/1 10:03, A"))
    scenario = at_ten(with_trains(railway((2, 2)), *shuttle, works=works), max_run_time=300)
    assert find_conflicts(scenario) == []
    later = Move(0, 120, "R 2").apply(scenario)
    assert "R 1 would then conflict with Platform works" in caveat(Places(scenario), later, ["R 2"])[1]
    assert [find_conflicts(move.apply(scenario)) for move in of_kind(scenario, "move")] == [[]]


def test_a_departure_days_away_is_listed_only_if_no_other_will_do():
    closure = closed(BC, TEN + 200, TEN + 5 * 86_400, cause="Bridge")
    assert [each.kind for each in explain_failure(named(closure, max_run_time=400)).remedies] == ["earlier", "move"]
    long_before = replace(closure, start_time=TEN - 9 * 86_400)
    assert explain_failure(named(long_before, max_run_time=400)).remedies[0].kind == "later"
