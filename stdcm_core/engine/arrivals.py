"""Which of several equally quick slots is taken: the nearest to the preferred time, or else the earliest."""

from math import inf

from msgspec.structs import replace

from stdcm_core.engine.branch import Node
from stdcm_core.engine.context import Context
from stdcm_core.engine.frontier import Waiting
from stdcm_core.engine.outlook.bound import Outlook

EQUALLY_FAST = 0.1
"""Slots within this many seconds of the fastest are as fast."""
_EQUALLY_NEAR = 0.25


class Arrivals:
    """The branches that have reached a destination."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._goals: list[Node] = []
        self._passed_over: list[Waiting] = []
        self.run_time_to_match = inf

    def __bool__(self) -> bool:
        return bool(self._goals)

    def add(self, goal: Node) -> None:
        """It is moved to the departure nearest to the one that is wanted."""
        edge, latest = goal.edge, goal.timing.latest
        departure = max(min(wanted_departure(self._context, goal.elapsed), latest), edge.departure)
        if departure != edge.departure:
            goal = replace(goal, edge=replace(edge, departure=departure, shift_left=latest - departure))
        self._goals.append(goal)
        self.run_time_to_match = min(self.run_time_to_match, goal.cost + EQUALLY_FAST)

    def pop_best(self) -> Node:
        best = min(self._goals, key=lambda goal: (round(self._off_target(goal), 2), goal.cost))
        self._goals.remove(best)
        self.run_time_to_match = min((goal.cost + EQUALLY_FAST for goal in self._goals), default=inf)
        return best

    def pass_over(self, waiting: Waiting, outlook: Outlook) -> bool:
        """Set a node aside if it could at best tie. Before a long closure, a whole day of nodes does."""
        node, run_time = waiting.node, self.run_time_to_match
        wanted = wanted_departure(self._context, run_time)
        off_target = max(outlook.earliest_departure(node, run_time) - wanted, wanted - node.latest_departure)
        if max(off_target, 0.0) < min(map(self._off_target, self._goals)) - _EQUALLY_NEAR:
            return False
        self._passed_over.append(waiting)
        return True

    def passed_over(self) -> list[Waiting]:
        """They matter again if the verifier refuses the best."""
        waiting, self._passed_over = self._passed_over, []
        return waiting

    def _off_target(self, goal: Node) -> float:
        return abs(goal.edge.departure - wanted_departure(self._context, goal.elapsed))


def wanted_departure(context: Context, run_time: float) -> float:
    request = context.request
    if request.preferred_arrival is not None:
        return request.preferred_arrival - run_time
    return request.earliest_departure if request.preferred_departure is None else request.preferred_departure
