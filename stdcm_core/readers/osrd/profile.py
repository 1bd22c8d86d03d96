"""What lies along a piece of RailJSON track: gradients, overhead line, loading gauge and its line on the map."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from math import cos, dist, radians

from stdcm_core.readers.osrd.railjson import RailJson, TrackRange, TrackSection, supply_name
from stdcm_core.readers.osrd.topology import Piece

_CURVE_RESISTANCE = 800.0
"""Divided by a curve's radius, the gradient that holds a train back as much."""
_METRES_A_DEGREE = 111_195.0
_UP_TO_GB = ("G1", "GA", "GB", "FR3.3/GB/G2")
_GAUGES_ADMITTED = {
    "GA": ("G1", "GA"),
    "GB": _UP_TO_GB,
    "GB1": (*_UP_TO_GB, "GB1"),
    "GC": (*_UP_TO_GB, "GB1", "GC"),
    "G2": ("G1", "G2", "FR3.3/GB/G2"),
    "FR3.3": ("G1", "FR3.3", "FR3.3/GB/G2"),
}

XY = tuple[float, float]
Admitted = list[tuple[float, float, tuple[str, ...]]]


class Profile:
    """Every range is in distances from the start of the piece."""

    def __init__(self, infra: RailJson) -> None:
        self._tracks = {track.id: track for track in infra.track_sections}
        self._supplies: defaultdict[str, list[tuple[TrackRange, str]]] = defaultdict(list)
        for electrification in (*infra.electrifications, *infra.catenaries):
            for track_range in electrification.track_ranges:
                if name := supply_name(electrification.voltage):
                    self._supplies[track_range.track].append((track_range, name))
        self._neutral: defaultdict[str, list[TrackRange]] = defaultdict(list)
        for section in infra.neutral_sections:
            for track_range in section.track_ranges:
                self._neutral[track_range.track].append(track_range)
        self._lines = _lines(infra.track_sections)

    def gradients(self, piece: Piece) -> list[tuple[float, float, float]]:
        """They overlap where a slope lies in a curve, and then add up."""
        track, sign = self._tracks[piece.track], 1 if piece.forwards else -1
        slopes = [(*piece.overlap(slope.begin, slope.end), sign * slope.gradient) for slope in track.slopes]
        curves = [
            (*piece.overlap(curve.begin, curve.end), _CURVE_RESISTANCE / max(abs(curve.radius), 1.0))
            for curve in track.curves
            if curve.radius
        ]
        return [(start, end, permille) for start, end, permille in (*slopes, *curves) if start < end and permille]

    def supplies(self, piece: Piece) -> Admitted:
        """The overhead line, none included. Neutral sections are left out: any train can coast through one."""
        wired: Admitted = [
            (*piece.overlap(part.begin, part.end), (name,)) for part, name in self._supplies.get(piece.track, ())
        ]
        neutral = [
            piece.overlap(part.begin, part.end)
            for part in self._neutral.get(piece.track, ())
            if part.applies(piece.forwards)
        ]
        marks = [0.0, piece.length, *(mark for span in neutral if span[0] < span[1] for mark in span)]
        return [
            (first, last, names)
            for first, last, names in _united(wired, marks)
            if not any(start <= first and last <= end for start, end in neutral)
        ]

    def gauges(self, piece: Piece) -> Admitted:
        limits = [
            (*piece.overlap(limit.begin, limit.end), _GAUGES_ADMITTED.get(limit.category, (limit.category,)))
            for limit in self._tracks[piece.track].loading_gauge_limits or ()
        ]
        return [(first, last, names) for first, last, names in _united(limits, ()) if names]

    def line(self, piece: Piece) -> list[XY]:
        """In metres east and north. Empty if the tracks have no geometry."""
        if piece.track not in self._lines:
            return []
        points, positions = self._lines[piece.track]
        low, high = sorted((piece.start, piece.end))
        inner = [point for point, at in zip(points, positions, strict=True) if low < at < high]
        line = [_between(points, positions, low), *inner, _between(points, positions, high)]
        return [(round(x, 1), round(y, 1)) for x, y in (line if piece.forwards else line[::-1])]


def _united(spans: Admitted, marks: Iterable[float]) -> Admitted:
    """Consecutive ranges, each with all that the overlapping spans admit there."""
    cuts = sorted({*marks, *(mark for start, end, _ in spans if start < end for mark in (start, end))})
    return [
        (first, last, tuple(sorted({name for start, end, names in spans if start <= first < end for name in names})))
        for first, last in pairwise(cuts)
    ]


def _lines(tracks: Sequence[TrackSection]) -> dict[str, tuple[list[XY], list[float]]]:
    """By track, its points on a flat map and their positions along it."""
    drawn = [(track, track.geo.coordinates) for track in tracks if track.geo and any(map(any, track.geo.coordinates))]
    if not drawn:
        return {}
    east, north = drawn[0][1][0][:2]
    squeeze = cos(radians(sum(points[0][1] for _, points in drawn) / len(drawn)))
    lines = {}
    for track, coordinates in drawn:
        points = [((x - east) * squeeze * _METRES_A_DEGREE, (y - north) * _METRES_A_DEGREE) for x, y, *_ in coordinates]
        lengths = list(accumulate((dist(*pair) for pair in pairwise(points)), initial=0.0))
        if lengths[-1] > 0:
            lines[track.id] = points, [length / lengths[-1] * track.length for length in lengths]
    return lines


def _between(points: list[XY], positions: list[float], at: float) -> XY:
    index = min(max(bisect_left(positions, at), 1), len(points) - 1)
    (x0, y0), (x1, y1), span = points[index - 1], points[index], positions[index] - positions[index - 1]
    share = (at - positions[index - 1]) / span if span else 0.0
    return x0 + share * (x1 - x0), y0 + share * (y1 - y0)
