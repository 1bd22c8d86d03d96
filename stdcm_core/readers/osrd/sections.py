"""Routes cut at their signals into sections. Each section becomes one edge."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

from stdcm_core.readers.osrd import railjson
from stdcm_core.readers.osrd.signals import Border, Signals, SystemSignal
from stdcm_core.readers.osrd.topology import BrokenRoute, Cut, Piece, Topology


class Section(NamedTuple):
    pieces: tuple[Piece, ...]
    signals: tuple[SystemSignal, ...]
    """At its start."""
    systems: frozenset[str]
    """Those of its signals, and those whose blocks run on past them."""
    route_speeds: frozenset[int]
    """The indices of the speed sections that bind only its route."""
    onward: int | None
    """The index of the section that its route goes on with. None at the route's exit."""

    @property
    def entry(self) -> Border:
        return _entry(self.pieces[0])

    @property
    def exit(self) -> Border:
        return Cut(self.pieces[-1].track, self.pieces[-1].end), self.pieces[-1].forwards


class Sections:
    """Routes share a section when all that follows it, up to their exit, is the same. So no new path appears."""

    def __init__(self, infra: railjson.RailJson, topology: Topology) -> None:
        self._indices: dict[Section, int] = {}
        self._route_starts: defaultdict[Border, dict[int, None]] = defaultdict(dict)
        self._signals = Signals(infra, topology)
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

    def systems_on(self, index: int) -> frozenset[str]:
        """A section with no signal has the systems of the last one or, from a buffer stop, those of the next."""
        behind = self._first_systems(index, lambda at: self._before[at])
        return behind or self._first_systems(index, lambda at: self.after(self.all[at]))

    @cached_property
    def _before(self) -> defaultdict[int, list[int]]:
        found = defaultdict(list)
        for index, section in enumerate(self.all):
            for onward in self.after(section):
                found[onward].append(index)
        return found

    def _first_systems(self, start: int, neighbours: Callable[[int], Iterable[int]]) -> frozenset[str]:
        systems, pending, seen = frozenset[str](), [start], {start}
        while pending:
            index = pending.pop()
            systems |= self.all[index].systems
            if not self.all[index].systems:
                pending += (fresh := set(neighbours(index)) - seen)
                seen |= fresh
        return systems

    def _add(self, route: str, walk: list[tuple[Piece, Cut | None]]) -> None:
        parts: list[list[Piece]] = [[]]
        for piece, cut in walk:
            parts[-1].append(piece)
            if self._signals.bound_a_block((cut, piece.forwards)):
                parts.append([])
        sections, open_blocks = [], tuple[SystemSignal, ...]()
        for pieces in filter(None, parts):
            signals = self._signals.at(_entry(pieces[0]), route)
            here = {each.system for each in signals}
            open_blocks = (*signals, *(b for b in open_blocks if b.ends_at and b.ends_at.isdisjoint(here)))
            speeds = frozenset(index for piece in pieces for index in self._route_speeds.get((route, piece.track), ()))
            sections.append(Section(tuple(pieces), signals, frozenset(b.system for b in open_blocks), speeds, None))
        onward = None
        for section in reversed(sections):
            onward = self._indices.setdefault(section._replace(onward=onward), len(self._indices))
        if onward is not None:
            self._route_starts[sections[0].entry][onward] = None


def _entry(piece: Piece) -> Border:
    return Cut(piece.track, piece.start), piece.forwards
