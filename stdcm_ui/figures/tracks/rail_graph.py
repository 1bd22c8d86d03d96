"""The network as rails, cut into segments that every edge runs over wholly or not at all.

Segment `s` has the ends `2 * s` and `2 * s + 1`. A dart is a segment with a direction, and has the number of the end
at which it is entered. So `dart ^ 1` is both the end at which it is left and the dart that runs back.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from math import dist
from typing import NamedTuple

import numpy as np

from stdcm_core.model import Edge, Infrastructure, Location, PathRange
from stdcm_core.model.rails import Rails

Point = tuple[float, float]
_DIGITS = 2
_NEAR = 0.02
_KEPT_COURSES = 2_000


class Stretch(NamedTuple):
    """A dart, and the offsets on an edge between which the edge runs over it."""

    dart: int
    start: float
    end: float


class Part(NamedTuple):
    """Part of a segment, from one share of its length to another. 0 is its first end."""

    segment: int
    first: float
    last: float
    length: float


class RailGraph:
    def __init__(self, network: Infrastructure, stations: Mapping[str, Sequence[Location]]) -> None:
        self.network, self.rails = network, Rails(network)
        self.lengths: list[float] = []
        self.tracks: list[str] = []
        """The physical track of each segment."""
        self.stretches: dict[str, list[Stretch]] = {}
        self._cut(stations)
        self.edges_over: list[list[tuple[Edge, Stretch]]] = [[] for _ in self.lengths]
        for edge in network.edges:
            for stretch in self.stretches[edge.id]:
                self.edges_over[stretch.dart >> 1].append((edge, stretch))
        self.onward: list[list[int]] = [[] for _ in range(2 * len(self.lengths))]
        """The darts that the rails lead on to, whether or not trains may run that way."""
        self.joints = self._join()
        """For each end, the joint at which it meets others."""
        self.leaving: defaultdict[int, list[int]] = defaultdict(list)
        for dart, joint in enumerate(self.joints):
            self.leaving[joint].append(dart)
        self.station_ends = {name: self._ends_at(locations) for name, locations in stations.items()}
        self.stations_at: defaultdict[int, list[str]] = defaultdict(list)
        for name, ends in self.station_ends.items():
            for joint in {self.joints[end] for end in ends}:
                self.stations_at[joint].append(name)
        self._nodes = {node.id: (node.x, node.y) for node in network.nodes if node.x is not None and node.y is not None}
        self.is_surveyed = sum(bool(edge.geometry) for edge in network.edges) > len(network.edges) * 0.8
        """Whether its coordinates are those of the real track, and no sketch."""
        self._shapes: dict[int, list[Point]] = {}
        self.course = lru_cache(_KEPT_COURSES)(self._course)
        """The parts of a path, one in each row."""

    def parts(self, edge: str, start: float, end: float) -> Iterator[Part]:
        """What lies between two offsets of an edge. A range of no length gives one part."""
        for dart, low, high in self.stretches[edge]:
            first, last = max(start, low), min(end, high)
            if first < last or (start == end and first == last):
                shares = (first - low) / (high - low), (last - low) / (high - low)
                yield Part(dart >> 1, *((1 - shares[0], 1 - shares[1]) if dart & 1 else shares), last - first)
                if start == end:
                    return

    def _course(self, path: tuple[PathRange, ...]) -> np.ndarray:
        rows = [part for each in path for part in self.parts(each.edge, each.start_offset, each.end_offset)]
        return np.array(rows, dtype=float).reshape(-1, 4)

    def edge_of(self, segment: int) -> tuple[Edge, Stretch]:
        """The shortest edge over a segment, whose name and shape say most about it."""
        return min(self.edges_over[segment], key=lambda each: each[0].length)

    def naming(self, segment: int, edge: Edge) -> Edge:
        """The edge whose name is that of a segment's rails. `edge` runs over them, but may lie mostly on others."""
        track = self.tracks[segment]
        return edge if self._main_track(edge) == track else self._edges_mainly_on.get(track, edge)

    def _main_track(self, edge: Edge) -> str:
        return max(self.rails.pieces(edge), key=lambda piece: abs(piece.end - piece.start)).track

    @cached_property
    def _edges_mainly_on(self) -> dict[str, Edge]:
        return {self._main_track(edge): edge for edge in self.network.edges}

    def shape(self, dart: int) -> list[Point]:
        """The points that it is drawn through on a map. Empty without coordinates."""
        segment = dart >> 1
        if segment not in self._shapes:
            edge, stretch = self.edge_of(segment)
            ends = [self._nodes[node] for node in (edge.source, edge.target) if node in self._nodes]
            line = list(edge.geometry) or ends
            points = _between(line, stretch.start / edge.length, stretch.end / edge.length) if len(line) > 1 else []
            self._shapes[segment] = points[::-1] if stretch.dart & 1 else points
        return self._shapes[segment][::-1] if dart & 1 else self._shapes[segment]

    def _cut(self, stations: Mapping[str, Sequence[Location]]) -> None:
        marks: defaultdict[str, list[float]] = defaultdict(list)
        for locations in stations.values():
            for location in locations:
                marks[location.edge].append(location.offset)
        cuts: defaultdict[str, set[float]] = defaultdict(set)
        placed = {}
        for edge in self.network.edges:
            pieces = [piece for piece in self.rails.pieces(edge) if piece.start != piece.end]
            ends = list(accumulate((abs(piece.end - piece.start) for piece in pieces), initial=0.0))
            spans = pairwise(end * edge.length / (ends[-1] or 1) for end in ends)
            placed[edge.id] = list(zip(pieces, spans, strict=True))
            for piece, (start, end) in placed[edge.id]:
                inside = ((at - start) / (end - start) for at in marks.get(edge.id, ()) if start < at < end)
                points = (
                    piece.start,
                    piece.end,
                    *(piece.start + share * (piece.end - piece.start) for share in inside),
                )
                cuts[piece.track].update(round(point, _DIGITS) for point in points)
        ordered, firsts = {track: sorted(points) for track, points in cuts.items()}, {}
        for track, along in ordered.items():
            firsts[track] = len(self.lengths)
            self.lengths += [high - low for low, high in pairwise(along)]
            self.tracks += [track] * (len(along) - 1)
        for name, spanned in placed.items():
            stretches = self.stretches[name] = []
            for piece, (start, end) in spanned:
                along, is_back = ordered[piece.track], piece.end < piece.start
                entry, exit_ = (bisect_left(along, round(point, _DIGITS)) for point in (piece.start, piece.end))
                step, scale = -1 if is_back else 1, (end - start) / (along[exit_] - along[entry] or 1)
                for cut in range(entry, exit_, step):
                    low, high = (start + (along[at] - along[entry]) * scale for at in (cut, cut + step))
                    dart = 2 * (firsts[piece.track] + cut - is_back) + is_back
                    stretches.append(Stretch(dart, low, end if cut + step == exit_ else high))

    def _join(self) -> list[int]:
        roots = list(range(len(self.onward)))

        def root(end: int) -> int:
            while roots[end] != end:
                roots[end] = roots[roots[end]]
                end = roots[end]
            return end

        at_node: dict[str, int] = {}
        for edge in self.network.edges:
            if darts := [stretch.dart for stretch in self.stretches[edge.id]]:
                for dart, onward in (*pairwise(darts), *((darts[-1], first) for first in self._firsts_after(edge))):
                    if onward != dart ^ 1 and onward not in self.onward[dart]:
                        self.onward[dart].append(onward)
                        self.onward[onward ^ 1].append(dart ^ 1)
                        roots[root(dart ^ 1)] = root(onward)
                for node, end in ((edge.source, darts[0]), (edge.target, darts[-1] ^ 1)):
                    roots[root(end)] = root(at_node.setdefault(node, end))
        return [root(end) for end in range(len(roots))]

    def _firsts_after(self, edge: Edge) -> Iterator[int]:
        """An edge between two detectors at one place has no rails, so it is looked through."""
        waiting, seen = list(self.network.successors[edge.id]), set()
        while waiting:
            if stretches := self.stretches[(onward := waiting.pop()).id]:
                yield stretches[0].dart
            elif onward.id not in seen:
                seen.add(onward.id)
                waiting += self.network.successors[onward.id]

    def _ends_at(self, locations: Iterable[Location]) -> dict[int, Edge]:
        """The ends of segments at these places, each with the edge that the place is given on."""
        found = {}
        for location in locations:
            for dart, start, end in self.stretches[location.edge]:
                for offset, which in ((start, dart), (end, dart ^ 1)):
                    if abs(offset - location.offset) <= _NEAR:
                        found[which] = self.network.edge_by_id[location.edge]
        return found


def _between(line: list[Point], first: float, last: float) -> list[Point]:
    """The part of a line between two shares of its length."""
    if first <= 0 and last >= 1:
        return line
    reached = np.array(list(accumulate((dist(*step) for step in pairwise(line)), initial=0.0)))
    low, high = first * reached[-1], last * reached[-1]
    marks = [low, *reached[(reached > low) & (reached < high)], high]
    x, y = (np.interp(marks, reached, values).tolist() for values in zip(*line, strict=True))
    return list(zip(x, y, strict=True))
