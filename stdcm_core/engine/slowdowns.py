"""Losing time on a fixed path, so as to leave each `after` bound no earlier than its time.

Of all runs that pass a bound at a given time and speed, one is the earliest everywhere before it: run as fast as
possible, brake, perhaps stand, and pull away at full traction. No other run does better on any `before` bound. So each
bound that is passed too early gets such a slowdown, with the highest speed at the bound that the `before` bounds allow.
The run is then tied to that bound. The slowdown's bottom is where its braking curve meets its run-up.
"""

from bisect import bisect_right
from dataclasses import dataclass
from math import inf, sqrt
from typing import NamedTuple

from stdcm_core.engine.branch import JUST_BEFORE, SLACK
from stdcm_core.physics.braking import braking_start
from stdcm_core.physics.envelope import SAME_PLACE, Envelope
from stdcm_core.physics.roots import zero_of
from stdcm_core.physics.run import continued
from stdcm_core.physics.track import Stretch
from stdcm_core.physics.traction import Dynamics, Stall
from stdcm_core.reasons import Bound

ORIGIN_CLEARANCE = 1.0
"""A slowdown lies at least this far from the origin, unless its bound is nearer: the train has to have left."""
STANDS_AT = 1e-4
"""A train that stands this near beyond a bound has not left it."""
_SPEED_TOLERANCE = 0.004
_TIME_TOLERANCE = 1e-4


class Slowdown(NamedTuple):
    wait_for: Bound
    start: float
    bottom: float
    lowest_speed: float


class Approach(NamedTuple):
    """A run that ends at the bound of its last slowdown."""

    run: Envelope
    slowdowns: tuple[Slowdown, ...]
    changed_from: float


class Plan(NamedTuple):
    """A whole run, tied to each bound that it waits for."""

    run: Envelope
    slowdowns: tuple[Slowdown, ...] = ()
    halt: float = -inf
    """Where the train would halt if it braked from the last timing point. To halt sooner, it passes that slower."""
    previous: "Plan | None" = None
    """The plan without the last timing point."""
    speed_lost: float = 0.0
    """How far below full speed it passes the last timing point."""


@dataclass
class Impossible(Exception):
    """Waiting for `wait_for` misses `deadline`; if that is None, there is no room to wait, or to pull away."""

    wait_for: Bound
    deadline: Bound | None = None
    late_by: float = 0.0


