"""Where trains stand at a station: at its stop positions and platforms, or else on the tracks abreast of it."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from math import cos, sin
from typing import NamedTuple

import numpy as np
import shapely

from stdcm_core.readers.osm.extract import Tags
from stdcm_core.readers.osm.network import Network
from stdcm_core.readers.osm.tags import is_underground, values

REACH = 300.0
"""How far from a station's point its tracks may lie."""
LIKELY = 250.0
"""A berth with less doubt than this, beyond the one that is matched, serves as well."""
POINTS_LENGTH = 25.0
"""How far from a junction's node a train is clear of it."""
_HALF_PLATFORM = 100.0
_PLATFORM_GAP = 4.5
"""From the middle of a track to a platform's edge, with room for a platform that is drawn as a line."""
_SHORTEST_PLATFORM = 40.0
_OTHER_MODES = ("tram", "subway", "light_rail", "bus", "monorail")
_NUMBER = re.compile(r"\d{1,3} ?[^\W\d]{0,3}|[^\W\d]\d?")
_USE_DOUBT = {"yard": 500.0, "crossover": 800.0, "industrial": 200.0, "siding": 60.0}
_TOO_SHORT_DOUBT = 1_200.0
_NO_PLATFORM_DOUBT = 400.0


class Berth(NamedTuple):
    """Where the head of a standing train is."""

    edge: int
    offset: float
    doubt: float
    """How unlike a platform of the station this is, as the metres of detour that would be as unlikely."""
    numbers: tuple[str, ...]
    """What the map calls the track or its platform. Several where it lies at an island and the map says no more."""
    is_underground: bool


class _Platform(NamedTuple):
    start: float
    end: float
    numbers: tuple[str, ...]
    station: str | None = None


def is_stop(tags: Tags) -> bool:
    return tags.get("railway") == "stop" or tags.get("public_transport") == "stop_position"


def is_for_trains(tags: Tags) -> bool:
    is_other = tags.get("station") in (*_OTHER_MODES, "funicular", "miniature")
    return tags.get("train") == "yes" or not (is_other or any(tags.get(mode) == "yes" for mode in _OTHER_MODES))


