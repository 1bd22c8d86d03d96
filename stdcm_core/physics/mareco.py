"""MARECO: spend an allowance where it saves the most energy.

The train pulls up to a speed v1 and no further. It coasts before each braking and each steep descent, and brakes
only from vf down, or to keep a limit.
"""

from collections.abc import Callable
from functools import partial
from math import sqrt
from typing import NamedTuple

from stdcm_core.model import RollingStock
from stdcm_core.physics.envelope import Envelope
from stdcm_core.physics.section import Section, Squares
from stdcm_core.physics.traction import GRAVITY

_LOWEST_V1 = 0.5


class Mareco(NamedTuple):
    run: Envelope
    top_speed: float
    braking_speed: float


def mareco(section: Section) -> Mareco | None:
    """None if no v1 gives the section's time."""
    train = section.dynamics.train
    fit = section.fitted(partial(mareco_shape, section), _LOWEST_V1, 3 * train.max_speed)
    if fit is None:
        return None
    top_speed, run = fit
    return Mareco(run, top_speed, braking_speed(train, top_speed))


def mareco_shape(section: Section, top_speed: float) -> Squares:
    """The run for one v1, whatever time it takes."""
    train = section.dynamics.train
    coasting = _coasting(train)
    curve = _coasting_curve(section, coasting, braking_speed(train, top_speed))
    cap = top_speed * top_speed
    return section.driven([square if square < cap else cap for square in curve], coasting)


def braking_speed(train: RollingStock, top_speed: float) -> float:
    """vf = v1² R'(v1) / (R(v1) + v1 R'(v1)), R being the rolling resistance."""
    a, b, c = train.resistance.a, train.resistance.b, train.resistance.c
    slope = b + 2 * c * top_speed
    resistance = a + top_speed * (b + c * top_speed)
    ideal = top_speed**2 * slope / (resistance + top_speed * slope) if slope > 0 else 0.0
    # Whatever the resistance, a train does not coast to a crawl, and a high enough v1 gives the fastest run.
    return max(ideal, 0.1 * top_speed, top_speed - 2 * train.max_speed)


def _coasting(train: RollingStock) -> Callable[[float, float], float]:
    inertia, hardest = train.mass * train.inertia_coefficient, -train.deceleration
    a, b, c = (term / inertia for term in (train.resistance.a, train.resistance.b, train.resistance.c))
    pull = train.mass * GRAVITY / 1000 / inertia

    def acceleration(speed: float, permille: float) -> float:
        rate = -a - speed * (b + c * speed) - pull * permille
        return rate if rate > hardest else hardest

    return acceleration


def _coasting_curve(section: Section, coasting: Callable[[float, float], float], brake_from: float) -> Squares:
    """The speeds above which traction would be braked away again further on."""
    least, braking = brake_from * brake_from, 2 * section.dynamics.deceleration
    curve = [square := section.tops[-1]]
    for length, grade, top in zip(section.lengths[::-1], section.grades[::-1], section.tops[-2::-1], strict=True):
        coasted = square - 2 * length * coasting(sqrt(square), grade)
        square = min(top, square + braking * length, coasted if coasted > least else least)
        curve.append(square)
    return curve[::-1]
