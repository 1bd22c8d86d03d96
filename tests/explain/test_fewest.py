from itertools import combinations
from random import Random

import pytest
from msgspec.structs import replace

from stdcm_core.explain import blocking
from stdcm_core.explain.failure import explain_failure
from stdcm_core.explain.inquiry import without
from stdcm_core.explain.solving import solve
from stdcm_core.model import Coverage
from stdcm_core.timetable.coverage import fenced
from stdcm_core.timetable.edits import blocks_of, with_request
from tests.builder import closed
from tests.explain.lines import AB, BC, CD, LOOP, TEN, held, named, with_loop
from tests.timetable.railways import railway, train, with_trains


def slot_without(scenario, names):
    gone = [index for name in names for index in blocks_of(scenario, name)]
    return solve(without(scenario, gone), explain=False).slot


def crowded(seed):
    rng = Random(seed)
    blocks = []
    for number in range(7):
        start = TEN + rng.uniform(-200, 500)
        for track in rng.sample([AB, BC, *LOOP, CD], 2):
            blocks.append(closed(track, start, start + rng.uniform(100, 500), cause=f"R {number}"))
    return with_loop(*blocks, minutes=2, max_run_time=520)


def test_no_smaller_set_of_trains_opens_a_slot():
    sizes = []
    for scenario in map(crowded, range(14)):
        if failure := solve(scenario).explanation:
            blamed, names = [culprit.name for culprit in failure.culprits], {b.cause for b in scenario.occupancy}
            assert failure.is_fewest
            assert slot_without(scenario, blamed).run_time == pytest.approx(failure.without.run_time)
            assert not any(slot_without(scenario, fewer) for fewer in combinations(names, len(blamed) - 1))
            kept = [without(scenario, set(failure.blocking) - {index}) for index in failure.blocking]
            assert not any(solve(each, explain=False).slot for each in kept)
            sizes.append(len(blamed))
    assert max(sizes) >= 3


# Two trains are on the direct line, and one on the way over Hill.
DETOUR = with_loop(
    held(BC, "09:00", "10:20", "R 1", span=(0, 1000)),
    held(BC, "09:00", "10:20", "R 3", span=(2000, 3000)),
    held(LOOP[0], "10:00", "10:20", "R 5"),
    held(LOOP[1], "10:00", "10:20", "R 5"),
    max_run_time=600,
)


def test_one_train_on_a_detour_is_blamed_rather_than_two_on_the_direct_line():
    written = explain_failure(DETOUR).to_dict()
    assert (written["trains"], written["blocking"], written["is_fewest"]) == (["R 5"], [2, 3], True)
    assert written["without"]["run_time"] == pytest.approx(460)


def test_a_proof_that_is_given_up_says_so(monkeypatch):
    monkeypatch.setattr(blocking, "MOST_SEARCHES", 0)
    failure = explain_failure(DETOUR)
    assert ([culprit.name for culprit in failure.culprits], failure.is_fewest) == (["R 1", "R 3"], False)
    assert failure.unconfirmed[0].startswith("Fewer trains may be to blame")
    assert "fewer is not enough" not in failure.summary


def test_what_would_run_is_the_slot_without_the_whole_train():
    # The second block only delays the train, so it is not blocking.
    scenario = named(held(AB, "09:59", "10:09", "IC 8"), held(CD, "10:00", "10:04:50", "IC 8"), max_run_time=480)
    failure = explain_failure(scenario)
    assert (failure.blocking, failure.culprits[0].whole) == ((0,), (0, 1))
    assert failure.summary.endswith("the train would leave at 10:00 and arrive at 10:06, after 6 min.")


def test_of_two_trains_that_would_each_do_the_nearer_miss_is_blamed():
    scenario = named(held(AB, "10:04", "10:50", "RE 2"), held(BC, "09:40", "10:06:30", "IC 8"), minutes=5)
    summary = explain_failure(scenario).summary
    assert "blocked by RE 2" in summary
    assert summary.endswith("Taking out IC 8 instead would also do.")


def test_a_scheduled_train_is_shown_whole():
    single_line = with_trains(railway((2, 2)), train("R 2", "B 10:03, A 10:09"))
    [culprit] = explain_failure(with_request(single_line, latest_departure=TEN, max_run_time=400)).culprits
    assert (culprit.kind, [call.station for call in culprit.calls]) == ("train", ["B", "A"])
    assert culprit.whole_text.startswith("R 2 runs from B at 10:03 to A at 10:09. It is in the way on ")
    assert culprit.whole == blocks_of(single_line, "R 2")


def known_until(time, *blocks):
    return fenced(replace(named(*blocks), coverage=Coverage(TEN - 600, time)))


def test_the_end_of_an_imported_timetable_is_never_taken_out_or_moved():
    failure = explain_failure(known_until(TEN + 1200, held(BC, "09:00", "10:30", "Relaying")))
    assert [culprit.name for culprit in failure.culprits] == ["Relaying"]
    assert [remedy.action for remedy in failure.remedies] == ["Move Relaying earlier by 14 min"]


def test_a_run_that_outlasts_the_imported_timetable():
    failure = explain_failure(known_until(TEN + 300))
    assert (failure.cause, failure.blocking) == ("coverage", ())
    assert "imported only from 09:50 to 10:05" in failure.summary
    assert [remedy.action for remedy in failure.remedies] == ["Leave at 09:59, 1 min before the window opens"]
