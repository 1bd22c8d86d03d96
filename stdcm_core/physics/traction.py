"""The equation of motion at full traction, integrated forwards and backwards."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from itertools import pairwise
from math import sqrt

from stdcm_core.model import Allowance, RollingStock
from stdcm_core.physics.envelope import Envelope, timed
from stdcm_core.physics.track import Stretch

GRAVITY = 9.81
STALL_SPEED = 0.02
_MOST_SPEED_A_STEP = 1.5
"""With `_LONGEST_STEP`, keeps a run accurate whatever time step is asked for."""
_LONGEST_STEP = 10.0
_AT_A_STOP = 1e-5
_LEAST_SPEED_A_STRIDE = 0.2


class Stall(Exception):
    """The train comes to rest on a gradient that it cannot climb."""

    def __init__(self, position: float, permille: float) -> None:
        super().__init__(f"the train stalls at {position:.0f} m, on a gradient of {permille:.1f} per mille")
        self.position = position
        self.permille = permille


class Dynamics:
    """One train under one standard allowance. Speeds are those before the allowance; times include it."""

    def __init__(self, train: RollingStock, allowance: Allowance, time_step: float, *, strides: bool = False) -> None:
        """With `strides`, it takes longer steps where the speed hardly changes."""
        self._least_gain = _LEAST_SPEED_A_STRIDE if strides else 0.0
        self.train = train
        self._others: dict[RollingStock, Dynamics] = {}
        self.allowance = allowance
        self.time_step = min(time_step, _LONGEST_STEP)
        self.deceleration = train.deceleration
        self.factor, self.per_metre = allowance.factor, allowance.per_metre
        self.acceleration = _acceleration(train)
        inertia, resistance = train.mass * train.inertia_coefficient, train.resistance
        self.drag = resistance.a / inertia, resistance.b / inertia, resistance.c / inertia
        """The terms of the rolling resistance, as decelerations."""
        self.pull = GRAVITY / 1000 / train.inertia_coefficient
        """The deceleration that each per mille of gradient gives."""

    def on(self, stretch: Stretch, at: float) -> "Dynamics":
        """Those of the consist that runs at a position."""
        train = next((train for start, train in reversed(stretch.trains) if start <= at), None)
        if train is None or train == self.train:
            return self
        if train not in self._others:
            self._others[train] = Dynamics(train, self.allowance, self.time_step, strides=bool(self._least_gain))
        return self._others[train]

    def braking_time(self, distance: float) -> float:
        """How long the last `distance` metres of a braking to rest take."""
        return self.factor * sqrt(2 * distance / self.deceleration) + self.per_metre * distance if distance > 0 else 0.0

    def braking_distance(self, speed: float) -> float:
        return speed * speed / (2 * self.deceleration)

    def stopping_loss(self, speed: float) -> float:
        """How much later a train at `speed` reaches a place if it brakes to rest there."""
        return self.factor * speed / (2 * self.deceleration)

    def stop_and_go_distance(self) -> float:
        """Roughly the level track that it takes to brake from top speed to rest and to pull away again."""
        speed, distance, step = 0.0, 0.0, self.train.max_speed / 50
        while speed < self.train.max_speed - step and (rate := self.acceleration(speed + step / 2, 0.0)) > 0.02:
            distance += (speed + step / 2) * step / rate
            speed += step
        return distance + self.braking_distance(self.train.max_speed)

    def accelerate(
        self,
        stretch: Stretch,
        marks: Sequence[float],
        tops: Sequence[float],
        x: float,
        speed: float,
        *,
        until_top: bool = False,
    ) -> tuple[list[float], list[float]]:
        """Positions and speeds from `x` on, as fast as traction and the top speeds at `marks` allow."""
        acceleration = (self.on(stretch, x + _AT_A_STOP) if stretch.trains else self).acceleration
        time_step, least_gain = self.time_step, self._least_gain
        knots, permille = stretch.knots, stretch.permille
        positions, speeds, squared = [x], [speed], speed * speed
        mark, knot = max(bisect_right(marks, x) - 1, 0), max(bisect_right(knots, x) - 1, 0)
        end, followed = min(marks[-1], knots[-1]), -1
        while x < end:
            while marks[mark + 1] <= x:
                mark += 1
            while knots[knot + 1] <= x:
                knot += 1
            far, far_top = marks[mark + 1], tops[mark + 1] ** 2
            top_rate = (far_top - tops[mark] ** 2) / (far - marks[mark])
            grade_rate = (permille[knot + 1] - permille[knot]) / (knots[knot + 1] - knots[knot])
            grade = permille[knot] + grade_rate * (x - knots[knot])
            cell_end = min(far, knots[knot + 1])
            while x < cell_end:
                rate = acceleration(speed, grade)
                headroom = far_top - top_rate * (far - x) - squared
                step = cell_end - x
                if headroom <= 1e-9:
                    if until_top:
                        return positions, speeds
                    top = max(far_top - top_rate * (far - cell_end), 0.0)
                    if 2 * min(rate, acceleration(sqrt(top), grade + grade_rate * step)) >= top_rate:
                        if followed == mark:
                            del positions[-1], speeds[-1]
                        x, squared, speed, followed = cell_end, top, sqrt(top), mark
                        positions.append(x)
                        speeds.append(speed)
                        break
                followed = -1
                if speed < STALL_SPEED and rate < 1e-5:
                    raise Stall(x, grade)
                seconds = _step_time(time_step, speed, rate)
                if abs(rate) * seconds < least_gain and speed > 5:
                    seconds = min(least_gain / max(abs(rate), 1e-9), _LONGEST_STEP)
                step = min(step, seconds * (speed + rate * seconds / 2))
                halfway = squared + rate * step
                gain = 2 * step * acceleration(sqrt(halfway), grade + grade_rate * step / 2)
                if (excess := gain - top_rate * step) > headroom:
                    if headroom > 1e-9:
                        step *= headroom / excess
                    squared = max(far_top - top_rate * (far - x - step), 0.0)
                elif (squared := squared + gain) <= 0:
                    raise Stall(x, grade)
                x = cell_end if step >= cell_end - x else x + step
                grade += grade_rate * step
                speed = sqrt(squared)
                positions.append(x)
                speeds.append(speed)
        return positions, speeds

    def run_up(self, stretch: Stretch, ceiling: Envelope, x: float, speed: float) -> Envelope:
        """The slowest way to pass `x` at `speed`: full traction, from rest or else from the start of `ceiling`."""
        # A search tries a dozen of these for each one that it keeps, so the cap on speed gained sets most steps.
        if stretch.trains and (own := self.on(stretch, x - _AT_A_STOP)) is not self:
            return own.run_up(stretch, ceiling, x, speed)
        acceleration, time_step = self.acceleration, min(4 * self.time_step, _LONGEST_STEP)
        knots, permille, marks, tops = stretch.knots, stretch.permille, ceiling.position, ceiling.speed
        positions, speeds, squared = [x], [speed], speed * speed
        mark, knot = min(bisect_left(marks, x), len(marks) - 1), min(bisect_left(knots, x), len(knots) - 1)
        start = max(marks[0], knots[0])
        while x > start and speed > 0:
            while marks[mark - 1] >= x:
                mark -= 1
            while knots[knot - 1] >= x:
                knot -= 1
            near, near_top = marks[mark - 1], tops[mark - 1] ** 2
            top_rate = (tops[mark] ** 2 - near_top) / (marks[mark] - near)
            grade_rate = (permille[knot] - permille[knot - 1]) / (knots[knot] - knots[knot - 1])
            grade = permille[knot] - grade_rate * (knots[knot] - x)
            cell_start = max(near, knots[knot - 1])
            while x > cell_start and speed > 0:
                step = x - cell_start
                on_ceiling = squared >= near_top + top_rate * (x - near) - 1e-6
                if on_ceiling and self._is_at_full_traction(stretch, ceiling, mark):
                    # Retracing the ceiling's own samples leads back to the very place where it last stood.
                    squared = near_top + top_rate * (cell_start - near)
                else:
                    rate = acceleration(speed, grade)
                    seconds = min(time_step, _MOST_SPEED_A_STEP / abs(rate)) if rate else time_step
                    if speed > rate * seconds:
                        step = min(step, seconds * (speed - rate * seconds / 2))
                    else:
                        step = min(step, 2 * squared / rate)
                    halfway = max(squared - rate * step, squared / 2)
                    loss = 2 * step * acceleration(sqrt(halfway), grade - grade_rate * step / 2)
                    if loss >= squared:
                        step *= squared / loss
                    squared = min(squared - loss, near_top + top_rate * (x - step - near))
                x = cell_start if step >= x - cell_start else x - step
                grade -= grade_rate * step
                speed = sqrt(squared) if squared > 1e-12 else 0.0
                positions.append(x)
                speeds.append(speed)
        return timed(positions[::-1], speeds[::-1], self.allowance)

    def _is_at_full_traction(self, stretch: Stretch, run: Envelope, end: int) -> bool:
        """Whether the segment of `run` before sample `end` uses all the traction there is."""
        (first, last), (entry, exit_) = run.position[end - 1 : end + 1], run.speed[end - 1 : end + 1]
        if entry == exit_:
            return False
        most = self.acceleration(sqrt((entry * entry + exit_ * exit_) / 2), stretch.permille_at((first + last) / 2))
        return (exit_ * exit_ - entry * entry) / (2 * (last - first)) >= most - 0.02 * abs(most) - 1e-4


def _step_time(time_step: float, speed: float, rate: float) -> float:
    """Shortened so that a train that is losing speed keeps at least half of it."""
    most = _MOST_SPEED_A_STEP if rate >= 0 else min(_MOST_SPEED_A_STEP, speed / 2)
    return time_step if abs(rate) * time_step <= most else most / abs(rate)


def _acceleration(train: RollingStock) -> Callable[[float, float], float]:
    """Acceleration at full traction by speed and gradient, as a closure over floats: the innermost call of all."""
    inertia = train.mass * train.inertia_coefficient
    resistance, speeds, forces = train.resistance, train.effort.speeds, train.effort.forces
    pieces = [(forces[0], 0.0)]
    for (slow, force), (fast, next_force) in pairwise(zip(speeds, forces, strict=True)):
        slope = (next_force - force) / (fast - slow) if fast > slow else 0.0
        pieces.append((force - slope * slow, slope))
    pieces.append((forces[-1], 0.0))
    terms = [((force - resistance.a) / inertia, (slope - resistance.b) / inertia) for force, slope in pieces]
    drag, pull = resistance.c / inertia, train.mass * GRAVITY / 1000 / inertia

    def acceleration(speed: float, permille: float) -> float:
        constant, linear = terms[bisect_right(speeds, speed)]
        return constant + speed * (linear - drag * speed) - pull * permille

    return acceleration
