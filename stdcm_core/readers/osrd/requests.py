"""STDCM requests. Core's form is turned into editoast's, and keeps beside it what only core is told."""

from datetime import UTC, datetime
from itertools import pairwise
from typing import Annotated, Any

from msgspec import Meta, Struct, field

from stdcm_core.model import ScenarioError
from stdcm_core.readers.osrd.dates import Instant, counted_from, in_zone
from stdcm_core.readers.osrd.places import Place
from stdcm_core.readers.osrd.railjson import Direction, Number, Positive, SpeedSection, TrackRange
from stdcm_core.readers.osrd.reading import MILLI, Checked, typed, unread, within
from stdcm_core.readers.osrd.stock import Stock, Systems

Milliseconds = Annotated[float, Meta(ge=0, le=1e11)]
_CORE_DEPARTURE_DELAY = 7_200_000.0
_WITHOUT_EFFECT = frozenset(("infra", "infra_id", "expected_version", "electrical_profile_set_id", "id", "key"))


class _Tolerances(Checked, kw_only=True):
    arrival_time_tolerance_before: Milliseconds = 0.0
    arrival_time_tolerance_after: Milliseconds = 0.0


class TimingData(_Tolerances, kw_only=True):
    arrival_time: datetime


class Step(Checked):
    location: Place | list[Place] | str
    """Any one of a list serves. Text is a station's name or code."""
    duration: Milliseconds | None = None
    timing_data: TimingData | None = None
    can_backtrack: bool | None = None


class _Makeup(Checked, kw_only=True):
    rolling_stock_id: int | str | None = None
    towed_rolling_stock_id: int | str | None = None
    total_mass: Positive | None = None
    total_length: Positive | None = None
    max_speed: Positive | None = None
    loading_gauge_type: str | None = None


class Consist(_Makeup, kw_only=True):
    """Editoast names its vehicles. Core is given their physics, with the length in millimetres."""

    speed_limit_tag: str | None = None
    physics_consist: Stock | None = None
    supported_signaling_systems: Systems | None = None


class ConsistSchedule(Checked):
    values: Annotated[list[Consist], Meta(min_length=1)]
    boundaries: list[int] = field(default_factory=list)
    """The steps from which each value after the first applies."""


class _Shared(Checked, kw_only=True):
    maximum_departure_delay: Milliseconds | None = None
    maximum_run_time: Milliseconds | None = None
    time_gap_before: Milliseconds | None = None
    time_gap_after: Milliseconds | None = None
    time_step: Milliseconds | None = None
    margin: str | None = None
    comfort: str = "STANDARD"
    timetable_id: Any = None
    consist_schedule: ConsistSchedule | None = None
    allowed_track_sections: list[str] | None = None


class SlotRequest(_Shared, kw_only=True):
    steps: Annotated[list[Step], Meta(min_length=2, max_length=1000)]
    start_time: datetime | None = None
    speed_limit_tags: str | None = None
    work_schedule_group_id: int | None = None
    temporary_speed_limit_group_id: int | None = None


class _CoreTiming(_Tolerances, kw_only=True):
    arrival_time: datetime | Instant


class _Locations(Checked, kw_only=True):
    locations: list[Place] = field(default_factory=list)
    can_backtrack: bool | None = None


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
    start_time: Instant
    end_time: Instant
    track_ranges: list[CoreRange]
    obj_id: str | int | None = None


class _TemporaryLimit(Struct):
    speed_limit: Positive
    track_ranges: list[CoreRange]


class CoreRequest(_Shared, kw_only=True):
    path_items: Annotated[list[_CoreItem], Meta(min_length=2, max_length=1000)]
    start_time: datetime | Instant
    physics_consist: Stock | None = None
    speed_limit_tag: str | None = None
    rolling_stock_loading_gauge: str | None = None
    rolling_stock_supported_signaling_systems: Systems | None = None
    temporary_speed_limits: list[_TemporaryLimit] = field(default_factory=list)
    work_schedules: list[CoreWorks] = field(default_factory=list)
    trains_requirements: dict[str, Any] | None = None

    @property
    def start(self) -> datetime:
        return counted_from(None, self.start_time)

    def temporary_limits(self) -> list[SpeedSection]:
        limits = self.temporary_speed_limits
        return [SpeedSection([part.in_metres() for part in each.track_ranges], each.speed_limit) for each in limits]


