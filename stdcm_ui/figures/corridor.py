"""The route that the charts project on."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from stdcm_core.model import Block, Edge, Location, PathRange
from stdcm_core.model.infrastructure import path_length
from stdcm_core.words.places import Places, locate
from stdcm_ui.figures.tracks.legs import Leg, legs_of
from stdcm_ui.figures.tracks.projection import Projection

Path = tuple[PathRange, ...]
_KEPT_PROJECTIONS = 16


class Corridor:
    """Positions are metres along its path."""

    def __init__(self, places: Places, path: Path) -> None:
        self.places, self.path = places, path
        *self.starts, self.length = accumulate((part.end_offset - part.start_offset for part in path), initial=0.0)
        self._edges = places.scenario.infrastructure.edge_by_id
        self._zeros = dict(reversed([(track.id, zero) for track, zero in self.tracks()]))
        self._projections: dict[Path, list[Projection]] = {}

    @cached_property
    def stations(self) -> list[tuple[float, str]]:
        return self.places.stations_along(self.path)

    @cached_property
    def name(self) -> str:
        return self.places.route(self.path, limit=4)

    def tracks(self) -> Iterator[tuple[Edge, float]]:
        """Each edge of the path, with the position of its offset 0."""
        for part, start in zip(self.path, self.starts, strict=True):
            yield self._edges[part.edge], start - part.start_offset

    def position_of(self, track: str, offset: float) -> float | None:
        """None off the corridor. Track that it uses twice counts where it is first used."""
        zero = self._zeros.get(track)
        return None if zero is None else zero + offset

    def location_at(self, position: float) -> Location:
        return locate(self.path, position)

    def box(self, block: Block) -> tuple[float, float] | None:
        """The positions that a block closes, if any."""
        zero = self._zeros.get(block.edge)
        if zero is None or zero + block.end_offset < 0 or zero + block.start_offset >= self.length:
            return None
        return max(zero + block.start_offset, 0.0), min(zero + block.end_offset, self.length)

    def ranges_between(self, start: float, end: float) -> list[PathRange]:
        first = max(bisect_right(self.starts, start) - 1, 0)
        ranges = (
            PathRange(
                part.edge, part.start_offset + max(start - at, 0.0), min(part.start_offset + end - at, part.end_offset)
            )
            for part, at in zip(self.path[first:], self.starts[first:], strict=True)
        )
        return [part for part in ranges if part.start_offset < part.end_offset]

    @cached_property
    def legs(self) -> tuple[Leg, ...]:
        return tuple(legs_of(self.places).of(self.path))

    @cached_property
    def marks(self) -> list[tuple[float, str]]:
        """Its stations and those that only track beside it serves or, where there are none, its edges."""
        stations = sorted(
            (at, name)
            for leg in self.legs
            for name, at in leg.strip.stations().items()
            if leg.low - 1 <= at <= leg.high + 1
        )
        return stations or [
            (at, edge.name or edge.id) for (edge, _), at in zip(self.tracks(), self.starts, strict=True)
        ]

    def project(self, path: Path) -> list[Projection]:
        """Where a path of the new train lies on each leg. Where both reverse, its legs keep to their own."""
        if path not in self._projections:
            if len(self._projections) > _KEPT_PROJECTIONS:
                self._projections.clear()
            found = self.on_strips(path)
            # Its own path keeps its exact positions, also on the strip of a route that is a little longer.
            own = (replace(each, at=each.along).only(each.is_on) for each in found)
            self._projections[path] = list(own if path == self.path else found)
        return self._projections[path]

    def beside(self, track: str) -> tuple[float, float] | None:
        """For an edge beside the corridor: the position of its offset 0, and how far each of its metres takes it."""
        for leg in self.legs:
            stretches, at = leg.strip.graph.stretches[track], leg.strip.at
            if stretches and stretches[0].dart in at and stretches[-1].dart in at:
                zero, end = at[stretches[0].dart], at[stretches[-1].dart ^ 1]
                if max(zero, end) > leg.low and min(zero, end) < leg.high:
                    return zero, (end - zero) / stretches[-1].end
        return None

    def is_shared(self, projection: Projection) -> np.ndarray:
        """Which pieces of a path run on the corridor's own rails, and in its direction."""
        return np.isin(projection.darts, self.project(self.path)[0].darts)

    def turns(self, path: Path) -> list[float]:
        """If the corridor reverses, and a path does as often: the positions at which the path's legs start and end."""
        legs = self.legs[0].strip.graph.rails.legs(path) if len(self.legs) > 1 else []
        ends = list(accumulate(filter(None, map(path_length, legs)), initial=0.0))
        return ends if len(ends) == len(self.legs) + 1 else []

    def on_strips(self, path: Path) -> Iterator[Projection]:
        course, turns = self.legs[0].strip.graph.course(path), self.turns(path)
        for rank, leg in enumerate(self.legs):
            projection = leg.project(course)
            if turns:
                middle = projection.along.mean(axis=1)
                projection = projection.only((middle >= turns[rank]) & (middle <= turns[rank + 1]))
            yield projection
