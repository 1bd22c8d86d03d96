"""Whether two locations are one point, however they are written."""

from collections.abc import Hashable

from stdcm_core.model import Infrastructure, Location
from stdcm_core.model.rails import Rails

_MILLIMETRE = 1e-3


class Points:
    def __init__(self, infrastructure: Infrastructure) -> None:
        self._edges, self._rails = infrastructure.edge_by_id, Rails(infrastructure)

    def names_of(self, location: Location) -> set[Hashable]:
        """Two locations are one point if they share a name: a node, or a millimetre of the rails."""
        edge = self._edges.get(location.edge)
        if edge is None or not (0 <= location.offset <= edge.length < float("inf")):
            return set()
        ends = ((edge.source, location.offset), (edge.target, edge.length - location.offset))
        on_rails = self._rails.points_at(location)
        return {node for node, away in ends if away < _MILLIMETRE / 2} | {
            (track, round(position / _MILLIMETRE)) for track, position, _ in on_rails
        }
