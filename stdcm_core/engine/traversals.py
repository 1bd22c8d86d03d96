"""What a branch carries from one segment to the next: the closures and bounds that reach beyond their own segment."""

from math import inf
from operator import itemgetter

from msgspec.structs import replace

from stdcm_core.engine.branch import JUST_BEFORE, PlacedClosure, Traversal, cut_short
from stdcm_core.engine.segments import Segment
from stdcm_core.events import Opening
from stdcm_core.physics.envelope import SAME_PLACE
from stdcm_core.physics.traction import Dynamics
from stdcm_core.reasons import Bound

_FINAL_BRAKING = 50.0


def entered(last: Traversal, segment: Segment) -> tuple[Traversal, list[PlacedClosure]]:
    """The traversal over `segment` before an opening is chosen, and the closures that start on it or behind it."""
    start = last.end
    end, zero = start + segment.place.offset - segment.start, start - segment.start
    reversed_at = start if last.segment.reverses else last.reversed_at
    closures = [
        (zero + closure.start, zero + closure.end, closure)
        for closure in segment.closures
        if zero + closure.end >= reversed_at - SAME_PLACE
    ]
    if last.closures_ahead:
        closures = sorted([*last.closures_ahead, *closures], key=itemgetter(0))
    count = len(closures)
    while count and closures[count - 1][0] >= end - SAME_PLACE:
        count -= 1
    here = [(max(first, reversed_at), max(far, reversed_at), closure) for first, far, closure in closures[:count]]
    ahead, recent = tuple(closures[count:]), last.recent
    before = tuple([bound for bound in last.before if bound.position >= start - SAME_PLACE])
    if segment.reverses:
        here, ahead = [(first, min(far, end), closure) for first, far, closure in here], ()
        before, recent = cut_short(before, end), cut_short(recent, end)
    is_same_stage = last.segment.stage == segment.stage
    remoteness = min(segment.remoteness, last.least_remoteness) if is_same_stage else segment.remoteness
    return Traversal(segment, start, end, (), before, ahead, recent, remoteness, reversed_at), here


def opened(traversal: Traversal, opening: Opening, horizon: float) -> Traversal:
    recent, soonest = [], inf
    for bound in sorted((*opening.before, *traversal.recent), key=_farthest_then_soonest):
        if bound.time < soonest and bound.position >= traversal.end - horizon:
            recent.append(bound)
            soonest = bound.time
    return replace(traversal, after=opening.after, before=traversal.before + opening.before, recent=tuple(recent))


def window_bounds(dynamics: Dynamics, traversal: Traversal) -> Opening:
    """The arrival window at the end of the segment."""
    segment = traversal.segment
    waypoint = segment.serves
    if waypoint is None or waypoint.arrival is None:
        return Opening((), ())

    def bound(time: float | None, distance: float, *, may_halt: bool) -> tuple[Bound, ...]:
        if time is None:
            return ()
        distance = min(distance, (traversal.end - traversal.reversed_at) / 2)
        lead = dynamics.braking_time(distance) if may_halt else 0.0
        return (Bound(traversal.end - distance, time - lead, waypoint=segment.stage),)

    # A train that is early for a stop should wait outside the station, not a step short of its mark.
    halts, lowest_limit = waypoint.stop is not None, min((limit[2] for limit in segment.stretch.limits), default=3.0)
    approach = min(_FINAL_BRAKING, dynamics.braking_distance(lowest_limit)) if halts else JUST_BEFORE
    return Opening(
        bound(waypoint.arrival.earliest, approach, may_halt=halts),
        bound(waypoint.arrival.latest, JUST_BEFORE, may_halt=True),
    )


def _farthest_then_soonest(bound: Bound) -> tuple[float, float]:
    return -bound.position, bound.time
