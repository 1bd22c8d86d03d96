"""A train that runs into a station and back out."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace
from pytest import approx

from stdcm_core import ScenarioError, validate
from stdcm_core.engine.verify import faults
from stdcm_core.model import Allowance, Block, Location, PathRange, Via
from stdcm_core.physics.track import stretch_along
from stdcm_core.reasons import CannotReverse, FailedVerification
from tests.builder import FREIGHT, REGIONAL, SIMPLE, closed, edge, scenario
from tests.engine.watch import Watched

#   a ===== out / back ===== b == in / off == c
OUT, IN = edge("out", "a", "b", 3000), edge("in", "b", "c", 400)
OFF, BACK = edge("off", "c", "b", 400), edge("back", "b", "a", 3000)


def round_trip(*blocks, at=300, stop=60, edges=(OUT, IN, OFF, BACK), **request):
    request.setdefault("via", (Via((Location("in", at),), stop, reverse=True),))
    return scenario(list(edges), *blocks, **request)


def test_the_tail_becomes_the_head():
    slot = Watched(round_trip()).slot
    assert slot.path[1:3] == (PathRange("in", 0, 300), PathRange("off", 200, 400))
    # Each way takes its length at 30 m/s, and 60 s more to start and stop.
    assert slot.run_time == approx(3300 / 30 + 60 + 60 + 3200 / 30 + 60, abs=0.05)
    assert [(call.position, call.reverses) for call in slot.calls] == [(3300, True)]


def test_without_a_stop_it_halts():
    slot = Watched(round_trip(stop=None)).slot
    assert slot.envelope.speed_at(3300) == 0
    assert slot.run_time == approx(6500 / 30 + 120, abs=0.05)


def test_limits_and_gradients_under_the_turned_train_count():
    slow = edge("off", "c", "b", 400, 5, permille=-10)
    trip = round_trip(at=40, edges=(OUT, IN, slow, BACK))
    slot = Watched(trip).slot
    assert slot.path[2] == PathRange("back", 60, 3000)
    assert slot.envelope.speed_at(3040 + 39) == approx(5)
    assert slot.envelope.speed_at(3040 + 60) > 6
    assert stretch_along(SIMPLE, trip.infrastructure, slot.path).permille_at(3040.001) == approx(-4, abs=0.01)


@pytest.mark.parametrize("extent", [(0, 400), (370, 380)], ids=["whole edge", "under the body only"])
def test_the_track_under_it_is_free_for_the_whole_dwell(extent):
    # Left alone it would stand from 161 s to 221 s, with its head on `back` and its rear on `off`.
    trip = round_trip(closed(OFF, 170, 180, extent), at=40, window=(0, 600))
    slot = Watched(trip).slot
    assert slot.envelope.leaves(3000 + 400 - extent[1]) == approx(180, abs=0.05)
    assert "occupancy[0]" in faults(trip, slot.path, slot.envelope.moved(delay=-slot.departure_time))[0]


def test_blocks_beyond_the_reversal_do_not_follow_the_train_back():
    beyond = closed(IN, 0, None, (310, 400))
    passed = closed(IN, 240, None, (0, 900))
    assert Watched(round_trip(beyond, passed)).slot.run_time == approx(Watched(round_trip()).slot.run_time)


def test_it_waits_at_the_stop_for_a_block_that_reaches_back_from_the_way_out():
    slot = Watched(round_trip(closed(BACK, 0, 900, (-1500, 3000)))).slot
    assert (slot.envelope.reaches(3300), slot.envelope.leaves(3300)) == approx((170, 900), abs=0.05)


def test_one_way_track_is_named():
    found = Watched(round_trip(at=40, edges=(OUT, IN, OFF, edge("back", "b", "z", 3000))))
    assert found.status == "no_slot"
    assert found.reasons(CannotReverse)


def test_a_reversal_on_track_that_is_all_one_way_is_bad_input():
    with pytest.raises(ScenarioError, match=r"via\[0\]\.reverse: the track is one-way"):
        validate(round_trip(edges=(OUT, IN, BACK)))


def test_a_reversal_at_the_origin_waits_for_the_track_that_it_stands_on():
    at_once = {"origins": (Location("in", 300),), "window": (0, 600)}
    assert Watched(round_trip(closed(IN, -10, 200), stop=None, **at_once)).slot.departure_time == approx(200)


def test_of_two_waypoints_at_one_place_the_one_that_must_reverses():
    place = (Location("in", 300),)
    found = Watched(round_trip(via=(Via(place, may_reverse=True), Via(place, reverse=True))))
    assert [call.reverses for call in found.slot.calls] == [False, True]


def test_a_refusal_ends_on_a_ring_where_the_train_cannot_reverse():
    edges = (OUT, replace(IN, next=("ring",)), edge("ring", "c", "a", 500), OFF)
    found = Watched(round_trip(at=40, edges=edges, destinations=(Location("ring", 100),)), heuristic="traffic")
    assert found.status == "no_slot"


@pytest.mark.parametrize(("ring", "reverses"), [(500, False), (9000, True)])
def test_an_optional_reversal_is_taken_where_it_is_quicker(ring, reverses):
    edges = (OUT, IN, OFF, edge("ring", "c", "b", ring, next=("back",)), BACK)
    edges = (OUT, replace(IN, next=("ring",)), *edges[2:])
    slot = Watched(round_trip(edges=edges, via=(Via((Location("in", 300),), may_reverse=True),))).slot
    assert slot.calls[0].reverses == reverses


def test_the_verifier_wants_a_reversal_where_it_is_asked_for_and_nowhere_else():
    trip = round_trip()
    slot = Watched(trip).slot
    elsewhere = (Via((Location("in", 300),), 60), Via((Location("back", 10),), may_reverse=True))
    assert "no via allows" in faults(round_trip(via=elsewhere), slot.path, slot.envelope)[0]
    assert "no track leads" in faults(round_trip(via=()), slot.path, slot.envelope)[0]


def shuttle(rng):
    edges = []
    for index in range(count := rng.randint(2, 5)):
        length, permille = rng.choice([60, 300, 900, 2500]), rng.choice([0, 6, -6])
        edges.append(edge(f"up{index}", f"n{index}", f"n{index + 1}", length, rng.choice([8, 30]), permille))
        edges.append(edge(f"down{index}", f"n{index + 1}", f"n{index}", length, rng.choice([8, 30]), -permille))
    blocks = []
    for track in rng.choices(edges, k=rng.randint(0, 8)):
        at, extent = rng.uniform(0, 900), (-rng.choice([0, 800]), track.length + rng.choice([0, 200]))
        blocks.append(Block(track.id, *extent, at, at + rng.choice([20, 200])))
    far = edges[2 * count - 2]
    turn = Via((Location(far.id, rng.choice([far.length, far.length / 2, 0])),), rng.choice([None, 90]), reverse=True)
    return scenario(
        edges, *blocks, train=rng.choice([SIMPLE, REGIONAL, FREIGHT]), window=(0, rng.choice([0, 600])), via=(turn,),
        destinations=(Location("down0", edges[1].length),), allowance=Allowance(percent=rng.choice([0, 8])),
    )  # fmt: skip


@settings(derandomize=True, database=None, deadline=None, max_examples=80)
@given(st.randoms(use_true_random=True).map(shuttle))
def test_the_verifier_and_every_heuristic_agree_on_round_trips(trip):
    found, blind = Watched(trip), Watched(trip, heuristic="none")
    assert not found.reasons(FailedVerification)
    assert found.status == blind.status
    if found.slot:
        assert faults(trip, found.slot.path, found.slot.envelope) == []
        assert found.slot.run_time == approx(blind.slot.run_time, abs=0.2)
