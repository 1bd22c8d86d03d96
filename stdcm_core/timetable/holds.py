"""When a scheduled train needs each zone on its path."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import inf

from msgspec import Struct

from stdcm_core.model import Crossing, Hold, PathRange, Signal
from stdcm_core.model.infrastructure import path_length
from stdcm_core.physics.envelope import SAME_PLACE, Envelope
from stdcm_core.timetable.cab_signals import as_met_by
from stdcm_core.timetable.layout import ROUTE_SETTING, Layout
from stdcm_core.timetable.running import Journey

_SAME_STOP = 1e-3


class Need(Struct, frozen=True, gc=False):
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
    holds = []
    for need in needs:
        end_time = start_time + need.end_time
        if need.is_last and stays_until is not None:
            end_time = max(end_time, stays_until)
        # To a hundredth. Rounding to a whole number is several times quicker than rounding to digits.
        holds.append(Hold(need.zone, round((start_time + need.start_time) * 100) / 100, round(end_time * 100) / 100))
    return tuple(holds)


def _on_leg(
    layout: Layout, journey: Journey, run: Envelope, path: Sequence[PathRange], start: float, end: float
) -> Iterator[Need]:
    """Between two reversals."""
    train_length, is_first, is_final = journey.train.length, start == 0, end == run.position[-1]
    crossings, signals = along(layout, path, start)
    signals = as_met_by(run, signals, start, end)
    tail = start
    if is_first and journey.behind is not None:
        under, _ = along(layout, journey.behind, -path_length(journey.behind))
        crossings, tail = [*under, *crossings], -train_length
    offsets, needed_from = (
        [signal.offset for signal in signals],
        _block_starts(layout, journey, run, signals, start, end),
    )
    for crossing in crossings:
        if crossing.end <= tail + SAME_PLACE or crossing.start >= end - SAME_PLACE:
            continue
        clear = crossing.end + train_length
        stands_in_it = clear > end + SAME_PLACE
        if stands_in_it and not is_final:
            # The train backs out: its old head is the last to leave.
            clear = end + min(end - crossing.start, train_length)
        start_time = needed_from[bisect_right(offsets, crossing.start + SAME_PLACE)]
        is_last = stands_in_it and is_final and not journey.leaves_running
        yield Need(crossing.zone, start_time, _reaches(run, clear), min(crossing.end, end), is_last)


def _block_starts(
    layout: Layout, journey: Journey, run: Envelope, signals: Sequence[Signal], start: float, end: float
) -> list[float]:
    """From when the train needs the block that it starts a leg in, and then the one beyond each signal."""
    sighted = [start, *[inf] * len(signals)]
    for index, signal in enumerate(signals, 1):
        for block in range(index, min(index + signal.blocks, len(sighted))):
            sighted[block] = min(sighted[block], signal.offset - signal.sight)
    if start == 0 and journey.enters_running:
        times = [_reaches(run, position) for position in sighted]
    else:
        earliest = run.time[0] if start == 0 else max(run.leaves(start) - ROUTE_SETTING, run.reaches(start))
        at_once = sum(signal.offset <= start + SAME_PLACE for signal in signals) + layout.blocks_at_departure
        times = [earliest if block < at_once else max(run.reaches(at), earliest) for block, at in enumerate(sighted)]
    stops = [timing.position for timing in journey.timings if timing.is_held and start <= timing.position < end]
    routes_set = [run.leaves(stop) - ROUTE_SETTING for stop in stops]
    for block, signal in enumerate(signals, 1):
        if passed := bisect_right(stops, signal.offset + SAME_PLACE):
            times[block] = max(times[block], routes_set[passed - 1])
    return times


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
