"""Zones and signals: what turns one train's run into track that is closed to another."""

from collections.abc import Mapping

from msgspec import Struct

from stdcm_core.model import Crossing, Signal

ROUTE_SETTING = 20.0
"""Seconds before a train restarts from a signal at danger that it needs the track beyond."""


class Layout(Struct, frozen=True):
    """By edge id, in order of offset."""

    crossings: Mapping[str, tuple[Crossing, ...]]
    signals: Mapping[str, tuple[Signal, ...]]
    junctions: frozenset[str] = frozenset()
    """Zones that stay open while a track that leads into them is closed."""
    blocks_at_departure: int = 1
