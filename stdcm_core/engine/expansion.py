"""The edge builder: from one node, one candidate for each opening on each segment that follows it."""

from collections.abc import Iterator
from math import inf

from stdcm_core.engine.backtracking import SAME_SPEED, carry_back
from stdcm_core.engine.branch import SLACK, Node, PlacedClosure, Traversal, tightened
from stdcm_core.engine.context import Context, grown
from stdcm_core.engine.engineering import lose_time
from stdcm_core.engine.frontier import Frontier, run_time_exceeded
from stdcm_core.engine.leeway import Refusal, delay_impossible, too_late
from stdcm_core.engine.openings import NoOpening, find_openings
from stdcm_core.engine.segments import Segment
from stdcm_core.engine.traversals import entered, opened, window_bounds
from stdcm_core.events import AnyEvent, CandidateRejected, DepartureShifted, EdgeSimulated, Opening, OpeningsFound
from stdcm_core.physics.envelope import SAME_PLACE, Envelope
from stdcm_core.physics.traction import Stall
from stdcm_core.reasons import Barred, CannotReverse, Circling, DeadEnd, Stalled


def expand(context: Context, frontier: Frontier, node: Node) -> Iterator[AnyEvent]:
    for segment in context.segments.after(node.traversal.segment):
        number, (traversal, closures) = context.new_id(), entered(node.traversal, segment)
        try:
            profile = _simulate(context, node, traversal)
        except Refusal as refusal:
            stub = Envelope(
                (segment.start, segment.start), (0.0, 0.0), (node.speed, node.speed), context.request.allowance
            )
            yield CandidateRejected(grown(number, node, traversal, stub, node.timing).edge, refusal.reason)
            continue
        tip = grown(number, node, traversal, profile, node.timing)
        yield EdgeSimulated(tip.edge, node.speed)
        regainable = 0.0
        if profile.speed[0] < node.speed - SAME_SPEED:
            parent, replacements = carry_back(context, node, profile.speed[0])
            yield from replacements
            tip = grown(number, parent, traversal, profile, parent.timing)
            # Braking before a timing point loses time that the slowdown there no longer has to lose.
            if (
                node.timing.is_fixed
                and parent.leaves(node.timing.last_point) > node.leaves(node.timing.last_point) + SLACK
            ):
                regainable = parent.elapsed - node.elapsed
        yield from _candidates(context, frontier, tip, closures, regainable)


def _simulate(context: Context, node: Node, traversal: Traversal) -> Envelope:
    """Raises `Refusal`."""
    segment = traversal.segment
    if segment.barred_by:
        raise Refusal(Barred(segment.barred_by))
    if segment.place.turned == ():
        raise Refusal(CannotReverse())
    # The train exists only once it moves, so it cannot dwell at its origin.
    if segment.place.estimate == inf or (traversal.end <= SAME_PLACE and segment.serves and segment.serves.stop):
        raise Refusal(DeadEnd())
    if not context.may_circle and (first_use := _first_use(node, segment)) is not None:
        context.circled.add(segment.track.id)
        raise Refusal(Circling(first_use))
    try:
        return segment.run(context.dynamics, node.speed)
    except Stall as stall:
        raise Refusal(Stalled(stall.position, stall.permille, context.request.allowance.slowed(node.speed))) from None


def _first_use(node: Node, segment: Segment) -> int | None:
    """The edge on which the branch ran over part of `segment` since its last waypoint."""
    while (
        node.parent
        and node.traversal.least_remoteness <= segment.remoteness
        and node.traversal.segment.stage == segment.stage
    ):
        used = node.traversal.segment
        if used.track is segment.track and used.start < segment.place.offset and segment.start < used.place.offset:
            return node.edge.id
        node = node.parent
    return None


def _candidates(
    context: Context, frontier: Frontier, tip: Node, closures: list[PlacedClosure], regainable: float
) -> Iterator[AnyEvent]:
    timing = tightened(tip.timing, tip, (), tip.traversal.before) if tip.traversal.before else tip.timing
    if not regainable:
        is_late = timing.earliest > timing.latest + SLACK
        if reason := too_late(context, tip, timing) if is_late else run_time_exceeded(context, tip):
            yield CandidateRejected(tip.edge, reason)
            return
    spare_run_time = context.max_run_time - tip.elapsed + timing.reserve - tip.traversal.segment.place.estimate
    patience = max(timing.earliest, timing.latest) + spare_run_time
    try:
        openings = find_openings(
            tip, closures, timing.earliest - regainable, patience, context.request.earliest_departure
        )
    except NoOpening as blocked:
        yield OpeningsFound(tip.edge, ())
        yield _rejection(context, tip, blocked)
        return
    yield OpeningsFound(tip.edge, tuple(openings))
    for index, opening in enumerate(openings):
        node = _candidate(context, tip, opening, context.new_id() if index else tip.edge.id)
        try:
            if regainable or _is_amiss_behind_point(node, tip):
                node, events = lose_time(context, node, tip.timing.last_point)
                yield from events
            elif node.owed and not _may_slow_down(node):
                raise Refusal(too_late(context, node, node.timing))
            elif node.edge.shift_added and node.timing.held_by:
                yield DepartureShifted(node.edge, node.timing.held_by, node.timing.capped_by)
        except Refusal as refusal:
            yield CandidateRejected(node.edge, refusal.reason)
        else:
            yield from frontier.offer(node)


def _candidate(context: Context, tip: Node, opening: Opening, number: int) -> Node:
    """The edge of a given opening."""
    assert tip.parent
    if tip.traversal.segment.serves:
        windows = window_bounds(context.dynamics, tip.traversal)
        opening = Opening(opening.after + windows.after, opening.before + windows.before)
    traversal = opened(tip.traversal, opening, context.horizon + context.closures.backward_reach)
    timing = tightened(tip.timing, tip, traversal.after, traversal.before)
    return grown(number, tip.parent, traversal, tip.edge.profile, timing)


def _rejection(context: Context, tip: Node, blocked: NoOpening) -> CandidateRejected:
    if blocked.wait_for is None:
        node = _candidate(context, tip, blocked.closest, tip.edge.id)
        deadline = blocked.closest.before[-1]
        return CandidateRejected(tip.edge, too_late(context, node, tightened(node.timing, node, (), (deadline,))))
    node = _candidate(context, tip, Opening((), blocked.closest.before), tip.edge.id)
    return CandidateRejected(node.edge, delay_impossible(context, node, blocked.wait_for))


def _may_slow_down(node: Node) -> bool:
    """Whether the bound that hurries the train lies before the one that holds it."""
    held_by, capped_by = node.timing.held_by, node.timing.capped_by
    return held_by is not None and held_by.position > (capped_by.position if capped_by else 0.0) + SAME_PLACE


def _is_amiss_behind_point(node: Node, tip: Node) -> bool:
    """Whether a new bound is broken where the branch has already lost time, which a block's reach can bring about."""
    point, departure = tip.timing.last_point - SAME_PLACE, tip.timing.earliest
    return bool(node.owed) and (
        any(b.position < point and departure + node.leaves(b.position) < b.time - SLACK for b in node.traversal.after)
        or any(
            b.position < point and departure + node.leaves(b.position) > b.time + SLACK for b in node.traversal.before
        )
    )
