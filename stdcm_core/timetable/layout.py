"""Zones and signals: what turns one train's run into track that is closed to another."""

from collections.abc import Mapping

from msgspec import Struct

ROUTE_SETTING = 20.0
"""Seconds before a train restarts from a signal at danger that it needs the track beyond."""


class Crossing(Struct, frozen=True, gc=False):
    """Where an edge runs through a zone: track that one train holds at a time, whatever its direction."""

    zone: str
    start: float
    end: float


class Signal(Struct, frozen=True, gc=False):
    offset: float
    """Where its block begins."""
    sight: float
    """How far before `offset` the driver sees it."""
    blocks: int
    """How many blocks must be free for it to show green."""


class Layout(Struct, frozen=True):
    """By edge id, in order of offset."""

    crossings: Mapping[str, tuple[Crossing, ...]]
    signals: Mapping[str, tuple[Signal, ...]]
    junctions: frozenset[str] = frozenset()
    """Zones that stay open while a track that leads into them is closed."""
    blocks_at_departure: int = 1
