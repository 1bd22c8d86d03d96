"""The edge builder: from one node, one candidate for each opening on each leg that follows it."""

from collections.abc import Iterator
from math import inf

from stdcm_core.engine.backtracking import SAME_SPEED, carry_back
from stdcm_core.engine.branch import SLACK, Node, Passage, PlacedSpan, tightened
from stdcm_core.engine.context import Context, grown
from stdcm_core.engine.engineering import lose_time
from stdcm_core.engine.frontier import Frontier, run_time_exceeded
from stdcm_core.engine.leeway import Refusal, delay_impossible, too_late
from stdcm_core.engine.legs import Leg
from stdcm_core.engine.openings import NoOpening, find_openings
from stdcm_core.engine.passages import entered, opened, window_bounds
from stdcm_core.events import AnyEvent, CandidateRejected, DepartureShifted, EdgeSimulated, Opening, OpeningsFound
from stdcm_core.physics.envelope import SAME_PLACE, Envelope
from stdcm_core.physics.traction import Stall
from stdcm_core.reasons import Barred, Circling, DeadEnd, Stalled


def expand(context: Context, frontier: Frontier, node: Node) -> Iterator[AnyEvent]:
    for leg in context.legs.after(node.passage.leg):
        number, (passage, spans) = context.new_id(), entered(node.passage, leg)
        try:
            profile = _simulate(context, node, passage)
        except Refusal as refusal:
            stub = Envelope((leg.start, leg.start), (0.0, 0.0), (node.speed, node.speed), context.request.allowance)
            yield CandidateRejected(grown(number, node, passage, stub, node.timing).edge, refusal.reason)
            continue
        tip = grown(number, node, passage, profile, node.timing)
        yield EdgeSimulated(tip.edge, node.speed)
        regainable = 0.0
        if profile.speed[0] < node.speed - SAME_SPEED:
            parent, replacements = carry_back(context, node, profile.speed[0])
            yield from replacements
            tip = grown(number, parent, passage, profile, parent.timing)
            # Braking before a pin loses time that the dip there no longer has to lose.
            if node.timing.is_pinned and parent.leaves(node.timing.pin) > node.leaves(node.timing.pin) + SLACK:
                regainable = parent.elapsed - node.elapsed
        yield from _candidates(context, frontier, tip, spans, regainable)


def _simulate(context: Context, node: Node, passage: Passage) -> Envelope:
    """Raises `Refusal`."""
    leg = passage.leg
    if leg.barred_by:
        raise Refusal(Barred(leg.barred_by))
    # The train exists only once it moves, so it cannot dwell at its origin.
    if leg.place.estimate == inf or (passage.end <= SAME_PLACE and leg.serves and leg.serves.stop):
        raise Refusal(DeadEnd())
    if (first_use := _first_use(node, leg)) is not None:
        raise Refusal(Circling(first_use))
    try:
        return leg.run(context.dynamics, node.speed)
    except Stall as stall:
        raise Refusal(Stalled(stall.position, stall.permille, context.request.allowance.slowed(node.speed))) from None


def _first_use(node: Node, leg: Leg) -> int | None:
    """The edge on which the branch ran over part of `leg` since its last waypoint."""
    while node.parent and node.passage.least_remoteness <= leg.remoteness and node.passage.leg.stage == leg.stage:
        used = node.passage.leg
        if used.track is leg.track and used.start < leg.place.offset and leg.start < used.place.offset:
            return node.edge.id
        node = node.parent
    return None


def _candidates(
    context: Context, frontier: Frontier, tip: Node, spans: list[PlacedSpan], regainable: float
) -> Iterator[AnyEvent]:
    timing = tightened(tip.timing, tip, (), tip.passage.before) if tip.passage.before else tip.timing
    if not regainable:
        is_late = timing.earliest > timing.latest + SLACK
        if reason := too_late(context, tip, timing) if is_late else run_time_exceeded(context, tip):
            yield CandidateRejected(tip.edge, reason)
            return
    spare_run_time = context.max_run_time - tip.elapsed + timing.credit - tip.passage.leg.place.estimate
    patience = max(timing.earliest, timing.latest) + spare_run_time
    try:
        openings = find_openings(tip, spans, timing.earliest - regainable, patience, context.request.earliest_departure)
    except NoOpening as blocked:
        yield OpeningsFound(tip.edge, ())
        yield _rejection(context, tip, blocked)
        return
    yield OpeningsFound(tip.edge, tuple(openings))
    for index, opening in enumerate(openings):
        node = _candidate(context, tip, opening, context.new_id() if index else tip.edge.id)
        try:
            if regainable or _is_amiss_behind_pin(node, tip):
                node, events = lose_time(context, node, tip.timing.pin)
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
    if tip.passage.leg.serves:
        windows = window_bounds(context.dynamics, tip.passage)
        opening = Opening(opening.after + windows.after, opening.before + windows.before)
    passage = opened(tip.passage, opening, context.horizon + context.spans.backward_reach)
    timing = tightened(tip.timing, tip, passage.after, passage.before)
    return grown(number, tip.parent, passage, tip.edge.profile, timing)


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


def _is_amiss_behind_pin(node: Node, tip: Node) -> bool:
    """Whether a new bound is broken where the branch has already lost time, which a block's reach can bring about."""
    pin, departure = tip.timing.pin - SAME_PLACE, tip.timing.earliest
    return bool(node.owed) and (
        any(b.position < pin and departure + node.leaves(b.position) < b.time - SLACK for b in node.passage.after)
        or any(b.position < pin and departure + node.leaves(b.position) > b.time + SLACK for b in node.passage.before)
    )