class Asked(Struct):
    request: SlotRequest
    consists: ConsistSchedule
    core: CoreRequest | None = None
    is_typed: bool = False
    """Whether a user typed it, so that OSRD's default run time limit does not apply."""
    is_of_2026: bool = False
    """Whether OSRD moves its steps to the end of their blocks, and has the later default run time."""
    unread: tuple[str, ...] = ()
    """The fields of the file that play no part."""


def read_request(value: object) -> Asked:
    asked = _of_core(value) if isinstance(value, dict) and "path_items" in value else _of_editoast(value)
    boundaries, last = asked.consists.boundaries, len(asked.request.steps) - 1
    if len(asked.consists.values) != len(boundaries) + 1:
        raise ScenarioError("consist_schedule: there must be one value more than there are boundaries")
    if any(before >= step for before, step in pairwise([0, *boundaries, last])):
        raise ScenarioError("consist_schedule.boundaries: must be rising indices of steps, other than the two ends")
    asked.request.speed_limit_tags = asked.consists.values[0].speed_limit_tag or asked.request.speed_limit_tags
    return asked


def _of_editoast(value: Any) -> Asked:
    request, makeup = typed(value, SlotRequest), typed(value, _Makeup)
    if request.start_time is None and not any(step.timing_data for step in request.steps):
        raise ScenarioError("start_time: is missing, and no step has timing_data")
    beside = {name: getattr(makeup, name) for name in _Makeup.__struct_fields__}
    has_typed_places = any(isinstance(step.location, Place) and step.location.type for step in request.steps)
    return Asked(
        request,
        request.consist_schedule or ConsistSchedule([Consist(**beside)]),
        is_of_2026=bool(request.consist_schedule) or (has_typed_places and makeup == _Makeup()),
        unread=tuple(unread(value, request, _WITHOUT_EFFECT.union(() if request.consist_schedule else beside))),
    )


def _of_core(value: Any) -> Asked:
    core = typed(value, CoreRequest)
    with within("start_time"):
        in_zone(core.start, UTC)
    request = SlotRequest(
        **{name: getattr(core, name) for name in _Shared.__struct_fields__},
        steps=[_step(item, core.start) for item in core.path_items],
        start_time=core.start,
        speed_limit_tags=core.speed_limit_tag,
    )
    if request.maximum_departure_delay is None:
        request.maximum_departure_delay = _CORE_DEPARTURE_DELAY
    single = Consist(
        physics_consist=core.physics_consist,
        loading_gauge_type=core.rolling_stock_loading_gauge,
        supported_signaling_systems=core.rolling_stock_supported_signaling_systems,
    )
    return Asked(
        request,
        core.consist_schedule or ConsistSchedule([single]),
        core,
        is_of_2026=bool(core.consist_schedule) or (core.timetable_id is not None and core.trains_requirements is None),
        unread=tuple(unread(value, core, _WITHOUT_EFFECT)),
    )


def _step(item: _CoreItem, start_time: datetime) -> Step:
    inner = item.path_item or item
    step = Step(inner if isinstance(inner, list) else inner.locations, item.stop_duration)
    step.can_backtrack = item.can_backtrack or (isinstance(inner, _Locations) and inner.can_backtrack)
    if timing := item.step_timing_data:
        step.timing_data = TimingData(
            arrival_time=counted_from(start_time, timing.arrival_time),
            arrival_time_tolerance_before=timing.arrival_time_tolerance_before,
            arrival_time_tolerance_after=timing.arrival_time_tolerance_after,
        )
    return step
