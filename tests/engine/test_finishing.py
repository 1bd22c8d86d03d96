import numpy as np
import pytest
from pytest import approx

from stdcm_core.engine import course, rounds
from stdcm_core.engine.verify import faults
from stdcm_core.events import LinearAllowance, MarecoRound
from stdcm_core.model import Allowance, Window
from stdcm_core.physics.mareco import braking_speed
from stdcm_core.reasons import Bound, FailedVerification
from tests.builder import FREIGHT, REGIONAL, closed, line, scenario, via
from tests.engine.watch import Watched

TEN_PERCENT = {"train": REGIONAL, "allowance": Allowance(percent=10)}


def level_energy(run, train=REGIONAL):
    speed, resistance = np.array(run.speed), train.resistance
    mean = (speed[1:] + speed[:-1]) / 2
    drag = resistance.a + mean * (resistance.b + mean * resistance.c)
    work = train.mass * train.inertia_coefficient * np.diff(speed**2) / 2 + drag * np.diff(run.position)
    return work.clip(min=0).sum()


def test_mareco_takes_the_same_time_on_less_energy():
    found = Watched(scenario(line(20_000), **TEN_PERCENT))
    slot, [[whole]] = found.slot, [event.ranges for event in found.all(MarecoRound)]
    assert slot.run_time == approx(slot.linear.duration) == approx(1.1 * slot.fastest.duration)
    assert level_energy(slot.envelope) < 0.95 * level_energy(slot.linear)
    assert max(slot.envelope.speed) == approx(min(whole.top_speed, 40))
    assert whole.braking_speed == braking_speed(REGIONAL, whole.top_speed)


def test_braking_speed_follows_the_formula():
    # R(30) = 8,850 N and R'(30) = 395 N s/m.
    assert braking_speed(REGIONAL, 30) == approx(900 * 395 / (8850 + 30 * 395))


def test_linear_distribution_has_no_mareco():
    found = Watched(scenario(line(20_000), distribution="linear", **TEN_PERCENT))
    assert not found.all(MarecoRound)
    assert found.slot.envelope == found.slot.linear


def test_mareco_is_split_at_its_first_conflict_and_pinned_to_the_linear_run():
    edges = line(5000, 15_000)
    passes = Watched(scenario(edges, **TEN_PERCENT)).slot.linear.leaves(5000)
    found = Watched(scenario(edges, closed(edges[1], 0, passes - 1), **TEN_PERCENT))
    first, last = found.all(MarecoRound)
    assert (first.conflict.block, last.conflict, found.slot.splits) == (0, None, (5000,))
    assert first.overlap < 0
    final, linear = found.slot.envelope, found.slot.linear
    assert (final.leaves(5000), final.speed_at(5000)) == approx((linear.leaves(5000), linear.speed_at(5000)))


def test_mareco_keeps_an_arrival_window():
    edges = line(4000, 30_000)
    slot = Watched(
        scenario(edges, via=(via(edges[0], 4000, 30, Window(earliest=400)),), window=(0, 900), **TEN_PERCENT)
    ).slot
    assert slot.envelope.reaches(4000) >= 399.95


def test_mareco_ends_where_a_window_is_kept_only_to_within_rounding(monkeypatch):
    def late_at_the_end(_, run):
        return [(Bound(run.position[-1], run.time[-1] - 0.03, waypoint=0), 0.03)]

    monkeypatch.setattr(course.Course, "conflicts", late_at_the_end)
    assert len(Watched(scenario(line(20_000), **TEN_PERCENT), max_steps=50).all(MarecoRound)) == 1


def test_range_that_mareco_cannot_solve_keeps_the_linear_run():
    # Coasting alone takes the train down the slope faster than the allowance asks.
    found = Watched(scenario(line((20_000, 40, -25)), train=REGIONAL, allowance=Allowance(percent=80)))
    assert [part.top_speed for part in found.all(MarecoRound)[-1].ranges] == [None]
    assert found.slot.envelope.time == approx(found.slot.linear.time)


def test_illegal_mareco_run_falls_back_on_the_linear_slot(monkeypatch):
    solve = rounds.mareco
    monkeypatch.setattr(
        rounds, "mareco", lambda section: (solved := solve(section))._replace(run=solved.run.moved(5.0))
    )
    found = Watched(scenario(line(20_000), **TEN_PERCENT))
    assert found.slot.envelope == found.all(LinearAllowance)[0].slot.envelope
    assert found.all(MarecoRound)[-1].ranges[0].top_speed is None


def test_slot_that_the_verifier_refuses_is_never_returned(monkeypatch):
    monkeypatch.setattr(course.Verifier, "faults", lambda *_: ["refused"])
    found = Watched(scenario(line(2000)))
    assert (found.status, found.reasons(FailedVerification)) == ("no_slot", [FailedVerification(("refused",))])


@pytest.mark.parametrize("distribution", ["linear", "mareco"])
def test_heavy_train_carries_momentum_over_a_hump_whatever_its_allowance(distribution):
    edges = line((6000, 25), (1900, 25, 32), (5000, 25))
    request = scenario(edges, train=FREIGHT, allowance=Allowance(percent=40), distribution=distribution)
    slot = Watched(request).slot
    assert slot.run_time == approx(1.4 * slot.fastest.duration)
    assert not faults(request, slot.path, slot.envelope)
