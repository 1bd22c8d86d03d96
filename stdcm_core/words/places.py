"""Names for places, trains and works. An id is shown only where the scenario gives no name."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from heapq import heappop, heappush

from stdcm_core.model import Edge, Location, PathRange, Scenario, Window
from stdcm_core.words import units
from stdcm_core.words.holdings import Holdings
from stdcm_core.words.station_tracks import AT_STATION, LONGEST_STATION_TRACK, StationTracks

SIGHT = 60_000.0
"""How far along the track a station still serves as a landmark."""

_ROUNDING = 1e-3
_CODE = re.compile(r"[A-Z]{1,3}|[A-Za-z]{0,2}\d\w*")

Landmark = tuple[float, str]
"""A distance or an offset, and the station there."""


class Places:
    """Its indexes are built on first use, so keep one for each scenario."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._network = scenario.infrastructure
        self.holdings = Holdings(scenario)
        self._station_tracks = StationTracks(scenario)
        self._beyond: dict[tuple[str, bool], Landmark | None] = {}

    @cached_property
    def stations(self) -> dict[str, tuple[Location, ...]]:
        """The listed stations and the named nodes."""
        found: defaultdict[str, list[Location]] = defaultdict(list)
        for station in self._network.stations:
            found[station.name] += station.locations
        names = {node.id: node.name for node in self._network.nodes if node.name}
        for edge in self._network.edges:
            for node, offset in ((edge.source, 0.0), (edge.target, edge.length)):
                if node in names:
                    found[names[node]].append(Location(edge.id, offset))
        return {name: tuple(locations) for name, locations in found.items()}

    def stations_on(self, edge: str) -> Sequence[Landmark]:
        return self._stations_by_edge.get(edge, ())

    def stations_along(self, path: Iterable[PathRange]) -> list[Landmark]:
        """Each station that a path passes, at its position along it."""
        passed: list[Landmark] = []
        position = 0.0
        for part in path:
            for offset, name in self.stations_on(part.edge):
                if part.start_offset <= offset <= part.end_offset and not (passed and passed[-1][1] == name):
                    passed.append((position + offset - part.start_offset, name))
            position += part.end_offset - part.start_offset
        return passed

    def name(self, edge: str, offset: float) -> str:
        """As in "Norbury", "2.1 km before Norbury" or "the end of track e3"."""
        return self._describe(edge, offset)[1]

    def where(self, edge: str, offset: float) -> str:
        """The name, with "at" where it needs one."""
        return "".join(self._describe(edge, offset))

    def track(self, edge: str) -> str | None:
        """As in "platform 2" or "track V1". Without a name, only a loop goes by its id."""
        track = self._network.edge_by_id[edge]
        return _label(track) or (f"track {track.track or edge}" if self._station_tracks.is_loop(track) else None)

    def standing(self, edge: str, offset: float) -> str:
        """As in "on track 2 at Holt" or "on the open line 2.1 km before Norbury"."""
        where, label = self.where(edge, offset), self.track(edge)
        berth = self._station_tracks.at(edge, offset)
        if berth is None and where.removeprefix("at ") not in self.stations:
            # With no station anywhere, nothing says what is open line.
            return f"on the open line {where}" if self.stations else where
        if berth and not berth.station:
            where = f"at the passing loop {where}"
        return f"on {label} {where}" if label and label not in where else where

    def on_path(self, path: Sequence[PathRange], position: float) -> str:
        """Where a position along a path is."""
        location = locate(path, position)
        return self.where(location.edge, location.offset)

    def section(self, edge: str, start: float = 0.0, end: float | None = None) -> str:
        """As in "the line between Norbury and Ashford", "V1 at Norbury" or "track e3"."""
        track = self._network.edge_by_id[edge]
        start = min(max(start, 0.0), track.length)
        end = track.length if end is None else min(max(end, start), track.length)
        # A named track, such as a platform, belongs to its station as a whole.
        first, last = (0.0, track.length) if track.name else (start, end)
        within = [name for offset, name in self.stations_on(edge) if first < offset < last]
        middle = (start + end) / 2
        if not within and (berth := self._station_tracks.at(edge, middle)) and berth.end - berth.start == track.length:
            within = [berth.station] if berth.station and track.name else []
        around = [mark[1] for ahead in (False, True) if (mark := self._nearest(track, middle, ahead))]
        names = list(dict.fromkeys(within or around))
        label = _label(track)
        if label and len(names) > 1 and not re.search(r"\w", label.replace(names[0], "").replace(names[-1], "")):
            # A name such as "Holt - Norbury" does not read as a track.
            label = None
        if label and (not names or any(name in label for name in names)):
            return label
        if len(names) > 1:
            return f"{label or 'the line'} between {names[0]} and {names[-1]}"
        if names:
            return f"{label or 'the track'} {'at' if within or len(around) > 1 else 'near'} {names[0]}"
        return f"track {edge}"

    def route(self, path: Sequence[PathRange], limit: int = 6) -> str:
        """The stations along a path or, without any, its tracks."""
        names = [name for _, name in self.stations_along(path)]
        if len(names) < 2 and self.stations:
            ends = (self.name(path[0].edge, path[0].start_offset), self.name(path[-1].edge, path[-1].end_offset))
            names = list(dict.fromkeys((ends[0], *names, ends[1])))
        elif len(names) < 2:
            names = list(dict.fromkeys(self._network.edge_by_id[part.edge].name or part.edge for part in path))
        if len(names) > limit:
            names = [names[round(rank * (len(names) - 1) / (limit - 1))] for rank in range(limit)]
        return " \N{EN DASH} ".join(names)

    def origin(self) -> str:
        return self.any_of(self.scenario.request.origins)

    def waypoint(self, index: int) -> str:
        """A waypoint of the request. The one after the last is the destination."""
        return self.any_of(self.scenario.request.waypoints[index].locations)

    def any_of(self, locations: Iterable[Location]) -> str:
        names = list(dict.fromkeys(self.name(location.edge, location.offset) for location in locations))
        return " or ".join(names if len(names) <= 3 else [*names[:2], f"{len(names) - 2} other places"])

    def arrival_window(self, waypoint: int) -> Window:
        return self.scenario.request.waypoints[waypoint].arrival or Window()

    def cause(self, block: int) -> str:
        """The train or works. A block with no cause goes by its index in the occupancy."""
        return self.scenario.occupancy[block].cause or f"block {block}"

    def block_section(self, block: int) -> str:
        """The track that the train or works of a block holds. An approach or a tail lies beside that track."""
        closed, held = self.scenario.occupancy[block], self.holdings.of(block)
        if held.track is None:
            beside = self.section(closed.edge, closed.start_offset, closed.end_offset)
            return f"the track {'behind' if closed.kind == 'tail' else 'beyond'} {beside}"
        if held.way == "across":
            return self._junction(held.track)
        return self.section(held.track.edge, held.track.start_offset, held.track.end_offset)

    def block_where(self, block: int) -> str:
        """That track, with "on" or "at"."""
        return f"{'at' if self.holdings.of(block).way == 'across' else 'on'} {self.block_section(block)}"

    def held_by(self, block: int) -> str:
        """As in "held by IC 8012". The passive suits any name, singular or plural."""
        closed = self.scenario.occupancy[block]
        is_closed = self.holdings.of(block).way == "closed" or closed.end_time is None or not closed.cause
        return f"{'closed' if is_closed else 'held'} by {self.cause(block)}"

    def holding(self, block: int) -> str:
        """As in "track e3 is held by IC 8012"."""
        return f"{self.block_section(block)} is {self.held_by(block)}"

    def block(self, block: int) -> str:
        period = units.period(self.scenario.occupancy[block].start_time, self.holdings.of(block).end_time)
        return f"{self.holding(block)} {period}"

    def _junction(self, part: PathRange) -> str:
        track, middle = self._network.edge_by_id[part.edge], (part.start_offset + part.end_offset) / 2
        landmark = self._landmark(track, middle)
        if landmark is None or landmark[0] > LONGEST_STATION_TRACK:
            return f"the junction {self.where(part.edge, part.start_offset)}"
        station = landmark[1]
        return station if "junction" in station.casefold() else f"the junction at {station}"

    @cached_property
    def _stations_by_edge(self) -> dict[str, list[Landmark]]:
        found: defaultdict[str, list[Landmark]] = defaultdict(list)
        for name, locations in self.stations.items():
            for location in locations:
                found[location.edge].append((location.offset, name))
        return {edge: sorted(marks) for edge, marks in found.items()}

    def _describe(self, edge: str, offset: float) -> tuple[str, str]:
        track = self._network.edge_by_id[edge]
        landmark, berth = self._landmark(track, offset), self._station_tracks.at(edge, offset)
        if berth and berth.station and not (landmark and landmark[0] <= AT_STATION):
            return "at ", berth.station
        if landmark:
            away, station, side = landmark
            return ("at ", station) if away <= AT_STATION else ("", f"{units.distance(away)} {side} {station}")
        label = _label(track) or f"track {edge}"
        if offset < 0.5 or offset > track.length - 0.5:
            return "at ", f"the {'start' if offset < 0.5 else 'end'} of {label}"
        return "", f"{units.distance(offset)} along {label}"

    def _landmark(self, track: Edge, offset: float) -> tuple[float, str, str] | None:
        sides = ((self._nearest(track, offset, True), "before"), (self._nearest(track, offset, False), "past"))
        return min(((*mark, side) for mark, side in sides if mark), default=None)

    def _nearest(self, track: Edge, offset: float, ahead: bool) -> Landmark | None:
        sign = 1 if ahead else -1
        on_edge = [(sign * (at - offset), name) for at, name in self.stations_on(track.id) if sign * (at - offset) >= 0]
        if on_edge or not self.stations:
            return min(on_edge, default=None)
        if (track.id, ahead) not in self._beyond:
            self._beyond[track.id, ahead] = self._walk(track, ahead)
        beyond = self._beyond[track.id, ahead]
        return beyond and (beyond[0] + (track.length - offset if ahead else offset), beyond[1])

    def _walk(self, start: Edge, ahead: bool) -> Landmark | None:
        """The first station beyond one end of an edge."""
        neighbours = self._network.successors if ahead else self._network.predecessors
        queue, seen = [(0.0, False, start.id)], {start.id}
        while queue and queue[0][0] <= SIGHT:
            away, is_station, name = heappop(queue)
            if is_station:
                return away, name
            for track in neighbours[name]:
                if track.id not in seen:
                    seen.add(track.id)
                    heappush(queue, (away + track.length, False, track.id))
                    for at, station in self.stations_on(track.id):
                        heappush(queue, (away + (at if ahead else track.length - at), True, station))
        return None


def track_title(name: str) -> str:
    """A name that is only a code, such as "A" or "1bis", does not read as a track by itself."""
    return f"track {name}" if _CODE.fullmatch(name) else name


def _label(track: Edge) -> str | None:
    return track_title(track.name) if track.name else None


def locate(path: Sequence[PathRange], position: float) -> Location:
    """The place at a position along a path, or the nearer of its ends."""
    for part in path:
        # A train that stands at the end of a loop is not on the edge beyond, however the lengths were added up.
        if position <= part.end_offset - part.start_offset + _ROUNDING:
            return Location(part.edge, min(part.start_offset + max(position, 0.0), part.end_offset))
        position -= part.end_offset - part.start_offset
    return Location(path[-1].edge, path[-1].end_offset)


def merged_path(parts: Iterable[PathRange]) -> tuple[PathRange, ...]:
    """One range for each edge, as the search may take a long one in pieces."""
    path: list[PathRange] = []
    for part in parts:
        if path and path[-1].edge == part.edge and abs(path[-1].end_offset - part.start_offset) < _ROUNDING:
            path[-1] = PathRange(part.edge, path[-1].start_offset, part.end_offset)
        else:
            path.append(part)
    return tuple(path)
