"""A train whose consist changes at a stop."""

from random import Random

import pytest
from msgspec.structs import replace

from stdcm_core import solve
from stdcm_core.engine.verify import faults
from stdcm_core.explain.energy import traction_energy
from stdcm_core.model import Allowance, Location, Restriction, Via
from stdcm_core.reasons import FailedVerification
from tests.builder import FREIGHT, REGIONAL, SIMPLE, closed, edge, line, scenario
from tests.engine.strategies import random_scenario
from tests.engine.watch import Watched

HEAVY = replace(SIMPLE, mass=1_600_000, max_speed=20)
EDGES = line(6000, 6000)


def changing(first, second, *blocks, edges=EDGES, stop=60, **request):
    return scenario(
        edges, *blocks, train=first, via=(Via((Location("e0", 6000),), stop, rolling_stock=second),), **request
    )


@pytest.mark.parametrize("allowance", [Allowance(), Allowance(percent=10)])
@pytest.mark.parametrize("trains", [(SIMPLE, HEAVY), (HEAVY, SIMPLE)])
def test_each_consist_runs_its_own_part(trains, allowance):
    parts = [scenario(line(6000), train=train, allowance=allowance) for train in trains]
    slots = [solve(part).slot for part in parts]
    whole = changing(*trains, allowance=allowance)
    slot = solve(whole).slot
    assert slot.envelope.reaches(6000) == pytest.approx(slots[0].run_time, abs=0.1)
    assert slot.run_time == pytest.approx(slots[0].run_time + 60 + slots[1].run_time, abs=0.1)
    energy = sum(traction_energy(part, each.path, each.envelope) for part, each in zip(parts, slots, strict=True))
    assert traction_energy(whole, slot.path, slot.envelope) == pytest.approx(energy, rel=0.01)


def test_the_verifier_holds_each_consist_to_its_own_limits():
    slot = solve(changing(SIMPLE, SIMPLE)).slot
    assert faults(changing(SIMPLE, HEAVY), slot.path, slot.envelope) == [
        "the train runs at 30.00 m/s under the limit of 20.00 m/s from 0 m",
        "the train lacks the traction at 6000 m",
    ]


def test_it_halts_for_the_change_even_without_a_stop():
    assert solve(changing(SIMPLE, HEAVY, stop=None)).slot.envelope.speed_at(6000) == 0


def test_it_pulls_away_from_a_wait_as_the_consist_of_that_part_does():
    edges = line(6000, 6000, 6000)
    slots = [
        solve(changing(first, HEAVY, closed(edges[2], 0, 2000), edges=edges, max_run_time=4000)).slot
        for first in (SIMPLE, HEAVY)
    ]
    assert slots[0].arrival_time == pytest.approx(slots[1].arrival_time, abs=0.1)


def test_track_bars_only_the_consist_that_is_on_it():
    electric = replace(SIMPLE, power_supplies=("25000V",))
    edges = [EDGES[0], edge("e1", "n1", "n2", 6000, restrictions=(Restriction(0, 6000, "electrification", ()),))]
    assert solve(changing(electric, SIMPLE, edges=edges)).status == "found"
    assert "the train needs 25000V" in solve(changing(SIMPLE, electric, edges=edges)).explanation.summary


def with_changes(seed):
    rng = Random(seed)
    plain = random_scenario(rng)
    via = tuple(replace(each, rolling_stock=rng.choice((SIMPLE, REGIONAL, FREIGHT))) for each in plain.request.via)
    return replace(plain, request=replace(plain.request, via=via))


def test_every_slot_passes_the_verifier():
    found = [(case, Watched(case)) for case in map(with_changes, range(150)) if case.request.via]
    assert sum(watched.slot is not None for _, watched in found) > 20
    for case, watched in found:
        assert not watched.reasons(FailedVerification)
        assert not watched.slot or faults(case, watched.slot.path, watched.slot.envelope) == []
