"""The track: a directed graph of edges."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import Literal

from msgspec import Struct, field

from stdcm_core.model.projection import Projection


class Location(Struct, frozen=True):
    edge: str
    offset: float


class PathRange(Struct, frozen=True):
    edge: str
    start_offset: float
    end_offset: float


class Node(Struct, frozen=True, omit_defaults=True):
    id: str
    name: str | None = None
    x: float | None = None
    y: float | None = None


class Station(Struct, frozen=True, omit_defaults=True):
    """A named place on one or more edges. A named node is a station too, without being listed as one."""

    name: str
    locations: tuple[Location, ...]
    code: str | None = None


class SpeedLimit(Struct, frozen=True, gc=False):
    start: float
    end: float
    speed: float


class Gradient(Struct, frozen=True, gc=False):
    start: float
    end: float
    permille: float


class Restriction(Struct, frozen=True):
    """Track open only to the power supplies, loading gauges or signalling systems in `admits`.

    `not_allowed` admits nothing, and bars only a train that keeps to allowed tracks.
    """

    start: float
    end: float
    kind: Literal["electrification", "loading_gauge", "signalling", "not_allowed"]
    admits: tuple[str, ...]


class Crossing(Struct, frozen=True, gc=False):
    """Where an edge runs through a zone: track that one train holds at a time, whatever its direction."""

    zone: str
    start: float
    end: float


class Signal(Struct, frozen=True, omit_defaults=True, gc=False):
    offset: float
    """Where its block begins."""
    sight: float
    """How far before `offset` the driver sees it."""
    blocks: int
    """How many blocks must be free for it to show green."""
    speeds: tuple[float, ...] = ()
    """Cab signalling: one more block for each of these that a train exceeds from sighting to the next signal."""


class TrackPiece(Struct, frozen=True, gc=False):
    """Part of a physical track, run over from `start` to `end`, which fall against its direction."""

    track: str
    start: float
    end: float


class Edge(Struct, frozen=True, omit_defaults=True):
    id: str
    source: str = field(name="from")
    target: str = field(name="to")
    length: float
    speed_limits: tuple[SpeedLimit, ...] = ()
    gradients: tuple[Gradient, ...] = ()
    next: tuple[str, ...] | None = None
    restrictions: tuple[Restriction, ...] = ()
    name: str | None = None
    geometry: tuple[tuple[float, float], ...] = ()
    """Points to draw it through, in the nodes' coordinates; a straight line if empty."""
    track: str | None = None
    """Edges with one `track` run on the same rails. Only a timetable needs it, as it does `zones` and `signals`."""
    zones: tuple[Crossing, ...] = ()
    signals: tuple[Signal, ...] = ()
    pieces: tuple[TrackPiece, ...] = ()
    """The rails under it, in order. Needed only where the edges of the two directions do not end at the same nodes."""
    wrong_way: bool = False
    """Whether it runs against the usual direction of its track. Scheduled trains keep off it where they can."""


class Infrastructure(Struct, frozen=True, omit_defaults=True, dict=True):
    edges: tuple[Edge, ...]
    nodes: tuple[Node, ...] = ()
    stations: tuple[Station, ...] = ()
    projection: Projection | None = None
    """Given where the coordinates are metres on a true map."""
    surroundings: tuple[tuple[tuple[float, float], ...], ...] = ()
    """Lines of track that are no part of the network, and are only drawn around it."""

    @cached_property
    def edge_by_id(self) -> dict[str, Edge]:
        return {edge.id: edge for edge in self.edges}

    @cached_property
    def successors(self) -> dict[str, tuple[Edge, ...]]:
        """The edges that a train may take after each edge."""
        leaving: defaultdict[str, list[Edge]] = defaultdict(list)
        for edge in self.edges:
            leaving[edge.source].append(edge)
        return {
            edge.id: tuple(onward for onward in leaving[edge.target] if onward.target != edge.source)
            if edge.next is None
            else tuple(self.edge_by_id[onward] for onward in dict.fromkeys(edge.next))
            for edge in self.edges
        }

    @cached_property
    def predecessors(self) -> dict[str, list[Edge]]:
        """The edges that a train may come from into each edge."""
        found: dict[str, list[Edge]] = {edge.id: [] for edge in self.edges}
        for edge in self.edges:
            for onward in self.successors[edge.id]:
                found[onward.id].append(edge)
        return found


def path_length(parts: Iterable[PathRange]) -> float:
    return sum(part.end_offset - part.start_offset for part in parts)
