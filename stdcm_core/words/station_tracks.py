"""Which track is in a station or a loop, and which is the open line."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from stdcm_core.model import Edge, Scenario

AT_STATION = 300.0
"""Within this many metres of a station, a place takes its name."""
LONGEST_STATION_TRACK = 2_000.0
_ALONG_STATION_TRACK = 750.0
"""How far a short edge that is no loop belongs to the station on it. Beyond that it may well be open line."""


class Berth(NamedTuple):
    """Part of an edge where a train stands off the open line."""

    start: float
    end: float
    station: str | None
    """None in a loop that belongs to no station."""


class StationTracks:
    """Its indexes are built on first use, so keep one for each scenario."""

    def __init__(self, scenario: Scenario) -> None:
        self._network = scenario.infrastructure
        self._listed_loops = frozenset(scenario.signalling.loops if scenario.signalling else ())

    def at(self, edge: str, offset: float) -> Berth | None:
        """None on the open line."""
        return next((berth for berth in self.on(edge) if berth.start <= offset <= berth.end), None)

    def on(self, edge_id: str) -> list[Berth]:
        """A loop is one whole. Any other edge has one around each station."""
        edge = self._network.edge_by_id[edge_id]
        stations = self._stations.get(edge_id, [])
        names = {name for _, name in stations}
        if len(names) <= 1 and self.is_loop(edge):
            ends = [self._node_names[node] for node in (edge.target, edge.source) if node in self._node_names]
            return [Berth(0.0, edge.length, next(iter((*names, *ends)), None))]
        if len(names) == 1 and edge.length <= LONGEST_STATION_TRACK:
            start, end = min(stations)[0] - _ALONG_STATION_TRACK, max(stations)[0] + _ALONG_STATION_TRACK
            return [Berth(max(start, 0.0), min(end, edge.length), names.pop())]
        for node, offset in ((edge.source, 0.0), (edge.target, edge.length)):
            if node in self._node_names:
                stations = [*stations, (offset, self._node_names[node])]
        return [
            Berth(max(offset - AT_STATION, 0.0), min(offset + AT_STATION, edge.length), name)
            for offset, name in sorted(stations)
        ]

    def is_loop(self, edge: Edge) -> bool:
        if not self._listed_loops.isdisjoint((edge.id, edge.name, edge.track)):
            return True
        beside = self._parallel[edge.source, edge.target]
        # Where the line has as many tracks before and after, these are running lines and no loop.
        before, after = self._network.predecessors[edge.id], self._network.successors[edge.id]
        return edge.length <= LONGEST_STATION_TRACK and beside > max(min(len(before), len(after)), 1)

    @cached_property
    def _stations(self) -> dict[str, list[tuple[float, str]]]:
        found = defaultdict(list)
        for station in self._network.stations:
            for location in station.locations:
                found[location.edge].append((location.offset, station.name))
        return dict(found)

    @cached_property
    def _node_names(self) -> dict[str, str]:
        return {node.id: node.name for node in self._network.nodes if node.name}

    @cached_property
    def _parallel(self) -> dict[tuple[str, str], int]:
        counts: defaultdict[tuple[str, str], int] = defaultdict(int)
        for edge in self._network.edges:
            counts[edge.source, edge.target] += 1
        return counts
