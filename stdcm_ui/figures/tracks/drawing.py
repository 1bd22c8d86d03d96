"""What stays put on the track plan of a corridor. assets/track_plan.js draws it."""

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from typing import Any

import numpy as np

from stdcm_core.timetable.signalling import layout_of
from stdcm_core.words.places import SIGHT, Places
from stdcm_ui.figures.tracks.legs import Leg
from stdcm_ui.figures.tracks.projection import Projection
from stdcm_ui.figures.tracks.rail_graph import RailGraph
from stdcm_ui.figures.tracks.schematic import Strand

Span = tuple[int, float, float]
"""The number of a strand, and two distances along the corridor."""

_STATION_ROOM, _LOOP_ROOM = 1.5, 2.4
"""Room grows with the root of a length. These are its factors in a station, and beside a loop."""
_FINEST = 40.0
"""Switches that are fewer metres apart than this get no room of their own."""
_MOST_TO_FOLLOW = 400


class Drawing:
    def __init__(self, places: Places, legs: Sequence[Leg]) -> None:
        self.places, self.legs, self.graph = places, legs, legs[0].strip.graph
        shown = [
            (leg, each)
            for leg in legs
            for each in leg.schematic.strands
            if each.end >= leg.low and each.start <= leg.high
        ]
        self._strands = shown
        self.numbers: dict[Strand | None, int] = {strand: number for number, (_, strand) in enumerate(shown)}

    def content(self, has_signals: bool) -> dict[str, Any]:
        return {
            "scale": self._scale(),
            "strands": [self._strand(leg, strand) for leg, strand in self._strands],
            "stations": [
                {
                    "name": station.name,
                    "at": station.at,
                    "start": station.start,
                    "end": station.end,
                    "tracks": [
                        (*spot, self.places.track(track.edge) if track.has_platform else None)
                        for track in station.tracks
                        if (spot := self.spot(leg, track.segment, track.share))
                    ],
                }
                for leg in self.legs
                for station in leg.stations
            ],
            "signals": list(dict.fromkeys(self._signals())) if has_signals else [],
            "slips": [
                (self.numbers[one], self.numbers[other], round(at, 1))
                for leg in self.legs
                for one, other, at in leg.schematic.slips()
                if leg.low < at < leg.high
            ],
            "branches": list(self._branches()),
            "reversals": [leg.low for leg in self.legs[1:]],
        }

    def spot(self, leg: Leg, segment: int, share: float) -> tuple[int, float] | None:
        at = leg.strip.distance_of(segment, share)
        if at is None or not leg.low - 1 <= at <= leg.high + 1:
            return None
        number = self.numbers.get(leg.schematic.strand_of.get(segment))
        return None if number is None else (number, round(at, 1))

    def point(self, edge: str, offset: float) -> tuple[int, float] | None:
        spots = (
            self.spot(leg, *leg.strip.taken_in(part.segment, part.first))
            for part in self.graph.parts(edge, offset, offset)
            for leg in self.legs
        )
        return next(filter(None, spots), None)

    def span(self, leg: Leg, segment: int, first: float, last: float) -> Span | None:
        number = self.numbers.get(leg.schematic.strand_of.get(segment))
        if number is None:
            return None
        low, high = sorted(leg.strip.distance_of(segment, share) or 0.0 for share in (first, last))
        return (
            (number, round(max(low, leg.low), 1), round(min(high, leg.high), 1))
            if high > leg.low and low < leg.high
            else None
        )

    def spans(self, edge: str, start: float, end: float) -> list[Span]:
        spans = (self.span(leg, *part[:3]) for part in self.graph.parts(edge, start, end) for leg in self.legs)
        return list(filter(None, spans))

    def course(self, leg: Leg, projection: Projection) -> list[list[float]]:
        """Rows of a span and of the two positions along the path that go with it."""
        rows: list[list[float]] = []
        on, strand_of = projection.is_on, leg.schematic.strand_of
        table = np.column_stack((projection.at[on], projection.along[on])).round(1).tolist()
        for dart, (first, last, start, end) in zip(projection.darts[on].tolist(), table, strict=True):
            if (number := self.numbers.get(strand_of.get(dart >> 1))) is None:
                continue
            if rows and rows[-1][::2] == [number, first, start] and _is_in_line(rows[-1], last, end):
                rows[-1][2], rows[-1][4] = last, end
            else:
                rows.append([number, first, last, start, end])
        return rows

    def _scale(self) -> list[list[float]]:
        """Distances, and the shares of the width at which they are drawn."""
        low, high = self.legs[0].low, self.legs[-1].high
        areas = [(station.start, station.end) for leg in self.legs for station in leg.stations]
        loops = [(strand.start, strand.end) for _, strand in self._strands if strand.is_loop]
        ends = sorted({end for _, strand in self._strands for end in (strand.start, strand.end)}.union(*areas))
        marks = [low]
        for end in ends:
            if marks[-1] + _FINEST < end < high - _FINEST:
                marks.append(end)
        marks.append(max(high, low + 1))
        middles, rooms = np.convolve(marks, (0.5, 0.5), "valid"), np.sqrt(np.diff(marks))
        for spans, factor in ((areas, _STATION_ROOM), (loops, _LOOP_ROOM)):
            starts, ends_ = np.reshape(spans, (-1, 2, 1)).transpose(1, 0, 2)
            rooms[((starts < middles) & (middles < ends_)).any(axis=0)] *= factor
        return [marks, [0.0, *(np.cumsum(rooms) / rooms.sum()).tolist()]]

    def _strand(self, leg: Leg, strand: Strand) -> dict[str, Any]:
        is_cut = strand.start < leg.low, strand.end > leg.high
        ends = strand.darts[0] ^ 1, strand.darts[-1]
        return {
            "start": round(max(strand.start, leg.low), 1),
            "end": round(min(strand.end, leg.high), 1),
            "lane": strand.lane,
            "isLink": strand.is_link and not any(is_cut),
            "joins": [
                None if cut else self.numbers.get(other) for cut, other in zip(is_cut, strand.joins, strict=True)
            ],
            "stops": [not cut and not self.graph.onward[dart] for cut, dart in zip(is_cut, ends, strict=True)],
        }

    def _signals(self) -> Iterator[tuple[int, float, int]]:
        """Each with 1 if it faces trains that run with the corridor, and -1 if against."""
        signals = layout_of(self.places.scenario).signals
        for leg, strand in self._strands:
            for dart in strand.darts:
                for edge, (way, start, end) in self.graph.edges_over[dart >> 1]:
                    for signal in signals[edge.id]:
                        share = (signal.offset - start) / (end - start)
                        is_here = 0 <= share < 1 or (share == 1 and end == edge.length)
                        if is_here and (spot := self.spot(leg, dart >> 1, 1 - share if way & 1 else share)):
                            yield *spot, 1 if way == dart else -1

    def _branches(self) -> Iterator[tuple[int, float, int, int, str | None]]:
        """Where other track leaves: its heading, its side (1 for the right, 0 if unknown) and its next station."""
        for leg in self.legs:
            named = set(leg.strip.stations())
            for dart, before, heading in leg.schematic.branches():
                if spot := self.spot(leg, before >> 1, 1 - (before & 1)):
                    station, last = _next_station(self.graph, leg, dart)
                    shapes = self.graph.shape(dart), self.graph.shape(last)
                    side = leg.strip.aside(shapes[0][0])[1] - leg.strip.aside(shapes[1][-1])[1] if all(shapes) else 0
                    yield *spot, heading, int(np.sign(np.nan_to_num(side))), None if station in named else station
                    named.add(station or "")


def _is_in_line(row: list[float], last: float, end: float) -> bool:
    _, first, middle, start, between = row
    return abs(first + (last - first) * (between - start) / (end - start or 1) - middle) < 5


def _next_station(graph: RailGraph, leg: Leg, first: int) -> tuple[str | None, int]:
    """And the dart that reaches it, or else the furthest that was tried."""
    queue, seen, dart = [(0.0, first)], {first}, first
    while queue and len(seen) < _MOST_TO_FOLLOW and queue[0][0] < SIGHT:
        away, dart = heappop(queue)
        if names := graph.stations_at.get(graph.joints[dart ^ 1]):
            return names[0], dart
        for onward in graph.onward[dart]:
            if onward not in seen and onward not in leg.strip.at:
                seen.add(onward)
                heappush(queue, (away + graph.lengths[dart >> 1], onward))
    return None, dart
