"""Where the network is drawn: at its own coordinates or, without any, where its distances are best kept."""

from collections import defaultdict
from functools import cached_property
from heapq import heappop, heappush
from itertools import pairwise
from math import cos, inf, radians, sin, sqrt

import numpy as np
from numpy.typing import NDArray

from stdcm_core.model import Edge, Location, Scenario

Points = NDArray[np.float64]
"""A row of x and a row of y."""
Links = list[dict[int, float]]
"""For each node, its neighbours and how far to draw them."""

_ACROSS_STATION = 300.0
_PIVOTS = 16
_MOST_NODES_TO_RELAX = 400
_LANE_WIDTH = 0.03
_TILT = radians(-35)
"""A line that is laid out runs down the pane at a slant, so that its names do not collide."""
_MOST_STRETCH = 5


class Layout:
    """The network fits in the square from 0 to 1. It is stretched to fill that, unless it `is_true` to a real map."""

    def __init__(self, scenario: Scenario) -> None:
        self._network = network = scenario.infrastructure
        ends = dict.fromkeys(name for edge in network.edges for name in (edge.source, edge.target))
        self._number = {name: number for number, name in enumerate(ends)}
        known = {node.id: (node.x, node.y) for node in network.nodes if node.x is not None and node.y is not None}
        for edge in network.edges:
            if edge.geometry:
                known.setdefault(edge.source, edge.geometry[0])
                known.setdefault(edge.target, edge.geometry[-1])
        placed = {self._number[name]: point for name, point in known.items() if name in self._number}
        self._has_coordinates = len(set(placed.values())) > 1
        if self._has_coordinates:
            points = _filled_in(self._links(), placed)
        else:
            origin = self._number[network.edge_by_id[scenario.request.origins[0].edge].source]
            points = _laid_out(self._links(), origin)
        drawn = [
            points,
            *(np.array(edge.geometry).T for edge in network.edges if edge.geometry and self._has_coordinates),
        ]
        every = np.hstack(drawn)
        low, high = every.min(axis=1, keepdims=True), every.max(axis=1, keepdims=True)
        self.is_true = self._has_coordinates and network.projection is not None
        self._centre = (low + high) / 2
        self._size = np.maximum(high - low, (high - low).max() / (1 if self.is_true else _MOST_STRETCH) or 1.0)
        self._points = self._fitted(points)
        self._lines: dict[str, tuple[Points, NDArray[np.float64]]] = {}

    @cached_property
    def tracks(self) -> Points:
        """All the track, each stretch once."""
        numbers = {
            (frozenset((edge.source, edge.target)), self._lanes[edge.id], frozenset(edge.geometry)): number
            for number, edge in enumerate(self._network.edges)
        }
        return self.lines(np.array(list(numbers.values())))

    @cached_property
    def surroundings(self) -> Points:
        lines = self._network.surroundings if self._has_coordinates else ()
        gap = (np.nan, np.nan)
        return self._fitted(np.array([point for line in lines for point in (*line, gap)]).reshape(-1, 2).T)

    def line(self, track: str, start: float = 0.0, end: float = inf) -> Points:
        points, offsets = self._measured(track)
        if start <= 0 and end >= offsets[-1]:
            return points
        marks = [start, *offsets[(offsets > start) & (offsets < end)], end]
        return np.array([np.interp(marks, offsets, row) for row in points])

    def lines(self, numbers: NDArray[np.int64]) -> Points:
        """Whole edges, by their place in the infrastructure, with NaN between them."""
        points, _, tracks = self._all_points
        chosen = np.isin(tracks, numbers)
        return np.insert(points[:, chosen], np.flatnonzero(np.diff(tracks[chosen])) + 1, np.nan, axis=1)

    def point(self, track: str, offset: float) -> tuple[float, float]:
        (x, y), offsets = self._measured(track)
        return float(np.interp(offset, offsets, x)), float(np.interp(offset, offsets, y))

    def nearest(self, x: float, y: float) -> Location:
        points, offsets, tracks = self._all_points
        starts, steps = points[:, :-1] - np.array(((x,), (y,))), np.diff(points)
        shares = np.clip(-(starts * steps).sum(axis=0) / np.maximum((steps**2).sum(axis=0), 1e-18), 0, 1)
        best = int(np.where(np.diff(tracks), inf, np.hypot(*(starts + shares * steps))).argmin())
        edge, offset = self._network.edges[tracks[best]], np.interp(shares[best], (0, 1), offsets[best : best + 2])
        return Location(edge.id, min(float(offset), edge.length))

    @cached_property
    def _all_points(self) -> tuple[Points, NDArray[np.float64], NDArray[np.int64]]:
        """Each point of each edge, its offset, and the number of its edge."""
        points, offsets = zip(*(self._measured(edge.id) for edge in self._network.edges), strict=True)
        return np.hstack(points), np.hstack(offsets), np.repeat(np.arange(len(points)), list(map(len, offsets)))

    def _fitted(self, points: Points) -> Points:
        return np.asarray((points - self._centre) / self._size + 0.5)

    def _links(self) -> Links:
        links: Links = [{} for _ in self._number]
        for edge in self._network.edges:
            source, target = self._number[edge.source], self._number[edge.target]
            # The root keeps short station tracks visible beside long stretches of line.
            links[source][target] = links[target][source] = sqrt(edge.length)
        # The tracks of one station belong side by side, even where no switch joins them.
        for station in self._network.stations:
            for one, other in pairwise(dict.fromkeys(map(self._node_near, station.locations))):
                links[one][other] = links[other][one] = links[one].get(other, sqrt(_ACROSS_STATION))
        return links

    def _node_near(self, location: Location) -> int:
        edge = self._network.edge_by_id[location.edge]
        return self._number[edge.source if location.offset < edge.length / 2 else edge.target]

    @cached_property
    def _lanes(self) -> dict[str, int]:
        """Edges between the same two nodes lie side by side. The two ways over one track share a lane."""
        parallel = defaultdict(list)
        for edge in self._network.edges:
            parallel[frozenset((edge.source, edge.target))].append(edge)
        lanes = {}
        for edges in parallel.values():
            rails: dict[object, int] = {}
            ranks: defaultdict[str, int] = defaultdict(int)
            for edge in edges:
                ranks[edge.source] += 1
                lane = rails.setdefault(edge.track or ranks[edge.source], len(rails))
                lanes[edge.id] = (lane + 1) // 2 * (1 if lane % 2 else -1)
        return lanes

    def _shape(self, edge: Edge) -> Points:
        if len(edge.geometry) > 1 and self._has_coordinates:
            return self._fitted(np.array(edge.geometry).T)
        source, target = self._number[edge.source], self._number[edge.target]
        ends = self._points[:, [source, target]]
        if self.is_true or not (lane := self._lanes[edge.id]):
            return ends
        start, end = ends.T
        along = end - start
        across = np.array((-along[1], along[0])) / (np.hypot(*along) or 1.0) * (1 if source < target else -1)
        aside = across * lane * min(_LANE_WIDTH, np.hypot(*along) / 3)
        return np.array((start, start + along / 5 + aside, end - along / 5 + aside, end)).T

    def _measured(self, track: str) -> tuple[Points, NDArray[np.float64]]:
        """An edge's points, and the offset of each."""
        if track not in self._lines:
            edge = self._network.edge_by_id[track]
            points = self._shape(edge)
            drawn = np.append(0.0, np.cumsum(np.hypot(*np.diff(points)) + 1e-12))
            self._lines[track] = points, drawn / drawn[-1] * edge.length
        return self._lines[track]


