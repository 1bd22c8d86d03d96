"""From the branch that won to the slot. Each stage has the verified one before it to fall back on."""

from collections.abc import Iterator

from msgspec.structs import replace

from stdcm_core.engine.branch import Node
from stdcm_core.engine.budget import Meter
from stdcm_core.engine.context import Context
from stdcm_core.engine.course import TIGHT, Course
from stdcm_core.engine.delays import delays_of
from stdcm_core.engine.easing import eased, with_momentum
from stdcm_core.engine.leeway import Refusal
from stdcm_core.engine.preference import wanted_departure
from stdcm_core.engine.rounds import mareco_rounds
from stdcm_core.events import AnyEvent, DelayEased, LinearAllowance, PathFound, SearchEnded
from stdcm_core.model import SpeedLimit
from stdcm_core.physics.envelope import Envelope
from stdcm_core.reasons import Bound, FailedVerification
from stdcm_core.slot import Slot


def finish(context: Context, goal: Node, meter: Meter) -> Iterator[AnyEvent]:
    """Raises `Refusal`, before any event, if the verifier refuses the branch."""
    course = Course(context, goal)
    searched = course.driven(course.searched)
    smooth = eased(course) if goal.lost > TIGHT else searched
    source, linear = _first_legal(course, [searched] if smooth == searched else [smooth, searched])
    slot = _slot(context, course, goal, source, linear)
    yield PathFound(goal.edge)
    if source is not searched:
        yield DelayEased(slot.delays, searched, linear)
    yield LinearAllowance(slot)

    if context.request.distribution == "mareco" and context.request.allowance and goal.traversal.end > 0:
        for mareco in mareco_rounds(course, slot):
            yield mareco
            if mareco.conflict is None:
                slot = replace(slot, envelope=mareco.envelope, splits=tuple(part.start for part in mareco.ranges[1:]))
            elif meter.spent():
                break
    yield SearchEnded("found", slot)


def _first_legal(course: Course, runs: list[Envelope]) -> tuple[Envelope, Envelope]:
    """The first run that the verifier accepts, perhaps with more momentum; and that run as it was accepted."""
    for run in runs:
        if not (faults := course.faults(run)):
            return run, run
        if course.dynamics.allowance and not course.faults(mended := with_momentum(course, run)):
            return run, mended
    raise Refusal(FailedVerification(tuple(faults)))


def _slot(context: Context, course: Course, goal: Node, source: Envelope, linear: Envelope) -> Slot:
    quickest = course.standard.without_allowance()
    delays = delays_of(course, source)
    return Slot(
        node=goal.edge.id,
        path=course.path,
        envelope=linear,
        linear=linear,
        fastest=course.driven(quickest),
        limits=tuple(SpeedLimit(*limit) for limit in course.stretch.limits),
        calls=course.calls,
        allowance_seconds=course.standard.duration - quickest.duration,
        delays=delays,
        departure_held_by=_departure_held_by(context, goal),
    )


def _departure_held_by(context: Context, goal: Node) -> Bound | None:
    if goal.edge.departure < max(wanted_departure(context, goal.elapsed), context.request.earliest_departure) + TIGHT:
        return None
    # A branch that loses time leaves as late as it can, for the first bound that it waits for.
    fixed = [node for node in goal.ancestry() if node.timing.is_fixed]
    return (fixed[-1] if fixed else goal).timing.held_by
