"""What a branch carries from one segment to the next: the closures and bounds that reach beyond their own segment."""

from math import inf

from msgspec.structs import replace

from stdcm_core.engine.branch import JUST_BEFORE, PlacedClosure, Traversal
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
    closures = [(zero, closure) for closure in segment.closures or () if zero + closure.end >= -SAME_PLACE]
    if last.closures_ahead:
        closures = sorted([*last.closures_ahead, *closures], key=lambda placed: placed[0] + placed[1].start)
    here = len(closures)
    while here and closures[here - 1][0] + closures[here - 1][1].start >= end - SAME_PLACE:
        here -= 1
    before = tuple([bound for bound in last.before if bound.position >= start - SAME_PLACE])
    remoteness = (
        min(segment.remoteness, last.least_remoteness) if last.segment.stage == segment.stage else segment.remoteness
    )
    return Traversal(segment, start, end, (), before, tuple(closures[here:]), last.recent, remoteness), closures[:here]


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
        distance = min(distance, traversal.end / 2)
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
