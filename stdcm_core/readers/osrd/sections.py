"""Routes cut at their signals into sections. Each section becomes one edge."""

from collections import defaultdict
from typing import NamedTuple

from stdcm_core.model import Signal
from stdcm_core.readers.osrd import railjson
from stdcm_core.readers.osrd.topology import BrokenRoute, Cut, Piece, Topology

_Border = tuple[Cut, bool]
"""A cut, and whether it is passed forwards."""


class Section(NamedTuple):
    pieces: tuple[Piece, ...]
    signal: Signal | None
    """At its start."""
    route_speeds: frozenset[int]
    """The indices of the speed sections that bind only its route."""
    onward: int | None
    """The index of the section that its route goes on with. None at the route's exit."""

    @property
    def entry(self) -> _Border:
        return Cut(self.pieces[0].track, self.pieces[0].start), self.pieces[0].forwards

    @property
    def exit(self) -> _Border:
        return Cut(self.pieces[-1].track, self.pieces[-1].end), self.pieces[-1].forwards


class Sections:
    """Routes share a section when all that follows it, up to their exit, is the same. So no new path appears."""

    def __init__(self, infra: railjson.RailJson, topology: Topology) -> None:
        self._indices: dict[Section, int] = {}
        self._route_starts: defaultdict[_Border, dict[int, None]] = defaultdict(dict)
        self._signals = _acting_signals(infra, topology)
        self._route_speeds: defaultdict[tuple[str, str], set[int]] = defaultdict(set)
        for index, speed_section in enumerate(infra.speed_sections):
            for route_id in speed_section.on_routes or ():
                for track_range in speed_section.track_ranges:
                    self._route_speeds[route_id, track_range.track].add(index)
        self.broken_routes: list[str] = []
        for route in infra.routes:
            try:
                self._add(route.id, list(topology.walk(route)))
            except BrokenRoute as fault:
                self.broken_routes.append(f"{route.id} ({fault})")
        self.all = list(self._indices)

    def after(self, section: Section) -> list[int]:
        return list(self._route_starts[section.exit]) if section.onward is None else [section.onward]

    def _add(self, route: str, walk: list[tuple[Piece, Cut | None]]) -> None:
        parts: list[list[Piece]] = [[]]
        for piece, cut in walk:
            parts[-1].append(piece)
            if (cut, piece.forwards) in self._signals:
                parts.append([])
        onward = None
        for pieces in filter(None, reversed(parts)):
            speeds = frozenset(index for piece in pieces for index in self._route_speeds.get((route, piece.track), ()))
            entry = Cut(pieces[0].track, pieces[0].start), pieces[0].forwards
            section = Section(tuple(pieces), self._signal(entry, route), speeds, onward)
            onward = self._indices.setdefault(section, len(self._indices))
        if onward is not None:
            self._route_starts[entry][onward] = None

    def _signal(self, entry: _Border, route: str) -> Signal | None:
        if entry not in self._signals:
            return None
        acting = self._signals[entry]
        sight = max(signal.sight_distance + distance for signal, distance in acting)
        return Signal(0.0, sight, 3 if any(_flashes_yellow(signal, route) for signal, _ in acting) else 2)


def _acting_signals(infra: railjson.RailJson, topology: Topology) -> dict[_Border, list[tuple[railjson.Signal, float]]]:
    """A signal acts at the next cut ahead of it. Each comes with its distance to that cut."""
    acting = defaultdict(list)
    for index, signal in enumerate(infra.signals):
        place = topology.place(signal, f"signals[{index}]")
        for cut, forwards, distance in topology.cuts_ahead(place, signal.direction == "START_TO_STOP"):
            acting[cut, forwards].append((signal, distance))
    return dict(acting)


def _flashes_yellow(signal: railjson.Signal, route: str) -> bool:
    for logical in signal.logical_signals or ():
        parameters = dict(logical.default_parameters)
        for conditional in logical.conditional_parameters:
            if conditional.on_route == route:
                parameters |= conditional.parameters
        if parameters.get("jaune_cli") in ("true", True):
            return True
    return False
