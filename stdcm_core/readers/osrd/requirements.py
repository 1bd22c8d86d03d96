"""Trains that are known only by the zones that they need, as OSRD's search knows them."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from msgspec import Struct

from stdcm_core.readers.osrd.dates import Instant, counted_from
from stdcm_core.readers.osrd.topology import Topology


class Spacing(Struct):
    zone: str
    begin_time: Instant
    end_time: Instant


class Requirements(Struct):
    """OSRD's search heeds no routing requirement, so they are not read."""

    spacing_requirements: list[Spacing]
    start_time: datetime | Instant | None = None
    train_id: str | int | None = None
    train_name: str | None = None


class Need(NamedTuple):
    zone: str
    start: datetime
    end: datetime


def needs_of(spacings: Iterable[Spacing], start: datetime | float | None, topology: Topology) -> Iterator[Need]:
    """Raises `ScenarioError` for a zone that the infrastructure does not have."""
    zero = None if start is None else counted_from(None, start)
    for spacing in spacings:
        times = counted_from(zero, spacing.begin_time), counted_from(zero, spacing.end_time)
        yield from (Need(zone, *times) for zone in topology.zones_called(spacing.zone))
