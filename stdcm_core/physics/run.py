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


def _with_dwell(run: Envelope, stop: float, dwell: float) -> Envelope:
    after = bisect_right(run.position, stop + SAME_PLACE)
    return Envelope(
        run.position[:after] + run.position[after - 1 :],
        run.time[:after] + tuple([t + dwell for t in run.time[after - 1 :]]),
        run.speed[:after] + run.speed[after - 1 :],
        run.allowance,
    )
