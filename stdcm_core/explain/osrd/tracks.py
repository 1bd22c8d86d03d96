"""A path as the track sections under it, which is how OSRD knows it."""

from collections.abc import Sequence
from typing import NamedTuple

from stdcm_core.model import Infrastructure, PathRange
from stdcm_core.model.rails import Rails

_SAME_PLACE = 0.01


class TrackRun(NamedTuple):
    """One pass over a track section, from `start` to `end` in the track's own offsets."""

    track: str
    start: float
    end: float
    position: float
    """Of its start, along the path."""

    @property
    def length(self) -> float:
        return abs(self.end - self.start)

    @property
    def forwards(self) -> bool:
        return self.end > self.start

    def offset_at(self, position: float) -> float:
        covered = min(max(position - self.position, 0.0), self.length)
        return self.start + (covered if self.forwards else -covered)


def tracks_along(infrastructure: Infrastructure, path: Sequence[PathRange]) -> list[TrackRun]:
    rails, position = Rails(infrastructure), 0.0
    runs: list[TrackRun] = []
    for part in path:
        zero = 0.0
        for piece in rails.pieces(infrastructure.edge_by_id[part.edge]):
            whole = TrackRun(piece.track, piece.start, piece.end, zero)
            first, last = max(zero, part.start_offset), min(zero + whole.length, part.end_offset)
            zero += whole.length
            if last - first > 1e-6:
                run = TrackRun(
                    piece.track, whole.offset_at(first), whole.offset_at(last), position + first - part.start_offset
                )
                runs.append(runs.pop()._replace(end=run.end) if runs and _joins(runs[-1], runs[-1].end, run) else run)
        position += part.end_offset - part.start_offset
    return runs


def shared_length(ours: Sequence[TrackRun], theirs: Sequence[TrackRun]) -> float | None:
    """How far two paths run on the same rails from their start. None if they do all the way."""
    for one, other in zip(ours, theirs, strict=False):
        if not _joins(one, one.start, other):
            return one.position
        if abs(one.length - other.length) > 1.0:
            return one.position + min(one.length, other.length)
    return None if len(ours) == len(theirs) else sum(run.length for run in min(ours, theirs, key=len))


def _joins(run: TrackRun, offset: float, other: TrackRun) -> bool:
    return (run.track, run.forwards) == (other.track, other.forwards) and abs(offset - other.start) < _SAME_PLACE
