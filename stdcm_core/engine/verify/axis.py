"""A path and a run, as the verifier reads them."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from stdcm_core.model import Location, PathRange, Scenario
from stdcm_core.model.reversal import Body

Floats = NDArray[np.float64]

TIME_TOLERANCE = 0.05
PLACE_TOLERANCE = 0.01
SPEED_TOLERANCE = 0.045
AT_REST = 0.01
ROUNDING = 1e-5


class Samples(Protocol):
    """Positions along the path, absolute times and real speeds."""

    @property
    def position(self) -> Sequence[float]: ...
    @property
    def time(self) -> Sequence[float]: ...
    @property
    def speed(self) -> Sequence[float]: ...


class Leg(NamedTuple):
    """The run between two reversals."""

    start: float
    end: float
    body: list[tuple[float, PathRange]]
    """The track under the train as it sets off, each part after the position of its edge's offset 0."""
    parts: list[tuple[float, PathRange]]
    """The track that its head runs over, likewise."""


class Route:
    """A path on one axis that starts at the origin, and runs on through reversals."""

    def __init__(self, scenario: Scenario, legs: Sequence[tuple[Body, Sequence[PathRange]]]) -> None:
        self.train = train = scenario.rolling_stock
        self.legs: list[Leg] = []
        self.length = 0.0
        for body, parts in legs:
            start, behind = self.length, sum(part.end_offset - part.start_offset for part in body)
            self.length += sum(part.end_offset - part.start_offset for part in parts)
            self.legs.append(Leg(start, self.length, _placed(body, start - behind), _placed(parts, start)))
        self.reversals = [leg.start for leg in self.legs[1:]]
        self.limits = [(0.0, self.length, train.max_speed)]
        """From the head entering a limit to the tail leaving it."""
        self.bends: list[float] = []
        """Where the head is as the gradient under the train bends."""
        slopes: defaultdict[float, float] = defaultdict(float, {0.0: 0.0})
        for number, leg in enumerate(self.legs):
            for zero, part in leg.body + leg.parts:
                edge = scenario.infrastructure.edge_by_id[part.edge]
                for limit in edge.speed_limits:
                    start, end = zero + max(limit.start, part.start_offset), zero + min(limit.end, part.end_offset)
                    if end - start > ROUNDING and limit.speed < train.max_speed and leg.end > leg.start:
                        self.limits.append((max(start, leg.start), min(end + train.length, leg.end), limit.speed))
                for gradient in edge.gradients:
                    start, end = max(gradient.start, part.start_offset), min(gradient.end, part.end_offset)
                    for at, sign in ((zero + start, 1), (zero + end, -1)) if start < end else ():
                        slopes[at + number * train.length] += sign * gradient.permille / 1000
                        self.bends += (at, at + train.length)
        self._marks = np.array(sorted(slopes))
        rises = np.cumsum([slopes[at] for at in self._marks.tolist()])[:-1] * np.diff(self._marks)
        self._heights = np.concatenate(([0.0], np.cumsum(rises)))

    def positions(self, places: Sequence[Location]) -> list[float]:
        return sorted(
            zero + place.offset
            for leg in self.legs
            for zero, part in leg.parts
            for place in places
            if place.edge == part.edge and part.start_offset - ROUNDING <= place.offset <= part.end_offset + ROUNDING
        )

    def gravity(self, head: Floats) -> Floats:
        """The acceleration that the mean gradient under the train gives it."""
        # Heights are kept on an axis that makes room for the train's body at each reversal.
        head = head + self.train.length * np.searchsorted(self.reversals, head, "right")
        tail = head - self.train.length
        drop = np.interp(tail, self._marks, self._heights) - np.interp(head, self._marks, self._heights)
        return np.asarray(9.81 * drop / self.train.length / self.train.inertia_coefficient)


def _placed(parts: Sequence[PathRange], start: float) -> list[tuple[float, PathRange]]:
    starts = accumulate((part.end_offset - part.start_offset for part in parts), initial=start)
    return [(at - part.start_offset, part) for at, part in zip(starts, parts, strict=False)]


class Run:
    def __init__(self, envelope: Samples) -> None:
        self.x, self.t, self.v = (np.array(row, float) for row in (envelope.position, envelope.time, envelope.speed))

    def leaves(self, at: Floats) -> Floats:
        """The last moment at which the head is at each position."""
        return self._time(np.searchsorted(self.x, at + ROUNDING, "right"), at)

    def reaches(self, at: Floats) -> Floats:
        return self._time(np.searchsorted(self.x, at - ROUNDING), at)

    def _time(self, following: NDArray[np.intp], at: Floats) -> Floats:
        end = np.clip(following, 1, len(self.x) - 1)
        start = end - 1
        covered = np.clip((at - self.x[start]) / np.maximum(self.x[end] - self.x[start], 1e-12), 0, 1)
        entry, exit_ = self.v[start], self.v[end]
        speed = np.sqrt((1 - covered) * entry**2 + covered * exit_**2)
        spent = covered * np.divide(entry + exit_, entry + speed, out=np.ones_like(speed), where=entry + speed > 0)
        spent = np.where(following == 0, 0, np.where(following == len(self.x), 1, spent))
        return np.asarray(self.t[start] + spent * (self.t[end] - self.t[start]))
