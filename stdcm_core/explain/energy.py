"""The work that traction does over a run."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import ceil

from stdcm_core.model import PathRange, Scenario
from stdcm_core.model.consists import changes_consist, consists_of
from stdcm_core.physics.envelope import Envelope
from stdcm_core.physics.track import stretch_along
from stdcm_core.physics.traction import GRAVITY

SLICE = 25.0
"""Metres over which gradient and resistance are taken as constant."""


def traction_energy(scenario: Scenario, path: Sequence[PathRange], run: Envelope) -> float:
    """Joules at the wheel, for a run with real speeds. Braking gives nothing back."""
    track, work = stretch_along(scenario.rolling_stock, scenario.infrastructure, path), 0.0
    changes, trains = list(_changes(scenario, path, run)), consists_of(scenario)
    for (start, entry), (end, exit_) in pairwise(zip(run.position, run.speed, strict=True)):
        train = trains[bisect_right(changes, (start + end) / 2)]
        drag = train.resistance
        slices = ceil((end - start) / SLICE)
        for index in range(slices):
            share, gain = (index + 0.5) / slices, exit_**2 - entry**2
            speed = (entry**2 + share * gain) ** 0.5
            force = (
                train.mass * train.inertia_coefficient * gain / (2 * (end - start))
                + drag.a
                + (drag.b + drag.c * speed) * speed
                + train.mass * GRAVITY * track.permille_at(start + share * (end - start)) / 1000
            )
            work += max(force, 0.0) * (end - start) / slices
    return work


def _changes(scenario: Scenario, path: Sequence[PathRange], run: Envelope) -> Iterator[float]:
    """Where the run serves each waypoint, if the consist changes at any."""
    passed = 0.0
    for via in scenario.request.via if changes_consist(scenario) else ():
        spots, zero = [], 0.0
        for part in path:
            here = (at.offset for at in via.locations if at.edge == part.edge)
            spots += [zero + at - part.start_offset for at in here if part.start_offset <= at <= part.end_offset]
            zero += part.end_offset - part.start_offset
        served = (at for at in spots if at >= passed and (not via.rolling_stock or run.speed_at(at) < 0.1))
        yield (passed := min(served, default=passed))
