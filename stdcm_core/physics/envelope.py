"""A run as samples of position, time and speed."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from math import ceil, sqrt

from msgspec import Struct

from stdcm_core.model import Allowance

NO_ALLOWANCE = Allowance()
SAME_PLACE = 1e-6
"""Positions closer than this differ only by rounding."""


class Envelope(Struct, frozen=True, omit_defaults=True, gc=False):
    """Acceleration is constant between two samples; standing is two samples at one position.

    With an `allowance`, the times include it and the speeds do not. `driven` gives the run as the driver sees it.
    """

    position: tuple[float, ...]
    time: tuple[float, ...]
    speed: tuple[float, ...]
    allowance: Allowance = NO_ALLOWANCE

    @property
    def duration(self) -> float:
        return self.time[-1] - self.time[0]

    def leaves(self, at: float, tolerance: float = SAME_PLACE) -> float:
        """The last moment at which the head is at `at`."""
        index = bisect_right(self.position, at + tolerance)
        if index == len(self.position):
            return self.time[-1]
        return self.within(index - 1, at)[0] if index else self.time[0]

    def reaches(self, at: float) -> float:
        """The first moment at which the head is at `at`."""
        index = bisect_left(self.position, at - SAME_PLACE)
        if index == len(self.position):
            return self.time[-1]
        return self.within(index - 1, at)[0] if index else self.time[0]

    def speed_at(self, at: float) -> float:
        index = bisect_right(self.position, at)
        if index == len(self.position):
            return self.speed[-1]
        return self.within(index - 1, at)[1] if index else self.speed[0]

    def within(self, index: int, at: float) -> tuple[float, float]:
        """Time and speed at a position between sample `index` and the next."""
        start, end = self.position[index], self.position[index + 1]
        if at <= start + SAME_PLACE:
            return self.time[index], self.speed[index]
        if at >= end - SAME_PLACE:
            return self.time[index + 1], self.speed[index + 1]
        entry, exit_ = self.speed[index], self.speed[index + 1]
        share, span = (at - start) / (end - start), self.time[index + 1] - self.time[index]
        if entry == exit_:
            return self.time[index] + share * span, entry
        speed = sqrt(entry * entry + share * (exit_ * exit_ - entry * entry))
        by_distance = self.allowance.per_metre * (end - start)
        by_time = (span - by_distance) * (entry + exit_) / (entry + speed)
        return self.time[index] + share * (by_distance + by_time), speed

    def moved(self, distance: float = 0.0, delay: float = 0.0) -> "Envelope":
        return Envelope(
            tuple([x + distance for x in self.position]) if distance else self.position,
            tuple([t + delay for t in self.time]) if delay else self.time,
            self.speed,
            self.allowance,
        )

    def between(self, start: float, end: float) -> "Envelope":
        """The part from leaving `start` to leaving `end`."""
        first = bisect_right(self.position, start + SAME_PLACE)
        last = bisect_right(self.position, end + SAME_PLACE)
        position = (start, *self.position[first:last])
        time = (self.leaves(start), *self.time[first:last])
        speed = (self.speed_at(start), *self.speed[first:last])
        if position[-1] < end - SAME_PLACE:
            return Envelope((*position, end), (*time, self.leaves(end)), (*speed, self.speed_at(end)), self.allowance)
        return Envelope(position, time, speed, self.allowance)

    def until(self, end: float) -> "Envelope":
        """The part up to reaching `end`, which is one of its samples."""
        last = bisect_left(self.position, end - SAME_PLACE) + 1
        return Envelope(self.position[:last], self.time[:last], self.speed[:last], self.allowance)

    def without_allowance(self) -> "Envelope":
        """The same speeds in the time that they really take. Waits stay as long."""
        factor, per_metre = self.allowance.factor, self.allowance.per_metre
        steps = (
            (t1 - t0 - per_metre * (x1 - x0)) / factor if x1 > x0 else t1 - t0
            for (x0, t0), (x1, t1) in pairwise(zip(self.position, self.time, strict=True))
        )
        return Envelope(self.position, tuple(accumulate(steps, initial=self.time[0])), self.speed)

    def driven(self, time_step: float = 2.0) -> "Envelope":
        """The same run with its real speeds, and a sample about every `time_step` while it brakes."""
        position, time, speed = [self.position[0]], [self.time[0]], [self.speed[0]]
        for index in range(len(self.position) - 1):
            entry, exit_ = self.speed[index], self.speed[index + 1]
            start, end = self.position[index], self.position[index + 1]
            # Traction holds only on average over a segment, so just the long braking curves are divided.
            if entry > exit_ and end > start:
                parts = ceil(min(2 * (end - start) / (entry + exit_) / time_step, (entry - exit_) / 0.5) - 0.25)
                # An allowance by distance bends the curve, and each part must stay nearly straight.
                parts = max(parts, ceil(self.allowance.per_metre * (entry - exit_) / 0.015))
                for part in range(1, parts):
                    share = part / parts
                    at = start + (end - start) * share * (2 * entry + share * (exit_ - entry)) / (entry + exit_)
                    moment, pace = self.within(index, at)
                    position.append(at)
                    time.append(moment)
                    speed.append(pace)
            position.append(end)
            time.append(self.time[index + 1])
            speed.append(exit_)
        return Envelope(tuple(position), tuple(time), tuple(map(self.allowance.slowed, speed)))


def timed(position: Sequence[float], speed: Sequence[float], allowance: Allowance, start: float = 0.0) -> Envelope:
    """The envelope of a run that never stands."""
    factor, per_metre = 2 * allowance.factor, allowance.per_metre
    time, now = [start], start
    x0, v0 = position[0], speed[0]
    for x1, v1 in zip(position[1:], speed[1:], strict=True):
        if x1 > x0 and v0 + v1:
            now += (x1 - x0) * (factor / (v0 + v1) + per_metre)
        time.append(now)
        x0, v0 = x1, v1
    return Envelope(tuple(position), tuple(time), tuple(speed), allowance)


def joined(parts: Iterable[tuple[Envelope, float, float]]) -> Envelope:
    """One envelope from consecutive parts, each moved by a distance and a delay."""
    position: list[float] = []
    time: list[float] = []
    speed: list[float] = []
    allowance = NO_ALLOWANCE
    for part, distance, delay in parts:
        skip = 1 if position else 0
        position += [x + distance for x in part.position[skip:]]
        time += [t + delay for t in part.time[skip:]]
        speed += part.speed[skip:]
        allowance = part.allowance
    return Envelope(tuple(position), tuple(time), tuple(speed), allowance)


def standing(at: float, time: float, allowance: Allowance) -> Envelope:
    """A single sample at rest, to build a run on."""
    return Envelope((at,), (time,), (0.0,), allowance)


def followed_by(run: Envelope, rest: Envelope) -> Envelope:
    """If `rest` starts later than `run` ends, the train stands until then."""
    skip = 0 if rest.time[0] > run.time[-1] + 1e-6 else 1
    kept = len(run.time) - (not skip and len(run.time) > 1 and run.position[-2] >= run.position[-1] - SAME_PLACE)
    return Envelope(
        run.position[:kept] + rest.position[skip:],
        run.time[:kept] + rest.time[skip:],
        run.speed[:kept] + rest.speed[skip:],
        run.allowance,
    )


def spliced(run: Envelope, part: Envelope) -> Envelope:
    """`run` with `part` in place of what it had there. If `part` starts later, the train stands until then."""
    start, end = part.position[0], part.position[-1]
    head = run.between(run.position[0], start)
    if part.time[0] > head.time[-1] + 1e-6:
        kept = len(head.time) - (len(head.time) > 1 and head.position[-2] >= start - SAME_PLACE)
        head = Envelope((*head.position[:kept], start), (*head.time[:kept], part.time[0]), (*head.speed[:kept], 0.0))
    tail = run.between(end, run.position[-1])
    return joined([(head, 0.0, 0.0), (part, 0.0, 0.0), (tail, 0.0, part.time[-1] - tail.time[0])])
