"""A strip as a diagram: its rails chained into straight strands, each in a lane, and the tracks of its stations."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from math import atan2, inf, isfinite, pi

import numpy as np

from stdcm_core.words.station_tracks import AT_STATION
from stdcm_ui.figures.tracks.strip import Strip

_LONGEST_LINK = 300.0
"""Track between two others that is shorter than this is a crossover, and takes no lane."""
_LONGEST_LOOP = 2_500.0
_LEVEL = 0.5
"""Tracks that are fewer metres apart than this on the map do not say which is on the left."""


@dataclass(eq=False)
class Strand:
    darts: list[int]
    """In the direction of the route."""
    start: float
    end: float
    joins: list["Strand | None"] = field(default_factory=list)
    """The strands that it branches from and runs into."""
    is_link: bool = False
    lane: float = 0
    """Counted from left to right, as seen from the route."""

    @property
    def is_loop(self) -> bool:
        return self.end - self.start <= _LONGEST_LOOP and all(self.joins) and not self.is_link


@dataclass(frozen=True)
class StationTrack:
    edge: str
    strand: Strand
    segment: int
    share: float
    """Where on the segment the station is."""
    has_platform: bool
    """Whether the station is given on it. Other tracks only run by."""


@dataclass(frozen=True, eq=False)
class StationPlan:
    name: str
    at: float
    start: float
    end: float
    tracks: list[StationTrack]


class Schematic:
    def __init__(self, strip: Strip, loops: Collection[str] = ()) -> None:
        """`loops` are the ids, names or tracks of edges that are known to be loops."""
        self.strip, self._graph, self._loops = strip, strip.graph, loops
        self.strands = sorted(self._chained(), key=lambda strand: strand.start - strand.end)
        self.strand_of = {dart >> 1: strand for strand in self.strands for dart in strand.darts}
        for strand in self.strands:
            strand.joins = [self._joined(strand, dart) for dart in (strand.darts[0] ^ 1, strand.darts[-1])]
            before, after = strand.joins
            is_short = strand.end - strand.start < _LONGEST_LINK
            strand.is_link = bool(before and after and before is not after and is_short)
        self._set_lanes()

    @cached_property
    def stations(self) -> list[StationPlan]:
        """In the order of the route. Each reaches as far as its loops, and never into the next."""
        marks = sorted((at, name) for name, at in self.strip.stations().items())
        plans = []
        for rank, (at, name) in enumerate(marks):
            low = (marks[rank - 1][0] + at) / 2 if rank else -inf
            high = (marks[rank + 1][0] + at) / 2 if rank + 1 < len(marks) else inf
            tracks = sorted(self._tracks_at(name, at), key=lambda track: track.strand.lane)
            stops = (self.strip.at.get(end, at) for end in self._graph.station_ends[name])
            places = [at, *(stop for stop in stops if abs(stop - at) < _LONGEST_LOOP)]
            margin = max(AT_STATION - (max(places) - min(places)) / 2, AT_STATION / 3)
            ends = [min(places) - margin, max(places) + margin]
            for strand in (track.strand for track in tracks if track.has_platform and track.strand.is_loop):
                ends += [strand.start - 1, strand.end + 1]
            plans.append(StationPlan(name, at, max(min(ends), low), min(max(ends), high), tracks))
        return plans

    def branches(self) -> Iterator[tuple[int, int, int]]:
        """Each dart that leaves the strip, the dart that leads into it, and 1 or -1 for with or against the route."""
        graph, at, seen = self._graph, self.strip.at, set()
        for strand in self.strands:
            for heading, dart in ((heading, dart ^ (heading < 0)) for dart in strand.darts for heading in (1, -1)):
                for onward in graph.onward[dart]:
                    if onward not in at and onward not in seen:
                        seen.add(onward)
                        yield onward, dart, heading

    def slips(self) -> Iterator[tuple[Strand, Strand, float]]:
        """Where a train can change from one strand to another with no track between them, as at a bare node."""
        at = self.strip.at
        for strand in self.strands:
            for dart in strand.darts:
                for onward in self._graph.onward[dart]:
                    other = self.strand_of.get(onward >> 1, strand)
                    is_drawn = (dart == strand.darts[-1] and strand.joins[1]) or (
                        onward == other.darts[0] and other.joins[0]
                    )
                    if other is not strand and at[onward ^ 1] > at[onward] and not is_drawn:
                        yield strand, other, at[onward]

    def _chained(self) -> Iterator[Strand]:
        at = self.strip.at
        darts = {dart for dart in at if (self._heading(dart), dart ^ 1) > (self._heading(dart ^ 1), dart)}
        moves = [(dart, onward) for dart in sorted(darts) for onward in self._graph.onward[dart] if onward in darts]
        choices = np.bincount([end for dart, onward in moves for end in (dart ^ 1, onward)], minlength=1)
        after: dict[int, int] = {}
        followers = set()
        moves.sort(key=lambda move: self._bend(*move) if choices[move[0] ^ 1] + choices[move[1]] > 2 else ())
        for dart, onward in moves:
            if dart not in after and onward not in followers and abs(at[dart ^ 1] - at[onward]) < 1:
                after[dart] = onward
                followers.add(onward)
        for first in sorted(darts - followers):
            chain = [first]
            while chain[-1] in after:
                chain.append(after[chain[-1]])
            yield Strand(chain, at[first], at[chain[-1] ^ 1])

    def _heading(self, dart: int) -> float:
        """Positive along the route. A crossover that gains no distance runs the way of the track that it leads to."""
        at = self.strip.at
        if abs(gain := at[dart ^ 1] - at[dart]) > _LEVEL:
            return gain
        return sum(np.sign(at[onward ^ 1] - at[onward]) for onward in self._graph.onward[dart] if onward in at)

    def _bend(self, dart: int, onward: int) -> tuple[float, ...]:
        """The less, the more surely the two are one running line."""
        graph = self._graph
        edges = [graph.edge_of(each >> 1)[0] for each in (dart, onward)]
        loops = sum(any(name in self._loops for name in (edge.id, edge.name, edge.track)) for edge in edges)
        speeds = sorted(min((limit.speed for limit in edge.speed_limits), default=inf) for edge in edges)
        angle, shapes = 0.0, (graph.shape(dart)[-2:], graph.shape(onward)[:2])
        if all(shapes):
            one, other = (atan2(end[1] - start[1], end[0] - start[0]) for start, end in shapes)
            angle = abs((one - other + pi) % (2 * pi) - pi)
        changes_track = graph.tracks[dart >> 1] != graph.tracks[onward >> 1]
        if graph.is_surveyed:
            return changes_track, round(angle, 3), -speeds[0]
        return changes_track, -speeds[0], -speeds[1], loops, round(angle, 3)

    def _joined(self, strand: Strand, dart: int) -> Strand | None:
        """The longest other strand that a strand's last dart leads into, or ends on."""
        graph, at = self._graph, self.strip.at
        ways = graph.onward[dart]
        meeting = [way for way in ways if way in at] or (graph.leaving[graph.joints[dart ^ 1]] if ways else [])
        others = (self.strand_of.get(way >> 1) for way in meeting if abs(at.get(way, inf) - at[dart ^ 1]) < 1)
        # Where two strands end at one another, the shorter comes over to the longer.
        joined = (
            other
            for other in others
            if other and other is not strand
            if _length(other) >= _length(strand) or other.start + 1 < at[dart ^ 1] < other.end - 1
        )
        return max(joined, key=_length, default=None)

    def _set_lanes(self) -> None:
        """Each strand, longest first, is put in one order from left to right. Those that never overlap share lanes."""
        laned = [strand for strand in self.strands if not strand.is_link]
        sides = {strand: self._sides(strand) for strand in laned}
        order: list[Strand] = []
        for strand in laned:
            order.insert(_best_rank(order, strand, sides), strand)
        middle = order.index(laned[0]) if laned else 0
        done: list[Strand] = []
        for step, strands in ((1, order[middle:]), (-1, order[:middle][::-1])):
            for strand in strands:
                strand.lane = step * max(
                    (step * other.lane + 1 for other in done if _overlap(strand, other)), default=0
                )
                done.append(strand)
        for strand in self.strands:
            if strand.is_link:
                strand.lane = sum(other.lane for other in strand.joins if other) / 2

    def _sides(self, strand: Strand) -> np.ndarray:
        """Distances along a strand, and how far left of the route it is there. Empty without coordinates."""
        at, rows = self.strip.at, []
        for dart in strand.darts:
            if shape := self._graph.shape(dart):
                (x0, y0), (x1, y1) = shape[(len(shape) - 1) // 2], shape[len(shape) // 2]
                rows.append(((at[dart] + at[dart ^ 1]) / 2, self.strip.aside(((x0 + x1) / 2, (y0 + y1) / 2))[1]))
        return np.array([row for row in rows if isfinite(row[1])]).reshape(-1, 2).T

    def _tracks_at(self, name: str, at: float) -> Iterator[StationTrack]:
        graph, found = self._graph, set()
        ends = {end: edge for end, edge in graph.station_ends[name].items() if end >> 1 in self.strand_of}
        for end in sorted(ends, key=lambda end: (not ends[end].name, abs(self.strip.at[end] - at))):
            if (strand := self.strand_of[end >> 1]) not in found and not strand.is_link:
                found.add(strand)
                yield StationTrack(graph.naming(end >> 1, ends[end]).id, strand, end >> 1, end & 1, True)
        for strand in self.strands:
            if strand not in found and not strand.is_link and strand.start < at < strand.end:
                segment = next(dart for dart in strand.darts if self.strip.at[dart ^ 1] >= at) >> 1
                first, last = self.strip.at[2 * segment], self.strip.at[2 * segment + 1]
                share = (at - first) / (last - first) if first != last else 0.0
                edge = graph.naming(segment, graph.edge_of(segment)[0])
                yield StationTrack(edge.id, strand, segment, share, False)


def _length(strand: Strand) -> float:
    return strand.end - strand.start


def _overlap(one: Strand, other: Strand) -> bool:
    return min(one.end, other.end) - max(one.start, other.start) > 1


def _best_rank(order: list[Strand], strand: Strand, sides: dict[Strand, np.ndarray]) -> int:
    """Where the map puts it. Where that is silent: next to the track that it joins, and on the outside."""
    ranks = np.arange(len(order) + 1)
    costs = np.zeros(len(ranks))
    beside = [rank for rank, other in enumerate(order) if _overlap(strand, other)]
    lefts = {rank: _left_of(strand, order[rank], sides) for rank in beside}
    # A loop that is drawn on top of the track that it joins says nothing of its side.
    if not any(order[rank] in strand.joins and abs(left) <= _LEVEL for rank, left in lefts.items()):
        for rank, left in lefts.items():
            costs += (ranks > rank) * (left > _LEVEL) + (ranks <= rank) * (left < -_LEVEL)
    passed = np.searchsorted(beside, ranks)
    for rank in (order.index(other) for other in strand.joins if other in order and other):
        between = np.where(ranks > rank, passed - passed[rank + 1], passed[rank] - passed)
        costs += 1e-2 * between + 1e-7 * np.abs(ranks - rank - 0.5)
    costs += 1e-4 * np.minimum(passed, len(beside) - passed)
    return int(costs.argmin())


def _left_of(strand: Strand, other: Strand, sides: dict[Strand, np.ndarray]) -> float:
    """By how many metres, where they overlap. 0 without coordinates."""
    if not (sides[strand].size and sides[other].size):
        return 0.0
    places = np.linspace(max(strand.start, other.start), min(strand.end, other.end), 7)[1:-1]
    return float(np.median(np.interp(places, *sides[strand]) - np.interp(places, *sides[other])))
