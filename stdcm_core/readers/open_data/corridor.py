"""The part of the map that a scenario keeps: the new train's likely routes, and the track beside them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import groupby, pairwise
from math import inf

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from stdcm_core.model import ScenarioError
from stdcm_core.readers.open_data.paths import Part, Paths, Start
from stdcm_core.readers.osm.berths import LIKELY, Berth
from stdcm_core.readers.osm.edges import Ranges, kept_range
from stdcm_core.readers.osm.railway import Railway
from stdcm_core.readers.osm.stations import Place

DETOUR = 0.15
"""Routes that are longer than the shortest by more than this share are left out."""
WIDTH = 250.0
_AROUND_STATIONS = 400.0
_ANOTHER_STATION = 900.0
"""A berth with this much doubt is on another level or in a yard."""
_SHORTEST_STUB = 40.0
_REVERSAL = 5_000.0

Platforms = Mapping[Place, Collection[Berth]]


class Route:
    """Through the request's stations in order. It reverses only at those in `stops`, by their place in the list."""

    def __init__(self, railway: Railway, paths: Paths, places: Sequence[Place], stops: Collection[int]) -> None:
        self.places = places
        self.ways: list[tuple[Part, ...]] = []
        self.tracks: set[int] = set()
        """Of this route and of those that are nearly as short."""
        starts = [
            (Start(berth.edge, berth.offset, berth.doubt), berth)
            for berth in places[0].berths
            if berth.edge not in paths.barred
        ]
        legs = []
        for index, place in enumerate(places[1:], 1):
            spread = paths.spread(start for start, _ in starts)
            ends, best = {berth.edge: berth for berth in place.berths}, inf
            for floor, edge in spread:
                if floor > best * (1 + DETOUR) + 2 * _REVERSAL:
                    break
                best = min(best, floor + ends[edge].doubt + ends[edge].offset) if edge in ends else best
            costs = {berth: spread.cost_at(berth.edge, berth.offset)[0] + berth.doubt for berth in place.berths}
            if min(costs.values()) == inf:
                raise ScenarioError(
                    f"{railway.name} has no track from {places[index - 1].name} to {place.name} that a train can take "
                    "without reversing; add a via with a stop where it can reverse, or use a larger map"
                )
            legs.append((spread, starts))
            starts = [(Start(berth.edge, berth.offset, cost), berth) for berth, cost in costs.items() if cost < inf]
            last = min(starts, key=lambda start: start[0].cost)[1]
            starts += [
                (Start(turned.edge, turned.offset, start.cost + _REVERSAL), berth)
                for start, berth in starts
                if index in stops and (turned := ends.get(berth.edge ^ 1))
            ]
        self.berths: list[Berth] = [last]
        """Where it arrives at each station, or first stands."""
        for spread, starts in reversed(legs):
            number, way = spread.way_to(self.berths[0].edge, self.berths[0].offset)
            self.ways.insert(0, way)
            self.berths.insert(0, starts[number][1])
        self.reversals = {index for index, (a, b) in enumerate(pairwise(self.ways), 1) if a[-1].edge != b[0].edge}
        for (one, other), way in zip(pairwise(zip(places, self.berths, strict=True)), self.ways, strict=True):
            self._add_alternatives(railway, paths, alike(*one), alike(*other), way)

    def _add_alternatives(
        self, railway: Railway, paths: Paths, first: list[Berth], last: list[Berth], way: tuple[Part, ...]
    ) -> None:
        network = railway.network
        most = sum((part.end - part.start) * paths.weights[part.edge] for part in way) * (1 + DETOUR) + WIDTH
        ahead = paths.spread(Start(berth.edge, berth.offset, 0.0) for berth in first)
        back = paths.spread(Start(berth.edge ^ 1, network.lengths[berth.edge] - berth.offset, 0.0) for berth in last)
        for spread in (ahead, back):
            next((floor for floor, _ in spread if floor > most), None)
        self.tracks |= {
            edge >> 1
            for edge, cost in ahead.costs.items()
            if cost + network.lengths[edge] * paths.weights[edge] + back.costs.get(edge ^ 1, inf) <= most
        }


