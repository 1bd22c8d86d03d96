"""The trips that may come near the corridor, each matched to the map."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from math import dist
from typing import NamedTuple

import numpy as np
import shapely

from stdcm_core.readers.gtfs import Feed, Trip
from stdcm_core.readers.import_options import Report
from stdcm_core.readers.open_data.matching import Goal, Match, Matcher
from stdcm_core.readers.open_data.places import Stations
from stdcm_core.readers.osm.stations import Place

_TIME_TO_REVERSE = 120.0
_WINDING = 2.0, 4_000.0
"""A leg is taken to be no longer than this factor on the straight line, and these metres more."""
_WINDING_OFF_THE_MAP = 1.15, 0.0


class Journey(NamedTuple):
    """`goals` and `match` cover the calls of the trip from number `first` on."""

    trip: Trip
    first: int
    goals: tuple[Goal, ...]
    match: Match


class Journeys:
    def __init__(self, stations: Stations, feeds: Sequence[Feed], matcher: Matcher, area: shapely.Polygon) -> None:
        self._stations, self._feeds, self._matcher = stations, feeds, matcher
        self._outline = shapely.get_coordinates(area.simplify(100.0).segmentize(500.0))
        self._is_near: dict[tuple[Place, Place], bool] = {}
        self._crosses: dict[tuple[Place, Place], bool] = {}

    def of(self, trips: Sequence[Trip], report: Report) -> list[Journey]:
        journeys = []
        for done, trip in enumerate(trips):
            report("Matching trips to the track", done, len(trips))
            places = [self._stations.of_stop[call.stop] for call in trip.calls]
            if near := [index for index, pair in enumerate(pairwise(places)) if self._comes_near(*pair)]:
                # One more call at each end tells which way the train faces.
                first, last = max(near[0] - 1, 0), min(near[-1] + 2, len(places) - 1)
                goals = tuple(
                    Goal(
                        places[index],
                        call.stop.platform if places[index].berths else None,
                        call.departure - call.arrival >= _TIME_TO_REVERSE and bool(places[index].berths),
                        index > first and self._passes_through(places[index - 1], places[index]),
                    )
                    for index, call in enumerate(trip.calls[first : last + 1], first)
                )
                journeys.append(Journey(trip, first, goals, self._matcher.match(goals)))
        return journeys

    def _comes_near(self, one: Place, other: Place) -> bool:
        if (one, other) not in self._is_near:
            is_on_map = one.berths or other.berths or self._passes_through(one, other)
            factor, more = _WINDING if is_on_map else _WINDING_OFF_THE_MAP
            by_corridor = np.hypot(*(self._outline - one.point).T) + np.hypot(*(self._outline - other.point).T)
            self._is_near[one, other] = by_corridor.min() <= factor * dist(one.point, other.point) + more
        return self._is_near[one, other]

    def _passes_through(self, one: Place, other: Place) -> bool:
        """Whether most of the trains that stop between these two stations off the map do so on it."""
        if one.berths or other.berths:
            return False
        if (one, other) not in self._crosses:
            lines = (self._lines[number] for number in self._serving[one] & self._serving[other])
            between = [stops for line in lines if (stops := _between(line, one, other))]
            on_map = sum(any(place.berths for place in stops) for stops in between)
            self._crosses[one, other] = 2 * on_map > len(between)
        return self._crosses[one, other]

    @cached_property
    def _lines(self) -> list[tuple[Place, ...]]:
        patterns = (pattern for feed in self._feeds for pattern in feed.patterns)
        return list({tuple(self._stations.of_stop[stop] for stop in pattern): None for pattern in patterns})

    @cached_property
    def _serving(self) -> defaultdict[Place, set[int]]:
        found = defaultdict(set)
        for number, line in enumerate(self._lines):
            for place in line:
                found[place].add(number)
        return found


def _between(line: tuple[Place, ...], one: Place, other: Place) -> Iterable[Place]:
    """Empty where the line goes a long way round, and so says nothing of a direct train."""
    first, last = sorted((line.index(one), line.index(other)))
    length = sum(dist(a.point, b.point) for a, b in pairwise(line[first : last + 1]))
    return line[first + 1 : last] if length <= 1.5 * dist(one.point, other.point) else ()
