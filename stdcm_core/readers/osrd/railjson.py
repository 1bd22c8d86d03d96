"""The parts of a RailJSON infrastructure, from 3.4.0 on, that a search needs. Other keys are ignored."""

import re
from typing import Annotated, Literal

from msgspec import Meta, Struct

_LARGEST = 1e12
Number = Annotated[float, Meta(ge=-_LARGEST, le=_LARGEST)]
Amount = Annotated[float, Meta(ge=0, le=_LARGEST)]
Positive = Annotated[float, Meta(ge=1e-6, le=_LARGEST)]
Direction = Literal["START_TO_STOP", "STOP_TO_START"]


class Slope(Struct):
    begin: Number
    end: Number
    gradient: Annotated[float, Meta(ge=-1000, le=1000)]


class Curve(Struct):
    begin: Number
    end: Number
    radius: Number


class GaugeLimit(Struct):
    begin: Number
    end: Number
    category: str


class Geometry(Struct):
    coordinates: list[Annotated[list[Number], Meta(min_length=2)]] = []


class Labels(Struct):
    """What the `sncf` and `identifier` extensions say of a track or an operational point."""

    name: str | None = None
    uic: Number | None = None
    trigram: str | None = None
    ch: str | None = None
    track_name: str | None = None


class Extensions(Struct):
    sncf: Labels | None = None
    identifier: Labels | None = None


class TrackSection(Struct):
    id: str
    length: Annotated[float, Meta(gt=0, le=1e7)]
    geo: Geometry | None = None
    slopes: list[Slope] = []
    curves: list[Curve] = []
    loading_gauge_limits: list[GaugeLimit] | None = None
    extensions: Extensions | None = None


class Endpoint(Struct, frozen=True):
    track: str
    endpoint: Literal["BEGIN", "END"]


class Link(Struct):
    src: Endpoint
    dst: Endpoint


class PortPair(Struct):
    src: str
    dst: str


class SwitchType(Struct):
    id: str
    groups: dict[str, list[PortPair]]


class Switch(Struct):
    id: str
    switch_type: str
    ports: dict[str, Endpoint]


class Point(Struct):
    """A detector or a buffer stop."""

    id: str
    track: str
    position: Number


class ConditionalParameters(Struct):
    on_route: str
    parameters: dict[str, str | bool] = {}


class LogicalSignal(Struct):
    signaling_system: str
    next_signaling_systems: list[str] = []
    settings: dict[str, str | bool] = {}
    default_parameters: dict[str, str | bool] = {}
    conditional_parameters: list[ConditionalParameters] = []


class Signal(Point):
    direction: Direction
    sight_distance: Amount = 400.0
    logical_signals: list[LogicalSignal] | None = None


class PointReference(Struct, frozen=True):
    type: Literal["Detector", "BufferStop"]
    id: str


class Route(Struct):
    id: str
    entry_point: PointReference
    entry_point_direction: Direction
    exit_point: PointReference
    switches_directions: dict[str, str] = {}


class Part(Struct):
    track: str
    position: Number
    local_track_name: str | None = None


class OperationalPoint(Struct):
    """Up to 3.5.2 its names are in `extensions`."""

    id: str
    parts: list[Part]
    extensions: Extensions | None = None
    name: str | None = None
    uic: Number | None = None
    main_code: str | None = None
    country_code: str | None = None
    secondary_code: str | None = None


class TrackRange(Struct):
    track: str
    begin: Number
    end: Number
    applicable_directions: Direction | Literal["BOTH"] = "BOTH"
    direction: Direction | None = None

    def applies(self, forwards: bool) -> bool:
        return (self.direction or self.applicable_directions) != ("STOP_TO_START" if forwards else "START_TO_STOP")


class SpeedSection(Struct):
    track_ranges: list[TrackRange]
    speed_limit: Amount | None = None
    speed_limit_by_tag: dict[str, Amount] = {}
    on_routes: list[str] | None = None


class Electrification(Struct):
    voltage: str | int
    track_ranges: list[TrackRange]


class NeutralSection(Struct):
    track_ranges: list[TrackRange]


class RailJson(Struct):
    version: str
    track_sections: list[TrackSection]
    switches: list[Switch] = []
    switch_types: list[SwitchType] = []
    extended_switch_types: list[SwitchType] = []
    track_section_links: list[Link] = []
    detectors: list[Point] = []
    buffer_stops: list[Point] = []
    signals: list[Signal] = []
    routes: list[Route] = []
    operational_points: list[OperationalPoint] = []
    speed_sections: list[SpeedSection] = []
    electrifications: list[Electrification] = []
    catenaries: list[Electrification] = []
    neutral_sections: list[NeutralSection] = []

    @property
    def release(self) -> tuple[int, ...]:
        return release_of(self.version)


def release_of(version: str) -> tuple[int, ...]:
    """As numbers, without a suffix such as `-rc1`."""
    return tuple(int(number) for number in re.findall("[0-9]{1,4}", version)[:3])


def supply_name(voltage: str | int) -> str:
    """Early files leave out the V."""
    text = str(voltage).strip()
    return f"{text}V" if text.isdecimal() else text
