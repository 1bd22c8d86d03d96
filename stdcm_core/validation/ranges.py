"""The range of each number in a scenario. They are far wider than any railway needs, and keep the arithmetic sound."""

from typing import NamedTuple

from stdcm_core import model
from stdcm_core.model import osrd
from stdcm_core.model.projection import Projection
from stdcm_core.words.quoting import quoted


class Range(NamedTuple):
    low: float
    high: float
    unit: str = ""

    def objection(self, value: float) -> str:
        """Why a value outside the range is refused."""
        if value - value != 0:
            return "must be a finite number"
        if value <= 0 < self.low:
            return f"must be above 0, not {quoted(value)}"
        side, bound = ("least", self.low) if value < self.low else ("most", self.high)
        return f"must be at {side} {bound:,.15g} {self.unit}".rstrip() + f", not {quoted(value)}"


TIME = Range(-1e10, 1e10, "s")
BLOCK_TIME = Range(-1e15, 1e15, "s")
"""Wider, since a huge time is a common way to say "for ever"."""
OFFSET = Range(-1e9, 1e9, "m")
COORDINATE = Range(-1e9, 1e9)
_DURATION = Range(0, 1e7, "s")

BOUNDS: dict[type, dict[str, Range]] = {
    model.Node: {"x": COORDINATE, "y": COORDINATE},
    model.Edge: {"length": Range(1e-3, 1e7, "m")},
    model.SpeedLimit: {"speed": Range(0.01, 1e6, "m/s")},
    model.Gradient: {"permille": Range(-1000, 1000)},
    model.Signal: {"sight": Range(0, 1e7, "m"), "blocks": Range(1, 8), "speeds": Range(0, 1000, "m/s")},
    model.RollingStock: {
        "length": Range(1e-3, 1e5, "m"),
        "mass": Range(1, 1e9, "kg"),
        "max_speed": Range(0.01, 1000, "m/s"),
        "deceleration": Range(1e-3, 1000, "m/s²"),
        "inertia_coefficient": Range(0.1, 10),
    },
    model.Resistance: {"a": Range(0, 1e9, "N"), "b": Range(0, 1e8, "N s/m"), "c": Range(0, 1e7, "N s²/m²")},
    model.Effort: {"speeds": Range(0, 1e4, "m/s"), "forces": Range(0, 1e10, "N")},
    model.Block: {"start_offset": OFFSET, "end_offset": OFFSET, "start_time": BLOCK_TIME, "end_time": BLOCK_TIME},
    model.ScheduledRun: {"position": OFFSET, "time": TIME},
    model.ScheduledCall: {"position": OFFSET, "arrival": TIME, "departure": TIME},
    model.ScheduledTrain: {"length": Range(0, 1e5, "m")},
    model.ScheduledWorks: {"start_time": BLOCK_TIME, "end_time": BLOCK_TIME},
    model.Hold: {"start_time": BLOCK_TIME, "end_time": BLOCK_TIME},
    osrd.OsrdRun: {"position": OFFSET, "time": TIME, "speed": Range(0, 1000, "m/s")},
    osrd.OsrdSlowdown: {"start": OFFSET, "end": OFFSET, "seconds": TIME},
    osrd.OsrdConflict: {"time": TIME, "time_lost": TIME},
    model.TrackPiece: {"start": OFFSET, "end": OFFSET},
    model.Allowance: {"percent": Range(0, 10_000), "minutes_per_100km": Range(0, 100_000)},
    model.Coverage: {"start_time": TIME, "end_time": TIME},
    Projection: {"longitude": Range(-180, 180), "latitude": Range(-90, 90)},
    model.Window: {"earliest": TIME, "latest": TIME},
    model.Via: {"stop": _DURATION},
    model.Request: {
        "earliest_departure": TIME,
        "latest_departure": TIME,
        "preferred_departure": TIME,
        "preferred_arrival": TIME,
        "max_run_time": Range(0, BLOCK_TIME.high, "s"),
        "margin_before": _DURATION,
        "margin_after": _DURATION,
        "time_step": Range(0.01, 600, "s"),
    },
}
