"""MARECO over the whole path, split at its first conflict, and again until none is left."""

from collections.abc import Iterator
from itertools import count, pairwise
from typing import NamedTuple

from stdcm_core.engine.course import Course
from stdcm_core.events import MarecoRange, MarecoRound
from stdcm_core.physics.envelope import SAME_PLACE, Envelope, joined
from stdcm_core.physics.mareco import mareco
from stdcm_core.physics.section import Section
from stdcm_core.reasons import Bound
from stdcm_core.slot import Slot

_SHORTEST_RANGE = 1.0


class _Solved(NamedTuple):
    range: MarecoRange
    run: Envelope
    conflicts: list[tuple[Bound, float]]


def mareco_rounds(course: Course, slot: Slot) -> Iterator[MarecoRound]:
    """The last round has no conflict, and is verified."""
    linear = slot.linear
    # Where the train waits for a bound its time is already settled, so the path starts out split there.
    marks = sorted({0.0, *course.changes, *[delay.wait_for.position for delay in slot.delays], linear.position[-1]})
    parts = [_solve(course, linear, start, end) for start, end in pairwise(marks)]
    for number in count(1):
        ranges, run = tuple(part.range for part in parts), joined((part.run, 0.0, 0.0) for part in parts)
        index = next((index for index, part in enumerate(parts) if part.conflicts), None)
        if index is None:
            if course.faults(run):
                run, ranges = linear, (MarecoRange(0.0, linear.position[-1], None, None),)
            yield MarecoRound(number, run, ranges, None, 0.0)
            return
        (conflict, overlap), whole = parts[index].conflicts[0], parts[index].range
        yield MarecoRound(number, run, ranges, conflict, overlap)
        sides = pairwise((whole.start, conflict.position, whole.end))
        parts[index : index + 1] = [_solve(course, linear, start, end) for start, end in sides]


def _solve(course: Course, linear: Envelope, start: float, end: float) -> _Solved:
    part = linear.between(start, end)
    solved = mareco(Section(course.real_dynamics, course.stretch, part)) if end - start >= _SHORTEST_RANGE else None
    if solved is None:
        return _Solved(MarecoRange(start, end, None, None), part, [])
    # At its end the range is on time with the linear run, and a split there would change nothing.
    conflicts = [conflict for conflict in course.conflicts(solved.run) if conflict[0].position < end - SAME_PLACE]
    return _Solved(MarecoRange(start, end, solved.top_speed, solved.braking_speed), solved.run, conflicts)
