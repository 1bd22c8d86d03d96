import pytest
from msgspec.structs import replace

from stdcm_core.explain.alternatives import MOST_PARTS, find_alternatives, window_parts
from stdcm_core.explain.solving import solve
from tests.explain.lines import BC, TEN, held, named, with_loop

# Leaving by 10:01:10 stays ahead of the IC. From 10:06 the train can follow it within the limit, from 10:08 freely.
BUSY = named(held(BC, "10:05", "10:10:10", "IC 8"), minutes=10, max_run_time=481)


def test_the_strip_has_the_best_run_time_or_the_obstacle():
    strip = find_alternatives(BUSY).strip
    assert [part.slot and round(part.slot.run_time) for part in strip] == [
        360,
        360,
        None,
        None,
        None,
        480,
        420,
        360,
        360,
        360,
    ]
    assert (strip[3].blocks, strip[3].text) == ((0,), "no slot: the furthest attempt is stopped by IC 8")
    assert strip[6].text == "7 min, leaving at 10:07, delayed by IC 8"


def test_slots_on_the_same_side_of_every_train_count_once():
    assert [each.text for each in find_alternatives(BUSY).slots] == [
        "10:00 to 10:06, 6 min: the best slot",
        "10:08 to 10:14, 6 min: behind IC 8",
    ]


def test_another_route_at_the_same_departure():
    _, other = find_alternatives(with_loop()).slots
    assert other.slower_by == pytest.approx(100)
    assert other.difference == "by the line between Brook and Hill"


@pytest.mark.parametrize("minutes", [0, 0.5, 7, 61, 600, 5000])
def test_the_parts_cover_the_window(minutes):
    parts = window_parts(named(minutes=minutes).request)
    assert (parts[0][0], parts[-1][1]) == (TEN, TEN + 60 * minutes)
    assert [start for start, _ in parts[1:]] == [end for _, end in parts[:-1]]
    assert len(parts) <= MOST_PARTS + 1


def test_cut_short_it_keeps_what_it_has():
    begun = []
    found = find_alternatives(BUSY, on_progress=begun.append, should_stop=lambda: len(begun) > 3)
    assert (len(found.strip), len(found.slots)) == (3, 1)
    assert found.unconfirmed == (
        "Departures from 10:03 and other routes were not tried: the explanation was cancelled.",
    )


def test_each_slot_comes_with_a_request_that_gives_it():
    scenario = with_loop(held(BC, "10:05", "10:10:10", "IC 8"), minutes=10)
    found = find_alternatives(scenario).slots
    assert len(found) == 3
    for each in found:
        slot = solve(replace(scenario, request=each.request)).slot
        assert (slot.path, slot.departure_time) == (each.slot.path, each.slot.departure_time)
