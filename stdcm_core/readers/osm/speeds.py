"""Speed limits: those of the map, and assumed ones where it has none."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from math import inf
from typing import NamedTuple

import numpy as np
import shapely

from stdcm_core.readers.osm.moves import Moves
from stdcm_core.readers.osm.network import Network
from stdcm_core.words.units import KMH

ASSUMED_KMH = {
    "high-speed": 250,
    "main": 120,
    "wrong way": 100,
    "branch": 80,
    "crossover": 60,
    "terminus": 60,
    "siding": 40,
    "industrial": 40,
    "dead end": 30,
    "yard": 25,
}
NARROW_GAUGE_KMH = 60
_LONGEST_DEAD_END = 600.0
_THROAT = 900.0
_CARRIED_FOR = 2_000.0
"""How far a mapped limit is taken to go on along its line, where the map then has none."""
_SIDEWAYS = 1.5
"""m/s² that cant and its deficiency allow in a curve."""
_CHORD = 80.0
_CURVE_STEPS = np.array([40, 60, 80, 100, 120, 160, 200, 250]) / KMH


class Limit(NamedTuple):
    start: float
    end: float
    speed: float
    is_mapped: bool


class Speeds:
    def __init__(self, network: Network, moves: Moves, termini: Iterable[Sequence[float]]) -> None:
        self._network, self._moves = network, moves
        throats = (shapely.Point(point).buffer(_THROAT) for point in termini)
        self._in_throats = {track for area in throats for track in network.index.query(area, "contains").tolist()}
        self._known: dict[int, list[Limit]] = {}

    def on(self, edge: int) -> list[Limit]:
        """From end to end, in order."""
        if edge not in self._known:
            limits = []
            for start, end, kind in self._network.spans(edge):
                if kind.forward_speed:
                    limits.append(Limit(start, end, kind.forward_speed, True))
                    continue
                usual = self._assumed(edge, kind.use, kind.is_narrow)
                ahead, behind = (
                    self._carried(edge, end, kind.use, False),
                    self._carried(edge ^ 1, -start, kind.use, True),
                )
                for first, last, most in self._curves(edge, start, end):
                    sides = ((ahead[0] + end - last, ahead[1]), (behind[0] + first - start, behind[1]))
                    near = min((speed for away, speed in sides if away < _CARRIED_FOR), default=usual)
                    limits.append(Limit(first, last, min(near, most), False))
            runs = (list(alike) for _, alike in groupby(limits, key=lambda limit: limit[2:]))
            self._known[edge] = [run[0]._replace(end=run[-1].end) for run in runs]
        return self._known[edge]

    def _assumed(self, edge: int, use: str, is_narrow: bool) -> float:
        network, speeds = self._network, [ASSUMED_KMH[use], NARROW_GAUGE_KMH if is_narrow else inf]
        if self._moves.is_crossover(edge):
            speeds.append(ASSUMED_KMH["crossover"])
        if edge >> 1 in self._in_throats:
            speeds.append(ASSUMED_KMH["terminus"])
        ends = [network.target(way) for way in (edge, edge ^ 1) if network.is_dead_end(way)]
        has_buffers = any(network.extract.node_tags.get(end, {}).get("railway") == "buffer_stop" for end in ends)
        if network.lengths[edge] < _LONGEST_DEAD_END and (has_buffers or (ends and edge >> 1 in self._in_throats)):
            speeds.append(ASSUMED_KMH["dead end"])
        return min(speeds) / KMH

    def _carried(self, edge: int, offset: float, use: str, is_backwards: bool) -> tuple[float, float]:
        """How far it is to the next mapped limit along the line, and that limit.

        Looking backwards, `offset` counts from the edge's end.
        """
        zero = -(self._network.lengths[edge] + offset if is_backwards else offset)
        step: int | None = edge
        while step is not None and zero < _CARRIED_FOR:
            for start, _, kind in self._network.spans(step):
                if -1e-6 <= zero + start < _CARRIED_FOR:
                    if kind.use != use:
                        return inf, inf
                    if speed := kind.backward_speed if is_backwards else kind.forward_speed:
                        return zero + start, speed
            zero += self._network.lengths[step]
            step = self._moves.straight.get(step)
        return inf, inf

    def _curves(self, edge: int, start: float, end: float) -> list[tuple[float, float, float]]:
        network, length = self._network, self._network.lengths[edge]
        if length < 2 * _CHORD:
            return [(start, end, inf)]
        cuts = np.linspace(start, end, max(round((end - start) / _CHORD), 1) + 1)
        middles = np.clip((cuts[:-1] + cuts[1:]) / 2, _CHORD, length - _CHORD)
        middles = length - middles if edge & 1 else middles
        before, here, after = (network.tracks[edge >> 1].at(middles + by) @ (1, 1j) for by in (-_CHORD, 0, _CHORD))
        bends = np.abs(np.angle((after - here) * np.conj(here - before))) / _CHORD
        # A limit holds through a whole curve, and not for one chord of it.
        bends = np.lib.stride_tricks.sliding_window_view(np.pad(bends, 2), 5).max(axis=1)
        steps = np.searchsorted(_CURVE_STEPS, np.sqrt(_SIDEWAYS / (bends + 1e-9)), side="right")
        speeds = np.where(steps == len(_CURVE_STEPS), inf, _CURVE_STEPS[np.maximum(steps - 1, 0)])
        return list(zip(cuts[:-1].tolist(), cuts[1:].tolist(), speeds.tolist(), strict=True))
