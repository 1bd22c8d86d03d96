"""The strips of a network, kept for as long as it is open, as many routes and all edits share them."""

from collections.abc import Sequence
from functools import cached_property
from math import inf

import numpy as np

from stdcm_core.model import PathRange, Scenario
from stdcm_core.model.infrastructure import path_length
from stdcm_core.words.places import Places
from stdcm_ui.figures.tracks.projection import Projection
from stdcm_ui.figures.tracks.rail_graph import RailGraph
from stdcm_ui.figures.tracks.schematic import Schematic, StationPlan
from stdcm_ui.figures.tracks.strip import OVERRUN, Strip

_KEPT_NETWORKS, _KEPT_LEGS = 3, 48
_MARGIN = 50.0
_DRIFT = 0.005
"""A route shares the strip of another if its distances there are off by no more than this share of its length."""


class Leg:
    """A corridor, or its part between two reversals, with the track beside it."""

    def __init__(self, strip: Strip, loops: Sequence[str], ends: tuple[bool, bool]) -> None:
        """`ends` tells whether it is the corridor's first leg, and its last."""
        self.strip, self.ends, self._loops = strip, ends, loops
        overrun = min(OVERRUN, (strip.end - strip.start) / 4)
        # Trains that come the other way stop at the far end of the first station's platforms.
        names = (name for name, at in strip.stations().items() if strip.start - 1 <= at <= strip.end + 1)
        stops = [strip.at[end] for name in names for end in strip.graph.station_ends[name] if end in strip.at]
        first = max(min([strip.start - overrun, *(stop - _MARGIN for stop in stops)]), strip.start - 3 * OVERRUN)
        last = min(max([strip.end + overrun, *(stop + _MARGIN for stop in stops)]), strip.end + 3 * OVERRUN)
        self.low, self.high = first if ends[0] else strip.start, last if ends[1] else strip.end

    @cached_property
    def schematic(self) -> Schematic:
        return Schematic(self.strip, self._loops)

    @cached_property
    def stations(self) -> list[StationPlan]:
        return [
            StationPlan(each.name, each.at, max(each.start, self.low), min(each.end, self.high), each.tracks)
            for each in self.schematic.stations
            if self.low - 1 <= each.at <= self.high + 1
        ]

    def project(self, course: np.ndarray) -> Projection:
        return Projection.of(course, self.strip.distances).within(self.low, self.high)


class Legs:
    def __init__(self, places: Places) -> None:
        scenario = places.scenario
        # Without the traffic, which would be kept alive long after an edit.
        self._places = Places(Scenario(scenario.infrastructure, scenario.rolling_stock, scenario.request))
        self.graph = RailGraph(scenario.infrastructure, places.stations)
        self._loops = scenario.signalling.loops if scenario.signalling else ()
        self._kept: list[Leg] = []

    def of(self, path: Sequence[PathRange]) -> list[Leg]:
        parts = [part for part in self.graph.rails.legs(path) if path_length(part)] or [list(path)]
        legs, start = [], 0.0
        for rank, part in enumerate(parts):
            legs.append(self._leg(part, start, (rank == 0, rank == len(parts) - 1)))
            start += path_length(part)
        return legs

    def _leg(self, path: Sequence[PathRange], start: float, ends: tuple[bool, bool]) -> Leg:
        course, length = self.graph.course(tuple(path)), path_length(path)
        for leg in self._kept:
            if leg.ends == ends and abs(leg.strip.end - start - length) <= length * _DRIFT:
                there = Projection.of(course, leg.strip.distances)
                if np.abs(there.at - there.along - start).max(initial=-inf) <= length * _DRIFT:
                    return leg
        calls = {name: start + at for at, name in reversed(self._places.stations_along(path))}
        leg = Leg(Strip(self.graph, path, start, calls), self._loops, ends)
        # The first is that of the main route, to which the search keeps coming back.
        self._kept = [*self._kept[:1], leg, *self._kept[1:_KEPT_LEGS]]
        return leg


_recent: list[Legs] = []


def legs_of(places: Places) -> Legs:
    found = next((each for each in _recent if each.graph.network is places.scenario.infrastructure), None)
    if found is None:
        found = Legs(places)
        _recent[:] = [found, *_recent[: _KEPT_NETWORKS - 1]]
    return found
