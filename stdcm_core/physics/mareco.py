"""MARECO: spend an allowance where it saves the most energy.

The train pulls up to a speed v1 and no further. It coasts before each braking and each steep descent, and brakes
only from vf down, or to keep a limit.
"""

from functools import partial
from math import sqrt
from typing import NamedTuple

from stdcm_core.model import RollingStock
from stdcm_core.physics.envelope import Envelope
from stdcm_core.physics.section import Section, Squares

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
    curve = _coasting_curve(section, braking_speed(section.dynamics.train, top_speed))
    cap = top_speed * top_speed
    return section.driven([square if square < cap else cap for square in curve], coasts=True)


def braking_speed(train: RollingStock, top_speed: float) -> float:
    """vf = v1² R'(v1) / (R(v1) + v1 R'(v1)), R being the rolling resistance."""
    a, b, c = train.resistance.a, train.resistance.b, train.resistance.c
    slope = b + 2 * c * top_speed
    resistance = a + top_speed * (b + c * top_speed)
    ideal = top_speed**2 * slope / (resistance + top_speed * slope) if slope > 0 else 0.0
    # Whatever the resistance, a train does not coast to a crawl, and a high enough v1 gives the fastest run.
    return max(ideal, 0.1 * top_speed, top_speed - 2 * train.max_speed)


def _coasting_curve(section: Section, brake_from: float) -> Squares:
    """The speeds above which traction would be braked away again further on."""
    least, hardest, (a, b, c) = brake_from * brake_from, section.dynamics.deceleration, section.dynamics.drag
    curve = [square := section.tops[-1]]
    for length, slope, top in zip(section.lengths[::-1], section.slopes[::-1], section.tops[-2::-1], strict=True):
        coasted = square + 2 * length * (a + b * sqrt(square) + c * square + slope)
        square += 2 * length * hardest
        if coasted < least:
            coasted = least
        if coasted < square:
            square = coasted
        if top < square:
            square = top
        curve.append(square)
    return curve[::-1]
