"""Train schedules and paced trains, in the forms of 2025 and 2026."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from math import ceil, floor
from typing import Annotated, Any, Generic, Literal, TypeVar

from msgspec import Meta, Struct, field
from msgspec.structs import replace

from stdcm_core.model import ScenarioError
from stdcm_core.readers.osrd.dates import in_zone
from stdcm_core.readers.osrd.places import Place
from stdcm_core.readers.osrd.railjson import Amount
from stdcm_core.readers.osrd.reading import MILLI, Checked, within

_Value = TypeVar("_Value")
_LISTS = ("train_schedules", "paced_trains", "results")
_MOST_OCCURRENCES = 2_000
_LONGEST = timedelta(days=366)
WITHOUT_EFFECT = frozenset(
    """id key labels category rolling_stock_category main_category sub_category locked deleted timetable_id
    train_schedule_set_id train_schedule_id use_electrical_profiles""".split()  # noqa: SIM905
)

StartTime = datetime | Annotated[float, Meta(ge=0, le=7e12)]
"""A number is in milliseconds since 1970."""


class PathItem(Place, kw_only=True):
    id: str
    location: Place | None = None


class ScheduleItem(Checked):
    at: str
    arrival: timedelta | None = None
    stop_for: timedelta | None = None
    reception_signal: Literal["OPEN", "STOP", "SHORT_SLIP_STOP"] = "OPEN"
    on_stop_signal: bool = False
    """What `reception_signal` replaced."""
    can_backtrack: bool | None = None

    def __post_init__(self) -> None:
        if not all(timedelta() <= span <= _LONGEST for span in (self.arrival, self.stop_for) if span):
            raise ValueError("a duration must be between zero and a year")


class Margins(Struct):
    boundaries: list[str] = []
    values: list[str] = field(default_factory=lambda: ["0%"])


class Course(Checked, kw_only=True):
    path: Annotated[list[PathItem], Meta(min_length=2)]
    schedule: list[ScheduleItem] = field(default_factory=list)
    margins: Margins | None = None
    power_restrictions: list[Any] | None = None


class Changed(Struct, Generic[_Value]):
    value: _Value


class ChangedStock(Struct):
    rolling_stock_name: str
    comfort: str | None = None


class Options(Checked):
    use_speed_limits_for_simulation: bool | None = None
    stops_at_end_of_block: bool | None = None


class Change(Checked):
    """An exception to the run at `occurrence_index` or, if that is None, an extra run."""

    occurrence_index: int | None = None
    disabled: bool = False
    train_name: Changed[str] | None = None
    start_time: Changed[StartTime] | None = None
    speed_limit_tag: Changed[str | None] | None = None
    initial_speed: Changed[Amount] | None = None
    constraint_distribution: Changed[Literal["STANDARD", "MARECO"]] | None = None
    options: Changed[Options] | None = None
    rolling_stock: ChangedStock | None = None
    path_and_schedule: Course | None = None


class Paced(Checked):
    """`duration` and `step` in 2025, which round the count down; `time_window` and `interval` in 2026, up."""

    duration: timedelta | None = None
    step: timedelta | None = None
    time_window: timedelta | None = None
    interval: timedelta | None = None
    exceptions: list[Change] = field(default_factory=list)


class Schedule(Course, kw_only=True):
    train_name: str
    start_time: StartTime
    rolling_stock_name: str | None = None
    constraint_distribution: Literal["STANDARD", "MARECO"] = "STANDARD"
    initial_speed: Amount | None = None
    speed_limit_tag: str | None = None
    comfort: str = "STANDARD"
    options: Options | None = None
    paced: Paced | None = None
    exceptions: list[Change] = field(default_factory=list)
    """Where they stood before they moved into `paced`."""

    def __post_init__(self) -> None:
        with within("start_time"):
            in_zone(self.start, UTC)

    @property
    def start(self) -> datetime:
        start = self.start_time
        return start if isinstance(start, datetime) else datetime.fromtimestamp(start * MILLI, UTC)


def schedule_entries(value: object) -> list[tuple[str, object]]:
    """Each train of a timetable file, with its field, still unread so that one bad train does not hide the rest."""
    if isinstance(value, dict) and ("train_name" in value or "spacing_requirements" in value):
        return [("", value)]
    lists: dict[str, Any] = (
        {"": value} if not isinstance(value, dict) else {key: value[key] for key in _LISTS if key in value}
    )
    if not lists or not all(isinstance(entries, list) for entries in lists.values()):
        raise ScenarioError("not an OSRD timetable: no list of trains, train_schedules or paced_trains")
    return [(f"{key}[{index}]", entry) for key, entries in lists.items() for index, entry in enumerate(entries)]


def occurrences(schedule: Schedule) -> Iterator[Schedule]:
    """The train itself or, if it is paced, each of its runs."""
    if schedule.paced is None:
        yield schedule
        return
    paced, name = schedule.paced, schedule.train_name
    changes = [*paced.exceptions, *schedule.exceptions]
    by_index = {change.occurrence_index: change for change in changes}
    count, step = _pace(paced)
    runs = [(index * step, by_index.get(index, Change())) for index in range(count)]
    runs += [(timedelta(), change) for change in changes if change.occurrence_index is None]
    for number, (later, change) in enumerate(runs, 1):
        if not change.disabled:
            usual = replace(schedule, train_name=f"{name} #{number}", start_time=schedule.start + later, paced=None)
            yield _changed(replace(usual, exceptions=[]), change)


def _pace(paced: Paced) -> tuple[int, timedelta]:
    span = paced.duration if paced.time_window is None else paced.time_window
    step = paced.interval or paced.step
    if span is None or step is None or not (timedelta() < step <= _LONGEST and timedelta() <= span <= _LONGEST):
        raise ScenarioError("paced: needs a duration and a step (or time_window and interval), between zero and a year")
    count = floor(span / step) if paced.time_window is None else ceil(span / step)
    if count > _MOST_OCCURRENCES:
        raise ScenarioError(f"paced: makes {count:,} trains, more than the limit of {_MOST_OCCURRENCES:,}")
    return count, step


def _changed(schedule: Schedule, change: Change) -> Schedule:
    fields: dict[str, object] = {}
    for key in change.__struct_fields__:
        new = getattr(change, key)
        if isinstance(new, Changed):
            fields[key] = new.value
        elif isinstance(new, ChangedStock):
            fields |= {"rolling_stock_name": new.rolling_stock_name, "comfort": new.comfort or schedule.comfort}
        elif isinstance(new, Course):
            fields |= {part: getattr(new, part) for part in new.__struct_fields__}
    return replace(schedule, **fields)