class Berths:
    def __init__(self, network: Network, signals: Mapping[int, Sequence[float]]) -> None:
        self._network, self._signals = network, signals
        self._platforms: defaultdict[int, list[_Platform]] = defaultdict(list)
        """By track. A stop position is one with no length."""
        for node, places in network.tagged_nodes.items():
            tags = network.extract.node_tags[node]
            if is_stop(tags):
                for track, place in places:
                    offset = float(network.tracks[track].offsets[place])
                    self._platforms[track].append(_Platform(offset, offset, _numbers(tags), tags.get("name")))
        self._add_platforms()

    def near(self, point: Sequence[float], name: str) -> list[Berth]:
        """In both directions, the likeliest first. Empty where no track is within reach."""
        network, spot = self._network, shapely.Point(point)
        tracks = network.index.query(spot, predicate="dwithin", distance=REACH)
        abreast = shapely.line_locate_point(network.lines[tracks], spot).tolist()
        aside = shapely.distance(network.lines[tracks], spot).tolist()
        found = []
        for track, offset, distance in zip(tracks.tolist(), abreast, aside, strict=True):
            platforms = [each for each in self._platforms.get(track, ()) if self._distance(track, each, point) <= REACH]
            if platforms:
                nearest = min(platforms, key=lambda each: self._distance(track, each, point))
                platforms = [p for p in platforms if p.start - REACH < nearest.end and nearest.start < p.end + REACH]
                found.append((track, _middle(platforms), self._distance(track, nearest, point), platforms))
            elif self._is_abreast(track, offset, point):
                found.append((track, offset, distance, platforms))
        # One platform alone among several running lines is more likely a map that was left half done.
        has_platforms = sum(bool(platforms) for *_, platforms in found) > 1
        others = _other_stations(name, {each.station for *_, platforms in found for each in platforms if each.station})
        berths = []
        for track, middle, distance, platforms in found:
            use, length = network.tracks[track].use, network.tracks[track].length
            doubt = distance + _TOO_SHORT_DOUBT * max(1 - length / (2 * _HALF_PLATFORM), 0) ** 2
            doubt += 0 if platforms else distance + _USE_DOUBT.get(use, 0.0) + has_platforms * _NO_PLATFORM_DOUBT
            doubt += _NO_PLATFORM_DOUBT * any(each.station in others for each in platforms)
            kind = network.tracks[track].kind_at(middle)
            named = sorted((each.numbers for each in platforms if each.numbers), key=len)
            numbers = named[0] if named and (len(named[0]) == 1 or not kind.number) else tuple(values(kind.number))
            for edge in (2 * track, 2 * track + 1):
                head = self._head(edge, network.along(edge, middle))
                berths.append(Berth(edge, head, doubt, numbers, kind.is_underground))
        least = min((berth.doubt for berth in berths), default=0.0)
        return sorted((berth._replace(doubt=berth.doubt - least) for berth in berths), key=lambda b: (b.doubt, b.edge))

    def _distance(self, track: int, platform: _Platform, point: Sequence[float]) -> float:
        points = self._network.tracks[track].at(np.linspace(platform.start, platform.end, 7))
        return float(np.hypot(*(points - point).T).min())

    def _is_abreast(self, track: int, offset: float, point: Sequence[float]) -> bool:
        """A terminus has its point beyond the ends of its tracks, so those count too."""
        network, line = self._network, self._network.lines[track]
        if 0 < offset < line.length - 1e-6:
            return True
        edge = 2 * track + (offset <= 0)
        back = network.heading(edge ^ 1)
        x, y = np.subtract(network.points[network.target(edge)], point)
        return network.is_dead_end(edge) or abs(x * cos(back) + y * sin(back)) < POINTS_LENGTH

    def _head(self, edge: int, middle: float) -> float:
        """Half a platform beyond its middle, clear of the points at both ends, and short of a mapped signal."""
        length = self._network.lengths[edge]
        last = max(length - (5.0 if self._network.is_dead_end(edge) else POINTS_LENGTH + 5.0), length / 2)
        head = min(max(middle, _HALF_PLATFORM + POINTS_LENGTH) + _HALF_PLATFORM, last)
        signals = [
            signal - 5.0 for signal in self._signals.get(edge, ()) if max(middle - 20.0, 10.0) < signal < head + 5
        ]
        return round(min([head, *signals[-1:]]), 1)

    def _add_platforms(self) -> None:
        network = self._network
        for way in network.extract.ways:
            is_platform = way.tags.get("railway", way.tags.get("public_transport")) in ("platform", "platform_edge")
            points = [network.points[node] for node in way.nodes if node in network.points]
            if not (is_platform and is_for_trains(way.tags) and len(points) > 1):
                continue
            outline = shapely.LineString(points)
            beside = outline.buffer(_PLATFORM_GAP + (0 if outline.is_closed else 2), quad_segs=1, cap_style="flat")
            for track in network.index.query(beside, predicate="intersects").tolist():
                line = network.lines[track]
                if (stretch := line.intersection(beside)).length >= _SHORTEST_PLATFORM:
                    offsets = shapely.line_locate_point(line, shapely.points(shapely.get_coordinates(stretch)))
                    start, end = float(offsets.min()), float(offsets.max())
                    if network.tracks[track].kind_at((start + end) / 2).is_underground or not is_underground(way.tags):
                        self._platforms[track].append(_Platform(start, end, _numbers(way.tags)))


def _other_stations(name: str, names: set[str]) -> set[str]:
    """Of the names on the stop positions within reach, those that are not this station's."""
    likeness = {each: SequenceMatcher(None, name.casefold(), each.casefold()).ratio() for each in names}
    best = max(likeness.values(), default=0.0)
    return {each for each in names if likeness[each] < best - 0.1} if best >= 0.6 else set()


def _numbers(tags: Tags) -> tuple[str, ...]:
    """A long `ref` is a stop's number in some register, and no platform's."""
    given = (re.split(r"\s*[;,/]\s*", tags.get(key, "").strip()) for key in ("local_ref", "platform_ref", "ref"))
    return next((tuple(each) for each in given if all(map(_NUMBER.fullmatch, each))), ())


def _middle(platforms: list[_Platform]) -> float:
    drawn = [each for each in platforms if each.end > each.start] or platforms
    return (min(each.start for each in drawn) + max(each.end for each in drawn)) / 2
