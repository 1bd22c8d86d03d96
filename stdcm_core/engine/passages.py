"""What a branch carries from one leg to the next: the spans and bounds that reach beyond their own leg."""

from math import inf

from msgspec.structs import replace

from stdcm_core.engine.branch import JUST_BEFORE, Passage, PlacedSpan
from stdcm_core.engine.legs import Leg
from stdcm_core.events import Opening
from stdcm_core.physics.envelope import SAME_PLACE
from stdcm_core.physics.traction import Dynamics
from stdcm_core.reasons import Bound

_FINAL_BRAKING = 50.0


def entered(last: Passage, leg: Leg) -> tuple[Passage, list[PlacedSpan]]:
    """The passage over `leg` before an opening is chosen, and the spans that start on it or behind it."""
    start = last.end
    end, zero = start + leg.place.offset - leg.start, start - leg.start
    spans = [(zero, span) for span in leg.spans or () if zero + span.end >= -SAME_PLACE]
    if last.spans_ahead:
        spans = sorted([*last.spans_ahead, *spans], key=lambda placed: placed[0] + placed[1].start)
    here = len(spans)
    while here and spans[here - 1][0] + spans[here - 1][1].start >= end - SAME_PLACE:
        here -= 1
    before = tuple([bound for bound in last.before if bound.position >= start - SAME_PLACE])
    remoteness = min(leg.remoteness, last.least_remoteness) if last.leg.stage == leg.stage else leg.remoteness
    return Passage(leg, start, end, (), before, tuple(spans[here:]), last.recent, remoteness), spans[:here]


def opened(passage: Passage, opening: Opening, horizon: float) -> Passage:
    recent, soonest = [], inf
    for bound in sorted((*opening.before, *passage.recent), key=_farthest_then_soonest):
        if bound.time < soonest and bound.position >= passage.end - horizon:
            recent.append(bound)
            soonest = bound.time
    return replace(passage, after=opening.after, before=passage.before + opening.before, recent=tuple(recent))


def window_bounds(dynamics: Dynamics, passage: Passage) -> Opening:
    """The arrival window at the end of the leg."""
    leg = passage.leg
    waypoint = leg.serves
    if waypoint is None or waypoint.arrival is None:
        return Opening((), ())

    def bound(time: float | None, distance: float, *, may_halt: bool) -> tuple[Bound, ...]:
        if time is None:
            return ()
        distance = min(distance, passage.end / 2)
        lead = dynamics.braking_time(distance) if may_halt else 0.0
        return (Bound(passage.end - distance, time - lead, waypoint=leg.stage),)

    # A train that is early for a stop should wait outside the station, not a step short of its mark.
    halts, lowest_limit = waypoint.stop is not None, min((limit[2] for limit in leg.stretch.limits), default=3.0)
    approach = min(_FINAL_BRAKING, dynamics.braking_distance(lowest_limit)) if halts else JUST_BEFORE
    return Opening(
        bound(waypoint.arrival.earliest, approach, may_halt=halts),
        bound(waypoint.arrival.latest, JUST_BEFORE, may_halt=True),
    )


def _farthest_then_soonest(bound: Bound) -> tuple[float, float]:
    return -bound.position, bound.time
