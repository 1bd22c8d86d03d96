"""The usual direction of each track: from its tags, or else its signals and its place among the tracks beside it."""

from collections.abc import Mapping, Sequence

import numpy as np
import shapely

from stdcm_core.readers.osm.moves import Moves
from stdcm_core.readers.osm.network import BESIDE, RUNNING_LINES, Network
from stdcm_core.readers.osm.sides import Side
from stdcm_core.readers.osm.tracks import Floats

_PROBE_EVERY = 100.0
_SHORTEST_LINE = 400.0
_HEARD_FOR = 2_500.0
"""Evidence fades over this many metres along a line, so that the open line decides for the stations on it."""
_TAG_WEIGHT = 10.0
_SIGNAL_WEIGHT = 6.0
_CLEAR_VOTE = 0.3
_LEAST_EVIDENCE = 10


class Directions:
    """`side` is taken only if it `is_given`, or if the map does not show the side itself."""

    def __init__(
        self, network: Network, moves: Moves, signals: Mapping[int, Sequence[float]], side: Side | None, is_given: bool
    ) -> None:
        self._network = network
        lines = [strand for strand in moves.strands if self._running_metres(strand) >= _SHORTEST_LINE]
        probes = [self._probes(line) for line in lines]
        flat = [(edge, offset) for line in probes for edge, offset, _ in line]
        by_place = self._left_hand_votes(flat, {edge >> 1 for line in lines for edge in line})
        by_map = np.array([self._map_vote(edge, offset, signals) for edge, offset in flat])
        agreement = np.sign(by_map * by_place)[np.abs(by_place) > 1]
        self.is_side_mapped = bool(
            not is_given
            and np.count_nonzero(agreement) >= _LEAST_EVIDENCE
            and abs(agreement[agreement != 0].mean()) > 0.4
        )
        self.side: Side | None = ("left" if agreement.sum() > 0 else "right") if self.is_side_mapped else side
        votes = by_map + by_place * {"left": 1, "right": -1, None: 0}[self.side]
        self.wrong_way: set[int] = set()
        done = 0
        for line, its_probes in zip(lines, probes, strict=True):
            self._settle(
                line, np.array([at for _, _, at in its_probes]), votes[done : (done := done + len(its_probes))]
            )
        for number, track in enumerate(network.tracks):
            self._follow_tags(number, [(end - start, kind.direction) for start, end, kind in track.spans])

    def _running_metres(self, strand: list[int]) -> float:
        tracks = (self._network.tracks[edge >> 1] for edge in strand)
        return sum(track.length for track in tracks if track.use in RUNNING_LINES)

    def _probes(self, line: list[int]) -> list[tuple[int, float, float]]:
        """Each as an edge, an offset on it, and a position along the line."""
        probes, zero, position = [], 0.0, _PROBE_EVERY / 2
        for edge in line:
            while position < zero + self._network.lengths[edge]:
                probes.append((edge, position - zero, position))
                position += _PROBE_EVERY
            zero += self._network.lengths[edge]
        return probes

    def _left_hand_votes(self, probes: list[tuple[int, float]], tracks: set[int]) -> Floats:
        """Positive where left-hand running goes this way. Four tracks are taken for two double lines side by side."""
        network = self._network
        if not probes:
            return np.zeros(0)
        own = np.array([edge >> 1 for edge, _ in probes])
        offsets = np.array([network.along(*probe) for probe in probes])
        points, ahead = self._point_and_heading(own, offsets)
        ahead *= np.array([[-1 if edge & 1 else 1] for edge, _ in probes])
        left = ahead[:, ::-1] * (-1, 1)
        across = shapely.linestrings(np.stack((points + left * BESIDE, points - left * BESIDE), axis=1))
        probe, other = network.index.query(across, predicate="intersects")
        running = [track for track in tracks if network.tracks[track].use in RUNNING_LINES]
        probe, other = (column[np.isin(other, running) & (other != own[probe])] for column in (probe, other))
        beside = shapely.line_locate_point(network.lines[other], shapely.points(points[probe]))
        there, theirs = self._point_and_heading(other, beside)
        is_parallel = np.abs((theirs * ahead[probe]).sum(axis=1)) > 0.97
        aside = ((there - points[probe]) * left[probe]).sum(axis=1)
        lefts, rights = (np.bincount(probe[is_parallel & (by > 2)], minlength=len(probes)) for by in (aside, -aside))
        count = lefts + rights + 1
        paired = np.where(lefts % 2, -1.0, 1.0) * np.where(count == 2, 2.0, 1.0)
        return np.asarray(np.where(count % 2, 0.5 * (lefts == 0) - 0.5 * (rights == 0), paired))

    def _point_and_heading(self, tracks: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        lines = self._network.lines[tracks.astype(int)]
        before, after = (
            shapely.get_coordinates(shapely.line_interpolate_point(lines, np.maximum(offsets + by, 0)))
            for by in (-2, 2)
        )
        return (before + after) / 2, (after - before) / (np.hypot(*(after - before).T)[:, None] + 1e-9)

    def _map_vote(self, edge: int, offset: float, signals: Mapping[int, Sequence[float]]) -> float:
        network = self._network
        tagged = network.tracks[edge >> 1].kind_at(network.along(edge, offset)).direction or 0
        facing, backing = (
            sum(abs(signal - at) <= _PROBE_EVERY / 2 for signal in signals.get(way, ()))
            for way, at in ((edge, offset), (edge ^ 1, network.lengths[edge] - offset))
        )
        return _TAG_WEIGHT * (-tagged if edge & 1 else tagged) + _SIGNAL_WEIGHT * (facing - backing)

    def _settle(self, line: list[int], positions: Floats, votes: Floats) -> None:
        zero = 0.0
        for edge in line:
            length = self._network.lengths[edge]
            weights = np.exp(-np.maximum(np.abs(positions - zero - length / 2) - length / 2, 0) / _HEARD_FOR)
            if abs(vote := float(weights @ votes / weights.sum())) >= _CLEAR_VOTE:
                self.wrong_way.add(edge ^ 1 if vote > 0 else edge)
            zero += length

    def _follow_tags(self, track: int, spans: list[tuple[float, int | None]]) -> None:
        if tagged := [(metres, direction) for metres, direction in spans if direction is not None]:
            self.wrong_way -= {2 * track, 2 * track + 1}
            if direction := max(tagged)[1]:
                self.wrong_way.add(2 * track + (direction > 0))
