"""The nodes that wait to be taken, and the tests that a node must pass to join them."""

from collections.abc import Iterator
from heapq import heappop, heappush
from math import inf

from stdcm_core.engine.branch import SLACK, Node
from stdcm_core.engine.context import Context
from stdcm_core.engine.visited import Visited
from stdcm_core.events import AnyEvent, CandidateRejected, NodeQueued
from stdcm_core.reasons import RunTimeExceeded


class Frontier:
    def __init__(self, context: Context, visited: Visited) -> None:
        self._context = context
        self._visited = visited
        self._heap: list[tuple[float, float, int]] = []
        self._waiting: dict[int, Node] = {}

    def offer(self, node: Node) -> Iterator[AnyEvent]:
        """Queue or reject a candidate, and drop the waiting nodes that it beats."""
        if reason := run_time_exceeded(self._context, node) or self._visited.beaten(node):
            yield CandidateRejected(node.edge, reason)
            return
        place, owed = node.traversal.segment.place, node.owed
        self._waiting[node.edge.id] = node
        heappush(self._heap, (node.cost + place.estimate, node.edge.departure, node.edge.id))
        wait_for = node.timing.held_by if owed else None
        yield NodeQueued(node.edge, node.cost, place.estimate, owed, wait_for, place.at_destination)
        if not owed:
            for loser, beaten in self._visited.add(node):
                if self._waiting.pop(loser.edge.id, None):
                    yield CandidateRejected(loser.edge, beaten)

    def pop(self, at_most: float = inf) -> Node | None:
        """The node with the least run time in prospect, unless that is above `at_most`."""
        while self._heap and self._heap[0][0] <= at_most:
            if node := self._waiting.pop(heappop(self._heap)[2], None):
                return node
        return None


def run_time_exceeded(context: Context, node: Node) -> RunTimeExceeded | None:
    at_least = node.cost + node.traversal.segment.place.estimate
    if at_least <= context.max_run_time + SLACK:
        return None
    delay = max(node.lost + node.owed - node.timing.reserve, 0.0)
    held_by = node.timing.held_by if delay > SLACK else None
    return RunTimeExceeded(
        at_least, context.max_run_time, delay, held_by, context.closures.mostly_for(held_by, node.owed)
    )
