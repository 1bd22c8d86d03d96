"""STDCM requests. Core's form is turned into editoast's, and keeps beside it what only core is told."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any

from msgspec import Meta, Struct, field
from msgspec.structs import replace

from stdcm_core.model import ScenarioError
from stdcm_core.readers.osrd.dates import in_zone
from stdcm_core.readers.osrd.places import Place
from stdcm_core.readers.osrd.railjson import Direction, Number, Positive, SpeedSection, TrackRange
from stdcm_core.readers.osrd.reading import MILLI, typed, within
from stdcm_core.readers.osrd.stock import Stock, checked

Milliseconds = Annotated[float, Meta(ge=0, le=1e11)]
_CORE_DEPARTURE_DELAY = 7_200_000.0
_NOT_WORTH_A_NOTE = frozenset(
    ("infra", "infra_id", "expected_version", "rolling_stock_id", "rolling_stock_supported_signaling_systems")
)


class _Tolerances(Struct, kw_only=True):
    arrival_time_tolerance_before: Milliseconds = 0.0
    arrival_time_tolerance_after: Milliseconds = 0.0


class TimingData(_Tolerances, kw_only=True):
    arrival_time: datetime


class Step(Struct):
    location: Place | list[Place] | str
    """Any one of a list serves. Text is a station's name or code."""
    duration: Milliseconds | None = None
    timing_data: TimingData | None = None


class _Shared(Struct, kw_only=True):
    maximum_departure_delay: Milliseconds | None = None
    maximum_run_time: Milliseconds | None = None
    time_gap_before: Milliseconds = 0.0
    time_gap_after: Milliseconds = 0.0
    time_step: Milliseconds | None = None
    margin: str | None = None
    comfort: str = "STANDARD"
    timetable_id: Any = None


class SlotRequest(_Shared, kw_only=True):
    steps: Annotated[list[Step], Meta(min_length=2, max_length=1000)]
    start_time: datetime | None = None
    speed_limit_tags: str | None = None
    total_mass: Positive | None = None
    total_length: Positive | None = None
    max_speed: Positive | None = None
    loading_gauge_type: str | None = None
    towed_rolling_stock_id: int | None = None
    work_schedule_group_id: int | None = None
    temporary_speed_limit_group_id: int | None = None

    def consist(self, stock: Stock) -> Stock:
        """The rolling stock with this request's overrides."""
        return replace(
            stock,
            mass=self.total_mass or stock.mass,
            length=self.total_length or stock.length,
            max_speed=min(self.max_speed or stock.max_speed, stock.max_speed),
            loading_gauge=self.loading_gauge_type or stock.loading_gauge,
        )


class _CoreTiming(_Tolerances, kw_only=True):
    arrival_time: Milliseconds


class _Locations(Struct, kw_only=True):
    locations: list[Place] = []


class _CoreItem(_Locations, kw_only=True):
    path_item: _Locations | list[Place] | None = None
    stop_duration: Milliseconds | None = None
    step_timing_data: _CoreTiming | None = None


class CoreRange(Struct):
    track_section: str
    begin: Number
    end: Number
    direction: Direction | None = None

    def in_metres(self) -> TrackRange:
        return TrackRange(self.track_section, self.begin * MILLI, self.end * MILLI, direction=self.direction)


class CoreWorks(Struct):
    start_time: Number
    end_time: Number
    track_ranges: list[CoreRange]


class _TemporaryLimit(Struct):
    speed_limit: Positive
    track_ranges: list[CoreRange]


class Spacing(Struct):
    zone: str
    begin_time: Number
    end_time: Number


class Requirements(Struct):
    start_time: datetime
    spacing_requirements: list[Spacing]


class _Consist(Struct):
    physics_consist: Stock
    speed_limit_tag: str | None = None
    loading_gauge_type: str | None = None


class _ConsistSchedule(Struct):
    values: list[_Consist] = []


class CoreRequest(_Shared, kw_only=True):
    path_items: Annotated[list[_CoreItem], Meta(min_length=2, max_length=1000)]
    start_time: datetime
    physics_consist: Stock | None = None
    speed_limit_tag: str | None = None
    rolling_stock_loading_gauge: str | None = None
    consist_schedule: _ConsistSchedule = field(default_factory=_ConsistSchedule)
    temporary_speed_limits: list[_TemporaryLimit] = []
    work_schedules: list[CoreWorks] = []
    trains_requirements: dict[str, Requirements] = {}
    allowed_track_sections: list[str] | None = None

    def temporary_limits(self) -> list[SpeedSection]:
        limits = self.temporary_speed_limits
        return [SpeedSection([part.in_metres() for part in each.track_ranges], each.speed_limit) for each in limits]


class Asked(Struct):
    request: SlotRequest
    core: CoreRequest | None = None
    stock: Stock | None = None
    """The new train, where the request itself describes it."""
    is_typed: bool = False
    """Whether a user typed it, so that OSRD's default run time limit does not apply."""
    unread: tuple[str, ...] = ()
    """The fields of the file that play no part."""


def read_request(value: object) -> Asked:
    if not isinstance(value, dict) or "path_items" not in value:
        request = typed(value, SlotRequest)
        if request.start_time is None and not any(step.timing_data for step in request.steps):
            raise ScenarioError("start_time: is missing, and no step has timing_data")
        return Asked(request, unread=tuple(_unread(value, request)))
    core = typed(value, CoreRequest)
    with within("start_time"):
        in_zone(core.start_time, UTC)
    consists = core.consist_schedule.values
    if core.physics_consist:
        consists = [_Consist(core.physics_consist, core.speed_limit_tag, core.rolling_stock_loading_gauge)]
    request = SlotRequest(
        **{name: getattr(core, name) for name in _Shared.__struct_fields__},
        steps=[_step(item, core.start_time) for item in core.path_items],
        start_time=core.start_time,
        speed_limit_tags=consists[0].speed_limit_tag if consists else core.speed_limit_tag,
        loading_gauge_type=consists[0].loading_gauge_type if consists else core.rolling_stock_loading_gauge,
    )
    if request.maximum_departure_delay is None:
        request.maximum_departure_delay = _CORE_DEPARTURE_DELAY
    unread = tuple(_unread(value, core))
    if not consists:
        return Asked(request, core, unread=unread)
    with within("physics_consist"):
        stock = consists[0].physics_consist
        return Asked(request, core, checked(replace(stock, length=stock.length * MILLI)), unread=unread)


def _step(item: _CoreItem, start_time: datetime) -> Step:
    places = item.path_item or item
    step = Step(places if isinstance(places, list) else places.locations, item.stop_duration)
    if timing := item.step_timing_data:
        step.timing_data = TimingData(
            arrival_time=start_time + timedelta(milliseconds=timing.arrival_time),
            arrival_time_tolerance_before=timing.arrival_time_tolerance_before,
            arrival_time_tolerance_after=timing.arrival_time_tolerance_after,
        )
    return step


def _unread(value: Any, read: object, path: str = "") -> Iterator[str]:
    """Requests are often written by hand, and a misspelt field would silently take its default."""
    if isinstance(read, list):
        for index, (item, read_item) in enumerate(zip(value, read, strict=True)):
            yield from _unread(item, read_item, f"{path}[{index}]")
    elif isinstance(read, _Shared | Step | _CoreItem | _Tolerances):
        for key, member in value.items():
            inner = f"{path}.{key}".removeprefix(".")
            if key in read.__struct_fields__:
                yield from _unread(member, getattr(read, key), inner)
            elif member is not None and key not in _NOT_WORTH_A_NOTE:
                yield inner
