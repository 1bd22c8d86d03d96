"""The speed limit that RailJSON's speed sections give one train."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cache
from itertools import pairwise
from math import inf

from stdcm_core.readers.osrd.railjson import SpeedSection, TrackRange
from stdcm_core.readers.osrd.topology import Piece

_NEXT_SLOWER = {
    "V200": "V160", "R200": "V200", "AR200": "V200", "V160": "V140", "R160": "V160", "AR160": "V160",
    "V140": "V120", "R140": "V140", "AR140": "V140", "V120": "ME100", "R120": "V120", "AR120": "V120",
    "MVGV": "MV160", "MV160": "ME140", "ME140": "ME120", "ME120": "ME100", "ME100": "MA100", "HLP": "ME100",
    "MA100": "MA90", "MA90": "MA80", "TM": "MA90", "EVO": "MA80",
    "E32C": "E30C", "E30C": "E20C", "E20C": "E20N E16C", "E20N": "V200 E16N", "E16C": "E16N E14C",
    "E16N": "V160 E14N", "E14F": "E14R E14C", "E14C": "E14N", "E14R": "E14Q", "E14Q": "E14P E12Q", "E14P": "E14N",
    "E14N": "V140 E12N", "E12C": "E12N", "E12Q": "E12N", "E12N": "V120", "E10C": "ME100",
    "B16C": "T16C", "T16C": "V160 T14C", "T14C": "T14N T12C", "T14N": "V140 T12N", "T12C": "T12N", "T12N": "V120",
}  # fmt: skip


@cache
def fallbacks(tag: str) -> frozenset[str]:
    """The tags whose limits a train may use where the track gives none for its own."""
    slower = _NEXT_SLOWER.get(tag, "").split()
    return frozenset(slower).union(*map(fallbacks, slower))


def known_tags(sections: Sequence[SpeedSection]) -> set[str]:
    """OSRD's own, and those that the track has limits for."""
    own = (tag for section in sections for tag in section.speed_limit_by_tag)
    return set(_NEXT_SLOWER).union(*map(fallbacks, _NEXT_SLOWER), own)


class Speeds:
    def __init__(self, sections: Sequence[SpeedSection]) -> None:
        self._by_track: defaultdict[str, list[tuple[int, SpeedSection, TrackRange]]] = defaultdict(list)
        for index, section in enumerate(sections):
            for track_range in section.track_ranges:
                self._by_track[track_range.track].append((index, section, track_range))

    def on(self, piece: Piece, tag: str | None, route_speeds: Collection[int]) -> list[tuple[float, float, float]]:
        """Start, end and speed, in distances from the piece's start."""
        spans = [
            (*piece.overlap(track_range.begin, track_range.end), section)
            for index, section, track_range in self._by_track.get(piece.track, ())
            if track_range.applies(piece.forwards) and (section.on_routes is None or index in route_speeds)
        ]
        marks = sorted({mark for start, end, _ in spans if start < end for mark in (start, end)})
        limits = [
            (first, last, _speed([section for start, end, section in spans if start <= first and last <= end], tag))
            for first, last in pairwise(marks)
        ]
        return [limit for limit in limits if limit[2] < inf]


def _speed(overlapping: list[SpeedSection], tag: str | None) -> float:
    """The route's speed, else the tag's, else the highest of its fallbacks', else the default. 0 is no limit."""
    if of_route := [each.speed_limit for each in overlapping if each.on_routes is not None and each.speed_limit]:
        return min(of_route)
    sections = [section for section in overlapping if section.on_routes is None]
    named = {name for section in sections for name, speed in section.speed_limit_by_tag.items() if speed}
    names = set() if tag is None else {tag} if tag in named else named & fallbacks(tag)
    return max(
        min((each.speed_limit_by_tag.get(name or "") or each.speed_limit or inf for each in sections), default=inf)
        for name in names or [None]
    )
