"""The work that traction does over a run."""

from collections.abc import Sequence
from itertools import pairwise
from math import ceil

from stdcm_core.model import PathRange, Scenario
from stdcm_core.physics.envelope import Envelope
from stdcm_core.physics.track import stretch_along
from stdcm_core.physics.traction import GRAVITY

SLICE = 25.0
"""Metres over which gradient and resistance are taken as constant."""


def traction_energy(scenario: Scenario, path: Sequence[PathRange], run: Envelope) -> float:
    """Joules at the wheel, for a run with real speeds. Braking gives nothing back."""
    train, drag = scenario.rolling_stock, scenario.rolling_stock.resistance
    track, work = stretch_along(train, scenario.infrastructure, path), 0.0
    for (start, entry), (end, exit_) in pairwise(zip(run.position, run.speed, strict=True)):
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
