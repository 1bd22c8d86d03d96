"""Checks that events read from a file refer only to what exists, so that a trace of them can be walked."""

from collections.abc import Iterator

from msgspec import Struct
from msgspec.structs import astuple

from stdcm_core.events import AnyEvent, EdgeReplaced, NodeTaken, SearchEdge, SearchEnded, SearchStarted
from stdcm_core.model import PathRange, Scenario, ScenarioError
from stdcm_core.physics.envelope import Envelope
from stdcm_core.reasons import AlreadyVisited, Beaten, Bound, Circling, DelayImpossible, RunTimeExceeded
from stdcm_core.recording.trace import edge_of
from stdcm_core.slot import Call, Slot
from stdcm_core.words.quoting import quoted


class EventChecker:
    """Give it each event in turn."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._parents: dict[int, int | None] = {}
        self._last: AnyEvent | None = None

    def check(self, event: AnyEvent) -> None:
        """Raises `ScenarioError` with the cause."""
        if isinstance(event, SearchStarted) != (self._last is None) or isinstance(self._last, SearchEnded):
            raise ScenarioError("a search starts at its first step and ends at its last, and nowhere else")
        self._last = event
        if edge := edge_of(event):
            self._record(edge)
        for fault in self._faults(event):
            raise ScenarioError(fault)

    def _record(self, edge: SearchEdge) -> None:
        parents, ancestor = self._parents, edge.parent
        if ancestor is not None and ancestor not in parents:
            raise ScenarioError(f"no earlier step builds node {ancestor}")
        # Only a node that changes its parent can close a loop.
        while ancestor is not None and parents.get(edge.id, edge.parent) != edge.parent:
            if ancestor == edge.id:
                raise ScenarioError(f"node {edge.id} descends from itself")
            ancestor = parents[ancestor]
        parents[edge.id] = edge.parent

    def _faults(self, part: object) -> Iterator[str]:
        scenario = self._scenario
        match part:
            case Envelope(position=position, time=time, speed=speed):
                if not len(position) == len(time) == len(speed) > 0:
                    yield "a run needs as many positions as times and speeds, and at least one"
                return
            case SearchEdge(track=track) | PathRange(edge=track) if track not in scenario.infrastructure.edge_by_id:
                yield f"the scenario has no edge {quoted(track)}"
            case (
                Bound(block=int(block))
                | DelayImpossible(mostly_for=int(block))
                | RunTimeExceeded(mostly_for=int(block))
            ) if not 0 <= block < len(scenario.occupancy):
                yield f"the scenario has no block {block}"
            case Bound(waypoint=int(waypoint)) | Call(waypoint=waypoint):
                if not 0 <= waypoint <= len(scenario.request.via):
                    yield f"the request has no waypoint {waypoint}"
            case Slot(path=()):
                yield "the slot has no path"
            case (
                NodeTaken(node=node)
                | Slot(node=node)
                | Beaten(by=node)
                | AlreadyVisited(by=node)
                | Circling(first_use=node)
                | EdgeReplaced(old=SearchEdge(id=node))
            ) if node not in self._parents:
                yield f"no earlier step builds node {node}"
        for inner in astuple(part) if isinstance(part, Struct) else part if isinstance(part, tuple) else ():
            if isinstance(inner, Struct | tuple):
                yield from self._faults(inner)
