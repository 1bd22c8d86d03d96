import numpy as np
import pytest
from pytest import approx

from stdcm_core.model import Allowance, Infrastructure, PathRange, SpeedLimit
from stdcm_core.physics.envelope import NO_ALLOWANCE
from stdcm_core.physics.run import fastest
from stdcm_core.physics.track import stretch_along
from stdcm_core.physics.traction import Dynamics, Stall
from tests.builder import FREIGHT, REGIONAL, SIMPLE, edge, line


def run_over(edges, train=SIMPLE, stops=(), allowance=NO_ALLOWANCE, time_step=2.0):
    """From position and time 0 to rest at the end."""
    path = [PathRange(track.id, 0, track.length) for track in edges]
    stretch = stretch_along(train, Infrastructure(tuple(edges)), path)
    return fastest(Dynamics(train, allowance, time_step), stretch, 0.0, {stretch.knots[-1]: 0.0, **dict(stops)})


def test_pulls_away_cruises_and_brakes():
    # 60 s and 900 m at each end, and 8,200 m at 30 m/s.
    run = run_over(line(10_000))
    assert run.duration == approx(120 + 8200 / 30, abs=1e-3)
    assert run.speed_at(400) == approx(20)
    assert run.speed_at(9600) == approx(20)


def test_short_run_never_reaches_the_limit():
    assert run_over(line(800)).duration == approx(80, abs=1e-3)


def test_limit_holds_until_the_tail_has_cleared():
    run = run_over(line((1000, 10), (5000, 30)))
    assert run.speed_at(1000 + SIMPLE.length) == approx(10)
    assert run.speed_at(1400) == approx(20)


def test_lowest_of_overlapping_limits_binds():
    limits = (SpeedLimit(0, 6000, 25), SpeedLimit(2000, 3000, 12), SpeedLimit(2500, 4000, 18))
    run = run_over([edge("e", "a", "b", 6000, speed_limits=limits)])
    assert [run.speed_at(at) for at in (1000, 2700, 3800)] == approx([25, 12, 18])


def test_gradient_is_the_mean_under_the_train():
    # The first 100 m count half, as the tail is still on level track.
    climbed = 10 / 1000 * (400 - SIMPLE.length / 2)
    run = run_over(line((5000, 30, 10)))
    assert run.speed_at(400) ** 2 == approx(400 - 2 * 9.81 * climbed, rel=1e-4)


def test_matches_a_fine_integration_of_effort_and_resistance():
    position = speed = time = 0.0
    resistance, effort, step = REGIONAL.resistance, REGIONAL.effort, 0.002
    while position < 2000:
        force = (
            np.interp(speed, effort.speeds, effort.forces)
            - resistance.a
            - speed * (resistance.b + speed * resistance.c)
        )
        speed += force / (REGIONAL.mass * REGIONAL.inertia_coefficient) * step
        position += speed * step
        time += step
    assert run_over(line(9000), REGIONAL).leaves(2000) == approx(time, abs=0.05)


@pytest.mark.parametrize("time_step", [0.2, 10, 500])
def test_time_step_barely_changes_the_running_time(time_step):
    edges = line((3000, 28, 8), (2000, 15, -5), (6000, 28, 12))
    assert run_over(edges, FREIGHT, time_step=time_step).duration == approx(run_over(edges, FREIGHT).duration, rel=1e-3)


def test_stop_adds_braking_dwell_and_pulling_away():
    run = run_over(line(10_000), stops={5000: 90})
    assert run.duration - run_over(line(10_000)).duration == approx(60 + 90, abs=1e-3)
    assert run.leaves(5000) - run.reaches(5000) == approx(90)


@pytest.mark.parametrize(
    ("allowance", "extra"), [(Allowance(percent=10), 45.333), (Allowance(minutes_per_100km=5), 30)]
)
def test_allowance_spares_the_dwell(allowance, extra):
    plain, slowed = (run_over(line(10_000), stops={5000: 90}, allowance=each) for each in (Allowance(), allowance))
    assert slowed.duration - plain.duration == approx(extra, abs=1e-3)
    assert slowed.without_allowance().time == approx(plain.time)
    assert max(slowed.driven().speed) == approx(allowance.slowed(30))


def test_stalls_where_momentum_runs_out():
    with pytest.raises(Stall) as stall:
        run_over(line((3000, 20), (9000, 20, 35)), FREIGHT)
    assert 4000 < stall.value.position < 6000
    assert stall.value.permille == approx(35)
