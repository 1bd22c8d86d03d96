"""The fastest run over a stretch of track."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from types import MappingProxyType

from stdcm_core.model import Allowance, Edge, RollingStock
from stdcm_core.physics.braking import top_speeds
from stdcm_core.physics.envelope import NO_ALLOWANCE, SAME_PLACE, Envelope, timed
from stdcm_core.physics.track import Stretch, Trail, joined_stretch, survey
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


def fastest_run(
    train: RollingStock,
    ranges: Sequence[tuple[Edge, float, float]],
    stops: Mapping[float, float] = MappingProxyType({}),
    *,
    allowance: Allowance = NO_ALLOWANCE,
    initial_speed: float = 0.0,
    time_step: float = 2.0,
) -> Envelope:
    """The run along consecutive ranges of edges, from position and time 0 to rest at their end. Raises `Stall`."""
    parts, trail, position = [], Trail(), 0.0
    for edge, start, end in ranges:
        stretch, trail = survey(train, trail, edge, start, end)
        parts.append((stretch, position - start))
        position += end - start
    dynamics = Dynamics(train, allowance, time_step)
    return fastest(dynamics, joined_stretch(parts), initial_speed, {position: 0.0, **stops})


def _with_dwell(run: Envelope, stop: float, dwell: float) -> Envelope:
    after = bisect_right(run.position, stop + SAME_PLACE)
    return Envelope(
        run.position[:after] + run.position[after - 1 :],
        run.time[:after] + tuple([t + dwell for t in run.time[after - 1 :]]),
        run.speed[:after] + run.speed[after - 1 :],
        run.allowance,
    )
