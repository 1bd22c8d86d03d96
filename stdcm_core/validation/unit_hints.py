"""Figures that are in range, but look as if they were written in a planner's units and not in SI."""

from collections.abc import Iterator

from stdcm_core.model import Infrastructure, RollingStock

Hint = tuple[str, str]
"""A field, and what its figure amounts to."""

_FASTEST = 100.0
"""In m/s. No train in service is as fast."""


def stock_hints(train: RollingStock) -> Iterator[Hint]:
    force, speeds, drag = max(train.effort.forces, default=0.0), train.effort.speeds, train.resistance
    # A freight train's 80 km/h is a possible speed in m/s, but not one that its engine could hold.
    is_beyond_it = train.max_speed >= 60 and drag.c * train.max_speed**2 > 2 * min(train.effort.forces, default=0.0) > 0
    if train.max_speed >= _FASTEST or is_beyond_it:
        yield "max_speed", _in_kmh(train.max_speed)
    elif len(speeds) > 1 and _FASTEST + 20 <= speeds[-1] <= 400 and speeds[-1] > 3 * train.max_speed:
        yield "effort.speeds", f"are in m/s, so the last is {speeds[-1] * 3.6:,.0f} km/h"
    if train.mass <= 5000:
        yield "mass", f"is in kg, so this is only {train.mass / 1000:g} t"
    if 0 < force <= 2000:
        yield "effort.forces", f"are in N, so the greatest is only {force / 1000:g} kN"
    if 0 < drag.a < train.mass / 10_000:
        yield "resistance.a", f"is in N, so this is only {drag.a / 1000:g} kN"


def speed_limit_hints(infrastructure: Infrastructure, train: RollingStock) -> Iterator[Hint]:
    """Round figures that are too high for any train, or that never hold this one back. A huge one means no limit."""
    edges = infrastructure.edges
    speeds = {limit.speed for edge in edges for limit in edge.speed_limits if limit.speed <= 400}
    if speeds and all(speed % 5 == 0 for speed in speeds):
        highest = max(speeds)
        if highest >= _FASTEST or (highest >= 60 and min(speeds) >= train.max_speed):
            index = next(i for i, edge in enumerate(edges) if any(each.speed == highest for each in edge.speed_limits))
            yield f"edges[{index}].speed_limits", f"speed {_in_kmh(highest)}"


def _in_kmh(speed: float) -> str:
    return f"is in m/s, so this is {speed * 3.6:,.0f} km/h"
