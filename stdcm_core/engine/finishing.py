"""From the branch that won to the slot. Each stage has the verified one before it to fall back on."""

from collections.abc import Iterator

from msgspec.structs import replace

from stdcm_core.engine.arrivals import EQUALLY_FAST, wanted_departure
from stdcm_core.engine.branch import Node
from stdcm_core.engine.budget import Meter
from stdcm_core.engine.context import Context
from stdcm_core.engine.course import TIGHT, Course
from stdcm_core.engine.delays import delays_of
from stdcm_core.engine.easing import eased, with_momentum
from stdcm_core.engine.leeway import Refusal
from stdcm_core.engine.rounds import mareco_rounds
from stdcm_core.events import AnyEvent, DelayEased, EdgeReplaced, LinearAllowance, PathFound, SearchEdge, SearchEnded
from stdcm_core.model import SpeedLimit
from stdcm_core.physics.envelope import Envelope
from stdcm_core.reasons import Bound, FailedVerification
from stdcm_core.slot import Slot


def finish(context: Context, goal: Node, meter: Meter, shortfall: float, *, eases: bool = True) -> Iterator[AnyEvent]:
    """Raises `Refusal`, before any event, if the verifier refuses the branch."""
    course = found = Course(context, goal)
    searched = course.driven(course.searched)
    tries = [(course, searched)]
    if eases and goal.lost > TIGHT and (smooth := eased(context, course))[1] != searched:
        tries.insert(0, smooth)
    course, source, linear = _first_legal(tries)
    tip = goal.edge
    if course.path != found.path:
        yield from _rerouted(found, course)
        tip, searched = course.nodes[-1].edge, course.driven(course.searched)
    slot = _slot(context, course, goal, tip, source, linear)
    if shortfall > EQUALLY_FAST:
        slot = replace(slot, slower_by_at_most=shortfall)
    yield PathFound(tip, slot.slower_by_at_most)
    if source != searched:
        yield DelayEased(slot.delays, searched, linear, slot.path)
    yield LinearAllowance(slot)

    if context.request.distribution == "mareco" and context.request.allowance and goal.traversal.end > 0:
        for mareco in mareco_rounds(course, slot):
            yield mareco
            if mareco.conflict is None:
                slot = replace(slot, envelope=mareco.envelope, splits=tuple(part.start for part in mareco.ranges[1:]))
            elif meter.spent():
                break
    yield SearchEnded("found", slot)


def _first_legal(tries: list[tuple[Course, Envelope]]) -> tuple[Course, Envelope, Envelope]:
    """The first run that the verifier accepts, perhaps with more momentum; and that run as it was accepted."""
    for course, run in tries:
        if not (faults := course.faults(run)):
            return course, run, run
        if course.dynamics.allowance and not course.faults(mended := with_momentum(course, run)):
            return course, run, mended
    raise Refusal(FailedVerification(tuple(faults)))


def _rerouted(old: Course, new: Course) -> Iterator[EdgeReplaced]:
    """Each new edge stands in for the old one that ends nearest to as far from the destination."""
    known, longer = {node.edge.id for node in old.nodes}, new.nodes[-1].traversal.end - old.nodes[-1].traversal.end
    for node in new.nodes:
        if node.edge.id not in known:
            end = node.traversal.end - longer
            stood = min(old.nodes, key=lambda each: (each.edge.track != node.edge.track, abs(each.traversal.end - end)))
            if stood.edge.track != node.edge.track:
                stood = min(old.nodes, key=lambda each: abs(each.traversal.end - end))
            yield EdgeReplaced(stood.edge, node.edge, "refuge")


def _slot(context: Context, course: Course, goal: Node, tip: SearchEdge, source: Envelope, linear: Envelope) -> Slot:
    quickest = course.standard.without_allowance()
    delays = delays_of(course, source)
    is_early = goal.edge.departure < wanted_departure(context, goal.elapsed) - TIGHT
    return Slot(
        node=tip.id,
        path=course.path,
        envelope=linear,
        linear=linear,
        fastest=course.driven(quickest),
        limits=tuple(SpeedLimit(*limit) for limit in course.stretch.limits),
        calls=course.calls,
        allowance_seconds=course.standard.duration - quickest.duration,
        delays=delays,
        departure_held_by=_departure_held_by(context, goal),
        departure_capped_by=goal.timing.capped_by if is_early else None,
    )


def _departure_held_by(context: Context, goal: Node) -> Bound | None:
    if goal.edge.departure < max(wanted_departure(context, goal.elapsed), context.request.earliest_departure) + TIGHT:
        return None
    # A branch that loses time leaves as late as it can, for the first bound that it waits for.
    fixed = [node for node in goal.ancestry() if node.timing.is_fixed]
    return (fixed[-1] if fixed else goal).timing.held_by
