"""Part of a run, to be driven another way in the same time and between the same speeds."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from math import ceil, sqrt

import numpy as np
from numpy.typing import NDArray

from stdcm_core.physics.envelope import SAME_PLACE, Envelope
from stdcm_core.physics.roots import zero_of
from stdcm_core.physics.track import Stretch
from stdcm_core.physics.traction import Dynamics

Floats = NDArray[np.float64]
Squares = list[float]
"""Squared speeds at the points of a grid. They are linear in distance under a constant acceleration."""

_TIME_TOLERANCE = 0.004
_SPEED_TOLERANCE = 0.005
_ROUNDING = 0.005
"""The share of traction by which integrating forwards may differ from integrating backwards."""
_LEAST_SQUARE = 0.25
_SLOW = 8.0
"""Below this speed a cell of the grid would last too long to integrate in one step."""
_AROUND_A_HALT = np.array([-60.0, -15.0, 0.0, 2.0, 10.0, 25.0, 50.0, 85.0, 130.0])


class Section:
    """A grid over `run`, which has real speeds."""

    def __init__(self, dynamics: Dynamics, stretch: Stretch, run: Envelope, ceiling: Envelope | None = None) -> None:
        """The new run stays under the limits and `ceiling`. It halts where `ceiling` does, or without one, `run`."""
        dynamics = dynamics.on(stretch, (run.position[0] + run.position[-1]) / 2)
        self.dynamics, self.run = dynamics, run
        self._waits = _waits(ceiling or run)
        marks = [*stretch.knots, *[limit[0] for limit in stretch.limits], *(ceiling.position if ceiling else ())]
        marks += [at for at, speed in zip(run.position, run.speed, strict=True) if speed < _SLOW]
        self._grid = grid = _grid(run.position[0], run.position[-1], marks, list(self._waits))
        self._lengths = lengths = np.diff(grid)
        middles = grid[:-1] + lengths / 2
        self.lengths: list[float] = lengths.tolist()
        self.slopes: list[float] = (dynamics.pull * np.interp(middles, stretch.knots, stretch.permille)).tolist()
        """The deceleration that the gradient gives on each cell."""
        self._motion_time = run.duration - sum(self._waits.values())

        driven = np.interp(grid, run.position, np.square(run.speed))
        starts, _, limits = np.array(stretch.limits).T
        cells = np.square(limits[np.maximum(np.searchsorted(starts, middles) - 1, 0)])
        tops = np.minimum(np.append(cells, driven[-1]), np.insert(cells, 0, cells[0]))
        if ceiling:
            tops = np.minimum(tops, np.interp(grid, ceiling.position, np.square(ceiling.speed)))
        tops[np.isin(grid, list(self._waits))] = 0.0
        room = 2 * dynamics.deceleration * (grid - grid[0])
        tops = np.maximum(np.minimum.accumulate((tops + room)[::-1])[::-1] - room, 0.0)
        self.tops: Squares = tops.tolist()
        """The highest speeds from which every limit, every halt and the final speed can be kept."""
        self.old: Squares = driven.tolist()
        self._floors = self._lowest()

    @property
    def mean_speed(self) -> float:
        return float(self._grid[-1] - self._grid[0]) / self._motion_time

    def driven(self, aims: Sequence[float], *, coasts: bool) -> Squares:
        """Pull towards `aims`. Above them, coast or else brake."""
        acceleration, pull, hardest = self.dynamics.acceleration, self.dynamics.pull, -self.dynamics.deceleration
        a, b, c = self.dynamics.drag
        square, last = self.run.speed[0] ** 2, -1.0
        squares = [square]
        cells = zip(self.lengths, self.slopes, aims[1:], self.tops[1:], self._floors[1:], strict=True)
        for length, slope, aim, top, floor in cells:
            # Most of a run is at a steady speed.
            if square != last:
                last, speed = square, sqrt(square)
                level, drag = acceleration(speed, 0.0), a + speed * (b + c * speed)
            slowest = -drag - slope if coasts else hardest
            if (drift := square + 2 * length * (slowest if slowest > hardest else hardest)) > aim:
                aim = drift
            if aim < floor:
                aim = floor
            if aim > top:
                aim = top
            gain = length * (level - slope)
            if aim > square + (gain if gain > 0 else 3 * gain):
                rate = acceleration(sqrt(max(square + gain, 0.0)), slope / pull)
                aim = min(aim, max(square + 2 * length * (rate + _ROUNDING * abs(rate)), 1e-6))
            squares.append(square := aim)
        return squares

    def braked_to(self, aims: Sequence[float]) -> Squares:
        return self.driven(aims, coasts=False)

    def time_of(self, squares: Squares) -> float:
        """The time in motion."""
        return float(self._durations(squares).sum())

    def fitted(
        self, shape: Callable[[float], Squares], slowest: float, fastest: float
    ) -> tuple[float, Envelope] | None:
        """The speed between two for which `shape` takes as long as the old run, and the new run; None if none does."""
        shapes: dict[float, Squares] = {}

        def delay(pace: float) -> float:
            shapes[pace] = shape(1 / pace)
            return self.time_of(shapes[pace]) - self._motion_time

        # The time is nearly linear in the pace, and the answer is seldom far above the mean speed.
        guesses = (fastest, *[ratio * self.mean_speed for ratio in (2.5, 1.4, 1.0, 0.5)], slowest)
        paces = [1 / speed for speed in guesses if slowest <= speed <= fastest]
        if not paces:
            return None
        index = min(2, len(paces) - 1)
        sample = (paces[index], delay(paces[index]))
        direction = 1 if sample[1] < 0 else -1
        while abs(sample[1]) > _TIME_TOLERANCE:
            index += direction
            if not 0 <= index < len(paces):
                return None
            last, sample = sample, (paces[index], delay(paces[index]))
            if (sample[1] < 0) != (last[1] < 0):
                below, above = (last, sample) if last[1] < 0 else (sample, last)
                pace = zero_of(delay, below, above, _TIME_TOLERANCE)
                sample = (pace, self.time_of(shapes[pace]) - self._motion_time)
                if abs(sample[1]) > _TIME_TOLERANCE:
                    return None
        squares = shapes[sample[0]]
        if abs(sqrt(squares[-1]) - self.run.speed[-1]) > _SPEED_TOLERANCE:
            return None
        return 1 / sample[0], self._envelope([*squares[:-1], self.run.speed[-1] ** 2])

    def _lowest(self) -> Squares:
        """The speeds below which the train would stall, or miss its final speed."""
        acceleration = self.dynamics.acceleration
        floors = [square := self.tops[-1]]
        crawling = acceleration(sqrt(_LEAST_SQUARE), 0.0)
        for length, slope, top in zip(self.lengths[::-1], self.slopes[::-1], self.tops[-2::-1], strict=True):
            if square != _LEAST_SQUARE or crawling < slope + 0.01:
                halfway = max(square - length * (acceleration(sqrt(square), 0.0) - slope), 0.0)
                square = max(square - 2 * length * (acceleration(sqrt(halfway), 0.0) - slope), _LEAST_SQUARE)
            if square > top:
                square = top
            floors.append(square)
        return floors[::-1]

    def _durations(self, squares: Squares) -> Floats:
        speeds = np.sqrt(squares)
        durations: Floats = 2 * self._lengths / np.maximum(speeds[1:] + speeds[:-1], 1e-9)
        return durations

    def _envelope(self, squares: Squares) -> Envelope:
        durations = self._durations(squares)
        durations *= self._motion_time / durations.sum()
        position, time, speed = [self.run.position[0]], [self.run.time[0]], [self.run.speed[0]]
        for index, (at, duration) in enumerate(zip(self._grid[1:].tolist(), durations.tolist(), strict=True), 1):
            moment = time[-1] + duration
            if index > 1 and squares[index - 2] == squares[index - 1] == squares[index]:
                del position[-1], time[-1], speed[-1]
            for wait in (0.0, self._waits[at]) if self._waits.get(at) else (0.0,):
                position.append(at)
                time.append(moment + wait)
                speed.append(sqrt(squares[index]))
        return Envelope(tuple(position), tuple(time), tuple(speed))


def _waits(run: Envelope) -> dict[float, float]:
    """How long the run stands at each place where it is at rest."""
    waits: dict[float, float] = {}
    place = -1.0
    for index, (at, speed) in enumerate(zip(run.position, run.speed, strict=True)):
        if speed < 1e-4:
            if at > place + SAME_PLACE:
                place = run.position[-1] if at >= run.position[-1] - SAME_PLACE else at
                waits[place] = 0.0
            else:
                waits[place] += run.time[index] - run.time[index - 1]
    return waits


def _grid(start: float, end: float, marks: list[float], halts: list[float]) -> Floats:
    fixed = np.unique([start, *halts, end])
    spacing = min(max((end - start) / 200, 10.0), 200.0)
    free = np.concatenate([
        np.linspace(start, end, ceil((end - start) / spacing) + 1),
        np.add.outer(fixed, _AROUND_A_HALT).ravel(),
        [(near + far) / 2 for near, far in pairwise(fixed)],
        marks,
    ])  # fmt: skip
    free = np.unique(free[(free > start) & (free < end)])
    following = np.searchsorted(fixed, free)
    is_apart = np.minimum(fixed[following] - free, free - fixed[following - 1]) > 10 * SAME_PLACE
    return np.union1d(fixed, free[is_apart & (np.diff(free, prepend=start) > 10 * SAME_PLACE)])
