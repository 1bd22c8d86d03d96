"""Whether a run can be driven, and how long the fastest one takes."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from math import inf, sqrt

import numpy as np
from numpy.typing import NDArray

from stdcm_core.engine.verify.axis import (
    AT_REST,
    PLACE_TOLERANCE,
    SPEED_TOLERANCE,
    Floats,
    Route,
    Run,
)
from stdcm_core.model import RollingStock


def sample_faults(route: Route, run: Run) -> Iterator[str]:
    x, t, v = run.x, run.t, run.v
    if not 1 < len(x) == len(t) == len(v) or not np.isfinite([x, t, v]).all():
        yield "the envelope needs two or more samples, each with a finite position, time and speed"
        return
    if max(abs(x[0]), abs(x[-1] - route.length)) > PLACE_TOLERANCE or max(v[0], v[-1]) > AT_REST:
        yield "the run does not go from rest at the origin to rest at the destination"
    distance, duration = np.diff(x), np.diff(t)
    yield from _where(x, (np.minimum(distance, duration) < -1e-6) | (v[:-1] < 0), "the run goes backwards")
    mismatch = np.abs(distance - duration * (v[:-1] + v[1:]) / 2)
    yield from _where(x, mismatch > 0.09 + 0.01 * np.abs(distance), "the speeds do not give the distance covered")


def driving_faults(route: Route, run: Run) -> Iterator[str]:
    x, v, train = run.x, run.v, route.train
    start, end, limit = np.array(route.limits).T
    start, end = start + PLACE_TOLERANCE, np.maximum(end - PLACE_TOLERANCE, start + PLACE_TOLERANCE)
    # Speed is monotonic between samples, so over a limit it peaks at one of its ends or at a sample.
    peaks = np.sqrt(np.maximum(np.interp(start, x, v * v), np.interp(end, x, v * v)))
    for index, (first, last) in enumerate(np.searchsorted(x, np.column_stack((start, end))).tolist()):
        peaks[index] = v[first:last].max(initial=peaks[index])
    if (speeding := peaks > limit + SPEED_TOLERANCE).any():
        at = speeding.argmax()
        yield f"the train runs at {peaks[at]:.2f} m/s under the limit of {limit[at]:.2f} m/s from {start[at]:.0f} m"

    # Over a segment, the train is granted the kindest of the conditions at its ends and middle.
    gravity = [route.gravity(at) for at in (x[:-1], (x[:-1] + x[1:]) / 2, x[1:])]
    level = [_level_acceleration(train, speed) for speed in (v[:-1], (v[:-1] + v[1:]) / 2, v[1:])]
    most = np.max(gravity, axis=0) + np.max(level, axis=0)
    # On a steep climb the train may lose speed under full traction faster than its brakes would take it.
    least = np.minimum(np.min(gravity, axis=0) + np.min(level, axis=0), -train.deceleration)
    gain, duration = np.diff(v), np.diff(run.t)
    slack = 0.0025 * duration + 0.009
    yield from _where(x, gain > (most + 0.02 * np.abs(most)) * duration + slack, "the train lacks the traction")
    yield from _where(x, gain < 1.02 * least * duration - slack, "the train brakes harder than it can")


def _where(x: Floats, is_wrong: NDArray[np.bool_], fault: str) -> Iterator[str]:
    if is_wrong.any():
        yield f"{fault} at {x[is_wrong.argmax()]:.0f} m"


def least_time(route: Route, stops: Sequence[float], between: tuple[float, float] = (0.0, inf)) -> float:
    """A little under the fastest run's time in motion: every step errs on the quick side.

    It may be asked for only `between` two of the stops.
    """
    train, halts = route.train, np.array([0.0, *stops, route.length])
    close_by = np.geomspace(0.1, 200, 24)
    marks = [
        np.linspace(0, route.length, 5000),
        halts,
        halts[:, None] + close_by,
        route.bends,
    ]
    marks.append(np.array(route.limits)[:, :2])
    x = np.unique(np.clip(np.concatenate([np.ravel(part) for part in marks]), 0, route.length))
    steps = np.diff(x)

    # Squared speeds: `ceiling` holds over a step, `top` at a mark, with the braking for all that lies ahead.
    ceiling = np.full(len(steps), inf)
    for start, end, limit in route.limits:
        under = ceiling[np.searchsorted(x, start) : np.searchsorted(x, end)]
        np.minimum(under, limit * limit, out=under)
    top = np.append(ceiling, 0.0)
    top[np.minimum(np.searchsorted(x, halts), len(x) - 1)] = 0
    gravity = route.gravity(x)
    helping = np.maximum(gravity[:-1], gravity[1:])
    braking = 2 * np.concatenate(([0.0], np.cumsum(steps * train.deceleration)))
    top = np.maximum(np.minimum.accumulate((top + braking)[::-1])[::-1] - braking, 0)
    on_braking_curve = top[:-1] - top[1:] > 2 * train.deceleration * steps - 1e-6

    resolution = 2000 / train.max_speed
    level = _level_acceleration(train, np.arange(2002) / resolution)
    best_from = list(accumulate(level[::-1].tolist(), max))[::-1]
    total = speed = 0.0
    rows = (steps, helping, ceiling, top[:-1], top[1:], on_braking_curve)
    own = slice(*np.searchsorted(x, np.array(between) - PLACE_TOLERANCE / 2).tolist())
    for step, push, cap, top_before, top_after, brakes in zip(*(row[own].tolist() for row in rows), strict=True):
        free = speed * speed + 2 * step * (best_from[int(speed * resolution)] + push)
        if free > cap > 0 and top_after >= cap - 1e-6 and abs(speed * speed - cap) < 1e-6:
            total += step / speed
            continue
        if free < speed * speed:
            free += 2 * step * (best_from[int(sqrt(max(free, 0)) * resolution)] - best_from[int(speed * resolution)])
        free = max(free, 0.25 * speed * speed, 0.01)
        reached = sqrt(min(free, cap, top_after))
        if free <= min(cap, top_after) or (brakes and speed * speed >= top_before - 1e-6 > 0):
            total += 2 * step / (speed + reached)
        else:
            total += step / max(speed, sqrt(min(free, cap)))
        speed = reached
    return total


def _level_acceleration(train: RollingStock, speed: Floats) -> Floats:
    drag = train.resistance.a + speed * (train.resistance.b + speed * train.resistance.c)
    effort = np.interp(speed, train.effort.speeds, train.effort.forces)
    return np.asarray((effort - drag) / (train.mass * train.inertia_coefficient))
