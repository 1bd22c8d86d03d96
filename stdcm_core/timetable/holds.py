"""When a scheduled train needs each zone on its path."""

from bisect import bisect_right
from collections.abc import Sequence

from msgspec import Struct

from stdcm_core.model import Crossing, PathRange, Signal
from stdcm_core.physics.envelope import SAME_PLACE, Envelope
from stdcm_core.timetable.layout import ROUTE_SETTING, Layout


class Hold(Struct, frozen=True, gc=False):
    zone: str
    start_time: float
    end_time: float
    """Infinite if it is never freed."""


def zone_holds(
    layout: Layout, path: Sequence[PathRange], run: Envelope, train_length: float, held_at: Sequence[float] = ()
) -> list[Hold]:
    """A zone is needed from the sighting of the first signal that it would turn from green, until the tail leaves it.

    `held_at` are the positions of stops before a signal at danger: what lies beyond is not needed while it stands.
    """
    crossings, signals = along(layout, path)
    length, offsets = run.position[-1], [signal.offset for signal in signals]
    farthest = max((signal.blocks for signal in signals), default=0)
    holds = []
    for crossing in crossings:
        if crossing.end <= SAME_PLACE or crossing.start >= length - SAME_PLACE:
            continue
        passed = bisect_right(offsets, crossing.start + SAME_PLACE)
        behind = signals[max(passed - farthest, 0) : passed][::-1]
        sightings = [signal.offset - signal.sight for back, signal in enumerate(behind) if back < signal.blocks]
        start_time = run.reaches(min(sightings, default=0.0))
        if passed - bisect_right(offsets, SAME_PLACE) < layout.blocks_at_departure:
            start_time = run.time[0]
        for stop in held_at:
            if behind and stop <= behind[0].offset + SAME_PLACE:
                start_time = max(start_time, run.leaves(stop) - ROUTE_SETTING)
        holds.append(Hold(crossing.zone, start_time, run.reaches(crossing.end + train_length)))
    return holds


def along(layout: Layout, path: Sequence[PathRange]) -> tuple[list[Crossing], list[Signal]]:
    """The zones of a path's edges and the signals from its origin on, in positions along the path."""
    crossings: list[Crossing] = []
    signals: list[Signal] = []
    position = 0.0
    for part in path:
        zero = position - part.start_offset
        for crossing in layout.crossings[part.edge]:
            continued = crossings and crossings[-1].zone == crossing.zone
            start = crossings.pop().start if continued else zero + crossing.start
            crossings.append(Crossing(crossing.zone, start, zero + crossing.end))
        signals += [
            Signal(zero + signal.offset, signal.sight, signal.blocks)
            for signal in layout.signals[part.edge]
            if signal.offset >= part.start_offset - SAME_PLACE
        ]
        position = zero + part.end_offset
    return crossings, signals
