"""A margin as OSRD's early releases keep it: each leg's top speed is bisected until its time is near enough."""

from collections.abc import Callable

from stdcm_core.physics.envelope import Envelope
from stdcm_core.physics.mareco import braking_speed, mareco_shape
from stdcm_core.physics.section import Section

_LOWEST_SPEED = 30 / 3.6
_NEAR_ENOUGH = 2.0
_MOST_ROUNDS = 20


def settled_evenly(leg: Envelope, target: float) -> float:
    """The time in motion that the fastest run `leg` gets when all its speeds are scaled down."""
    top = max(leg.speed)
    return _bisected(lambda speed: leg.duration * top / speed, top, target)


def settled_coasting(section: Section, target: float) -> float:
    """The same with MARECO, whose v1 starts so high that the train would not coast at all."""
    top = highest = max(section.run.speed)
    while braking_speed(section.dynamics.train, highest) < top:
        highest *= 2
    return max(_bisected(lambda v1: section.time_of(mareco_shape(section, v1)), highest, target), section.run.duration)


def _bisected(time_at: Callable[[float], float], high: float, target: float) -> float:
    """The target itself where no speed comes near it. OSRD would fail the train."""
    low = _LOWEST_SPEED
    for _ in range(_MOST_ROUNDS if low < high else 0):
        speed = (low + high) / 2
        time = time_at(speed)
        if abs(time - target) <= _NEAR_ENOUGH:
            return time
        low, high = (speed, high) if time > target else (low, speed)
    return target
