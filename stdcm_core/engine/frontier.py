"""The nodes that wait to be taken, and the tests that a node must pass to join them."""

from collections.abc import Iterator
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

from stdcm_core.engine.branch import SLACK, Node
from stdcm_core.engine.context import Context
from stdcm_core.engine.outlook.bound import Outlook, Prospect
from stdcm_core.engine.outlook.obstacles import no_way_on
from stdcm_core.engine.visited import Visited
from stdcm_core.events import AnyEvent, CandidateRejected, NodeQueued
from stdcm_core.reasons import RunTimeExceeded

_SAME_PROSPECT = 0.02
"""Seconds. Runs that all wait for one closure differ by rounding alone, which must not decide their order."""
_LARGER_CROWD = 4
"""With the traffic weighed, so few nodes are taken that a crowd may be this many times as large."""


class Waiting(NamedTuple):
    node: Node
    least: float
    """The run time in prospect, by which it is queued."""
    estimate: float
    is_final: bool
    running_left: float
    """0 until the traffic is weighed."""

    @property
    def waits_ahead(self) -> bool:
        return self.node.owed + self.estimate > self.running_left + 1


class Frontier:
    def __init__(self, context: Context, visited: Visited) -> None:
        self._context = context
        self._visited = visited
        self._heap: list[tuple[float, float, float, int]] = []
        self._waiting: dict[int, Waiting] = {}
        self._weight, self._least_crowded_out = 0.0, inf
        self._level = 0.0
        """The run time in prospect of the node last taken, which bounds that of all that are built from it."""
        self.outlook: Outlook | None = None
        self.queued = 0
        """How many nodes have joined it."""

    def offer(self, node: Node) -> Iterator[AnyEvent]:
        """Queue or reject a candidate, and drop the waiting nodes that it beats."""
        if reason := run_time_exceeded(self._context, node):
            yield CandidateRejected(node.edge, reason)
            return
        prospect = self._prospect(node)
        if rejection := self._hopeless(node, prospect) or self.beaten(node, prospect.least):
            yield rejection
            return
        yield self._queued(node, prospect)
        if not node.owed:
            for loser, beaten in self._visited.add(node):
                if self._waiting.pop(loser.edge.id, None):
                    yield CandidateRejected(loser.edge, beaten)

    def offer_again(self, nodes: list[Node]) -> Iterator[AnyEvent]:
        self._level, self._least_crowded_out = 0.0, inf
        for node in nodes:
            yield from self.offer(node)

    def put_back(self, popped: list[Waiting]) -> None:
        for waiting in popped:
            self._push(waiting)

    def hasten(self, weight: float) -> None:
        """Count each node's estimate this much more, as a share of it."""
        self._weight, self._heap = weight, []
        self.put_back(list(self._waiting.values()))

    def shortfall(self, run_time: float) -> float:
        """By how much a node that still waits, or that a crowd pushed out, might beat a run time."""
        leasts = (waiting.least for waiting in self._waiting.values()) if self._weight else ()
        return max(run_time - min([self._least_crowded_out, *leasts]), 0.0)

    def pop(self, at_most: float = inf) -> Waiting | None:
        """The node with the least run time in prospect, unless that is above `at_most`."""
        while self._heap and self._heap[0][0] <= at_most:
            if waiting := self._waiting.pop(heappop(self._heap)[-1], None):
                self._level = waiting.least
                return waiting
        return None

    def put_off(self, waiting: Waiting) -> AnyEvent | None:
        """Queue a popped node again, or reject it, if more is known of the traffic ahead than when it was queued."""
        if waiting.is_final or not self.outlook:
            return None
        prospect = self._prospect(waiting.node)
        if prospect.least <= waiting.least + _SAME_PROSPECT:
            return None
        return self._hopeless(waiting.node, prospect) or self._queued(waiting.node, prospect, again=True)

    def _push(self, waiting: Waiting) -> None:
        edge = waiting.node.edge
        self._waiting[edge.id] = waiting
        rank = waiting.least + self._weight * waiting.estimate
        heappush(self._heap, (rank, waiting.running_left, edge.departure, edge.id))

    def _prospect(self, node: Node) -> Prospect:
        if self.outlook:
            return self.outlook.of(node, self._level)
        return Prospect(node.cost + node.traversal.segment.place.estimate, is_final=False)

    def _hopeless(self, node: Node, prospect: Prospect) -> CandidateRejected | None:
        if prospect.least <= self._context.max_run_time + SLACK + _SAME_PROSPECT and prospect.least < inf:
            return None
        return CandidateRejected(node.edge, no_way_on(self._context, node, prospect.held_by))

    def beaten(self, node: Node, least: float) -> CandidateRejected | None:
        """`least` is its run time in prospect."""
        reason = self._visited.beaten(node, _LARGER_CROWD if self.outlook else 1)
        if reason and reason.crowd:
            self._least_crowded_out = min(self._least_crowded_out, least)
        return CandidateRejected(node.edge, reason) if reason else None

    def _queued(self, node: Node, prospect: Prospect, *, again: bool = False) -> NodeQueued:
        place, owed, edge, cost = node.traversal.segment.place, node.owed, node.edge, node.cost
        least, estimate, running_left = prospect.least, place.estimate, None
        if self.outlook:
            least = self._level if least <= self._level + _SAME_PROSPECT else least
            estimate, running_left = max(least - cost, 0.0), place.estimate
        self.queued += 1
        self._push(Waiting(node, least, estimate, prospect.is_final, running_left or 0.0))
        wait_for = node.timing.held_by if owed else None
        return NodeQueued(
            edge, cost, estimate, owed, wait_for, place.at_destination, running_left, prospect.held_by, again
        )


def run_time_exceeded(context: Context, node: Node) -> RunTimeExceeded | None:
    at_least = node.cost + node.traversal.segment.place.estimate
    if at_least <= context.max_run_time + SLACK:
        return None
    delay = max(node.lost + node.owed - node.timing.reserve, 0.0)
    held_by = node.timing.held_by if delay > SLACK else None
    mostly_for = context.closures.mostly_for(held_by, node.owed)
    return RunTimeExceeded(at_least, context.max_run_time, delay, held_by, mostly_for)
