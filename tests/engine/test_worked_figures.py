"""The figures that OSRD's design document works out, and the idea that each small sample is there to show."""

from itertools import groupby

import pytest
from msgspec.structs import replace
from pytest import approx

from stdcm_core import events, search
from stdcm_core.model import Effort
from stdcm_core.readers.samples import load_sample
from stdcm_core.reasons import RunTimeExceeded
from stdcm_core.words.clock import parse_clock
from tests.builder import SIMPLE, line, scenario

MINUTE = 60
KMH = 1 / 3.6


def steps(problem, kind):
    problem = load_sample(problem) if isinstance(problem, str) else problem
    return [event for event in search(problem) if isinstance(event, kind)]


def slot(problem):
    return steps(problem, events.SearchEnded)[0].slot


def test_the_shift_left_goes_from_60_to_20_to_15_minutes():
    queued = [event.edge for event in steps("shift", events.NodeQueued) if not event.owed]
    assert [minutes for minutes, _ in groupby(round(edge.shift_left / MINUTE, 2) for edge in queued)] == [60, 20, 15]
    assert [edge.shift_added for edge in queued] == approx([0, 0, 0, 5 * MINUTE], abs=0.1)
    assert slot("shift").departure_time == approx(parse_clock("10:05"), abs=0.1)


@pytest.mark.parametrize("distribution", ["linear", "mareco"])
def test_five_minutes_per_100_km_turn_10_minutes_on_42_km_into_12_minutes_6_seconds(distribution):
    sample = load_sample("allowance")
    found = slot(replace(sample, request=replace(sample.request, distribution=distribution)))
    assert found.envelope.position[-1] == approx(42_000)
    assert found.fastest.duration == approx(10 * MINUTE, abs=0.1)
    assert found.run_time == approx(12 * MINUTE + 6, abs=0.1)


def test_braking_is_carried_back_by_10_kmh_an_edge():
    # Shedding 10 km/h takes 7, 5, 3 and 1 units of length from 40, 30, 20 and 10 km/h.
    unit = (10 * KMH) ** 2 / (2 * SIMPLE.deceleration)
    train = replace(SIMPLE, max_speed=40 * KMH, effort=Effort((0,), (400_000,)))
    replaced = steps(scenario(line(500, 7 * unit, 5 * unit, 3 * unit, unit), train=train), events.EdgeReplaced)
    assert [event.new.track for event in replaced] == ["e1", "e2", "e3"]
    assert [event.old.profile.speed[-1] / KMH for event in replaced] == approx([40, 40, 40])
    assert [event.new.profile.speed[-1] / KMH for event in replaced] == approx([30, 20, 10])


def test_braking_sample_replaces_four_edges_in_one_decision():
    replaced = steps("braking", events.EdgeReplaced)
    assert [event.why for event in replaced] == ["braking"] * 4
    assert [event.new.parent for event in replaced[1:]] == [event.new.id for event in replaced[:-1]]
    assert all(event.old.profile.speed[-1] - event.new.profile.speed[-1] > 10 * KMH for event in replaced)


def test_engineering_sample_uses_up_its_window_and_then_runs_slower():
    (allowance,) = steps("engineering", events.EngineeringAllowance)
    assert load_sample("engineering").occupancy[allowance.delay.wait_for.block].cause == "Freight 4471"
    found = slot("engineering")
    assert found.departure_time == approx(parse_clock("10:02"))
    assert {delay.kind for delay in found.delays} == {"slowdown"}
    assert sum(delay.seconds for delay in found.delays) == approx(189, abs=1)


def test_mareco_split_sample_is_split_at_the_freight_train():
    first, second = steps("mareco_split", events.MarecoRound)
    assert first.conflict.position == approx(16_000, abs=1)
    assert first.overlap < -30
    assert second.conflict is None
    assert [part.top_speed is not None for part in second.ranges] == [True, True]


def test_routes_sample_takes_the_longer_line_only_because_of_the_freight_train():
    sample = load_sample("routes")
    assert "elm-vale_fenwick" in [part.edge for part in slot(sample).path]
    assert "corby_denholm" in [part.edge for part in slot(replace(sample, occupancy=())).path]


def test_no_slot_sample_needs_both_the_freight_train_and_the_works():
    sample = load_sample("no_slot")
    assert slot(sample) is None
    assert isinstance(steps(sample, events.CandidateRejected)[-1].reason, RunTimeExceeded)
    for cause in ("Freight 4815", "Bridge repairs"):
        assert slot(replace(sample, occupancy=tuple(block for block in sample.occupancy if block.cause != cause)))
