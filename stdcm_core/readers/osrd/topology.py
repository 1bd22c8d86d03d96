"""How RailJSON tracks join, and the zones that detectors and buffer stops cut them into."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from stdcm_core.model import ScenarioError
from stdcm_core.readers.osrd.railjson import Endpoint, Point, PointReference, RailJson, Route, Switch
from stdcm_core.words.quoting import quoted

_CROSSING = [("A1", "B1"), ("A2", "B2")]
_BUILT_IN_SWITCHES = {
    "link": {"STATIC": [("A", "B")]},
    "point_switch": {"A_B1": [("A", "B1")], "A_B2": [("A", "B2")]},
    "crossing": {"STATIC": _CROSSING},
    "single_slip_switch": {"STATIC": _CROSSING, "A1_B2": [("A1", "B2")]},
    "double_slip_switch": {f"{a}_{b}": [(a, b)] for a in ("A1", "A2") for b in ("B1", "B2")},
}
_POINTS: tuple[Literal["Detector", "BufferStop"], ...] = ("Detector", "BufferStop")
_BORDER = re.compile(r"(?:^zone\.\[|, ?)(.+?):(INCREASING|DECREASING)(?=[,\]])")
_ROUNDING = 1.0
"""Metres by which a point may lie off its track, as after a track was split."""


class Cut(NamedTuple):
    """A zone's border. Detectors and buffer stops at one position are one cut."""

    track: str
    position: float


class Piece(NamedTuple):
    """Track within one zone, run through from `start` to `end`."""

    track: str
    start: float
    end: float
    forwards: bool
    zone: str

    @property
    def length(self) -> float:
        return abs(self.end - self.start)

    def distance_to(self, position: float) -> float:
        return position - self.start if self.forwards else self.start - position

    def overlap(self, begin: float, end: float) -> tuple[float, float]:
        """A range of the track as distances from this piece's start, clipped to it. Empty if they do not rise."""
        near, far = sorted((self.distance_to(begin), self.distance_to(end)))
        return max(near, 0.0), min(far, self.length)


class BrokenRoute(Exception):
    pass


