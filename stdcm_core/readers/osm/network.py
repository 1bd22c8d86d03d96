"""Ways joined into tracks, which run from one junction or end to the next.

An edge is a track in one direction: edge `2 * n` runs forward over track `n`, and `edge ^ 1` is its opposite.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import groupby, pairwise
from math import atan2, hypot

import numpy as np
import shapely
from numpy.typing import NDArray

from stdcm_core.model import ScenarioError
from stdcm_core.model.projection import Projection
from stdcm_core.readers.osm.extract import TRACK, Extract
from stdcm_core.readers.osm.tags import Kind, kind_of

Floats = NDArray[np.float64]
Span = tuple[float, float, Kind]
_Neighbours = dict[int, dict[int, Kind]]
"""For each node, the nodes next to it, and the track on the way there."""

RUNNING_LINES = ("high-speed", "main", "branch")
BESIDE = 35.0
"""Tracks within this many metres are those of one line."""
_HEADING_BASE = 3.0
"""Metres over which a heading is taken, since two nodes may lie at nearly one place."""


class Track:
    def __init__(self, nodes: list[int], points: Floats, kinds: list[Kind]) -> None:
        self.nodes, self.points = nodes, points
        self.offsets: Floats = np.append(0.0, np.cumsum(np.maximum(np.hypot(*np.diff(points, axis=0).T), 0.01)))
        self.length = float(self.offsets[-1])
        self.spans: list[Span] = []
        done = 0
        for kind, alike in groupby(kinds):
            first, done = done, done + len(list(alike))
            self.spans.append((float(self.offsets[first]), float(self.offsets[done]), kind))
        uses: defaultdict[str, float] = defaultdict(float)
        for start, end, kind in self.spans:
            uses[kind.use] += end - start
        self.use = max(uses, key=uses.__getitem__)

    def at(self, offsets: float | Floats) -> Floats:
        """A point, or rows of points."""
        return np.array([np.interp(offsets, self.offsets, column) for column in self.points.T]).T

    def kind_at(self, offset: float) -> Kind:
        return next((kind for _, end, kind in self.spans if offset <= end), self.spans[-1][2])

    def between(self, start: float, end: float) -> Floats:
        return self.at(np.array([start, *self.offsets[(self.offsets > start) & (self.offsets < end)], end]))


class Network:
    def __init__(self, name: str, extract: Extract) -> None:
        self.extract = extract
        neighbours, self.clipped = _neighbours(extract)
        """`clipped` are the nodes where a way goes on beyond the file."""
        if not neighbours:
            has_ways = any(way.tags.get("railway") in TRACK for way in extract.ways)
            cause = "has track but not its nodes; in Overpass, add (._;>;); before out" if has_ways else None
            raise ScenarioError(f"{name}: {cause or 'has no railway track, which is tagged railway=rail'}")
        middle = np.median([extract.places[node] for node in neighbours], axis=0).round(4)
        self.projection = Projection(*middle.tolist())
        flat = self.projection.flat(list(extract.places.values())).tolist()
        self.points: dict[int, list[float]] = dict(zip(extract.places, flat, strict=True))
        self.tracks = [
            Track(nodes, np.array([self.points[n] for n in nodes]), [neighbours[a][b] for a, b in pairwise(nodes)])
            for nodes in _chains(neighbours, self.points)
        ]
        self.lengths = [track.length for track in self.tracks for _ in range(2)]
        """By edge."""
        self.leaving: defaultdict[int, list[int]] = defaultdict(list)
        for edge in range(len(self.lengths)):
            self.leaving[self.source(edge)].append(edge)

    def source(self, edge: int) -> int:
        return self.tracks[edge >> 1].nodes[-(edge & 1)]

    def target(self, edge: int) -> int:
        return self.source(edge ^ 1)

    def along(self, edge: int, offset: float) -> float:
        """An offset on the track as one on the edge, or the other way about."""
        return self.lengths[edge] - offset if edge & 1 else offset

    def point(self, edge: int, offset: float) -> Floats:
        return self.tracks[edge >> 1].at(self.along(edge, offset))

    def spans(self, edge: int) -> list[Span]:
        spans, length = self.tracks[edge >> 1].spans, self.lengths[edge]
        return (
            [(length - end, length - start, kind.turned()) for start, end, kind in spans[::-1]] if edge & 1 else spans
        )

    def heading(self, edge: int, offset: float = 0.0, base: float = _HEADING_BASE) -> float:
        start = max(min(offset, self.lengths[edge] - base), 0.0)
        track = self.tracks[edge >> 1]
        (x, y), (far_x, far_y) = track.at(np.array([self.along(edge, start), self.along(edge, start + base)])).tolist()
        return atan2(far_y - y, far_x - x)

    @cached_property
    def lines(self) -> NDArray[np.object_]:
        """By track."""
        owners = np.repeat(np.arange(len(self.tracks)), [len(track.nodes) for track in self.tracks])
        return np.asarray(shapely.linestrings(np.vstack([track.points for track in self.tracks]), indices=owners))

    @cached_property
    def index(self) -> shapely.STRtree:
        return shapely.STRtree(self.lines)

    @cached_property
    def tagged_nodes(self) -> dict[int, list[tuple[int, int]]]:
        """By node with tags: each track through it, and the node's place in that track's list."""
        found = defaultdict(list)
        for number, track in enumerate(self.tracks):
            for place, node in enumerate(track.nodes):
                if node in self.extract.node_tags:
                    found[node].append((number, place))
        return dict(found)

    def is_dead_end(self, edge: int) -> bool:
        return len(self.leaving[self.target(edge)]) == 1

    def is_alone(self, track: int) -> bool:
        """Whether no other line runs beside most of it."""
        probes = shapely.points(self.tracks[track].at(np.linspace(0.1, 0.9, 5) * self.tracks[track].length))
        pairs = self.index.query(probes, predicate="dwithin", distance=BESIDE).T.tolist()
        return len({probe for probe, other in pairs if other != track and self.tracks[other].use != "yard"}) < 3

    def stands_for_two(self, track: int) -> bool:
        """Whether a double line is drawn as this one track, as in older and thinner mapping."""
        spans, length = self.tracks[track].spans, self.tracks[track].length
        return 2 * sum(end - start for start, end, kind in spans if kind.is_double) > length and self.is_alone(track)

    def is_junction(self, node: int) -> bool:
        return len(self.leaving[node]) > 2


def _neighbours(extract: Extract) -> tuple[_Neighbours, set[int]]:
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
