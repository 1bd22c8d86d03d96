"""When a scheduled train needs each zone on its path."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from stdcm_core.model import Crossing, Hold, PathRange, Signal
from stdcm_core.physics.envelope import SAME_PLACE, Envelope
from stdcm_core.timetable.cab_signals import as_met_by
from stdcm_core.timetable.layout import ROUTE_SETTING, Layout
from stdcm_core.timetable.running import Journey

__all__ = ["Hold", "Need", "along", "holds_from", "zone_needs"]

_SAME_STOP = 1e-3


class Need(NamedTuple):
    """A zone that a run needs, in the run's own times."""

    zone: str
    start_time: float
    end_time: float
    position: float
    """Where the head leaves it."""
    is_last: bool
    """Whether the train still stands in it at the end."""


def zone_needs(layout: Layout, journey: Journey, run: Envelope) -> list[Need]:
    """A zone is needed from the sighting of the first signal that it would turn from green, until the tail leaves."""
    turns = [timing.position for timing in journey.timings if timing.reverses]
    needs: list[Need] = []
    for (start, end), path in zip(pairwise([0.0, *turns, run.position[-1]]), _cut(journey.path, turns), strict=True):
        needs += _on_leg(layout, journey, run, path, start, end)
    return needs


def holds_from(needs: Sequence[Need], start_time: float, stays_until: float | None = None) -> tuple[Hold, ...]:
    """`stays_until` is when the train's next working takes over its last platform."""
    return tuple(
        [
            Hold(
                zone,
                round(start_time + first, 2),
                round(
                    max(start_time + last, stays_until) if is_last and stays_until is not None else start_time + last, 2
                ),
            )
            for zone, first, last, _, is_last in needs
        ]
    )


def _on_leg(
    layout: Layout, journey: Journey, run: Envelope, path: Sequence[PathRange], start: float, end: float
) -> Iterator[Need]:
    """Between two reversals."""
    train_length, is_first, is_final = journey.train.length, start == 0, end == run.position[-1]
    crossings, signals = along(layout, path, start)
    signals = as_met_by(run, signals, start, end)
    tail = start
    if is_first and journey.behind is not None:
        under, _ = along(layout, journey.behind, -sum(part.end_offset - part.start_offset for part in journey.behind))
        crossings, tail = [*under, *crossings], -train_length
    held_at = [timing.position for timing in journey.timings if timing.is_held and start <= timing.position < end]
    offsets = [signal.offset for signal in signals]
    farthest = max((signal.blocks for signal in signals), default=0)
    at_the_start = bisect_right(offsets, start + SAME_PLACE)
    earliest = run.time[0] if is_first else max(run.leaves(start) - ROUTE_SETTING, run.reaches(start))
    for crossing in crossings:
        if crossing.end <= tail + SAME_PLACE or crossing.start >= end - SAME_PLACE:
            continue
        passed = bisect_right(offsets, crossing.start + SAME_PLACE)
        behind = signals[max(passed - farthest, 0) : passed][::-1]
        sightings = [signal.offset - signal.sight for back, signal in enumerate(behind) if back < signal.blocks]
        sighted = min(sightings, default=start)
        if is_first and journey.enters_running:
            start_time = _reaches(run, sighted)
        elif passed - at_the_start < layout.blocks_at_departure:
            start_time = earliest
        else:
            start_time = max(run.reaches(sighted), earliest)
        if behind and (stops := bisect_right(held_at, behind[0].offset + SAME_PLACE)):
            start_time = max(start_time, run.leaves(held_at[stops - 1]) - ROUTE_SETTING)
        clear = crossing.end + train_length
        stands_in_it = clear > end + SAME_PLACE
        if stands_in_it and not is_final:
            # The train backs out: its old head is the last to leave.
            clear = end + min(end - crossing.start, train_length)
        is_last = clear > run.position[-1] + SAME_PLACE and not journey.leaves_running
        yield Need(crossing.zone, start_time, _reaches(run, clear), min(crossing.end, end), is_last)


def _reaches(run: Envelope, position: float) -> float:
    """Beyond its ends, a run that does not stand there goes on at the same speed."""
    if position > run.position[-1] + SAME_PLACE:
        return run.time[-1] + ((position - run.position[-1]) / run.speed[-1] if run.speed[-1] else 0.0)
    if position < 0 and run.speed[0]:
        return run.time[0] + position / run.speed[0]
    return run.reaches(position)


def _cut(path: Sequence[PathRange], turns: Sequence[float]) -> list[list[PathRange]]:
    legs: list[list[PathRange]] = [[] for _ in range(len(turns) + 1)]
    position = 0.0
    for part in path:
        legs[bisect_right(turns, position + min(_SAME_STOP, (part.end_offset - part.start_offset) / 2))].append(part)
        position += part.end_offset - part.start_offset
    return legs


def along(layout: Layout, path: Sequence[PathRange], position: float = 0.0) -> tuple[list[Crossing], list[Signal]]:
    """The zones of a path's edges and the signals from its origin on, where the path starts at `position`."""
    crossings: list[Crossing] = []
    signals: list[Signal] = []
    for part in path:
        zero = position - part.start_offset
        for crossing in layout.crossings[part.edge]:
            continued = crossings and crossings[-1].zone == crossing.zone
            start = crossings.pop().start if continued else zero + crossing.start
            crossings.append(Crossing(crossing.zone, start, zero + crossing.end))
        signals += [
            Signal(zero + signal.offset, signal.sight, signal.blocks, signal.speeds)
            for signal in layout.signals[part.edge]
            if signal.offset >= part.start_offset - SAME_PLACE
        ]
        position = zero + part.end_offset
    return crossings, signals
