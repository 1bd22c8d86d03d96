"""Runs as arrays to draw."""

from collections.abc import Iterable, Sequence
from math import isfinite
from typing import Any

import numpy as np
from bokeh.core.serialization import Serializable, Serializer
from numpy.typing import NDArray

from stdcm_core.physics.envelope import Envelope

Curve = NDArray[np.float64]
"""Rows of position, time and speed. A column of NaN lifts the pen."""
Columns = dict[str, Any]
"""What one layer of a chart draws."""

POSITION, TIME, SPEED = range(3)
NOTHING: Curve = np.empty((3, 0))

_SHORTEST_WAIT = 1.0
_VISIBLE_SPEED_CHANGE = 1.0
_VISIBLE_ACCELERATION_CHANGE = 0.02


def curve_of(envelope: Envelope) -> Curve:
    """A run at its real speeds, without the samples that would not show."""
    run = envelope.driven()
    time, speed = run.time, run.speed
    rates = [
        (v1 - v0) / (t1 - t0) if t1 > t0 else 0.0
        for t0, t1, v0, v1 in zip(time, time[1:], speed, speed[1:], strict=False)
    ]
    kept = [0]
    for index in range(1, len(time) - 1):
        last = kept[-1]
        if (
            not speed[index]
            or abs(speed[index + 1] - speed[last]) > _VISIBLE_SPEED_CHANGE
            or abs(rates[index] - rates[last]) > _VISIBLE_ACCELERATION_CHANGE
        ):
            kept.append(index)
    return np.array((run.position, time, speed))[:, [*kept, -1]]


def moved(curve: Curve, distance: float = 0.0, delay: float = 0.0) -> Curve:
    return np.asarray(curve + np.array(((distance,), (delay,), (0.0,))))


def between(curve: Curve, start: float, end: float) -> Curve:
    """The part from reaching `start` to leaving `end`."""
    first, last = ([[np.interp(at, curve[POSITION], row)] for row in curve] for at in (start, end))
    inside = curve[:, (curve[POSITION] >= start - 1e-3) & (curve[POSITION] <= end + 1e-3)]
    starts_on_sample = inside.size and inside[POSITION, 0] <= start + 1e-3
    ends_on_sample = inside.size and inside[POSITION, -1] >= end - 1e-3
    return np.hstack([first] * (not starts_on_sample) + [inside] + [last] * (not ends_on_sample))


def waits(curve: Curve) -> list[tuple[float, float, float]]:
    """The position, start and end of each time that a run stands on its way, the longest first."""
    rows = np.flatnonzero((np.diff(curve[POSITION]) < 1e-6) & (np.diff(curve[TIME]) >= _SHORTEST_WAIT))
    found = zip(curve[POSITION, rows].tolist(), curve[TIME, rows].tolist(), curve[TIME, rows + 1].tolist(), strict=True)
    return sorted(found, key=lambda wait: wait[1] - wait[2])


def separated(curves: Iterable[Curve], rows: int = 3) -> Curve:
    """Many curves as one, which Bokeh draws far faster."""
    gap = np.full((rows, 1), np.nan)
    return np.concatenate([part for curve in curves for part in (gap, curve)][1:] or [np.empty((rows, 0))], axis=1)


def unbroken(curve: Curve) -> list[Curve]:
    """The reverse of `separated`."""
    parts = np.split(curve, np.flatnonzero(np.isnan(curve[POSITION])), axis=1)
    return [whole for part in parts if (whole := part[:, ~np.isnan(part[POSITION])]).size]


def line(x: NDArray[Any], y: NDArray[Any]) -> Columns:
    return {"x": packed(x), "y": packed(y)}


def packed(values: NDArray[Any]) -> Any:
    """An array travels as a message of its own, which only pays for a long one."""
    if len(values) <= 256:
        return values.round(4).tolist()
    return np.ascontiguousarray(values, dtype=np.float32 if values.dtype.kind == "f" else np.int32)


class _ReadyForJson(list[Any], Serializable):
    def to_serializable(self, serializer: Serializer) -> list[Any]:
        return list(self)


def sendable(column: Any) -> Any:
    """Bokeh inspects each item of a list that it sends. That is spared where all are text or finite numbers."""
    if not isinstance(column, list):
        return column
    kinds = set(map(type, column))
    if kinds == {list}:
        rows = [sendable(row) for row in column]
        return _ReadyForJson(column) if all(isinstance(row, _ReadyForJson) for row in rows) else rows
    return _ReadyForJson(column) if kinds <= {str} or (kinds <= {int, float} and isfinite(sum(column))) else column


def columns(names: str, rows: Iterable[Sequence[object]]) -> Columns:
    """From rows, as in `columns("x y", [(1, 2), (3, 4)])`."""
    listed = list(rows)
    return {name: [row[index] for row in listed] for index, name in enumerate(names.split())}


def same(first: Any, second: Any) -> bool:
    """Whether two layers, or two columns, draw the same."""
    if first is second:
        return True
    if isinstance(first, dict):
        return (
            isinstance(second, dict)
            and first.keys() == second.keys()
            and all(same(first[key], second[key]) for key in first)
        )
    if isinstance(first, np.ndarray):
        return isinstance(second, np.ndarray) and np.array_equal(first, second, equal_nan=True)
    if isinstance(first, list):
        return isinstance(second, list) and len(first) == len(second) and _same_items(first, second)
    return bool(first == second or (first != first and second != second))


def _same_items(first: list[Any], second: list[Any]) -> bool:
    return first == second if first and isinstance(first[0], str) else all(map(same, first, second))
