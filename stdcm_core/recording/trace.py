"""Recorded events, and the state of the search at any of them.

A step is an index into the events. The state at a step includes that step's event. Nothing is replayed to reach it:
each event is indexed once, as it is pulled, so seeking costs the same as stepping.
"""

import sys
import threading
from array import array
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, TypeVar

import numpy as np

from stdcm_core.engine.astar import search
from stdcm_core.engine.options import SearchOptions, StopCheck
from stdcm_core.events import (
    AnyEvent,
    CandidateRejected,
    DepartureShifted,
    EdgeReplaced,
    EdgeSimulated,
    EngineeringAllowance,
    Event,
    NodeQueued,
    NodeTaken,
    PathFound,
    SearchEdge,
    SearchEnded,
    SearchHastened,
)
from stdcm_core.model import Scenario
from stdcm_core.slot import Slot

NodeStatus = Literal["built", "queued", "taken", "rejected", "found"]
Kind = TypeVar("Kind", bound=Event)

_STATUS_AFTER: dict[type, NodeStatus] = {
    NodeQueued: "queued",
    NodeTaken: "taken",
    CandidateRejected: "rejected",
    PathFound: "found",
}
_NEVER = sys.maxsize


def edge_of(event: AnyEvent) -> SearchEdge | None:
    """The edge that an event puts on record."""
    return event.new if isinstance(event, EdgeReplaced) else getattr(event, "edge", None)


def node_of(event: AnyEvent) -> int | None:
    """The node that an event is about."""
    if isinstance(event, NodeTaken):
        return event.node
    edge = edge_of(event)
    return edge.id if edge else None


