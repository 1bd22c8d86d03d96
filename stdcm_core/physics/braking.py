"""Braking at a constant deceleration. A braking curve is known by its `halt`: where it would come to rest."""

from bisect import bisect_right
from collections.abc import Collection
from math import sqrt

from stdcm_core.physics.envelope import SAME_PLACE, Envelope
from stdcm_core.physics.track import Range, Stretch
from stdcm_core.physics.traction import Dynamics


def top_speeds(stretch: Stretch, stops: Collection[float], deceleration: float) -> tuple[list[float], list[float]]:
    """Positions, and the highest speed at each from which every limit and stop ahead can still be kept."""
    marks: list[float] = []
    tops: list[float] = []
    ahead = float("inf")
    for first, last, limit in reversed(_cut_at(stretch.limits, stops)):
        ahead = 0.0 if any(abs(stop - last) <= SAME_PLACE for stop in stops) else min(ahead, limit)
        marks.append(last)
        tops.append(ahead)
        braking_starts = last - (limit * limit - ahead * ahead) / (2 * deceleration)
        if first < braking_starts < last:
            marks.append(braking_starts)
            tops.append(limit)
        ahead = min(limit, sqrt(ahead * ahead + 2 * deceleration * (last - first)))
        marks.append(first)
        tops.append(ahead)
    return marks[::-1], tops[::-1]


def braking_start(dynamics: Dynamics, run: Envelope, halt: float) -> tuple[int, float]:
    """The last sample of `run` from which the train can come to rest by `halt`, and where it must start to brake.

    The sample is -1 if the run is too fast from its start.
    """
    position, speed, reach = run.position, run.speed, 0.5 / dynamics.deceleration

    def halt_from(index: int) -> float:
        return position[index] + speed[index] * speed[index] * reach

    index = bisect_right(range(len(position)), halt + 1e-7, key=halt_from) - 1
    if index < 0:
        return index, halt - speed[0] * speed[0] * reach
    if index == len(position) - 1:
        return index, position[index]
    near = halt_from(index)
    share = max(halt - near, 0.0) / (halt_from(index + 1) - near)
    return index, position[index] + share * (position[index + 1] - position[index])


def braked(dynamics: Dynamics, run: Envelope, exit_speed: float) -> Envelope:
    """`run` with its end braked to `exit_speed`. Where the curve does not fit, it also starts slower."""
    end = run.position[-1]
    halt = end + dynamics.braking_distance(exit_speed)
    index, start = braking_start(dynamics, run, halt)
    if index < 0:
        start = run.position[0]
        moment, speed = run.time[0], sqrt(exit_speed * exit_speed + 2 * dynamics.deceleration * (end - start))
    elif index == len(run.position) - 1:
        return run
    else:
        moment, speed = run.within(index, start)
    kept = index + 1 if index >= 0 and start > run.position[index] else max(index, 0)
    arrival = moment + dynamics.braking_time(halt - start) - dynamics.braking_time(halt - end)
    return Envelope(
        (*run.position[:kept], start, end),
        (*run.time[:kept], moment, arrival),
        (*run.speed[:kept], speed, exit_speed),
        run.allowance,
    )


def _cut_at(limits: tuple[Range, ...], stops: Collection[float]) -> list[Range]:
    cut: list[Range] = []
    for first, last, limit in limits:
        for stop in sorted(stops):
            if first + SAME_PLACE < stop < last - SAME_PLACE:
                cut.append((first, stop, limit))
                first = stop
        cut.append((first, last, limit))
    return cut
