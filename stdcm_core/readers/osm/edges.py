"""The kept part of a map as a scenario's infrastructure: edges with their zones and signals, and stations."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import groupby, pairwise
from math import inf
from typing import TypeVar

import shapely

from stdcm_core.model import Crossing, Edge, Location, Node, Restriction, Signal, SpeedLimit
from stdcm_core.readers.osm.berths import POINTS_LENGTH
from stdcm_core.readers.osm.railway import Railway
from stdcm_core.readers.osm.signals import BLOCK, Signals
from stdcm_core.readers.osm.speeds import ASSUMED_KMH
from stdcm_core.words.units import KMH

Ranges = Mapping[int, tuple[float, float]]
"""By track, the offsets between which it is kept."""

_Value = TypeVar("_Value")
_BRAKING = 0.7
_SIGHTING = 6.0
"""Seconds for which a driver sees the warning before braking."""
_LEAST_SIGHT = 200.0
_DRAWN_WITHIN = 0.3


def kept_range(lengths: Sequence[float], ranges: Ranges, edge: int) -> tuple[float, float]:
    """As offsets on the edge."""
    start, end = ranges[edge >> 1]
    return (lengths[edge] - end, lengths[edge] - start) if edge & 1 else (start, end)


def edge_id(edge: int) -> str:
    return f"t{edge >> 1}{'r' if edge & 1 else ''}"


class Cut:
    """The `barred` moves are left out."""

    def __init__(self, railway: Railway, ranges: Ranges, barred: Collection[tuple[int, int]]) -> None:
        self.railway, self.ranges, self._network = railway, ranges, railway.network
        self.edges = [edge for track in ranges for edge in (2 * track, 2 * track + 1)]
        whole = {edge for edge in self.edges if self.range(edge)[0] == 0}
        self._nodes = {
            edge: f"n{self._network.source(edge)}" if edge in whole else f"{edge_id(edge)} cut" for edge in self.edges
        }
        self.doubled = set(filter(self._network.stands_for_two, ranges))
        self._legs = Counter(self._nodes.values())
        self.onward = {
            edge: [
                after
                for after in railway.moves.onward[edge]
                if {edge ^ 1, after} <= whole and (edge, after) not in barred
            ]
            for edge in self.edges
        }

    def range(self, edge: int) -> tuple[float, float]:
        return kept_range(self._network.lengths, self.ranges, edge)

    def has(self, edge: int, offset: float) -> bool:
        return edge >> 1 in self.ranges and self.range(edge)[0] <= offset <= self.range(edge)[1]

    def length(self, edge: int) -> float:
        start, end = self.ranges[edge >> 1]
        return max(round(end - start, 1), 0.1)

    def offset(self, edge: int, on_the_map: float) -> float:
        return min(max(round(on_the_map - self.range(edge)[0], 1), 0.0), self.length(edge))

    def location(self, edge: int, on_the_map: float) -> Location:
        return Location(edge_id(edge), self.offset(edge, on_the_map))

    def is_way_in(self, edge: int) -> bool:
        """Whether trains may come onto it from track that is not kept."""
        at_buffers = self._network.extract.node_tags.get(self._network.source(edge), {}).get("railway") == "buffer_stop"
        return not self.onward[edge ^ 1] and (self.range(edge)[0] > 0 or not at_buffers)

    def nodes(self) -> tuple[Node, ...]:
        points = {name: self._network.point(edge, self.range(edge)[0]) for edge, name in self._nodes.items()}
        return tuple(Node(name, None, round(x, 1), round(y, 1)) for name, (x, y) in points.items())

    def built(self, signals: Signals, wrong_way: Collection[int], names: Mapping[int, str]) -> tuple[Edge, ...]:
        """`names` are by track."""
        network, edges = self._network, []
        shapes = Counter((frozenset(self._ends(2 * track)), self.length(2 * track)) for track in self.ranges)
        for track, (start, end) in self.ranges.items():
            both, length = (2 * track, 2 * track + 1), self.length(2 * track)
            line = shapely.LineString(network.tracks[track].between(start, end)).simplify(_DRAWN_WITHIN)
            points = [(x, y) for x, y in shapely.get_coordinates(line).round(1).tolist()]
            forward, backward = (self._signals(edge, signals[edge]) for edge in both)
            zones = self._zones(track, [*(s.offset for s in forward), *(round(length - s.offset, 1) for s in backward)])
            turned = [Crossing(z.zone, round(length - z.end, 1), round(length - z.start, 1)) for z in reversed(zones)]
            edges += [
                Edge(
                    edge_id(edge),
                    *self._ends(edge),
                    length,
                    speed_limits=tuple(
                        SpeedLimit(*span)
                        for span in self._speeds(edge, edge in wrong_way and track not in self.doubled)
                    ),
                    next=tuple(map(edge_id, self.onward[edge])),
                    restrictions=self._restrictions(edge),
                    name=names.get(track),
                    geometry=tuple(points[::-1] if edge & 1 else points) if len(points) > 2 else (),
                    # The two directions find each other by their nodes and length, unless another track has the same.
                    track=edge_id(2 * track) if shapes[frozenset(self._ends(edge)), length] > 1 else None,
                    zones=self._by_direction(edge, turned if edge & 1 else zones),
                    signals=backward if edge & 1 else forward,
                    wrong_way=edge in wrong_way and track not in self.doubled,
                )
                for edge in both
            ]
        return tuple(edges)

    def _by_direction(self, edge: int, zones: list[Crossing]) -> tuple[Crossing, ...]:
        """A track that stands for two has zones for each direction. So have the points where it divides."""
        if not self.doubled:
            return tuple(zones)
        sides = {
            zone.zone: edge & 1 for zone in zones if edge >> 1 in self.doubled and not zone.zone.startswith("points")
        }
        for way in (edge, edge ^ 1):
            legs = self._network.leaving[self._network.source(way)]
            doubled = [leg for leg in legs if leg >> 1 in self.doubled]
            if len(doubled) == 1 and len(legs) == 3 and len(self.railway.moves.onward[doubled[0] ^ 1]) == 2:
                sides[f"points {self._nodes[way]}"] = (way == edge) == (way in doubled)
        return tuple(
            Crossing(f"{zone.zone} {'ab'[sides[zone.zone]]}", zone.start, zone.end) if zone.zone in sides else zone
            for zone in zones
        )

    def _ends(self, edge: int) -> tuple[str, str]:
        return self._nodes[edge], self._nodes[edge ^ 1]

    def _clipped(self, edge: int, spans: Iterable[tuple[float, float, _Value]]) -> list[tuple[float, float, _Value]]:
        kept = ((self.offset(edge, start), self.offset(edge, end), value) for start, end, value in spans)
        runs = (list(alike) for _, alike in groupby((span for span in kept if span[1] > span[0]), lambda span: span[2]))
        return [(run[0][0], run[-1][1], run[0][2]) for run in runs]

    def _speeds(self, edge: int, is_wrong_way: bool) -> list[tuple[float, float, float]]:
        most = ASSUMED_KMH["wrong way"] / KMH if is_wrong_way else inf
        limits = [
            (start, end, round(speed if is_mapped else min(speed, most), 4))
            for start, end, speed, is_mapped in self.railway.speeds.on(edge)
        ]
        return self._clipped(edge, limits) or [(0.0, self.length(edge), limits[0][2])]

    def _restrictions(self, edge: int) -> tuple[Restriction, ...]:
        spans = self._clipped(edge, ((start, end, kind.supplies) for start, end, kind in self._network.spans(edge)))
        return tuple(
            Restriction(start, end, "electrification", admits) for start, end, admits in spans if admits is not None
        )

    def _signals(self, edge: int, offsets: Sequence[float]) -> tuple[Signal, ...]:
        """Each is announced at braking distance. One at a way in stands for the last signal before the cut."""
        start, end = self.range(edge)
        found = {self.offset(edge, at): self._sight(edge, at) for at in offsets if start <= at <= end + 0.05}
        if self.is_way_in(edge):
            behind = offsets[: bisect_left(offsets, start)]
            found.setdefault(0.0, self._sight(edge, start) + round(start - behind[-1] if behind else BLOCK / 2))
        return tuple(Signal(offset, sight, 1) for offset, sight in sorted(found.items()))

    def _sight(self, edge: int, offset: float) -> float:
        limits = self.railway.speeds.on(edge)
        speed = max(limit.speed for limit in limits if limit.start <= offset and limit.end >= offset - BLOCK / 2)
        return max(round(speed**2 / (2 * _BRAKING) + _SIGHTING * speed, -1), _LEAST_SIGHT)

    def _zones(self, track: int, signals: list[float]) -> list[Crossing]:
        """Points are one zone with the first metres of each of their legs. Signals of either direction cut the rest."""
        length, (first, last) = self.length(2 * track), self._ends(2 * track)
        inner = sorted({at for at in signals if 0 < at < length})
        has_first, has_last = self._legs[first] > 2, self._legs[last] > 2
        if length < 3 * POINTS_LENGTH and not inner and (has_first or has_last):
            cuts = [round(length / 2, 1)] * (has_first and has_last)
        else:
            cuts = [POINTS_LENGTH] * (has_first and min(inner, default=length) > 2 * POINTS_LENGTH) + inner
            cuts += [round(length - POINTS_LENGTH, 1)] * (
                has_last and max(cuts, default=0.0) < length - 2 * POINTS_LENGTH
            )
        names = [f"t{track}.{index}" for index in range(len(cuts) + 1)]
        names[0] = f"points {first}" if has_first else names[0]
        names[-1] = f"points {last}" if has_last else names[-1]
        return [Crossing(name, *span) for name, span in zip(names, pairwise([0.0, *cuts, length]), strict=True)]
