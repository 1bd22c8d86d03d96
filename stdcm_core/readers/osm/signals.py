"""Main signals: those of the map, and by rule where it has none."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, pairwise
from math import ceil, cos, sin

import numpy as np

from stdcm_core.readers.osm.berths import POINTS_LENGTH, Berth
from stdcm_core.readers.osm.extract import TRACK
from stdcm_core.readers.osm.moves import Moves
from stdcm_core.readers.osm.network import Network
from stdcm_core.readers.osm.tracks import Floats

BLOCK = 1_000.0
"""The longest block where signals are assumed."""
SHORTEST_BLOCK = 300.0
_MAPPED_BLOCK = 6_000.0
"""Two mapped signals that are further apart than this are taken to have unmapped ones between them."""
_MAPPED_AROUND = 1_500.0
_MAIN = ("railway:signal:main", "railway:signal:combined", "railway:signal:train_protection")
_BLOCK_MARKERS = ("ne14", "block", "marker", "repere", "repère", "tvm", "etcs")

Signals = dict[int, list[float]]
"""By edge, their offsets in order."""


def mapped_signals(network: Network) -> Signals:
    """A signal faces along or against its way, which its track may follow either way round."""
    facing = {node: _facing(network.extract.node_tags[node]) for node in network.tagged_nodes}
    ahead: dict[int, Floats] = {}
    for way in network.extract.ways:
        nodes = [node for node in way.nodes if node in network.points] if way.tags.get("railway") in TRACK else []
        for place, node in enumerate(nodes):
            if facing.get(node):
                before, after = nodes[max(place - 1, 0)], nodes[min(place + 1, len(nodes) - 1)]
                ahead.setdefault(node, np.subtract(network.points[after], network.points[before]))
    found: defaultdict[int, set[float]] = defaultdict(set)
    for node, direction in ahead.items():
        for number, place in network.tagged_nodes[node]:
            offset = float(network.tracks[number].offsets[place])
            heading = network.heading(2 * number, offset)
            along = 2 * number + bool(direction @ (cos(heading), sin(heading)) < 0)
            for edge in (along ^ is_against for is_against in facing[node]):
                found[edge].add(round(network.along(edge, offset), 1))
    return {edge: sorted(offsets) for edge, offsets in found.items()}


def _facing(tags: Mapping[str, str]) -> tuple[bool, ...]:
    """For each direction that a main signal governs, whether that is against its way."""
    kinds = {
        key: tags[key].lower() for key in _MAIN if tags.get(key, "no") != "no" and f"{key}:deactivated" not in tags
    }
    is_main = any(key != _MAIN[2] or any(word in kind for word in _BLOCK_MARKERS) for key, kind in kinds.items())
    directions = {"forward": (False,), "backward": (True,), "both": (False, True)}
    return directions.get(tags.get("railway:signal:direction", ""), ()) if is_main else ()


def with_assumed(network: Network, moves: Moves, mapped: Signals, berths: Iterable[Berth], tracks: set[int]) -> Signals:
    """All the signals of the lines that run over `tracks`."""
    heads = defaultdict(list)
    for berth in berths:
        heads[berth.edge].append(berth.offset)
    found: Signals = {}
    for strand in moves.strands:
        if any(edge >> 1 in tracks for edge in strand):
            for edges in (strand, [edge ^ 1 for edge in reversed(strand)]):
                found |= _Line(network, edges, mapped).signalled(heads)
    return found


class _Line:
    """Edges that run straight on from each other, with positions from the start of the first."""

    def __init__(self, network: Network, edges: list[int], mapped: Signals) -> None:
        self._edges = edges
        self._starts = [0.0, *accumulate(network.lengths[edge] for edge in edges)]
        nodes = [*map(network.source, edges), network.target(edges[-1])]
        self._junctions = [at for node, at in zip(nodes, self._starts, strict=True) if network.is_junction(node)]
        self._mapped = self._positions(mapped)
        self._signals = list(self._mapped)

    def signalled(self, heads: Mapping[int, Sequence[float]]) -> Signals:
        stands = self._positions(heads)
        for head in reversed(stands):
            if not (
                _any_between(self._mapped, head, head + SHORTEST_BLOCK) or _any_between(self._signals, head, head + 50)
            ):
                insort(self._signals, head + 5.0)
        for before, junction in pairwise([0.0, *self._junctions]):
            guard = junction - POINTS_LENGTH - 5.0
            is_guarded = _any_between(self._signals, guard - SHORTEST_BLOCK, guard + SHORTEST_BLOCK / 2)
            if junction - before >= SHORTEST_BLOCK and not is_guarded and not self._is_mapped(guard):
                insort(self._signals, guard)
        for home in (head - SHORTEST_BLOCK for head in stands if head > SHORTEST_BLOCK):
            if not (
                self._is_mapped(home) or _any_between(self._signals, home - SHORTEST_BLOCK, home + SHORTEST_BLOCK / 2)
            ):
                insort(self._signals, self._clear(home))
        for start, end in pairwise([0.0, *self._signals, self._starts[-1]]):
            count = ceil((end - start) / BLOCK)
            for step in range(1, count):
                if not self._is_mapped(position := start + (end - start) * step / count):
                    insort(self._signals, self._clear(position))
        found: Signals = {edge: [] for edge in self._edges}
        for position in self._signals:
            index = min(max(bisect_left(self._starts, position) - 1, 0), len(self._edges) - 1)
            found[self._edges[index]].append(round(min(position, self._starts[index + 1]) - self._starts[index], 1))
        return found

    def _positions(self, offsets: Mapping[int, Sequence[float]]) -> list[float]:
        return sorted(
            start + offset
            for edge, start in zip(self._edges, self._starts, strict=False)
            for offset in offsets.get(edge, ())
        )

    def _is_mapped(self, position: float) -> bool:
        after = bisect_right(self._mapped, position)
        around = self._mapped[max(after - 1, 0) : after + 1]
        is_between = len(around) == 2 and around[1] - around[0] <= _MAPPED_BLOCK
        return is_between or any(abs(signal - position) <= _MAPPED_AROUND for signal in around)

    def _clear(self, position: float) -> float:
        """The nearest place behind that is not on points."""
        for junction in reversed(self._junctions[: bisect_right(self._junctions, position + POINTS_LENGTH)]):
            if junction + POINTS_LENGTH <= position:
                break
            position = junction - POINTS_LENGTH
        return max(position, 0.0)


def _any_between(positions: list[float], start: float, end: float) -> bool:
    return bisect_right(positions, end) > bisect_left(positions, start)
