"""The fastest run over a stretch of track."""

from bisect import bisect_right
from collections.abc import Mapping

from stdcm_core.physics.braking import top_speeds
from stdcm_core.physics.envelope import SAME_PLACE, Envelope, timed
from stdcm_core.physics.track import Stretch
from stdcm_core.physics.traction import Dynamics


def fastest(dynamics: Dynamics, stretch: Stretch, speed: float, stops: Mapping[float, float]) -> Envelope:
    """From `speed`, or slower if the track demands it. `stops` gives dwells by position. Raises `Stall`."""
    start, end = stretch.knots[0], stretch.knots[-1]
    if any(stop <= start + SAME_PLACE for stop in stops):
        speed = 0.0
    if end - start <= SAME_PLACE:
        return Envelope((start, end), (0.0, sum(stops.values())), (speed, speed), dynamics.allowance)
    marks, tops = top_speeds(stretch, stops, dynamics.deceleration)
    positions, speeds = dynamics.accelerate(stretch, marks, tops, start, min(speed, tops[0]))
    if any(stop >= end - SAME_PLACE for stop in stops):
        speeds[-1] = 0.0
    run = timed(positions, speeds, dynamics.allowance)
    for stop, dwell in stops.items():
        if dwell:
            run = _with_dwell(run, stop, dwell)
    return run


def continued(dynamics: Dynamics, stretch: Stretch, approach: Envelope, ceiling: Envelope) -> Envelope:
    """`approach`, then full traction until it joins `ceiling`, then that. Raises `Stall`."""
    at, speed = approach.position[-1], approach.speed[-1]
    places, speeds = [at], [speed]
    if speed < ceiling.speed_at(at) - 1e-7:
        places, speeds = dynamics.accelerate(stretch, ceiling.position, ceiling.speed, at, speed, until_top=True)
    onward = timed(places, speeds, ceiling.allowance, approach.time[-1])
    first = bisect_right(ceiling.position, places[-1] + SAME_PLACE)
    delay = onward.time[-1] - ceiling.leaves(places[-1])
    return Envelope(
        approach.position + onward.position[1:] + ceiling.position[first:],
        (*approach.time, *onward.time[1:], *[moment + delay for moment in ceiling.time[first:]]),
        approach.speed + onward.speed[1:] + ceiling.speed[first:],
        ceiling.allowance,
    )


def _with_dwell(run: Envelope, stop: float, dwell: float) -> Envelope:
    after = bisect_right(run.position, stop + SAME_PLACE)
    return Envelope(
        run.position[:after] + run.position[after - 1 :],
        run.time[:after] + tuple([t + dwell for t in run.time[after - 1 :]]),
        run.speed[:after] + run.speed[after - 1 :],
        run.allowance,
    )
