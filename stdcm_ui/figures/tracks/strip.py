"""The rails of one route and those beside it, each at its distance along the route.

Track is beside the route if it leaves it and comes back, or links its stations, over about the same distance and
without passing a station of another line. Where there are coordinates, so is track that keeps close to it.
So are short sidings.
"""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import accumulate, pairwise
from math import dist, inf

import numpy as np

from stdcm_core.model import PathRange
from stdcm_core.model.infrastructure import path_length
from stdcm_ui.figures.tracks.rail_graph import Point, RailGraph

OVERRUN = 500.0
"""Metres that are taken in beyond each end of the route, so that its first and last stations are whole."""
_STRETCH, _SLACK = 1.35, 400.0
"""Track beside the route may be longer or shorter than the route by this factor and these metres."""
_CLOSE = {True: 80.0, False: 600.0}
"""Metres from the route within which track runs along it, on a survey and on a sketch."""
_FAR = 300.0
"""On a survey, track that strays further than this is another line."""
_STATION_LENGTH = 1_000.0
_PARALLEL = 0.1
"""On a sketch, how far track may part from the route for each metre of its length."""

Ear = list[int]
"""Darts in a row, the first of which starts from track that has its place."""


class Strip:
    def __init__(self, graph: RailGraph, path: Sequence[PathRange], start: float, calls: Mapping[str, float]) -> None:
        """`path` does not reverse. Distances run from `start`. `calls` are those of the stations that it passes."""
        self.graph, self.start = graph, start
        self.end = start + path_length(path)
        self.at: dict[int, float] = {}
        """The distance of both ends of each segment that belongs."""
        self._joints: dict[int, float] = {}
        self._asides: dict[int, tuple[float, float]] = {}
        self.spine = self._lay(path)
        self._line = self._drawn_line()
        self._stations = {**self._passed(), **calls}
        self._grow()
        self.distances = np.full(len(graph.joints), np.nan)
        """`at` for every end, with NaN for those that do not belong."""
        self.distances[list(self.at)] = list(self.at.values())

    def distance_of(self, segment: int, share: float) -> float | None:
        first = self.at.get(2 * segment)
        return None if first is None else first + share * (self.at[2 * segment + 1] - first)

    def taken_in(self, segment: int, share: float) -> tuple[int, float]:
        """A point or, if it is the very end of track that leaves the strip, the same point on the track that stays."""
        if 2 * segment not in self.at and share in (0, 1):
            for dart in self.graph.onward[(2 * segment + int(share)) ^ 1]:
                if dart in self.at:
                    return dart >> 1, dart & 1
        return segment, share

    def stations(self) -> dict[str, float]:
        """Those on the route, and those that only track beside it serves."""
        found = dict(self._stations)
        for joint, distance in self._joints.items():
            for name in self.graph.stations_at.get(joint, ()):
                found.setdefault(name, distance)
        return found

    def aside(self, point: Point) -> tuple[float, float]:
        """The distance of the nearest place on the route, and how many metres to its left the point is."""
        if self._line is None:
            return 0.0, inf
        starts, steps, squares, distances, scale = self._line
        across = np.array(point) - starts
        shares = ((across * steps).sum(axis=1) / squares).clip(0, 1)
        gaps = ((across - shares[:, None] * steps) ** 2).sum(axis=1)
        best = int(gaps.argmin())
        side = 1 if steps[best, 0] * across[best, 1] >= steps[best, 1] * across[best, 0] else -1
        first, last = distances[best]
        return float(first + shares[best] * (last - first)), float(side * gaps[best] ** 0.5 * scale)

    def _lay(self, path: Sequence[PathRange]) -> list[int]:
        graph, position = self.graph, self.start
        spine: list[int] = []
        for part in path:
            zero = position - part.start_offset
            for dart, start, end in graph.stretches[part.edge]:
                if end > part.start_offset and (start < part.end_offset or not spine) and dart not in self.at:
                    self._place([dart], zero + start, zero + end)
                    spine.append(dart)
            position = zero + part.end_offset
        if not spine:
            return []
        behind = self._overrun(spine[0] ^ 1, -1, self.start - OVERRUN)
        return [*(dart ^ 1 for dart in reversed(behind)), *spine, *self._overrun(spine[-1], 1, self.end + OVERRUN)]

    def _overrun(self, dart: int, heading: int, limit: float) -> list[int]:
        graph, darts = self.graph, []
        while ((here := self.at[dart ^ 1]) - limit) * heading < 0:
            ways = [onward for onward in graph.onward[dart] if graph.joints[onward ^ 1] not in self._joints]
            if not ways:
                break
            track = graph.tracks[dart >> 1]
            dart = min(ways, key=lambda onward: (graph.tracks[onward >> 1] != track, onward))
            self._place([dart], here, here + heading * graph.lengths[dart >> 1])
            darts.append(dart)
        return darts

    def _place(self, darts: Ear, first: float, last: float) -> None:
        reached = list(accumulate((self.graph.lengths[dart >> 1] for dart in darts), initial=0.0))
        for dart, ends in zip(darts, pairwise(reached), strict=True):
            for end, metres in zip((dart, dart ^ 1), ends, strict=True):
                self.at[end] = first + (last - first) * metres / reached[-1]
                self._joints.setdefault(self.graph.joints[end], self.at[end])

    def _passed(self) -> dict[str, float]:
        """The stations on its rails, also those that only the other direction calls at, or that lie just beyond it."""
        ends = (end for dart in self.spine for end in (dart, dart ^ 1))
        return {name: self.at[end] for end in ends for name in self.graph.stations_at.get(self.graph.joints[end], ())}

    def _drawn_line(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, float] | None:
        """The route on the map: each step's start, vector, squared length and distances; and metres to the unit."""
        rows = []
        for dart in self.spine:
            shape, first, last = self.graph.shape(dart), self.at[dart], self.at[dart ^ 1]
            reached = list(accumulate((dist(*step) for step in pairwise(shape)), initial=0.0))
            for (one, other), ends in zip(pairwise(shape), pairwise(reached), strict=True):
                if ends[0] < ends[1]:
                    rows.append((*one, *other, *(first + (last - first) * end / reached[-1] for end in ends)))
        if not rows:
            return None
        table = np.array(rows)
        steps = table[:, 2:4] - table[:, :2]
        squares = (steps**2).sum(axis=1)
        return table[:, :2], steps, squares, table[:, 4:], float(np.diff(table[:, 4:]).sum() / np.sqrt(squares).sum())

    def _grow(self) -> None:
        """The surest kind of track first: what rejoins, reaches a station, only keeps close, or soon ends."""
        graph = self.graph
        finders = (self._rejoining, self._to_station, self._keeping_close, self._siding)
        queues = [deque(dart for joint in self._joints for dart in graph.leaving[joint]) for _ in finders]
        seeds = [(end, at) for name, at in self._stations.items() for end in graph.station_ends[name]]
        while seeds or any(queues):
            rank = next((rank for rank, queue in enumerate(queues) if queue), None)
            if rank is None:
                end, at = seeds.pop()
                if graph.joints[end] not in self._joints:
                    self._joints[graph.joints[end]] = at
                    for queue in queues:
                        queue.extend(graph.leaving[graph.joints[end]])
            elif (dart := queues[rank].popleft()) not in self.at and (found := finders[rank](dart)):
                self._place(found[0], self._joints[graph.joints[dart]], found[1])
                for queue in queues:
                    queue.extend(way for each in found[0] for way in graph.leaving[graph.joints[each ^ 1]])

    def _rejoining(self, first: int) -> tuple[Ear, float] | None:
        return next(self._ears(first, lambda dart, _: self._joints.get(self.graph.joints[dart ^ 1])), None)

    def _to_station(self, first: int) -> tuple[Ear, float] | None:
        def station(dart: int, length: float) -> float | None:
            joint = self.graph.joints[dart ^ 1]
            names = () if joint in self._joints else self.graph.stations_at.get(joint, ())
            at = next((self._stations[name] for name in names if name in self._stations), None)
            # Trains stop at different places of a station, so track keeps its true length where that is near enough.
            is_near = at is not None and heading and abs(origin + heading * length - at) <= _STATION_LENGTH
            return origin + heading * length if is_near else at

        origin, heading = self._joints[self.graph.joints[first]], self._heading_into(first)
        return next(self._ears(first, station), None)

    def _siding(self, first: int) -> tuple[Ear, float] | None:
        graph, origin, heading = self.graph, self._joints[self.graph.joints[first]], self._heading_into(first)

        def buffer_stop(dart: int, length: float) -> float | None:
            joint = graph.joints[dart ^ 1]
            is_foreign = any(name not in self._stations for name in graph.stations_at.get(joint, ()))
            is_end = not graph.onward[dart] and joint not in self._joints and not is_foreign
            # On a survey, a line that turns away and is cut off there ends just as a siding does.
            veers = (
                is_end
                and graph.is_surveyed
                and abs(self._end_aside(dart ^ 1)[1] - self._end_aside(first)[1]) > _CLOSE[True]
            )
            return origin + heading * length if is_end and not veers else None

        return next(self._ears(first, buffer_stop, longest=_STATION_LENGTH * 1.5), None) if heading else None

    def _heading_into(self, dart: int) -> int:
        """1 if the track that leads into a dart runs with the route, -1 if against it, and 0 if none has its place."""
        before = (way for way in self.graph.onward[dart ^ 1] if way in self.at)
        return int(np.sign(sum(np.sign(self.at[way] - self.at[way ^ 1]) for way in before)))

    def _keeping_close(self, first: int) -> tuple[Ear, float] | None:
        if self._line is None:
            return None
        graph, best = self.graph, None
        origin, aside = self._joints[graph.joints[first]], self._end_aside(first)[1]
        for ear, at in self._ears(first, lambda dart, _: self._end_aside(dart ^ 1)[0], _CLOSE[graph.is_surveyed]):
            length = sum(graph.lengths[dart >> 1] for dart in ear)
            parts = abs(self._end_aside(ear[-1] ^ 1)[1] - aside) > length * _PARALLEL and not graph.is_surveyed
            if abs(at - origin) > length / 2 and not parts and graph.joints[ear[-1] ^ 1] not in self._joints:
                best = ear, at
        return best

    def _ears(
        self, first: int, goal: Callable[[int, float], float | None], within: float | None = None, longest: float = inf
    ) -> Iterator[tuple[Ear, float]]:
        """Ways from a dart over unplaced track, shortest first, to where `goal` gives a fitting distance."""
        graph, origin = self.graph, self._joints[self.graph.joints[first]]
        longest = min((max(origin - self.start, self.end - origin) + OVERRUN) * _STRETCH + _SLACK, longest)
        within = within or (_FAR if graph.is_surveyed and self._line else None)
        queue, before = [(graph.lengths[first >> 1], first, first)], {}
        while queue:
            length, dart, previous = heappop(queue)
            if dart in before or dart ^ 1 in before or (within and abs(self._end_aside(dart ^ 1)[1]) > within):
                continue
            before[dart], joint = previous, graph.joints[dart ^ 1]
            at = goal(dart, length) if length <= longest else None
            if (
                at is not None
                and (abs(at - origin) - _SLACK) / _STRETCH <= length <= abs(at - origin) * _STRETCH + _SLACK
            ):
                ear = [dart]
                while ear[-1] != first:
                    ear.append(before[ear[-1]])
                yield ear[::-1], at
            names = graph.stations_at.get(joint, ())
            is_foreign = names and not graph.is_surveyed and not any(name in self._stations for name in names)
            if joint not in self._joints and not is_foreign and length < longest:
                for onward in graph.onward[dart]:
                    heappush(queue, (length + graph.lengths[onward >> 1], onward, dart))

    def _end_aside(self, end: int) -> tuple[float, float]:
        joint = self.graph.joints[end]
        if joint not in self._asides:
            shape = self.graph.shape(end)
            self._asides[joint] = self.aside(shape[0]) if shape else (0.0, inf)
        return self._asides[joint]
