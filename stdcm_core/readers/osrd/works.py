"""Work schedules, from their own files or from core's request."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from msgspec import Struct

from stdcm_core.model import ScenarioError
from stdcm_core.readers.osrd.dates import counted_from
from stdcm_core.readers.osrd.railjson import TrackRange
from stdcm_core.readers.osrd.reading import typed
from stdcm_core.readers.osrd.requests import CoreRequest
from stdcm_core.readers.osrd.topology import Topology
from stdcm_core.words.units import listed


class _WorkSchedule(Struct):
    start_date_time: datetime
    end_date_time: datetime
    track_ranges: list[TrackRange]
    obj_id: str | None = None
    id: int | str | None = None


class Closure(NamedTuple):
    name: str
    zones: list[str]
    start: datetime
    end: datetime
    keys: tuple[object, ...]
    """What OSRD's answer may call it."""


def read_works(value: object, topology: Topology) -> Iterator[Closure]:
    key = "" if isinstance(value, list) else "work_schedules"
    if isinstance(value, dict):
        key = "results" if "results" in value else key
        value = value.get(key)
    for index, works in enumerate(typed(value, list[_WorkSchedule], key)):
        field = f"{key}[{index}]"
        start, end = works.start_date_time, works.end_date_time
        if bool(start.tzinfo) != bool(end.tzinfo):
            raise ScenarioError(f"{field}: only one of its times has a time zone")
        if end < start:
            raise ScenarioError(f"{field}.end_date_time: is before start_date_time")
        zones = _zones_of(works.track_ranges, topology, field)
        yield Closure(_works_name(works.track_ranges, works.obj_id), zones, start, end, (works.obj_id, works.id))


def core_works(core: CoreRequest, topology: Topology) -> Iterator[Closure]:
    """Works outlive the track that they were planned on. What is left of them counts."""
    for index, works in enumerate(core.work_schedules):
        field = f"work_schedules[{index}]"
        if works.end_time < works.start_time:
            raise ScenarioError(f"{field}.end_time: is before start_time")
        ranges = [part.in_metres() for part in works.track_ranges if part.track_section in topology.tracks]
        period = counted_from(core.start, works.start_time), counted_from(core.start, works.end_time)
        if ranges:
            yield Closure(
                _works_name(ranges, works.obj_id), _zones_of(ranges, topology, field), *period, (works.obj_id,)
            )


def unknown_tracks_note(core: CoreRequest, topology: Topology) -> Iterator[str]:
    parts = [part for works in core.work_schedules for part in works.track_ranges]
    parts += [part for limit in core.temporary_speed_limits for part in limit.track_ranges]
    if unknown := [part.track_section for part in parts if part.track_section not in topology.tracks]:
        yield (
            f"Works or speed limits lie on tracks that the infrastructure lacks: {listed(unknown)}. They are left "
            "out, so if it is not the request's own infrastructure, the slot may be false."
        )


def _works_name(ranges: Iterable[TrackRange], label: object) -> str:
    return f"Works {f'{label} ' if label else ''}({listed((part.track for part in ranges), limit=3)})"


def _zones_of(ranges: Iterable[TrackRange], topology: Topology, field: str) -> list[str]:
    """Works close every whole zone that they touch."""
    zones = []
    for index, part in enumerate(ranges):
        length = topology.length_of(part.track, f"{field}.track_ranges[{index}]")
        begin, end = (min(max(position, 0.0), length) for position in sorted((part.begin, part.end)))
        zones += topology.zones_touching(part.track, begin, end)
    return zones
