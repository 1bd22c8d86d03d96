"""Scenarios in a few lines."""

from msgspec.structs import replace

from stdcm_core.model import (
    Block,
    Edge,
    Effort,
    Gradient,
    Infrastructure,
    Location,
    Request,
    Resistance,
    RollingStock,
    Scenario,
    SpeedLimit,
    Via,
)

# 0.5 m/s² both ways and no resistance, so that figures can be worked out by hand.
SIMPLE = RollingStock(
    length=100, mass=400_000, max_speed=30, deceleration=0.5, resistance=Resistance(0, 0, 0),
    effort=Effort((0,), (200_000,)),
)  # fmt: skip
REGIONAL = RollingStock(
    length=120, mass=220_000, max_speed=40, deceleration=0.6, resistance=Resistance(2400, 35, 6),
    effort=Effort((0, 12, 20, 30, 40), (180_000, 180_000, 110_000, 74_000, 55_000)), inertia_coefficient=1.05,
)  # fmt: skip
FREIGHT = RollingStock(
    length=550, mass=1_300_000, max_speed=28, deceleration=0.3, resistance=Resistance(15_000, 110, 36),
    effort=Effort((0, 16, 22, 28), (290_000, 290_000, 212_000, 166_000)), inertia_coefficient=1.06,
)  # fmt: skip


def edge(name, source, target, length, speed=None, permille=0, **fields):
    limits = (SpeedLimit(0, length, speed),) if speed else ()
    gradients = (Gradient(0, length, permille),) if permille else ()
    return Edge(name, source, target, length, **{"speed_limits": limits, "gradients": gradients, **fields})


def line(*lengths, speed=None):
    """Edges e0, e1, ... end to end. A length may be (length, speed) or (length, speed, permille)."""
    specs = [length if isinstance(length, tuple) else (length, speed) for length in lengths]
    return [edge(f"e{i}", f"n{i}", f"n{i + 1}", *spec) for i, spec in enumerate(specs)]


def closed(track, start_time, end_time, span=None, cause=None):
    return Block(track.id, *(span or (0, track.length)), start_time, end_time, cause)


def via(track, offset, stop=None, arrival=None):
    return Via((Location(track.id, offset),), stop, arrival)


def scenario(edges, *blocks, train=SIMPLE, window=(0, 0), **request):
    """From the start of the first edge to the end of the last, unless `request` says otherwise."""
    whole = Request((Location(edges[0].id, 0),), (Location(edges[-1].id, edges[-1].length),), *window)
    return Scenario(Infrastructure(tuple(edges)), train, replace(whole, **request), blocks)
