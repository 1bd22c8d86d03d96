"""The tracks of a map, and how they meet.

An edge is a track in one direction: edge `2 * n` runs forward over track `n`, and `edge ^ 1` is its opposite.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from math import atan2

import numpy as np
import shapely
from numpy.typing import NDArray

from stdcm_core.model import ScenarioError
from stdcm_core.model.projection import Projection
from stdcm_core.readers.osm.extract import TRACK, Extract
from stdcm_core.readers.osm.tracks import Span, joined, neighbours_of, parted_at_stations

RUNNING_LINES = ("high-speed", "main", "branch")
BESIDE = 35.0
"""Tracks within this many metres are those of one line."""
_HEADING_BASE = 3.0
"""Metres over which a heading is taken, since two nodes may lie at nearly one place."""


class Network:
    def __init__(self, name: str, extract: Extract, stops: Sequence[tuple[float, float]] = ()) -> None:
        """`stops` are the longitudes and latitudes of stations that the map may lack."""
        self.extract = extract
        neighbours, self.clipped = neighbours_of(extract)
        """`clipped` are the nodes where a way goes on beyond the file."""
        if not neighbours:
            has_ways = any(way.tags.get("railway") in TRACK for way in extract.ways)
            cause = "has track but not its nodes; in Overpass, add (._;>;); before out" if has_ways else None
            raise ScenarioError(f"{name}: {cause or 'has no railway track, which is tagged railway=rail'}")
        middle = np.median([extract.places[node] for node in neighbours], axis=0).round(4)
        self.projection = Projection(*middle.tolist())
        flat = self.projection.flat(list(extract.places.values())).tolist()
        self.points: dict[int, list[float]] = dict(zip(extract.places, flat, strict=True))
        stations = self.projection.flat([*extract.station_places(), *stops])
        self.tracks = parted_at_stations(joined(neighbours, self.points), stations)
        self.points |= {track.nodes[end]: track.points[end].tolist() for track in self.tracks for end in (0, -1)}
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

    def point(self, edge: int, offset: float) -> tuple[float, float]:
        return self.tracks[edge >> 1].point(self.along(edge, offset))

    def spans(self, edge: int) -> list[Span]:
        spans, length = self.tracks[edge >> 1].spans, self.lengths[edge]
        return (
            [(length - end, length - start, kind.turned()) for start, end, kind in spans[::-1]] if edge & 1 else spans
        )

    def heading(self, edge: int, offset: float = 0.0, base: float = _HEADING_BASE) -> float:
        start = max(min(offset, self.lengths[edge] - base), 0.0)
        track = self.tracks[edge >> 1]
        (x, y), (far_x, far_y) = (track.point(self.along(edge, at)) for at in (start, start + base))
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
