"""A RailJSON infrastructure as edges, with their zones and signals."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache
from itertools import accumulate, pairwise
from typing import TypeVar

from msgspec.structs import replace

from stdcm_core.model import (
    Crossing,
    Edge,
    Gradient,
    Infrastructure,
    Location,
    Node,
    Restriction,
    ScenarioError,
    SpeedLimit,
    TrackPiece,
)
from stdcm_core.model.rails import Rails
from stdcm_core.readers.osrd.places import Places, track_name
from stdcm_core.readers.osrd.profile import XY, Profile
from stdcm_core.readers.osrd.railjson import PointReference, RailJson, SpeedSection
from stdcm_core.readers.osrd.reading import check_version, newer_version_note, typed
from stdcm_core.readers.osrd.sections import Section, Sections
from stdcm_core.readers.osrd.signals import BLOCKS_NEEDED, ETCS, signals_for
from stdcm_core.readers.osrd.speeds import Speeds
from stdcm_core.readers.osrd.splitting import split_by_approach
from stdcm_core.readers.osrd.topology import Cut, Piece, Topology
from stdcm_core.timetable.layout import Layout
from stdcm_core.words.units import listed

Fitted = tuple[str, ...] | None
"""A train's signalling systems. None for all."""
_Value = TypeVar("_Value")
_ROUTED_BY_TIME_SINCE = (3, 4, 4)
_OLDEST, _NEWEST = (3, 4), (3, 5)
_SHORTEST_EDGE = 0.001
"""Two detectors on either side of a switch can enclose no track at all."""


class Network:
    def __init__(self, value: object) -> None:
        check_version(value, "version", _OLDEST)
        self.railjson = infra = typed(value, RailJson)
        self.topology = Topology(infra)
        self._sections = Sections(infra, self.topology)
        if not self._sections.all:
            raise ScenarioError(f"routes: there is no {'usable ' if infra.routes else ''}route, so no train can run")
        stops = (self.topology.cut_of[PointReference("BufferStop", stop.id)] for stop in infra.buffer_stops)
        self.buffer_stops = frozenset(map(self._node, stops))
        # Overlapping routes run over the same pieces many times.
        profile = Profile(infra)
        self._supplies, self._gauges = cache(profile.supplies), cache(profile.gauges)
        self._gradients, self._line = cache(profile.gradients), cache(profile.line)
        ids = list(self._edge_ids())
        copies = split_by_approach([self._edge(ids, index) for index in range(len(ids))])
        edges = [edge for _, edge in copies]
        self._section_of = {edge.id: self._sections.all[index] for index, edge in copies}
        self._pieces_on: defaultdict[str, list[tuple[str, float, float, Piece]]] = defaultdict(list)
        for edge in edges:
            for start, piece in _placed(self._section_of[edge.id]):
                self._pieces_on[piece.track].append((edge.id, edge.length, start, piece))
        self._systems = {each.signaling_system for signal in infra.signals for each in signal.logical_signals or ()}
        self.has_several_systems = len(self._systems) > 1
        self._layouts: dict[Fitted, Layout] = {}
        self.places = Places(infra, self.topology, self.locations)
        self.unlimited = Infrastructure(tuple(edges), self._nodes(edges), self.places.stations())
        self.rails = Rails(self.unlimited)
        self._by_tag: dict[str | None, Infrastructure] = {}

    def infrastructure(self, tag: str | None = None, temporary: Sequence[SpeedSection] = ()) -> Infrastructure:
        """With the speed limits of trains that carry the tag, and `temporary` ones on top."""
        if temporary:
            return self._limited(self.infrastructure(tag), Speeds(temporary), None)
        if tag not in self._by_tag:
            self._by_tag[tag] = self._limited(self.unlimited, Speeds(self.railjson.speed_sections), tag)
        return self._by_tag[tag]

    def as_routed(self) -> Infrastructure:
        """OSRD routes a scheduled train the quickest way, whatever its tag. In 2023 it took the shortest."""
        return self.infrastructure() if self.railjson.release >= _ROUTED_BY_TIME_SINCE else self.unlimited

    def signalled_for(self, base: Infrastructure, fitted: Fitted) -> Infrastructure:
        """With the signals that one train obeys, where track has several systems."""
        if not self.has_several_systems:
            return base
        signals = self.layout(fitted).signals
        return replace(base, edges=tuple(replace(edge, signals=signals[edge.id]) for edge in base.edges))

    def layout(self, fitted: Fitted = None) -> Layout:
        fitted = fitted if self.has_several_systems else None
        if fitted not in self._layouts:
            signals = {edge: signals_for(fitted, section.signals) for edge, section in self._section_of.items()}
            self._layouts[fitted] = Layout({edge.id: edge.zones for edge in self.unlimited.edges}, signals)
        return self._layouts[fitted]

    def locations(self, at: Cut, forwards: bool | None = None) -> list[Location]:
        """On each edge over a point of a track, or on those that run one way."""
        return [
            Location(edge_id, min(round(start + piece.distance_to(at.position), 6), length))
            for edge_id, length, start, piece in self._pieces_on.get(at.track, ())
            if min(piece.start, piece.end) <= at.position <= max(piece.start, piece.end)
            and forwards in (None, piece.forwards)
        ]

    def notes(self) -> Iterator[str]:
        infra = self.railjson
        if infra.release[:2] > _NEWEST:
            yield newer_version_note("The infrastructure", infra.version, _NEWEST)
        if ETCS in self._systems:
            yield (
                "As in OSRD's search, the new train keeps off track that has only ETCS. A schedule's train reserves "
                "two blocks there: later than in OSRD where it needs more than one to brake, and otherwise earlier."
            )
        if any(system.startswith("TVM") for system in self._systems):
            yield (
                "Under TVM the new train needs the free blocks of the highest speed that it could have at each "
                "signal. Where it runs slower OSRD asks for fewer, so the slot may be later than OSRD's, or be missed."
            )
        if others := sorted(self._systems.difference(BLOCKS_NEEDED)):
            yield f"Signalling of type {listed(others)} is treated as BAL, so headways may be too short or too long."
        if infra.neutral_sections:
            yield "Neutral sections are not modelled: electric trains keep their power there, and run a little fast."
        if broken := self._sections.broken_routes:
            yield f"These routes cannot be followed, so no train takes them: {listed(broken)}."

    def _limited(self, base: Infrastructure, speeds: Speeds, tag: str | None) -> Infrastructure:
        on = cache(speeds.on)

        def limits(section: Section) -> Iterable[SpeedLimit]:
            return (SpeedLimit(*span) for span in _along(section, lambda piece: on(piece, tag, section.route_speeds)))

        edges = ((edge, self._section_of[edge.id]) for edge in base.edges)
        return replace(base, edges=tuple(replace(e, speed_limits=(*e.speed_limits, *limits(s))) for e, s in edges))

    def _edge_ids(self) -> Iterator[str]:
        uses = Counter[str]()
        for section in self._sections.all:
            name = f"{self._node(section.entry[0])}->{self._node(section.exit[0])}"
            uses[name] += 1
            yield name if uses[name] == 1 else f"{name} #{uses[name]}"

    def _node(self, cut: Cut) -> str:
        return self.topology.cut_names[cut]

    def _edge(self, ids: Sequence[str], index: int) -> Edge:
        section = self._sections.all[index]
        restrictions = [Restriction(a, b, "electrification", names) for a, b, names in _along(section, self._supplies)]
        restrictions += [Restriction(a, b, "loading_gauge", names) for a, b, names in _along(section, self._gauges)]
        length = max(round(sum(piece.length for piece in section.pieces), 6), _SHORTEST_EDGE)
        if systems := self._sections.systems_on(index):
            restrictions.append(Restriction(0.0, length, "signalling", tuple(sorted(systems))))
        longest = max(section.pieces, key=lambda piece: piece.length)
        return Edge(
            id=ids[index],
            source=self._node(section.entry[0]),
            target=self._node(section.exit[0]),
            length=length,
            gradients=tuple(Gradient(*span) for span in _along(section, self._gradients)),
            next=tuple(ids[onward] for onward in self._sections.after(section)),
            restrictions=tuple(restrictions),
            name=track_name(self.topology.tracks[longest.track]),
            geometry=tuple(dict.fromkeys(point for piece in section.pieces for point in self._line(piece))),
            zones=tuple(_crossings(section)),
            signals=signals_for(None, section.signals),
            pieces=tuple(_track_pieces(section)),
        )

    def _nodes(self, edges: Iterable[Edge]) -> tuple[Node, ...]:
        points: dict[str, XY] = {}
        for edge in edges:
            if edge.geometry:
                points |= {edge.source: edge.geometry[0], edge.target: edge.geometry[-1]}
        return tuple(Node(node, None, x, y) for node, (x, y) in points.items())


