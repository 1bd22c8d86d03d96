"""Where a run loses time against the standard run, and which bound each loss is for."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from stdcm_core.engine.course import TIGHT, Course
from stdcm_core.physics.envelope import SAME_PLACE, Envelope
from stdcm_core.reasons import Bound
from stdcm_core.slot import Delay, DelayKind

_SLOWER = 1.001
"""A step that takes this many times the standard run's time is slower by more than rounding."""


class _Loss(NamedTuple):
    start: float
    end: float
    seconds: float
    lowest_speed: float
    at_stop: bool


def delays_of(course: Course, run: Envelope) -> tuple[Delay, ...]:
    """`run` has real speeds."""
    total = run.duration - course.standard.duration
    if total < TIGHT or not course.after:
        return ()
    points = course.waited_for(run) or [min(course.after, key=lambda b: run.leaves(b.position) - b.time)]
    delays = []
    for (wait_for, at_stop), group in groupby(_blamed(_losses(course, run), points), lambda p: (p[0], p[1].at_stop)):
        losses = [loss for _, loss in group]
        seconds, lowest = sum(loss.seconds for loss in losses), min(loss.lowest_speed for loss in losses)
        stands = any(loss.end - loss.start <= SAME_PLACE and loss.seconds > TIGHT for loss in losses)
        if seconds >= TIGHT:
            start, end = losses[0].start, losses[-1].end
            kind: DelayKind = "stop" if at_stop else "stand" if stands else "slowdown"
            delays.append(Delay(kind, start, end, seconds, lowest, wait_for))
    return tuple(delays)


def _losses(course: Course, run: Envelope) -> Iterator[_Loss]:
    standard, dwells = course.standard, course.dwells
    for index in range(len(run.position) - 1):
        start, end = run.position[index : index + 2]
        took, lowest = run.time[index + 1] - run.time[index], min(run.speed[index : index + 2])
        if end > start + SAME_PLACE:
            if took > (usual := standard.reaches(end) - standard.leaves(start)) * _SLOWER:
                yield _Loss(start, end, took - usual, lowest, False)
        elif stop := next((stop for stop in dwells if abs(stop - start) <= SAME_PLACE), None):
            dwell = min(took, dwells[stop])
            dwells[stop] -= dwell
            if took > dwell + SAME_PLACE:
                yield _Loss(stop, stop, took - dwell, 0.0, True)
        elif took > 0:
            yield _Loss(start, end, took, 0.0, False)


def _blamed(losses: Iterator[_Loss], points: list[Bound]) -> Iterator[tuple[Bound, _Loss]]:
    """A loss is for the next timing point, except while the train is still pulling away from the last."""
    index, last = 0, None
    for loss in losses:
        pulls_away = last and loss.start - last.end <= SAME_PLACE and loss.lowest_speed >= last.lowest_speed
        if not pulls_away or loss.at_stop:
            while index < len(points) - 1 and points[index].position < loss.end - SAME_PLACE:
                index += 1
        yield points[index], loss
        last = loss
