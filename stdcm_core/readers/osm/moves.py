"""The moves that a train can make where tracks meet. Angles decide, and tags where angles cannot."""

from functools import cached_property
from itertools import combinations
from math import pi, radians, remainder

from stdcm_core.readers.osm.network import Network
from stdcm_core.readers.osm.tags import values

_SHARPEST_TURN = radians(45)
_LONGEST_CROSSOVER = 150.0
_WIDEST_SLIP = radians(12)
"""Slips are built only where tracks cross at a shallow angle."""


class Moves:
    def __init__(self, network: Network) -> None:
        self._network = network
        self.onward: list[list[int]] = [[] for _ in network.lengths]
        """By edge, those that may follow it."""
        self.straight: dict[int, int] = {}
        """By edge, the one that carries on its line. The two are each other's straightest way on."""
        self.doubtful: set[tuple[int, int]] = set()
        """Those of `onward` that the map leaves open: the curves of a single slip, of which only one exists, and of
        an untagged crossing that looks like a diamond."""
        self.guessed: set[tuple[int, int]] = set()
        """The curves of untagged crossings that are taken for double slips."""
        for node, legs in network.leaving.items():
            if len(legs) > 1:
                self._add_junction(node, legs)

    def is_crossover(self, edge: int) -> bool:
        """By its tag, or as a short track that leaves one line and joins another."""
        network = self._network
        diverges = all(self.onward[way] and way not in self.straight for way in (edge, edge ^ 1))
        return network.tracks[edge >> 1].use == "crossover" or (diverges and network.lengths[edge] < _LONGEST_CROSSOVER)

    @cached_property
    def strands(self) -> list[list[int]]:
        """Each track once, in chains of edges that run straight on through the junctions."""
        found, seen = [], set[int]()
        edges = range(len(self.onward))
        for edge in (*(edge for edge in edges if edge ^ 1 not in self.straight), *edges):
            strand: list[int] = []
            step: int | None = edge
            while step is not None and step >> 1 not in seen:
                seen.add(step >> 1)
                strand.append(step)
                step = self.straight.get(step)
            if strand:
                found.append(strand)
        return found

    def _add_junction(self, node: int, legs: list[int]) -> None:
        network = self._network
        headings = {leg: network.heading(leg) for leg in legs}
        turns = {
            (one, other): turn
            for one, other in combinations(legs, 2)
            if (turn := abs(remainder(headings[one] - headings[other] + pi, 2 * pi))) <= _SHARPEST_TURN
            and network.spans(one)[0][2].joins(network.spans(other)[0][2])
        }
        straight = self._straight_pairs(turns)
        tags = network.extract.node_tags.get(node, {})
        kinds = values(tags.get("railway:switch"))
        is_crossing = len(legs) == 4 and len(straight) == 2
        is_diamond = tags.get("railway") == "railway_crossing" and not any("slip" in kind for kind in kinds)
        for one, other in turns:
            both_ways = {(one ^ 1, other), (other ^ 1, one)}
            if (one, other) in straight:
                self.straight.update(both_ways)
            elif is_diamond and len(legs) > 3:
                continue
            elif is_diamond or (is_crossing and "single_slip" in kinds):
                self.doubtful |= both_ways
            elif is_crossing and "double_slip" not in kinds:
                angle = abs(remainder(headings[straight[0][0]] - headings[straight[1][0]], pi))
                is_slip = angle <= _WIDEST_SLIP or tags.get("railway") == "switch"
                (self.guessed if is_slip else self.doubtful).update(both_ways)
            for before, after in both_ways:
                self.onward[before].append(after)

    def _straight_pairs(self, turns: dict[tuple[int, int], float]) -> list[tuple[int, int]]:
        """Two lines through the node if there are two, or else one. A running line goes before a siding."""
        crossings = [(one, other) for one, other in combinations(turns, 2) if set(one).isdisjoint(other)]
        if crossings:
            return list(min(crossings, key=lambda pairs: turns[pairs[0]] ** 2 + turns[pairs[1]] ** 2))

        def bend(pair: tuple[int, int]) -> tuple[int, float]:
            far = [self._network.heading(leg, base=25.0) for leg in pair]
            aside = sum(self._network.spans(leg)[0][2].use in ("siding", "crossover", "yard") for leg in pair)
            return aside, turns[pair] + abs(remainder(far[0] - far[1] + pi, 2 * pi))

        return [min(turns, key=bend)] if len(turns) > 1 else list(turns)