def with_allowed_tracks(infrastructure: Infrastructure, allowed: Collection[str]) -> Infrastructure:
    """All other track bars a train that `keeps_to_allowed_tracks`."""

    def bars(edge: Edge) -> Iterator[Restriction]:
        ends = pairwise(accumulate((abs(piece.end - piece.start) for piece in edge.pieces), initial=0.0))
        for (start, end), piece in zip(ends, edge.pieces, strict=True):
            if piece.track not in allowed and end > start:
                yield Restriction(round(start, 6), min(round(end, 6), edge.length), "not_allowed", ())

    edges = (replace(edge, restrictions=(*edge.restrictions, *bars(edge))) for edge in infrastructure.edges)
    return replace(infrastructure, edges=tuple(edges))


def _placed(section: Section) -> Iterator[tuple[float, Piece]]:
    return zip(accumulate((piece.length for piece in section.pieces), initial=0.0), section.pieces, strict=False)


def _along(
    section: Section, spans_of: Callable[[Piece], Iterable[tuple[float, float, _Value]]]
) -> list[tuple[float, float, _Value]]:
    """Each piece's spans in the edge's offsets, joined where one continues another."""
    spans: list[tuple[float, float, _Value]] = []
    for zero, piece in _placed(section):
        for first, last, value in spans_of(piece):
            start, end = round(zero + first, 6), round(zero + last, 6)
            if start < end:
                spans.append((spans.pop()[0] if spans and spans[-1][1:] == (start, value) else start, end, value))
    return spans


def _crossings(section: Section) -> list[Crossing]:
    crossings: list[Crossing] = []
    for zero, piece in _placed(section):
        start = crossings.pop().start if crossings and crossings[-1].zone == piece.zone else round(zero, 6)
        crossings.append(Crossing(piece.zone, start, round(zero + piece.length, 6)))
    return crossings


def _track_pieces(section: Section) -> list[TrackPiece]:
    pieces: list[TrackPiece] = []
    for piece in section.pieces:
        goes_on = pieces and (pieces[-1].track, pieces[-1].end) == (piece.track, piece.start)
        pieces.append(TrackPiece(piece.track, pieces.pop().start if goes_on else piece.start, piece.end))
    return pieces
