"""How soon after its departure the train can be anywhere, at the speed limits and with no traffic."""

from collections import defaultdict
from collections.abc import Callable
from heapq import heapify, heappop, heappush
from math import inf
from typing import NamedTuple

from stdcm_core.engine.context import Context
from stdcm_core.model import Edge, Location

_STARTING = 300.0
"""Seconds after which most trains are up to speed."""


class Start(NamedTuple):
    """Where a stage begins."""

    offset: float
    time: float
    waypoint: Location | None
    """Where the stage before it ends."""
    has_reversed: bool


class Distances:
    def __init__(self, context: Context) -> None:
        self._network = network = context.segments.network
        self._infrastructure, self._limit = context.scenario.infrastructure, context.max_run_time + 1
        self.predecessors = network.predecessors
        self.starts: list[dict[str, list[Start]]] = []
        """By stage and edge."""
        self._to_entry: list[dict[str, float]] = []
        starts: defaultdict[str, list[Start]] = defaultdict(list)
        for origin in dict.fromkeys(context.request.origins):
            starts[origin.edge].append(Start(origin.offset, 0.0, None, False))
        for stage, waypoint in enumerate(context.request.waypoints):
            self.starts.append(dict(starts))
            self._to_entry.append(self._forward_pass(stage))
            starts = defaultdict(list)
            for place, heads in network.restarts[stage].items():
                time = self.to(stage, self._infrastructure.edge_by_id[place.edge], place.offset) + (
                    waypoint.stop or 0.0
                )
                for head in heads if time < inf else ():
                    starts[head.edge].append(Start(head.offset, time, place, head != place))

    def uses(self, stage: int, track: Edge) -> bool:
        """Whether a run within the limit on its time may be on an edge during a stage."""
        return track.id in self._to_entry[stage] or track.id in self.starts[stage]

    def to(self, stage: int, track: Edge, offset: float) -> float:
        time = self._to_entry[stage].get(track.id, inf)
        if offset:
            time += self._network.along(track, 0.0, offset)
        for start in self.starts[stage].get(track.id, ()):
            if start.offset <= offset:
                time = min(time, start.time + self._network.along(track, start.offset, offset))
        return time

    def count_starting(self, crossing_time: Callable[[Edge], float]) -> None:
        """Add the time that it takes to pull away from the origin. Every second of it narrows the backward pass."""
        self._to_entry[0] = self._forward_pass(0, crossing_time)

    def _forward_pass(self, stage: int, starting: Callable[[Edge], float] | None = None) -> dict[str, float]:
        network, edges, successors = self._network, self._infrastructure.edge_by_id, self._infrastructure.successors
        queue = [
            (
                starting(edges[track])
                if starting
                else start.time + network.along(edges[track], start.offset, edges[track].length),
                track,
            )
            for track, starts in self.starts[stage].items()
            for start in starts
        ]
        heapify(queue)
        to_entry: dict[str, float] = {}
        left, limit = network.from_end(stage), self._limit
        while queue:
            time, track = heappop(queue)
            if time + left.get(track, inf) <= limit and track in left:
                for edge in successors[track]:
                    if edge.id not in to_entry:
                        to_entry[edge.id] = time
                        crossing = starting(edge) if starting and time < _STARTING else network.crossing(edge)
                        heappush(queue, (time + crossing, edge.id))
        return to_entry