def alike(place: Place, matched: Berth) -> list[Berth]:
    """The berths that may serve in place of the matched one. Those on another level are another station's."""
    return [
        berth
        for berth in place.berths
        if berth.doubt <= matched.doubt + LIKELY and berth.is_underground == matched.is_underground
    ]


class Corridor:
    def __init__(self, railway: Railway, route: Route, places: Iterable[Place]) -> None:
        self._railway, self._route = railway, route
        network = railway.network
        parts = [part for way in route.ways for part in way]
        lines = [*network.lines[sorted(route.tracks)], *(shapely.LineString(self._points(part)) for part in parts)]
        area = shapely.union_all(shapely.buffer(shapely.simplify(np.array(lines), 20.0), WIDTH, quad_segs=2))
        shapely.prepare(area)
        self._on_route = route.tracks | {part.edge >> 1 for part in parts}
        self.stations = [place for place in places if place in route.places or self._is_on_the_way(place, area)]
        stands = [network.point(b.edge, b.offset) for place in self.stations for b in place.berths if b.doubt <= LIKELY]
        around = shapely.MultiPoint(stands).buffer(_AROUND_STATIONS, quad_segs=2)
        self.area = shapely.Polygon(max(shapely.get_parts(area.union(around)), key=lambda part: part.area))
        shapely.prepare(self.area)

    def ranges(self, used: Collection[tuple[Part, ...]], platforms: Platforms) -> Ranges:
        """The track that leads to or from the route, without its yards; and the ways that trains `used` across that."""
        network = self._railway.network
        tracks = {place: {berth.edge >> 1 for berth in berths} for place, berths in platforms.items()}
        served = (own for place, own in tracks.items() if place in self.stations or not own.isdisjoint(self._on_route))
        seeds = self._on_route.union(*served)
        near = set(network.index.query(self.area, predicate="intersects").tolist())
        within = {track: self._range(track) for track in near}
        lines = {track for track in near if track in seeds or network.tracks[track].use != "yard"}
        kept = self._reached(seeds & near, {track: within[track] for track in lines})
        runs = [list(run) for way in used for _, run in groupby((part.edge >> 1 for part in way), near.__contains__)]
        kept |= {track for run in runs if not kept.isdisjoint(run) for track in run}
        return {track: within[track] for track in sorted(kept)}

    def _points(self, part: Part) -> np.ndarray:
        network = self._railway.network
        return network.tracks[part.edge >> 1].between(*sorted(network.along(part.edge, at) for at in part[1:]))

    def _is_on_the_way(self, place: Place, area: BaseGeometry) -> bool:
        """A station on a line that only runs beside or under the route is not."""
        return any(
            berth.edge >> 1 in self._on_route
            and berth.doubt < _ANOTHER_STATION
            and area.contains(shapely.Point(self._railway.network.point(*berth[:2])))
            for berth in place.berths
        )

    def _range(self, number: int) -> tuple[float, float]:
        track, line = self._railway.network.tracks[number], self._railway.network.lines[number]
        if self.area.contains(line):
            return 0.0, track.length
        offsets = shapely.line_locate_point(line, shapely.points(shapely.get_coordinates(line.intersection(self.area))))
        start, end = float(offsets.min()), float(offsets.max())
        start, end = max(min(start, end - _SHORTEST_STUB), 0.0), max(end, start + _SHORTEST_STUB)
        return 0.0 if start < 1 else round(start, 1), track.length if end > track.length - 1 else round(end, 1)

    def _reached(self, seeds: set[int], within: Ranges) -> set[int]:
        lengths, onward = self._railway.network.lengths, self._railway.moves.onward
        found = {edge for track in seeds for edge in (2 * track, 2 * track + 1)}
        waiting = list(found)

        def is_whole_at_start(edge: int) -> bool:
            return edge >> 1 in within and kept_range(lengths, within, edge)[0] == 0

        while waiting:
            if is_whole_at_start((edge := waiting.pop()) ^ 1):
                waiting += (new := [after for after in onward[edge] if after not in found and is_whole_at_start(after)])
                found.update(new)
        return {edge >> 1 for edge in found}
