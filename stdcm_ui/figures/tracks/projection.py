"""Where a path lies on a corridor, piece by piece."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from stdcm_ui.figures.curves import POSITION, TIME, Curve, between

_SAME = 1e-3
_JUMP = 0.5


@dataclass(frozen=True)
class Projection:
    """Each row is a piece of the path."""

    along: np.ndarray
    """Its start and end along the path."""
    at: np.ndarray
    """Its start and end on the corridor, or NaN where it is on another route."""
    darts: np.ndarray

    @staticmethod
    def of(course: np.ndarray, distances: np.ndarray) -> "Projection":
        """From `RailGraph.course` and `Strip.distances`."""
        segments, shares = course[:, 0].astype(int), course[:, 1:3]
        first, last = distances[2 * segments, None], distances[2 * segments + 1, None]
        ends = np.cumsum(course[:, 3])
        along = np.column_stack((ends - course[:, 3], ends))
        return Projection(along, first + shares * (last - first), 2 * segments + (shares[:, 0] > shares[:, 1]))

    @property
    def is_on(self) -> np.ndarray:
        return np.asarray(~np.isnan(self.at[:, 0]))

    def cut(self, at: float) -> "Projection":
        """The same, with no piece that runs across a place on the corridor."""
        rows = np.flatnonzero((self.at[:, 0] - at) * (self.at[:, 1] - at) < 0)
        if not rows.size:
            return self
        share = (at - self.at[rows, 0]) / (self.at[rows, 1] - self.at[rows, 0])
        middle = self.along[rows, 0] + share * (self.along[rows, 1] - self.along[rows, 0])
        twice = np.sort(np.concatenate((np.arange(len(self.darts)), rows)))
        along, places, firsts = self.along[twice], self.at[twice], rows + np.arange(len(rows))
        along[firsts, 1] = along[firsts + 1, 0] = middle
        places[firsts, 1] = places[firsts + 1, 0] = at
        return Projection(along, places, self.darts[twice])

    def only(self, kept: np.ndarray) -> "Projection":
        return replace(self, at=np.where(kept[:, None], self.at, np.nan))

    def within(self, low: float, high: float) -> "Projection":
        whole = self.cut(low).cut(high)
        middle = whole.at.sum(axis=1) / 2
        return whole.only((middle >= low) & (middle <= high))

    def piece_at(self, position: float) -> int | None:
        """Where two pieces meet, the first of them that is on the corridor."""
        rows = np.flatnonzero(
            (self.along[:, 0] - _SAME <= position) & (position <= self.along[:, 1] + _SAME) & self.is_on
        )
        return int(rows[0]) if rows.size else None

    def place(self, position: float) -> float | None:
        row = self.piece_at(position)
        return None if row is None else float(np.interp(position, self.along[row], self.at[row]))

    def lines(self, curve: Curve) -> Iterator[Curve]:
        """A run on the path, in positions on the corridor: one line for each time that it comes onto it."""
        on = self.is_on
        if not curve.size or not on.any():
            return
        breaks = np.flatnonzero((np.abs(self.at[1:, 0] - self.at[:-1, 1]) > _JUMP) | (on[1:] != on[:-1])) + 1
        parts: list[Curve] = []
        for first, last in zip((0, *breaks), (*breaks, len(on)), strict=True):
            start = max(self.along[first, 0], curve[POSITION, 0])
            end = min(self.along[last - 1, 1], curve[POSITION, -1])
            if on[first] and start <= end + _SAME:
                part = between(curve, start, max(start, end))
                part[POSITION] = np.interp(part[POSITION], self.along[first:last].ravel(), self.at[first:last].ravel())
                if parts:
                    # Where the head jumps, as at a reversal, the time that it stands there is drawn only once.
                    part[TIME] = np.maximum(part[TIME], parts[-1][TIME, -1])
                parts.append(part)
            elif parts:
                yield np.hstack(parts)
                parts = []
        if parts:
            yield np.hstack(parts)