def _distances(links: Links, start: int) -> NDArray[np.float64]:
    """Nodes that cannot be reached are put a little beyond the furthest that can."""
    found: dict[int, float] = {}
    queue = [(0.0, start)]
    while queue:
        distance, node = heappop(queue)
        if node not in found:
            found[node] = distance
            for other, length in links[node].items():
                heappush(queue, (distance + length, other))
    distances = np.full(len(links), 1.3 * max(found.values()) + 1.0)
    distances[list(found)] = list(found.values())
    return distances


def _laid_out(links: Links, origin: int) -> Points:
    """Pivot MDS (Brandes and Pich), then relaxed."""
    rows = [_distances(links, origin)]
    while len(rows) < min(_PIVOTS, len(links)):
        rows.append(_distances(links, int(np.min(rows, axis=0).argmax())))
    squares = np.square(rows)
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    _, strengths, axes = np.linalg.svd(centred, full_matrices=False)
    points = np.zeros((2, len(links)))
    points[: len(axes)] = (np.sqrt(strengths)[:, None] * axes)[:2]
    points = _relaxed(links, points, [])
    if points[0, origin] > points[0].mean():
        points[0] *= -1
    return np.asarray(np.array(((cos(_TILT), -sin(_TILT)), (sin(_TILT), cos(_TILT)))) @ points)


def _relaxed(links: Links, points: Points, pinned: list[int]) -> Points:
    """Stress majorisation, where the network is small enough."""
    if not max(len(pinned), 2) < len(links) <= _MOST_NODES_TO_RELAX:
        return points
    wanted = np.array([_distances(links, node) for node in range(len(links))])
    gauge = np.ix_(pinned, pinned) if pinned else ...
    wanted *= np.hypot(*(points[:, :, None] - points[:, None, :]))[gauge].sum() / wanted[gauge].sum()
    free = np.setdiff1d(np.arange(len(links)), pinned)
    # Nodes with the same neighbours start on one spot, and need a nudge to part.
    points[1, free] += np.random.default_rng(0).normal(size=len(free)) * wanted.max() * 1e-4
    weights = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    for _ in range(60):
        gaps = points[:, :, None] - points[:, None, :]
        targets = points[:, None, :] + gaps * wanted / np.maximum(np.hypot(*gaps), wanted.max() * 1e-9)
        points[:, free] = ((points + (weights * targets).sum(axis=2) / weights.sum(axis=1)) / 2)[:, free]
    return points


def _filled_in(links: Links, placed: dict[int, tuple[float, float]]) -> Points:
    """Nodes without coordinates settle between their neighbours."""
    points = np.tile(np.mean(list(placed.values()), axis=0)[:, None], len(links))
    points[:, list(placed)] = np.array(list(placed.values())).T
    pulls = [
        (node, other, length**-2)
        for node, near in enumerate(links)
        if node not in placed
        for other, length in near.items()
    ]
    if pulls:
        nodes, others, weights = map(np.array, zip(*pulls, strict=True))
        free = np.unique(nodes)
        total = np.bincount(nodes, weights)[free]
        for _ in range(400):
            for row in points:
                row[free] = (row[free] + 4 * np.bincount(nodes, weights * row[others])[free] / total) / 5
    return _relaxed(links, points, list(placed))