class Trace:
    """A search, as far as it has been pulled. One thread may pull while others read."""

    def __init__(
        self, scenario: Scenario, options: SearchOptions | None = None, events: Iterable[AnyEvent] | None = None
    ) -> None:
        """Without recorded `events`, the search is run as it is pulled."""
        self.scenario = scenario
        self.options = options or SearchOptions()
        self.events: list[AnyEvent] = []
        self.complete = False
        self._source = iter(search(scenario, self.options) if events is None else events)
        self._pulling = threading.Lock()
        self._steps_of_kind: defaultdict[type, list[int]] = defaultdict(list)
        self._steps_of_node: defaultdict[int, list[int]] = defaultdict(list)
        self._children: defaultdict[int | None, list[int]] = defaultdict(list)
        self._nodes: list[int] = []
        self._first_steps: list[int] = []
        # One row for each NodeQueued, so that the frontier at a step is one comparison of arrays.
        self._left_frontier = array("q")
        self._priority = array("d")
        self._estimate = array("d")
        self._running_left = array("d")
        self._departure = array("d")
        self._latest_time = array("d", [scenario.request.earliest_departure])
        self._frontier_row: dict[int, int] = {}
        self._track_number = {edge.id: number for number, edge in enumerate(scenario.infrastructure.edges)}
        self._tracks_of_kind = {EdgeSimulated: array("q"), CandidateRejected: array("q")}

    def __len__(self) -> int:
        return len(self.events)

    def __getitem__(self, step: int) -> AnyEvent:
        return self.events[step]

    def pull(self, length: int = _NEVER, should_stop: StopCheck | None = None) -> "Trace":
        """Go on until there are `length` events or the search ends. A stopped pull can be taken up again."""
        while len(self.events) < length and not self.complete and not (should_stop and should_stop()):
            with self._pulling:
                event = next(self._source, None)
                if event is not None:
                    self._index(event, len(self.events))
                    # Appended last: a reader never sees a step that is half indexed.
                    self.events.append(event)
                self.complete = event is None or isinstance(event, SearchEnded)
        return self

    @property
    def outcome(self) -> SearchEnded | None:
        last = self.events[-1] if self.events else None
        return last if isinstance(last, SearchEnded) else None

    @property
    def slot(self) -> Slot | None:
        return self.outcome.slot if self.outcome else None

    def steps_of(self, kind: type[Event]) -> Sequence[int]:
        return self._steps_of_kind[kind]

    def count(self, kind: type[Event], step: int) -> int:
        return bisect_right(self._steps_of_kind[kind], step)

    def last(self, kind: type[Kind], step: int) -> Kind | None:
        """The latest event of a kind, at or before `step`."""
        return next(iter(self.latest(kind, step, 1)), None)

    def latest(self, kind: type[Kind], step: int, limit: int) -> list[Kind]:
        """The last few events of a kind up to `step`, oldest first."""
        count = self.count(kind, step)
        found = (self.events[earlier] for earlier in self._steps_of_kind[kind][max(count - limit, 0) : count])
        return [event for event in found if isinstance(event, kind)]

    def latest_time(self, step: int) -> float:
        """The latest clock time that a queued node has reached."""
        return self._latest_time[self.count(NodeQueued, step)]

    def history(self, node: int, step: int) -> list[int]:
        """The steps so far that are about a node, or that replace its edge."""
        steps = self._steps_of_node.get(node, [])
        return steps[: bisect_right(steps, step)]

    def knows(self, node: int, step: int) -> bool:
        return self._steps_of_node.get(node, [_NEVER])[0] <= step

    def edge(self, node: int, step: int) -> SearchEdge:
        """A node's edge as it was last put on record."""
        for earlier in reversed(self._steps_of_node.get(node, ())):
            if earlier <= step and (edge := edge_of(self.events[earlier])) and edge.id == node:
                return edge
        raise KeyError(f"no node {node} at step {step}")

    def ancestry(self, edge: SearchEdge, step: int) -> Iterator[SearchEdge]:
        """An edge, then its parent, and so on back to the origin."""
        yield edge
        while edge.parent is not None:
            edge = self.edge(edge.parent, step)
            yield edge

    def branch(self, edge: SearchEdge, step: int) -> list[SearchEdge]:
        """The edges from the origin to the end of `edge`."""
        return list(self.ancestry(edge, step))[::-1]

    def delay_steps(self, edge: SearchEdge, step: int) -> list[int]:
        """The steps that shifted or slowed a branch, on its own edges or on those that they replaced."""
        found, nodes = set(), [ancestor.id for ancestor in self.ancestry(edge, step)]
        for node in nodes:
            for earlier in self.history(node, step):
                event = self.events[earlier]
                if isinstance(event, DepartureShifted | EngineeringAllowance):
                    found.add(earlier)
                elif isinstance(event, EdgeReplaced) and event.new.id == node != event.old.id:
                    nodes.append(event.old.id)
        return sorted(found)

    def children(self, node: int | None, step: int) -> list[int]:
        """The nodes built on a node; with None, those that start at an origin."""
        known = (child for child in self._children.get(node, ()) if self.knows(child, step))
        return [child for child in known if self.edge(child, step).parent == node]

    def status(self, node: int, step: int) -> NodeStatus:
        for earlier in reversed(self.history(node, step)):
            if status := _STATUS_AFTER.get(type(self.events[earlier])):
                return status
        return "built"

    def node_count(self, step: int) -> int:
        return bisect_right(self._first_steps, step)

    def newest_nodes(self, step: int, limit: int) -> list[int]:
        """The last nodes to have appeared, newest first."""
        count = self.node_count(step)
        return self._nodes[max(0, count - limit) : count][::-1]

    def focus(self, step: int) -> SearchEdge | None:
        """The edge that the search is busy with. Once a path is found, that is the path's last edge."""
        event = self.events[step]
        if isinstance(event, NodeTaken):
            return self.edge(event.node, step)
        found = self.last(PathFound, step)
        failed = isinstance(event, SearchEnded) and event.slot is None
        return edge_of(event) or (found.edge if found and not failed else None)

    def frontier(self, step: int, limit: int = _NEVER) -> tuple[int, list[NodeQueued]]:
        """The size of the frontier, and its first nodes in the order in which they would be taken."""
        count = self.count(NodeQueued, step)
        rows = np.flatnonzero(np.array(self._left_frontier[:count]) > step)
        priority = np.array(self._priority[:count])[rows]
        if haste := self.last(SearchHastened, step):
            priority += haste.weight * np.array(self._estimate[:count])[rows]
        running_left = np.array(self._running_left[:count])[rows]
        departure = np.array(self._departure[:count])[rows]
        steps = self._steps_of_kind[NodeQueued]
        first = (self.events[steps[row]] for row in rows[np.lexsort((departure, running_left, priority))[:limit]])
        return len(rows), [event for event in first if isinstance(event, NodeQueued)]

    def count_by_track(self, kind: type[EdgeSimulated] | type[CandidateRejected], step: int) -> np.ndarray:
        """How many events of a kind each edge of the infrastructure has seen, in the infrastructure's order."""
        tracks = np.array(self._tracks_of_kind[kind][: self.count(kind, step)], dtype=np.int64)
        return np.bincount(tracks, minlength=len(self._track_number))

    def _index(self, event: AnyEvent, step: int) -> None:
        self._steps_of_kind[type(event)].append(step)
        if isinstance(event, NodeTaken):
            self._steps_of_node[event.node].append(step)
            self._leave_frontier(event.node, step)
        elif edge := edge_of(event):
            self._index_edge(edge, step)
            if isinstance(event, EdgeReplaced) and event.old.id != edge.id:
                self._steps_of_node[event.old.id].append(step)
            elif isinstance(event, EdgeSimulated | CandidateRejected):
                self._tracks_of_kind[type(event)].append(self._track_number[edge.track])
            if isinstance(event, NodeQueued | CandidateRejected):
                self._leave_frontier(edge.id, step)
            if isinstance(event, NodeQueued):
                self._frontier_row[edge.id] = len(self._priority)
                self._left_frontier.append(_NEVER)
                least = event.cost + event.estimate
                # Once the traffic is weighed, many nodes tie exactly, which the sum's rounding must not hide.
                self._priority.append(least if event.running_left is None else round(least, 7))
                self._estimate.append(event.estimate)
                self._running_left.append(event.running_left or 0.0)
                self._departure.append(edge.departure)
                self._latest_time.append(max(self._latest_time[-1], edge.departure + edge.run_time))

    def _index_edge(self, edge: SearchEdge, step: int) -> None:
        if edge.id not in self._steps_of_node:
            self._nodes.append(edge.id)
            self._first_steps.append(step)
        self._steps_of_node[edge.id].append(step)
        if edge.id not in self._children[edge.parent]:
            self._children[edge.parent].append(edge.id)

    def _leave_frontier(self, node: int, step: int) -> None:
        row = self._frontier_row.pop(node, None)
        if row is not None:
            self._left_frontier[row] = step
