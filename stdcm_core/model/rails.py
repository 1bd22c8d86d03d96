"""The rails that edges run on. Several edges may share them, in either direction."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

from stdcm_core.model.infrastructure import Edge, Infrastructure, Location, PathRange, TrackPiece

_SAME_PLACE = 1e-3


class Rails:
    """Its indexes are built on first use, so keep one for each infrastructure."""

    def __init__(self, infrastructure: Infrastructure) -> None:
        self._infrastructure = infrastructure

    @cached_property
    def twins(self) -> dict[str, tuple[Edge, bool]]:
        """By edge id: the first edge between the same nodes on the same rails, and whether this one runs against it."""
        twins = {}
        named: dict[tuple[str, frozenset[str]], Edge] = {}
        unpaired: defaultdict[tuple[str, str, float], list[Edge]] = defaultdict(list)
        for edge in self._infrastructure.edges:
            if edge.track is not None:
                first = named.setdefault((edge.track, frozenset((edge.source, edge.target))), edge)
            elif opposite := unpaired[edge.target, edge.source, edge.length]:
                first = opposite.pop(0)
            else:
                first = edge
                unpaired[edge.source, edge.target, edge.length].append(edge)
            twins[edge.id] = (first, first.source != edge.source)
        return twins

    def pieces(self, edge: Edge) -> tuple[TrackPiece, ...]:
        """The edge's own `pieces` or else one, on a track that is called after the first of its twins."""
        if edge.pieces:
            return edge.pieces
        first, is_reversed = self.twins[edge.id]
        return (TrackPiece(first.id, first.length, 0.0) if is_reversed else TrackPiece(first.id, 0.0, first.length),)

    def points_at(self, location: Location) -> list[tuple[str, float, bool]]:
        """The track, the position on it, and whether the edge runs in its direction. Two where pieces meet."""
        return [
            (piece.track, _between(location.offset, (start, end), (piece.start, piece.end)), piece.end > piece.start)
            for start, end, piece in self._placed(self._infrastructure.edge_by_id[location.edge])
            if start - _SAME_PLACE <= location.offset <= end + _SAME_PLACE and end > start
        ]

    def opposite(self, location: Location) -> list[Location]:
        """The same point on each edge that runs the other way. Empty on one-way track."""
        found: dict[Location, None] = {}
        for track, point, forwards in self.points_at(location):
            for other, first, last, piece in self._by_track[track]:
                low, high = (piece.end, piece.start) if forwards else (piece.start, piece.end)
                if low < high and low - _SAME_PLACE <= point <= high + _SAME_PLACE:
                    offset = _between(point, (piece.start, piece.end), (first, last))
                    found[Location(other.id, min(max(round(offset, 6), 0.0), other.length))] = None
        return list(found)

    def turned(self, path: Sequence[PathRange], train_length: float) -> list[Location]:
        """Where the head may be once a train at the end of `path` has reversed: at its tail, facing the way it came.

        A train that is longer than the path since its start or its last reversal has its tail where that began.
        """
        leg = self.legs(path)[-1]
        behind = train_length
        for index in reversed(range(len(leg))):
            part = leg[index]
            if behind <= part.end_offset - part.start_offset + _SAME_PLACE or index == 0:
                return self.opposite(Location(part.edge, max(part.end_offset - behind, part.start_offset)))
            behind -= part.end_offset - part.start_offset
        return []

    def legs(self, path: Sequence[PathRange]) -> list[list[PathRange]]:
        """The path, cut wherever the train reverses. Positions along a path run on through a reversal."""
        legs = [list(path[:1])]
        for before, part in pairwise(path):
            if not self._leads_on(before, part):
                legs.append([])
            legs[-1].append(part)
        return legs

    def _leads_on(self, before: PathRange, part: PathRange) -> bool:
        if before.edge == part.edge and abs(before.end_offset - part.start_offset) <= _SAME_PLACE:
            return True
        network = self._infrastructure
        return (
            before.end_offset >= network.edge_by_id[before.edge].length - _SAME_PLACE
            and part.start_offset <= _SAME_PLACE
            and any(onward.id == part.edge for onward in network.successors[before.edge])
        )

    def _placed(self, edge: Edge) -> list[tuple[float, float, TrackPiece]]:
        """Each piece, with its start and end on the edge."""
        pieces = self.pieces(edge)
        total = sum(abs(piece.end - piece.start) for piece in pieces)
        scale = edge.length / total if total else 0.0
        placed, start = [], 0.0
        for piece in pieces:
            placed.append((start, start := start + abs(piece.end - piece.start) * scale, piece))
        return placed

    @cached_property
    def _by_track(self) -> dict[str, list[tuple[Edge, float, float, TrackPiece]]]:
        found = defaultdict(list)
        for edge in self._infrastructure.edges:
            for start, end, piece in self._placed(edge):
                found[piece.track].append((edge, start, end, piece))
        return dict(found)


def _between(value: float, scale: tuple[float, float], other: tuple[float, float]) -> float:
    """What lies as far between the ends of the other scale."""
    return other[0] + (other[1] - other[0]) * (value - scale[0]) / (scale[1] - scale[0])
