"""Which way each track is normally run, where the infrastructure does not say: the way of the first train on it."""

from collections.abc import Iterable

from stdcm_core.model import Edge, Location, PathRange, Scenario
from stdcm_core.model.rails import Rails
from stdcm_core.words.station_tracks import StationTracks

_IN_A_STATION = 0.02
"""Any track of a station will do, so there the side only settles a tie."""


class Sides:
    def __init__(self, scenario: Scenario, rails: Rails) -> None:
        self._edges, self._rails, self._stations = scenario.infrastructure.edge_by_id, rails, StationTracks(scenario)
        self._usual: set[str] = set()
        self._against: dict[str, float] = {}

    def learn(self, path: Iterable[PathRange]) -> None:
        for part in path:
            edge = self._edges[part.edge]
            if edge.id in self._usual or edge.id in self._against or edge.wrong_way:
                continue
            self._usual.add(edge.id)
            for opposite in self._rails.opposite(Location(edge.id, edge.length / 2)):
                other = self._edges[opposite.edge]
                if other.id not in self._usual and not other.wrong_way:
                    self._against[other.id] = _IN_A_STATION if self._is_station_track(other) else 1.0

    def against(self, edge_id: str) -> float:
        """How much a metre of the edge counts as running on the wrong side, from 0 to 1."""
        return self._against.get(edge_id, 0.0)

    def _is_station_track(self, edge: Edge) -> bool:
        return any(berth.end - berth.start >= edge.length for berth in self._stations.on(edge.id))