class Topology:
    """Raises `ScenarioError` with the field, but not the file, at fault."""

    def __init__(self, infra: RailJson) -> None:
        self.tracks = {track.id: track for track in infra.track_sections}
        if len(self.tracks) < len(infra.track_sections):
            twice = next(track.id for track in infra.track_sections if self.tracks[track.id] is not track)
            raise ScenarioError(f"track_sections: the id {quoted(twice)} is used twice")
        self.cut_of: dict[PointReference, Cut] = {}
        for index, point in enumerate(infra.detectors):
            self.cut_of[PointReference("Detector", point.id)] = self.place(point, f"detectors[{index}]")
        for index, point in enumerate(infra.buffer_stops):
            self.cut_of[PointReference("BufferStop", point.id)] = self.place(point, f"buffer_stops[{index}]")
        self.cut_names = {cut: reference.id for reference, cut in reversed(self.cut_of.items())}
        self._cuts: dict[str, list[float]] = {track: [] for track in self.tracks}
        for cut in sorted(self.cut_names):
            self._cuts[cut.track].append(cut.position)
        self._joined_to: dict[tuple[str, int], tuple[str, int]] = {}
        self._ways: defaultdict[Endpoint, list[tuple[str, str, Endpoint]]] = defaultdict(list)
        self._join_tracks(infra)
        self._zones_by_name: dict[str, tuple[str, ...]] = {}

    def place(self, point: Point, field: str) -> Cut:
        length = self.length_of(point.track, field)
        if not -_ROUNDING <= point.position <= length + _ROUNDING:
            raise ScenarioError(f"{field}: {point.position:g} m is off track {quoted(point.track)}, of {length:g} m")
        return Cut(point.track, min(max(point.position, 0.0), length))

    def length_of(self, track: str, field: str) -> float:
        if track not in self.tracks:
            raise ScenarioError(f"{field}: the infrastructure has no track {quoted(track)}")
        return self.tracks[track].length

    def zones_touching(self, track: str, begin: float, end: float) -> list[str]:
        cuts = self._cuts[track]
        indices = range(bisect_left(cuts, begin), bisect_right(cuts, end) + 1)
        return list(dict.fromkeys(self._zone(track, index) for index in indices))

    def zones_called(self, name: str) -> tuple[str, ...]:
        """OSRD names a zone after its borders, each with the direction that enters it.

        They lead into several zones where detectors have been added since.
        """
        if name not in self._zones_by_name:
            zones = []
            for point, direction in _BORDER.findall(name):
                cut = next(filter(None, (self.cut_of.get(PointReference(kind, point)) for kind in _POINTS)), None)
                if cut is None:
                    raise ScenarioError(
                        f"the infrastructure has no zone {quoted(name)}, nor a detector {quoted(point)}"
                    )
                zones.append(self._piece_from(cut, direction == "INCREASING", leaves_cut=True)[0].zone)
            if not zones:
                raise ScenarioError(f"the infrastructure has no zone {quoted(name)}")
            self._zones_by_name[name] = tuple(dict.fromkeys(zones))
        return self._zones_by_name[name]

    def walk(self, route: Route) -> Iterator[tuple[Piece, Cut | None]]:
        """A route's pieces, each with the cut at its end if it has one. Raises `BrokenRoute`."""
        for reference in (route.entry_point, route.exit_point):
            if reference not in self.cut_of:
                raise BrokenRoute(f"there is no {reference.type} {quoted(reference.id)}")
        at, last = self.cut_of[route.entry_point], self.cut_of[route.exit_point]
        forwards, leaves_cut, entered = route.entry_point_direction == "START_TO_STOP", True, set()
        if at == last and route.entry_point != route.exit_point:
            return
        while True:
            piece, cut = self._piece_from(at, forwards, leaves_cut)
            yield piece, cut
            if cut == last:
                return
            if cut is None:
                entry = self._through_switch(piece, route.switches_directions)
                if entry in entered:
                    raise BrokenRoute("it runs in a circle and never reaches its exit")
                entered.add(entry)
                at, forwards = self._entering(entry)
            else:
                at = cut
            leaves_cut = cut is not None

    def cuts_ahead(self, at: Cut, forwards: bool, leaves_cut: bool = False) -> list[tuple[Cut, bool, float]]:
        """The first cut on each way on from a position, with the direction there and the distance to it."""
        found, entered, pending = [], set(), [(at, forwards, 0.0)]
        while pending:
            at, forwards, distance = pending.pop()
            piece, cut = self._piece_from(at, forwards, leaves_cut)
            leaves_cut = False
            if cut is not None:
                found.append((cut, forwards, distance + piece.length))
                continue
            for _, _, entry in self._ways[_exit_of(piece)]:
                if entry not in entered:
                    entered.add(entry)
                    pending.append((*self._entering(entry), distance + piece.length))
        return found

    def _piece_from(self, at: Cut, forwards: bool, leaves_cut: bool) -> tuple[Piece, Cut | None]:
        track, cuts = at.track, self._cuts[at.track]
        index = (bisect_right if forwards == leaves_cut else bisect_left)(cuts, at.position)
        ahead = index if forwards else index - 1
        cut = Cut(track, cuts[ahead]) if 0 <= ahead < len(cuts) else None
        end = cut.position if cut else self.tracks[track].length if forwards else 0.0
        return Piece(track, at.position, end, forwards, self._zone(track, index)), cut

    def _entering(self, entry: Endpoint) -> tuple[Cut, bool]:
        forwards = entry.endpoint == "BEGIN"
        return Cut(entry.track, 0.0 if forwards else self.tracks[entry.track].length), forwards

    def _through_switch(self, piece: Piece, groups: Mapping[str, str]) -> Endpoint:
        ways = self._ways[_exit_of(piece)]
        if not ways:
            raise BrokenRoute(f"it runs off the end of track {quoted(piece.track)}")
        switch = ways[0][0]
        chosen = {entry for _, group, entry in ways if groups.get(switch, group) == group}
        if len(chosen) != 1:
            raise BrokenRoute(f"it names no way through switch {quoted(switch)} from track {quoted(piece.track)}")
        return chosen.pop()

    def _join_tracks(self, infra: RailJson) -> None:
        types = _BUILT_IN_SWITCHES | {
            kind.id: {group: [(pair.src, pair.dst) for pair in pairs] for group, pairs in kind.groups.items()}
            for kind in (*infra.switch_types, *infra.extended_switch_types)
        }
        for index, link in enumerate(infra.track_section_links):
            as_switch = Switch(f"link {index}", "link", {"A": link.src, "B": link.dst})
            self._join(as_switch, _BUILT_IN_SWITCHES["link"], f"track_section_links[{index}]")
        for index, switch in enumerate(infra.switches):
            if switch.switch_type not in types:
                raise ScenarioError(
                    f"switches[{index}].switch_type: there is no switch type {quoted(switch.switch_type)}"
                )
            self._join(switch, types[switch.switch_type], f"switches[{index}].ports")

    def _join(self, switch: Switch, groups: Mapping[str, list[tuple[str, str]]], field: str) -> None:
        ends = []
        for _, port in sorted(switch.ports.items()):
            self.length_of(port.track, field)
            ends.append(self._root((port.track, 0 if port.endpoint == "BEGIN" else len(self._cuts[port.track]))))
        self._joined_to.update({end: ends[0] for end in ends if end != ends[0]})
        for group, pairs in groups.items():
            for pair in pairs:
                if missing := [port for port in pair if port not in switch.ports]:
                    raise ScenarioError(f"{field}: a {switch.switch_type} needs a port {quoted(missing[0])}")
                one, other = switch.ports[pair[0]], switch.ports[pair[1]]
                self._ways[one].append((switch.id, group, other))
                self._ways[other].append((switch.id, group, one))

    def _root(self, stretch: tuple[str, int]) -> tuple[str, int]:
        passed = []
        while stretch in self._joined_to:
            passed.append(stretch)
            stretch = self._joined_to[stretch]
        self._joined_to.update(dict.fromkeys(passed, stretch))
        return stretch

    def _zone(self, track: str, index: int) -> str:
        return "{} {}".format(*self._root((track, index)))


def _exit_of(piece: Piece) -> Endpoint:
    return Endpoint(piece.track, "END" if piece.forwards else "BEGIN")
