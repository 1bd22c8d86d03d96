"""The edges, zones and signals of a network of stations and links.

Every station track can be run both ways. The points at each end of a station are a zone that lies on the line, just
inside the signal; on double track each side has its own, so that trains pass each other freely.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import ceil

from stdcm_core.model import Crossing, Edge, Gradient, Infrastructure, Location, Signal, Signalling, SpeedLimit, Station
from stdcm_core.readers.line.network import BEFORE_SIGNAL, LOOP_SPEED, Link, Network, Place, Stretch, turned

_POINTS = 50.0
_CROSSOVER = 20.0
_SIGHT = 400.0
_BLOCKS_AHEAD = 2


def build_track(network: Network) -> tuple[Infrastructure, Signalling]:
    builder = _Builder(network)
    edges, stations, loops = [], [], []
    for place in network.places:
        tracks = [
            builder.station_track(place, number, towards) for number in range(1, place.tracks + 1) for towards in (1, 0)
        ]
        stops = (Location(edge.id, round(edge.length - min(BEFORE_SIGNAL, edge.length / 3), 3)) for edge in tracks)
        stations.append(Station(place.name, tuple(stops), place.code))
        loops += [edge.id for edge in tracks if place.has_loop and not edge.wrong_way]
        edges += tracks
    edges += [builder.open_line(link, start) for link in network.links for start in (link.first, link.last)]
    return Infrastructure(tuple(edges), stations=tuple(stations)), Signalling(loops=tuple(loops))


class _Builder:
    def __init__(self, network: Network) -> None:
        self._suffixes, pairs = {}, Counter[frozenset[Place]]()
        for link in network.links:
            pairs[pair := frozenset((link.first, link.last))] += 1
            self._suffixes[link] = f" ({pairs[pair]})" if pairs[pair] > 1 else ""

    def station_track(self, place: Place, number: int, towards: int) -> Edge:
        """The edge that runs to the end `towards`."""
        length, side = place.length, _side(place, number)
        is_wrong_way, zone = side not in (None, towards), f"{place.name} track {number}"
        stretches = _through(place) if towards else turned(_through(place), length)
        zones, signals = [Crossing(zone, 0.0, length)], []
        if is_wrong_way:
            # To reach the other side, a train crosses the points of this one. It waits for them at a signal of its own.
            reach = min(_CROSSOVER, length / 4)
            zones = [Crossing(_points(place, 1 - towards, side), 0.0, reach)] if len(place.links) == 1 else []
            zones += [
                Crossing(zone, 0.0, length - reach),
                Crossing(_points(place, towards, side), length - reach, length),
            ]
            signals = [Signal(length - reach, _SIGHT, _BLOCKS_AHEAD + 1)]
        is_loop = is_wrong_way or number > place.line_tracks
        return Edge(
            _track_id(place, number, towards),
            _node(place, 1 - towards),
            _node(place, towards),
            length,
            *_profile(stretches, 0.0, length, LOOP_SPEED if is_loop else None),
            next=tuple(self._line_id(link, place) for link, end in place.links.items() if end == towards),
            name=f"track {number}",
            track=f"{place.name} {number}",
            zones=tuple(zones),
            signals=tuple(signals),
            wrong_way=is_wrong_way,
        )

    def open_line(self, link: Link, start: Place) -> Edge:
        """The edge that leaves `start`."""
        end, is_forward = link.other(start), start is link.first
        length = round(link.length - (start.length + end.length) / 2, 3)
        name = f"{link.first.name} - {link.last.name}{self._suffixes[link]}"
        track = name if link.tracks == 1 else f"{name} {1 if is_forward else 2}"
        points = min(_POINTS, length / 4)
        count = ceil((length - 2 * points) / link.block_length)
        cuts = [round(points + (length - 2 * points) * index / count, 3) for index in range(count + 1)]
        blocks = [
            Crossing(f"{track} block {index + 1 if is_forward else count - index}", *ends)
            for index, ends in enumerate(pairwise(cuts))
        ]
        leaving = (Crossing(zone, 0.0, cuts[0]) for zone in _points_crossed(start, link, start.links[link]))
        towards = 1 - end.links[link]
        entering = (Crossing(zone, cuts[-1], length) for zone in _points_crossed(end, link, towards))
        numbers = (n for n in range(1, end.tracks + 1) if _side(end, n) in (None, towards) or len(end.links) == 1)
        return Edge(
            self._line_id(link, start),
            _node(start, start.links[link]),
            _node(end, end.links[link]),
            length,
            *_profile(link.seen_from(start), start.length / 2, length),
            next=tuple(_track_id(end, number, towards) for number in numbers),
            name=name,
            track=track,
            zones=(*leaving, *blocks, *entering),
            signals=tuple(Signal(offset, _SIGHT, _BLOCKS_AHEAD) for offset in (0.0, *cuts[1:])),
        )

    def _line_id(self, link: Link, start: Place) -> str:
        return f"{start.name} > {link.other(start).name}{self._suffixes[link]}"


def _side(place: Place, number: int) -> int | None:
    """The end towards which a track is run, where the line is double. An odd one out lies in the middle."""
    return None if place.line_tracks == 1 or (number == place.tracks and number % 2) else number % 2


def _points(place: Place, end: int, side: int | None) -> str:
    is_double = any(link.tracks == 2 for link, at in place.links.items() if at == end)
    return f"junction {_node(place, end)}{f' {2 - side}' if is_double and side is not None else ''}"


def _points_crossed(place: Place, link: Link, heading: int) -> list[str]:
    """A branch joins across both tracks of a double line."""
    end = place.links[link]
    main = max((each for each, at in place.links.items() if at == end), key=lambda each: each.tracks)
    return list(dict.fromkeys(_points(place, end, side) for side in ((heading,) if link is main else (0, 1))))


def _node(place: Place, end: int) -> str:
    return f"{place.name} {'AB'[end]}"


def _track_id(place: Place, number: int, towards: int) -> str:
    return f"{place.name}/{number} {('up', 'down')[towards]}"


def _through(place: Place) -> list[Stretch]:
    """The speeds and gradients of the line, from one end of the station to the other."""
    half = place.length / 2
    slowest = min(link.seen_from(place)[0].speed for link in place.links)
    halves = []
    for end in (0, 1):
        link = next((link for link, at in place.links.items() if at == end), None)
        halves.append(list(_cut(link.seen_from(place), 0.0, half)) if link else [Stretch(0.0, half, slowest, 0.0)])
    return [
        *turned(halves[0], half),
        *(each._replace(start=each.start + half, end=each.end + half) for each in halves[1]),
    ]


def _cut(stretches: Sequence[Stretch], start: float, length: float) -> Iterator[Stretch]:
    for each in stretches:
        first, last = round(max(each.start - start, 0.0), 3), min(round(each.end - start, 3), length)
        if first < last:
            yield each._replace(start=first, end=last)


def _profile(
    stretches: Sequence[Stretch], start: float, length: float, top_speed: float | None = None
) -> tuple[tuple[SpeedLimit, ...], tuple[Gradient, ...]]:
    limits, parts = list[SpeedLimit](), list(_cut(stretches, start, length))
    for first, last, speed, _ in parts:
        speed = min(speed, top_speed or speed)
        limits.append(SpeedLimit(limits.pop().start if limits and limits[-1].speed == speed else first, last, speed))
    return tuple(limits), tuple(
        Gradient(part.start, part.end, round(part.permille, 3)) for part in parts if part.permille
    )