class SlowdownPlanner:
    def __init__(self, dynamics: Dynamics, stretch: Stretch, after: list[Bound], before: list[Bound]) -> None:
        """The bounds are in the order of travel."""
        self._dynamics = dynamics
        self._stretch = stretch
        self._after = after
        self._before = before
        self.was_cramped = False
        """Whether a slowdown would have liked to start before the run does."""

    def plan(self, fastest: Envelope) -> Plan:
        """Raises `Impossible`."""
        plan = Plan(fastest)
        for bound in self._after:
            if plan.run.leaves(bound.position) < bound.time - SLACK / 2:
                plan = self._waiting_for(plan, bound)
                late_by, deadline = self._lateness(plan.run, bound.position, inf)
                if late_by > SLACK / 2:
                    raise Impossible(bound, deadline, late_by)
        return plan

    def _waiting_for(self, plan: Plan, bound: Bound) -> Plan:
        full_speed = too_fast = plan.run.speed_at(bound.position)
        best = self._approach(plan, bound, full_speed)
        if best is None or self._lateness(best.run, best.changed_from, bound.position)[0] > SLACK / 2:
            speed = self._lowest_speed(plan, bound, full_speed)
            best = self._approach(plan, bound, speed)
            if best is None:
                raise Impossible(bound)
            late_by, deadline = self._lateness(best.run, best.changed_from, bound.position)
            if late_by > SLACK / 2:
                raise Impossible(bound, deadline, late_by)
            while too_fast - speed > _SPEED_TOLERANCE:
                middle = (speed + too_fast) / 2
                attempt = self._approach(plan, bound, middle)
                if attempt and self._lateness(attempt.run, attempt.changed_from, bound.position)[0] <= SLACK / 10:
                    best, speed = attempt, middle
                else:
                    too_fast = middle
        speed = best.run.speed[-1]
        try:
            run = continued(self._dynamics, self._stretch, best.run, plan.run)
        except Stall:
            raise Impossible(bound) from None
        return Plan(
            run, best.slowdowns, bound.position + self._dynamics.braking_distance(speed), plan, full_speed - speed
        )

    def _lateness(self, run: Envelope, start: float, end: float) -> tuple[float, Bound | None]:
        """The worst miss of a `before` bound between two positions."""
        worst, missed = -inf, None
        for bound in self._before:
            if start - STANDS_AT <= bound.position <= end + SAME_PLACE:
                near = STANDS_AT if bound.waypoint is None else JUST_BEFORE - 2 * SAME_PLACE
                late_by = run.leaves(bound.position, near) - bound.time
                if late_by > worst:
                    worst, missed = late_by, bound
        return worst, missed

    def _lowest_speed(self, plan: Plan, bound: Bound, full_speed: float) -> float:
        """The speed at which braking alone is on time at the bound; 0 if the train must stand there as well."""

        def spare(speed: float) -> float:
            return bound.time - self._braking(plan, bound.position, speed)[0]

        at_rest = spare(0.0)
        return 0.0 if at_rest >= 0 else zero_of(spare, (0.0, at_rest), (full_speed, spare(full_speed)), _TIME_TOLERANCE)

    def _braking(self, plan: Plan, bottom: float, speed: float) -> tuple[float, Plan, bool]:
        """The earliest time at `bottom` when braking to `speed`; the plan braked from; whether its last point slows."""
        dynamics = self._dynamics
        halt = bottom + dynamics.braking_distance(speed)
        held_until, holder = -inf, plan
        while plan.previous and halt < plan.halt - 1e-7:
            point = plan.slowdowns[-1].wait_for
            at_rest = point.time + dynamics.braking_time(halt - point.position)
            if point.position <= bottom and at_rest > held_until:
                held_until, holder = at_rest, plan
            plan = plan.previous
        run = plan.run
        index, start = braking_start(dynamics, run, halt)
        if start > bottom:
            # The run is already on this braking curve, and may dwell at its end.
            start, moment = bottom, run.leaves(bottom)
        elif index < 0:
            moment = run.time[0] - (run.position[0] - start) / max(run.speed[0], 1e-3)
        else:
            moment = run.within(index, start)[0] if index < len(run.time) - 1 else run.time[-1]
        at_rest, still_to_brake = moment + dynamics.braking_time(halt - start), dynamics.braking_time(halt - bottom)
        if held_until > at_rest + 10 * _TIME_TOLERANCE:
            return held_until - still_to_brake, holder, True
        return at_rest - still_to_brake, plan, False

    def _approach(self, plan: Plan, bound: Bound, speed: float) -> Approach | None:
        """The slowdown that leaves `bound` on time at `speed`, or None if there is no room for it."""
        up = self._dynamics.run_up(self._stretch, plan.run, bound.position, speed)
        lead = bound.time - up.time[-1]

        def spare(bottom: float) -> float:
            return lead + up.leaves(bottom) - self._braking(plan, bottom, up.speed_at(bottom))[0]

        bottom = _first_bottom(plan, up, lead)
        wait = spare(bottom)
        if wait < 0:
            most = spare(bound.position)
            if most <= _TIME_TOLERANCE:
                bottom = bound.position
            else:
                bottom = zero_of(spare, (bottom, wait), (bound.position, most), _TIME_TOLERANCE)
            wait = 0.0
        elif up.speed_at(bottom) > 0 and wait > 10 * _TIME_TOLERANCE:
            self.was_cramped = True
            return None
        lowest = up.speed_at(bottom)
        halt = bottom + self._dynamics.braking_distance(lowest)
        if halt < min(ORIGIN_CLEARANCE, bound.position) - SAME_PLACE and not _has_halted(plan.run, halt):
            return None
        arrival, source, slows_point = self._braking(plan, bottom, lowest)
        head = self._slowed_point(source, halt) if slows_point else self._until_braking(source, halt, bottom)
        if head is None:
            return None
        run, start = head.run, head.run.position[-1]
        position, time, pace = list(run.position), list(run.time), list(run.speed)
        if bottom > start:
            position.append(bottom)
            time.append(max(arrival, time[-1]))
            pace.append(lowest)
        if wait > 0 and not lowest:
            position.append(position[-1])
            time.append(time[-1] + wait)
            pace.append(0.0)
        first, delay = bisect_right(up.position, bottom + SAME_PLACE), time[-1] - up.leaves(bottom)
        times = (*time, *[moment + delay for moment in up.time[first:]])
        whole = Envelope((*position, *up.position[first:]), times, (*pace, *up.speed[first:]), run.allowance)
        return Approach(whole, (*head.slowdowns, Slowdown(bound, start, bottom, lowest)), head.changed_from)

    def _slowed_point(self, plan: Plan, halt: float) -> Approach | None:
        """The last timing point of `plan`, passed on time but already braking."""
        assert plan.previous
        point = plan.slowdowns[-1].wait_for
        return self._approach(
            plan.previous, point, sqrt(2 * self._dynamics.deceleration * max(halt - point.position, 0.0))
        )

    def _until_braking(self, plan: Plan, halt: float, bottom: float) -> Approach | None:
        run = plan.run
        index, start = braking_start(self._dynamics, run, halt)
        if index < 0:
            self.was_cramped = True
            return None
        if start > bottom:
            start, index = bottom, bisect_right(run.position, bottom + SAME_PLACE) - 1
        position, time, speed = run.position[: index + 1], run.time[: index + 1], run.speed[: index + 1]
        if start > position[-1] + SAME_PLACE:
            moment, pace = run.within(index, start)
            position, time, speed = (*position, start), (*time, moment), (*speed, pace)
        return Approach(Envelope(position, time, speed, run.allowance), plan.slowdowns, start)


def _first_bottom(plan: Plan, up: Envelope, lead: float) -> float:
    """The start of the run-up, or else the last timing point that it would pass too early."""
    while plan.previous and (point := plan.slowdowns[-1].wait_for).position >= up.position[0]:
        if lead + up.leaves(point.position) < point.time - 10 * _TIME_TOLERANCE:
            return point.position
        plan = plan.previous
    return up.position[0]


def _has_halted(run: Envelope, by: float) -> bool:
    """Whether `run` comes to rest anyway between the origin and a position."""
    samples = bisect_right(run.position, by + SAME_PLACE)
    return any(run.position[index] > SAME_PLACE and not run.speed[index] for index in range(samples))
