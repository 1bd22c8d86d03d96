"""The figures behind a rejection: how much delay was needed, and what each way of losing time could give."""

from dataclasses import dataclass
from math import inf

from stdcm_core.engine.branch import SLACK, Node, Timing, bounds_of, run_of
from stdcm_core.engine.context import Context
from stdcm_core.physics.braking import braking_start
from stdcm_core.physics.envelope import SAME_PLACE
from stdcm_core.physics.roots import last_true
from stdcm_core.reasons import AnyReason, Bound, DelayImpossible, Leeway, TooLate


@dataclass
class Refusal(Exception):
    """A candidate cannot be driven."""

    reason: AnyReason


def too_late(context: Context, tip: Node, timing: Timing) -> TooLate | DelayImpossible:
    """Why no departure is left, where no slowdown lies between what holds the train and what hurries it."""
    if timing.capped_by:
        return TooLate(timing.capped_by, timing.earliest - timing.latest, timing.held_by)
    assert timing.held_by
    return delay_impossible(context, tip, timing.held_by)


def delay_impossible(context: Context, tip: Node, wait_for: Bound, missed: Bound | None = None) -> DelayImpossible:
    """`missed` is the bound that an attempt at the delay ran into, if one was made."""
    departure = tip.edge.departure
    needed = max(wait_for.time - departure - tip.leaves(wait_for.position), 0.0)
    shift = Leeway(tip.edge.shift_left, tip.timing.capped_by)
    slowdown = _slowdown(context, tip, wait_for)
    if slowdown.seconds >= needed or slowdown.capped_by is None:
        slowdown = Leeway(slowdown.seconds if slowdown.seconds < needed else 0.0, missed)
    stop = _longer_stop(tip, wait_for, needed)
    return DelayImpossible(wait_for, needed, shift, stop, slowdown, context.closures.mostly_for(wait_for, needed))


def _slack(tip: Node, before: list[Bound], start: float) -> Leeway:
    """How much later the train could be everywhere from `start` on."""
    seconds, capped_by = inf, None
    for bound in before:
        if bound.position >= start - SAME_PLACE:
            slack = bound.time - tip.edge.departure - tip.leaves(bound.position)
            if slack < seconds:
                seconds, capped_by = slack, bound
    return Leeway(max(seconds, 0.0), capped_by)


def _longer_stop(tip: Node, wait_for: Bound, needed: float) -> Leeway | None:
    for node in tip.ancestry():
        traversal = node.traversal
        if not traversal.segment.place.stage:
            break
        waypoint = traversal.segment.serves
        if waypoint and waypoint.stop is not None and traversal.end <= wait_for.position + SAME_PLACE:
            if traversal.segment.place.at_destination:
                continue
            slack = _slack(tip, bounds_of(tip.chain(traversal.end))[1], traversal.end)
            return slack if slack.seconds < needed else Leeway(0.0, None)
    return None


def _slowdown(context: Context, tip: Node, wait_for: Bound) -> Leeway:
    """Braking as late as possible gives the most: it troubles the fewest bounds behind."""
    dynamics, at = context.dynamics, wait_for.position
    if at <= SAME_PLACE:
        return Leeway(0.0, None)
    nodes = tip.chain(at - dynamics.braking_distance(dynamics.train.max_speed))
    run, before = run_of(nodes), bounds_of(nodes)[1]

    def delay(position: float, halt: float) -> float:
        index, start = braking_start(dynamics, run, halt)
        if position <= start or not 0 <= index < len(run.time) - 1:
            return 0.0
        braking = dynamics.braking_time(halt - start) - dynamics.braking_time(halt - position)
        return run.within(index, start)[0] + braking - run.leaves(position)

    slacks = [
        (bound, bound.time - tip.edge.departure - run.leaves(bound.position))
        for bound in before
        if run.position[0] <= bound.position < at - SAME_PLACE
    ]

    def first_missed(halt: float) -> Bound | None:
        return next((bound for bound, slack in slacks if delay(bound.position, halt) > max(slack, 0.0) + SLACK), None)

    ahead = _slack(tip, before, at)
    if first_missed(at) is None:
        return ahead
    halt = last_true(lambda halt: not first_missed(halt), at + dynamics.braking_distance(run.speed_at(at)), at, 0.5)
    seconds = max(delay(at, halt), 0.0)
    return ahead if ahead.seconds < seconds else Leeway(seconds, first_missed(max(halt - 0.5, at)))
