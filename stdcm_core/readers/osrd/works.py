"""Closures that come ready made: work schedules, and the requirements of other trains in a core request."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from msgspec import Struct

from stdcm_core.model import ScenarioError
from stdcm_core.readers.osrd.dates import Clock
from stdcm_core.readers.osrd.railjson import PointReference, TrackRange
from stdcm_core.readers.osrd.reading import MILLI, typed, within
from stdcm_core.readers.osrd.requests import CoreRequest
from stdcm_core.readers.osrd.topology import Topology
from stdcm_core.timetable.holds import Hold
from stdcm_core.timetable.traffic import Traffic
from stdcm_core.words.quoting import quoted
from stdcm_core.words.units import listed


class _WorkSchedule(Struct):
    start_date_time: datetime
    end_date_time: datetime
    track_ranges: list[TrackRange]
    obj_id: str | None = None


class Closure(NamedTuple):
    name: str
    zones: list[str]
    start: datetime
    end: datetime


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
        yield Closure(_works_name(works.track_ranges, works.obj_id), zones, start, end)


def add_core_closures(traffic: Traffic, core: CoreRequest, topology: Topology, clock: Clock) -> None:
    zero = clock.seconds(core.start_time)
    for index, works in enumerate(core.work_schedules):
        ranges = [part.in_metres() for part in works.track_ranges]
        zones = _zones_of(ranges, topology, f"work_schedules[{index}]")
        traffic.add_works(_works_name(ranges), zones, zero + works.start_time * MILLI, zero + works.end_time * MILLI)
    for name, train in core.trains_requirements.items():
        zero = clock.seconds(train.start_time)
        with within(f"trains_requirements.{name}"):
            holds = [
                Hold(zone_called(need.zone, topology), zero + need.begin_time * MILLI, zero + need.end_time * MILLI)
                for need in train.spacing_requirements
            ]
        traffic.add_holds(f"Train {name}", holds)


def _works_name(ranges: Iterable[TrackRange], label: str | None = None) -> str:
    return f"Works {label + ' ' if label else ''}({listed((part.track for part in ranges), limit=3)})"


def _zones_of(ranges: Iterable[TrackRange], topology: Topology, field: str) -> list[str]:
    """Works close every whole zone that they touch."""
    zones = []
    for index, part in enumerate(ranges):
        length = topology.length_of(part.track, f"{field}.track_ranges[{index}]")
        begin, end = (min(max(position, 0.0), length) for position in sorted((part.begin, part.end)))
        zones += topology.zones_touching(part.track, begin, end)
    return zones


def zone_called(name: str, topology: Topology) -> str:
    """OSRD names a zone after its borders, each with the direction that enters it."""
    if match := re.match(r"zone\.\[(.*?):(INCREASING|DECREASING)[,\]]", name):
        for reference in (PointReference("Detector", match[1]), PointReference("BufferStop", match[1])):
            if reference in topology.cut_of:
                return topology.zone_after(topology.cut_of[reference], match[2] == "INCREASING")
    raise ScenarioError(f"the infrastructure has no zone {quoted(name)}")
