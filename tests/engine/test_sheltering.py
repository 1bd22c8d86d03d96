r"""The train waits in a loop or station, wherever that costs no run time.

      /-loop0-\            /-loop1-\
    a --main0-- b ---------- --main1-- c ---------- last (closed until 4:00)
"""

import pytest
from msgspec.structs import replace
from pytest import approx

from stdcm_core.engine.verify import faults
from stdcm_core.events import EdgeReplaced, PathFound
from stdcm_core.model import Allowance, Location, Station
from stdcm_core.recording.trace import Trace
from tests.builder import FREIGHT, REGIONAL, closed, edge, scenario, via
from tests.engine.watch import Watched

HOUR = 3600
EDGES = {
    track.id: track
    for track in [
        edge("a", "n0", "n1", 5000), edge("main0", "n1", "n2", 800), edge("loop0", "n1", "n2", 850, 12),
        edge("b", "n2", "n3", 7000), edge("main1", "n3", "n4", 800), edge("loop1", "n3", "n4", 800, 12),
        edge("c", "n4", "n5", 8000), edge("last", "n5", "n6", 4000),
    ]
}  # fmt: skip


def waiting(*trains, without=(), train=REGIONAL, **request):
    blocks = [closed(EDGES[name], start * HOUR, end * HOUR) for name, start, end in [("last", 0, 4), *trains]]
    return scenario([track for name, track in EDGES.items() if name not in without], *blocks, train=train, **request)


def stands(request):
    """The minutes spent on each edge where that is more than a quarter of an hour."""
    slot, position, found = Watched(request).slot, 0.0, {}
    assert faults(request, slot.path, slot.envelope) == []
    assert slot.linear.leaves(slot.envelope.position[-1] - 4000) == approx(4 * HOUR, abs=0.05)
    assert slot.linear.speed_at(slot.envelope.position[-1] - 4000) == approx(
        slot.fastest.speed_at(slot.envelope.position[-1] - 4000), rel=0.15
    )
    for part in slot.path:
        start, position = position, position + part.end_offset - part.start_offset
        if (minutes := (slot.envelope.leaves(position) - slot.envelope.leaves(start)) / 60) > 15:
            found[part.edge] = minutes
    return found


@pytest.mark.parametrize("train", [REGIONAL, FREIGHT])
@pytest.mark.parametrize("allowance", [Allowance(), Allowance(percent=7), Allowance(minutes_per_100km=5)])
def test_it_waits_at_the_nearest_loop(train, allowance):
    assert list(stands(waiting(train=train, allowance=allowance))) == ["main1"]


def test_it_leaves_the_main_track_to_a_train_that_needs_it():
    request = waiting(("main1", 2, 2.1), without=["loop0"])
    assert list(stands(request)) == ["loop1"]
    trace = Trace(request).pull()
    [found] = trace.steps_of(PathFound)
    assert [edge.track for edge in trace.branch(trace[found].edge, found)] == [part.edge for part in trace.slot.path]
    assert trace.last(EdgeReplaced, found).why == "refuge"


def test_it_waits_further_back_while_the_nearest_loop_is_full():
    assert list(stands(waiting(("main1", 2, 3), ("loop1", 1, 3.5)))) == ["main0"]


def test_it_moves_up_from_one_loop_to_the_next():
    trains = ("main1", 1, 2), ("loop1", 1, 2), ("b", 3, 5)
    assert list(stands(waiting(*trains))) == ["main0", "main1"]


def test_it_lets_a_train_by_that_it_could_have_run_ahead_of():
    assert list(stands(waiting(("main1", 0.5, 3), ("b", 1, 1.2), without=["loop1"]))) == ["main0"]


def test_it_stays_in_the_loop_for_as_long_as_it_can():
    found = stands(waiting(("main1", 3, 5), ("loop1", 3, 5), without=["loop0"]))
    assert found["main1"] > 170
    assert found["c"] < 65


def test_a_station_without_a_loop_beats_the_open_line():
    plain = waiting(without=["loop0", "loop1"])
    stations = (Station("Holt", (Location("main0", 400),)),)
    assert list(stands(replace(plain, infrastructure=replace(plain.infrastructure, stations=stations)))) == ["main0"]


def test_a_loop_that_would_cost_run_time_is_passed():
    edges = [EDGES["a"], EDGES["main0"], EDGES["loop0"], edge("last", "n2", "n6", 4000)]
    slot = Watched(scenario(edges, closed(edges[-1], 0, HOUR), train=FREIGHT)).slot
    assert slot.linear.speed_at(5800) == approx(FREIGHT.max_speed, abs=0.05)


def test_it_draws_its_tail_into_the_loop_where_that_costs_nothing():
    # Full speed takes 900 m from rest, so the search stands 30 m inside main0. It has time to spare up to main1.
    edges = [EDGES["a"], EDGES["main0"], EDGES["loop0"], edge("on", "n2", "m", 130), edge("b", "m", "n3", 3000)]
    edges += [EDGES[name] for name in ("main1", "loop1", "c", "last")]
    trains = closed(edges[4], 0, HOUR), closed(edges[4], HOUR + 600, None), closed(edges[-1], 0, 2 * HOUR)
    run = Watched(scenario(edges, *trains)).slot.linear
    first, *_, last = (at for at, speed in zip(run.position[1:-1], run.speed[1:-1], strict=True) if not speed)
    assert 5100 <= first <= 5800
    assert 9030 <= last <= 9730


def test_two_waits_become_one_in_the_same_loop():
    assert list(stands(waiting(("c", 1.5, 1.6), ("b", 1.7, 1.8), ("a", 1.7, 1.8), without=["loop0"]))) == ["main1"]


def test_a_train_that_only_just_fits_draws_up_to_the_end():
    request = waiting(("b", 1, 5), without=["loop0"])
    points = [closed(EDGES[name], 2 * HOUR, 2.1 * HOUR, (0, 790)) for name in ("main1", "loop1")]
    assert list(stands(replace(request, occupancy=(*request.occupancy, *points)))) == ["main1"]


def test_a_stop_just_after_the_loop_keeps_its_dwell():
    edges = [EDGES["a"], EDGES["main0"], EDGES["loop0"], EDGES["b"]]
    request = scenario(edges, closed(edges[-1], 0, HOUR, (0, 10)), via=(via(edges[-1], 300, 60),))
    slot = Watched(request).slot
    assert slot.linear.leaves(6100) - slot.linear.reaches(6100) == approx(60, abs=0.05)
    assert (
        5000
        < min(at for at, speed in zip(slot.linear.position, slot.linear.speed, strict=True) if at and not speed)
        < 5800
    )
