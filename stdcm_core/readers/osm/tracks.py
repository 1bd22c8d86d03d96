"""Ways joined into tracks, which run from one junction or end to the next."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, count, groupby, pairwise
from math import dist, hypot

import numpy as np
import shapely
from numpy.typing import NDArray

from stdcm_core.readers.osm.extract import TRACK, Extract
from stdcm_core.readers.osm.tags import Kind, kind_of

Floats = NDArray[np.float64]
Span = tuple[float, float, Kind]
_Neighbours = dict[int, dict[int, Kind]]
"""For each node, the nodes next to it, and the track on the way there."""

_STATION_TRACK = 300.0
"""How far a station's own piece of a long track reaches each way."""
_AT_STATION = 150.0
_FIRST_NEW_NODE = 10**12


class Track:
    def __init__(self, nodes: list[int], points: Floats, kinds: list[Kind]) -> None:
        self.nodes, self.points = nodes, points
        self._marks = [0.0, *accumulate(max(dist(*pair), 0.01) for pair in pairwise(points.tolist()))]
        self.offsets: Floats = np.array(self._marks)
        self.length = self._marks[-1]
        self.spans: list[Span] = []
        done = 0
        for kind, alike in groupby(kinds):
            first, done = done, done + len(list(alike))
            self.spans.append((self._marks[first], self._marks[done], kind))
        uses: defaultdict[str, float] = defaultdict(float)
        for start, end, kind in self.spans:
            uses[kind.use] += end - start
        self.use = max(uses, key=uses.__getitem__)

    def point(self, offset: float) -> tuple[float, float]:
        index = min(max(bisect_left(self._marks, offset), 1), len(self._marks) - 1)
        start, end = self._marks[index - 1 : index + 1]
        (x, y), (far_x, far_y) = self.points[index - 1 : index + 1].tolist()
        share = min(max((offset - start) / (end - start), 0.0), 1.0)
        return x + share * (far_x - x), y + share * (far_y - y)

    def at(self, offsets: Floats) -> Floats:
        """Rows of points."""
        return np.array([np.interp(offsets, self.offsets, column) for column in self.points.T]).T

    def kind_at(self, offset: float) -> Kind:
        return next((kind for _, end, kind in self.spans if offset <= end), self.spans[-1][2])

    def between(self, start: float, end: float) -> Floats:
        return self.at(np.array([start, *self.offsets[(self.offsets > start) & (self.offsets < end)], end]))

    def divided(self, cuts: Sequence[float], new_nodes: Iterator[int]) -> Iterator["Track"]:
        """`cuts` are offsets in order. Each gets a node of its own."""
        joints = [self.nodes[0], *(next(new_nodes) for _ in cuts), self.nodes[-1]]
        for (start, end), (first, last) in zip(pairwise([0.0, *cuts, self.length]), pairwise(joints), strict=True):
            inner = np.flatnonzero((self.offsets > start) & (self.offsets < end)).tolist()
            marks = [start, *self.offsets[inner], end]
            kinds = [self.kind_at((one + other) / 2) for one, other in pairwise(marks)]
            yield Track([first, *(self.nodes[place] for place in inner), last], self.at(np.array(marks)), kinds)


def joined(neighbours: _Neighbours, points: dict[int, list[float]]) -> list[Track]:
    return [
        Track(nodes, np.array([points[node] for node in nodes]), [neighbours[a][b] for a, b in pairwise(nodes)])
        for nodes in _chains(neighbours, points)
    ]


def parted_at_stations(tracks: list[Track], stations: Floats) -> list[Track]:
    """So that a platform's number names the track at the platform, and not the line for miles around."""
    long = [track for track in tracks if track.length > 2 * _STATION_TRACK + _AT_STATION]
    lines = np.array([shapely.LineString(track.points) for track in long], object)
    spots = np.asarray(shapely.points(stations))
    station, line = shapely.STRtree(lines).query(spots, predicate="dwithin", distance=_AT_STATION)
    offsets = np.asarray(shapely.line_locate_point(lines[line], spots[station])).tolist()
    middles = defaultdict(list)
    for number, offset in zip(line.tolist(), offsets, strict=True):
        middles[long[number]].append(offset)
    parted, new_nodes = list[Track](), count(_FIRST_NEW_NODE)
    for track in tracks:
        offsets = sorted(middles.get(track, ()))
        cuts = [offset - _STATION_TRACK for offset in offsets[:1]]
        for one, other in pairwise(offsets):
            cuts += [one + _STATION_TRACK, other - _STATION_TRACK] * (other - one > 2 * _STATION_TRACK + _AT_STATION)
        cuts += [offset + _STATION_TRACK for offset in offsets[-1:]]
        # A cut on a node would lose its tags.
        cuts = [
            cut + 0.3 * (np.abs(track.offsets - cut).min() < 0.1)
            for cut in cuts
            if _AT_STATION < cut < track.length - _AT_STATION
        ]
        parted += track.divided(cuts, new_nodes) if cuts else [track]
    return parted


def neighbours_of(extract: Extract) -> tuple[_Neighbours, set[int]]:
    """And the nodes where a way goes on beyond the file."""
    neighbours: _Neighbours = defaultdict(dict)
    clipped = set()
    for way in sorted(extract.ways, key=lambda way: way.id):
        if way.tags.get("railway") in TRACK and way.tags.get("area") != "yes":
            kind = kind_of(way.tags)
            turned = kind.turned()
            for one, other in pairwise(way.nodes):
                if one not in extract.places or other not in extract.places:
                    clipped |= {one, other}
                elif one != other and other not in neighbours[one]:
                    neighbours[one][other], neighbours[other][one] = kind, turned
    return dict(neighbours), clipped


def _chains(neighbours: _Neighbours, points: dict[int, list[float]]) -> Iterator[list[int]]:
    def runs_through(node: int) -> bool:
        if len(neighbours[node]) != 2:
            return False
        (before, one), (after, other) = neighbours[node].items()
        (x, y), (x0, y0), (x1, y1) = points[node], points[before], points[after]
        is_hairpin = (x0 - x) * (x1 - x) + (y0 - y) * (y1 - y) > 0 and min(
            hypot(x0 - x, y0 - y), hypot(x1 - x, y1 - y)
        ) > 1
        return one.joins(other) and not is_hairpin

    ends = {node for node in neighbours if not runs_through(node)}
    walked: set[tuple[int, int]] = set()
    # Nodes that are no ends come last, and start only the rings that have none.
    for start in (*sorted(ends), *neighbours):
        for second in neighbours[start]:
            if (start, second) not in walked:
                nodes = [start, second]
                while nodes[-1] not in ends and nodes[-1] != start:
                    nodes.append(next(node for node in neighbours[nodes[-1]] if node != nodes[-2]))
                walked.update(pairwise(nodes), pairwise(reversed(nodes)))
                half = len(nodes) // 2
                yield from (nodes[: half + 1], nodes[half:]) if nodes[-1] == start else (nodes,)
