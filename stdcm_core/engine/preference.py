"""Which of several equally quick slots is taken: the nearest to the preferred time, or else the earliest."""

from msgspec.structs import replace

from stdcm_core.engine.branch import Node
from stdcm_core.engine.context import Context


def wanted_departure(context: Context, run_time: float) -> float:
    request = context.request
    if request.preferred_arrival is not None:
        return request.preferred_arrival - run_time
    return request.earliest_departure if request.preferred_departure is None else request.preferred_departure


def off_preference(context: Context, goal: Node) -> float:
    """How near to the wanted departure a branch that has arrived can leave."""
    return abs(_nearest(context, goal) - wanted_departure(context, goal.elapsed))


def at_preference(context: Context, goal: Node) -> Node:
    """The same branch, moved to that departure."""
    edge, departure = goal.edge, _nearest(context, goal)
    if departure == edge.departure:
        return goal
    return replace(goal, edge=replace(edge, departure=departure, shift_left=goal.timing.latest - departure))


def _nearest(context: Context, goal: Node) -> float:
    return max(min(wanted_departure(context, goal.elapsed), goal.timing.latest), goal.edge.departure)
