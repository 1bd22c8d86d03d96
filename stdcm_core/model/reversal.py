"""The track under a train before and after it reverses."""

from collections.abc import Sequence

from stdcm_core.model.infrastructure import Infrastructure, Location, PathRange, path_length
from stdcm_core.model.rails import Rails

Body = tuple[PathRange, ...]
"""The track under a train, from its tail to its head."""

_NEAR = 0.01
"""Metres. A point this far inside an edge is on no other edge of the same line."""


def body_at_end(path: Sequence[PathRange], train_length: float) -> Body:
    """Where the train stands at the end of a path on which it does not reverse. Track behind that does not count."""
    body, left = [], train_length
    for part in reversed(path):
        body.append(PathRange(part.edge, max(part.start_offset, part.end_offset - left), part.end_offset))
        left -= part.end_offset - part.start_offset
        if left <= 1e-9:
            break
    return tuple(body[::-1])


class Reversals:
    def __init__(self, infrastructure: Infrastructure) -> None:
        self._edges, self._successors = infrastructure.edge_by_id, infrastructure.successors
        self.rails = Rails(infrastructure)

    def turned(self, body: Body) -> list[Body]:
        """The same track on the opposite edges, once for each edge that the head may be on. None on one-way track."""
        heads = self.rails.opposite(Location(body[0].edge, body[0].start_offset))
        return [turned for head in heads if (turned := self._back_from(head, body))]

    def standing(self, before: Sequence[PathRange], head: Location, train_length: float) -> Body | None:
        """The body of a train that has reversed at the end of `before`. None if its head cannot then be at `head`."""
        for body in self.turned(body_at_end(before, train_length)):
            if body[-1].edge == head.edge and abs(body[-1].end_offset - head.offset) < _NEAR:
                return body
        return None

    def _back_from(self, head: Location, old: Body) -> Body | None:
        length = path_length(old)
        body: list[PathRange] = []
        covered, ends = 0.0, [head]
        while True:
            for end in ends:
                part = PathRange(end.edge, max(end.offset - (length - covered), 0.0), end.offset)
                reached = covered + part.end_offset - part.start_offset
                # An edge that shares the head's rails may come from another track.
                if reached - covered < 2 * _NEAR or self._lies_at(part, old, reached):
                    break
            else:
                return None
            body.append(part)
            covered = reached
            if covered >= length - 2 * _NEAR:
                return tuple(body[::-1])
            ends = [
                Location(place.edge, self._edges[place.edge].length)
                for place in self.rails.opposite(_point(old, covered + _NEAR))
                if place.offset >= self._edges[place.edge].length - 1.0
            ]
            ends.sort(key=lambda end: all(onward.id != part.edge for onward in self._successors[end.edge]))

    def _lies_at(self, part: PathRange, old: Body, distance: float) -> bool:
        return any(place.edge == part.edge for place in self.rails.opposite(_point(old, distance - _NEAR)))


def _point(body: Body, distance: float) -> Location:
    """So far from the tail."""
    for part in body:
        if distance <= part.end_offset - part.start_offset:
            break
        distance -= part.end_offset - part.start_offset
    return Location(part.edge, min(part.start_offset + distance, part.end_offset))
