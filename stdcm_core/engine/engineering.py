"""The engineering allowance: the last edges of a branch are replaced by ones that lose time."""

from math import inf

from msgspec.structs import replace

from stdcm_core.engine.branch import SLACK, Node
from stdcm_core.engine.context import Context, grown
from stdcm_core.engine.leeway import Refusal, delay_impossible
from stdcm_core.engine.replanning import Replan, Replanned
from stdcm_core.engine.slowdowns import Impossible
from stdcm_core.events import EdgeReplaced
from stdcm_core.physics.envelope import SAME_PLACE
from stdcm_core.physics.roots import least_of
from stdcm_core.reasons import TooLate

_DEPARTURE_TOLERANCE = 0.2


def lose_time(context: Context, tip: Node, since: float = inf) -> Replanned:
    """The branch, driven anew so that it keeps the bounds of its tip, and any from `since` on. Raises `Refusal`."""
    since = min(
        [since, tip.traversal.end, *[bound.position for bound in (*tip.traversal.after, *tip.traversal.before)]]
    )
    reach = context.horizon
    nodes = _last_nodes(tip, since, reach)
    if replanned := _beyond_last_point(context, nodes, since):
        return replanned
    while True:
        replan = Replan(context, nodes)
        try:
            plan, departure = replan.best_plan()
        except Impossible as failure:
            if not replan.is_too_short:
                raise _refusal(context, tip, failure) from None
        else:
            if not replan.is_too_short:
                return replan.replaced(plan, departure)
        reach *= 2
        nodes = _last_nodes(tip, since, reach)


def settle_departure(context: Context, goal: Node) -> Replanned:
    """Turn a branch's reserve into the departure that gives the shortest run, now that its whole path is known."""
    replan, plans = Replan(context, goal.chain()), {}

    def run_time(departure: float) -> float:
        try:
            plans[departure] = replan.plan(departure)
        except Impossible:
            return inf
        return plans[departure].run.duration

    earliest, latest = goal.timing.earliest, replan.timing.latest
    if run_time(latest) > goal.cost + SLACK:
        least_of(run_time, earliest, latest, _DEPARTURE_TOLERANCE)
    departure = min(plans, key=lambda departure: plans[departure].run.duration, default=None)
    if departure is not None and plans[departure].run.duration < goal.elapsed:
        return replan.replaced(plans[departure], departure, settled=True)
    assert goal.parent
    settled = grown(context.new_id(), goal.parent, goal.traversal, goal.edge.profile, replace(goal.timing, reserve=0.0))
    settled.lost = goal.lost
    return settled, [EdgeReplaced(goal.edge, settled.edge, "engineering_allowance")]


def _beyond_last_point(context: Context, nodes: list[Node], since: float) -> Replanned | None:
    """The quick case: full speed is regained without touching the earlier slowdowns, so nothing could do better."""
    point = nodes[-1].timing.last_point
    beyond = [node for node in nodes if node.traversal.start >= point - SAME_PLACE]
    if (
        not 0 < len(beyond) < len(nodes)
        or since <= beyond[0].traversal.start + SAME_PLACE
        or not beyond[0].edge.profile.speed[0]
    ):
        return None
    try:
        replan = Replan(context, beyond)
        plan, departure = replan.best_plan()
    except (Impossible, Refusal):
        return None
    return None if replan.is_too_short or plan.speed_lost else replan.replaced(plan, departure)


def _last_nodes(tip: Node, since: float, reach: float) -> list[Node]:
    """Back to `reach` before `since`, and somewhat further if that would cut through an earlier slowdown."""
    nodes = []
    for node in tip.ancestry():
        nodes.append(node)
        traversal, anchor = node.traversal, node.parent
        assert anchor
        is_in_slowdown = anchor.parent is not None and anchor.lost > anchor.parent.lost + SLACK
        if (
            traversal.start < since - (3 * reach if is_in_slowdown else reach)
            and traversal.end > traversal.start
            and anchor.speed
        ):
            break
    return nodes[::-1]


def _refusal(context: Context, tip: Node, failure: Impossible) -> Refusal:
    if failure.deadline and failure.deadline.position > failure.wait_for.position + SAME_PLACE:
        return Refusal(TooLate(failure.deadline, failure.late_by, failure.wait_for))
    return Refusal(delay_impossible(context, tip, failure.wait_for, failure.deadline))
