"""Where a train can wait off the open line: on its own route, or in a loop beside it."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from stdcm_core.engine.context import Context
from stdcm_core.engine.leeway import Refusal
from stdcm_core.engine.segments import Segment
from stdcm_core.engine.slowdowns import ORIGIN_CLEARANCE
from stdcm_core.engine.ways import Way
from stdcm_core.physics.envelope import SAME_PLACE
from stdcm_core.words.station_tracks import Berth, StationTracks

_SHORT_OF_THE_END = 20.0
_MOST_A_KIND = 6
"""How many loops or stations back a wait is tried."""
_LONGEST_DETOUR = 5_000.0
_MOST_SEGMENTS_A_DETOUR = 6
_MOST_STEPS_A_DETOUR = 60


class Refuge(NamedTuple):
    way: Way
    position: float


class Refuges:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._tracks = tracks = StationTracks(context.scenario)
        self._berths = cache(tracks.on)
        self._detours = cache(self._find_detours)

    def shelters(self, way: Way, position: float, *, whole: bool = False) -> bool:
        """Whether a train that stands there has its head in a loop or station, or as much of it as will fit."""
        for traversal in way.traversals:
            if traversal.start - SAME_PLACE <= position <= traversal.end + SAME_PLACE:
                segment = traversal.segment
                offset = position - traversal.start + segment.start
                for berth in self._berths(segment.track.id):
                    first = self._drawn_in(berth)[0] if whole else berth.start
                    if first - SAME_PLACE <= offset <= berth.end + SAME_PLACE:
                        return True
        return False

    def has_stations(self, way: Way) -> bool:
        """Whether it passes a station that has no loop."""
        tracks = (segment.track for segment in way.segments)
        return any(self._berths(track.id) and not self._tracks.is_loop(track) for track in tracks)

    def before(self, way: Way, end: float, *, with_stations: bool) -> Iterator[Refuge]:
        """The best first: a stop or loop on the route, a loop beside it, a station without one; each nearest first."""
        indices = [index for index, traversal in enumerate(way.traversals) if traversal.start < end][::-1]
        for kind in ("loop", "detour", "station") if with_stations else ("loop", "detour"):
            count = 0
            for index in indices:
                if kind == "detour":
                    found = list(self._beside(way, index, end))
                else:
                    found = [Refuge(way, at) for at in self._stands(way, index, kind == "loop") if at < end - 1]
                yield from found
                count += bool(found)
                if count == _MOST_A_KIND:
                    break

    def _beside(self, way: Way, index: int, end: float) -> Iterator[Refuge]:
        for other, indices in self._detours(way, index):
            # From `end` on the run stays as it is, so the whole train must be back on the old route by then.
            rejoined = other.traversals[indices[-1]].end + self._context.scenario.rolling_stock.length
            if rejoined <= end + other.length - way.length:
                for inner in reversed(indices):
                    yield from (Refuge(other, at) for at in self._stands(other, inner, None))

    def _stands(self, way: Way, index: int, in_loop: bool | None) -> list[float]:
        """Positions on a segment, the furthest on first."""
        traversal = way.traversals[index]
        segment, found = traversal.segment, []
        if in_loop and segment.serves and segment.serves.stop is not None and traversal.end > 0:
            found.append(traversal.end)
        berths = self._berths(segment.track.id)
        if berths and in_loop in (None, self._tracks.is_loop(segment.track)):
            zero = traversal.start - segment.start
            for berth in reversed(berths):
                marks = self._marks(way, zero, berth)
                found += [at for at in marks if max(traversal.start, ORIGIN_CLEARANCE) < at <= traversal.end]
        return found

    def _marks(self, way: Way, zero: float, berth: Berth) -> list[float]:
        """Near its end, at each signal in it, and where the train has only just drawn in, for the longest run-up."""
        first, last = (zero + offset for offset in self._drawn_in(berth))
        signals = sorted({start for start, _, _ in way.closures if first < start < last}, reverse=True)
        # A train that only just fits must draw right up to the end to clear the points behind it.
        very_end = [zero + berth.end] if any(last <= end < zero + berth.end for _, end, _ in way.closures) else []
        return list(dict.fromkeys([last, *very_end, *signals[:2], first]))

    def _drawn_in(self, berth: Berth) -> tuple[float, float]:
        """The first and the last offset at which the head stands, with the tail clear of the line if it can be."""
        last = max(berth.end - _SHORT_OF_THE_END, (berth.start + berth.end) / 2)
        return min(berth.start + self._context.scenario.rolling_stock.length + 1, last), last

    def _find_detours(self, way: Way, index: int) -> list[tuple[Way, range]]:
        """The ways that leave this one before a segment, pass a loop or station, and join it again soon."""
        segments, after = way.segments, self._context.segments.after
        last = segments[index - 1] if index else way.origin.traversal.segment
        open_ends = [[segment] for segment in after(last) if segment.track is not segments[index].track]
        if not open_ends:
            return []
        joins = {_key(segment): number for number, segment in enumerate(segments) if number >= index}
        used, found = {segment.track.id for segment in segments}, []
        for detour in open_ends:
            tip = detour[-1]
            if tip.barred_by or tip.reverses:
                continue
            if (number := joins.get(_key(tip))) is not None:
                is_refuge = any(self._berths(segment.track.id) for segment in detour[:-1])
                if is_refuge and (other := self._rejoined(way, [*segments[:index], *detour], segments[number + 1 :])):
                    found.append((other, range(index, index + len(detour) - 1)))
            elif (
                tip.track.id not in used
                and not tip.place.at_destination
                and len(detour) < _MOST_SEGMENTS_A_DETOUR
                and len(open_ends) < _MOST_STEPS_A_DETOUR
                and sum(segment.place.offset - segment.start for segment in detour) <= _LONGEST_DETOUR
            ):
                open_ends += [[*detour, segment] for segment in after(tip)]
        return found

    def _rejoined(self, way: Way, segments: list[Segment], rest: list[Segment]) -> Way | None:
        """What is under the train differs for a while, so the segments of `rest` are looked up anew."""
        for old in rest:
            same = [each for each in self._context.segments.after(segments[-1]) if _key(each) == _key(old)]
            if not same:
                return None
            segments.append(same[0])
        try:
            return Way(self._context, way.origin, segments)
        except Refusal:
            return None


def _key(segment: Segment) -> tuple[object, ...]:
    return segment.track.id, segment.start, segment.place.offset, segment.place.stage, segment.place.turned
