"""What OSRD replied to a request: its response, its simulation data and its failure file."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, Literal

from msgspec import Struct, field

from stdcm_core.model import ScenarioError
from stdcm_core.readers.osrd.dates import Instant
from stdcm_core.readers.osrd.kinds import is_log_entry
from stdcm_core.readers.osrd.railjson import Amount, Number
from stdcm_core.readers.osrd.reading import Document, typed, within
from stdcm_core.readers.osrd.requests import CoreRange

Moment = datetime | Instant


class Report(Struct):
    positions: list[Amount]
    times: list[Number]
    speeds: list[Amount] = []

    def __post_init__(self) -> None:
        if not len(self.times) == len(self.positions) == len(self.speeds or self.positions):
            raise ValueError("its positions, times and speeds differ in number")
        if self.times != sorted(self.times) or self.positions != sorted(self.positions):
            raise ValueError("its positions and times must not fall")


class Simulation(Struct):
    final_output: Report


class TrainPath(Struct):
    track_section_ranges: list[CoreRange] = []
    path: "TrainPath | None" = None
    """Where the ranges moved in 2026."""


class Named(Struct):
    """Works, or an operational point. Core and editoast each have their own keys for them."""

    id: str | int | None = None
    obj_id: str | None = None
    name: str | None = None
    last_op_id: str | None = None
    last_op: "Named | None" = None
    operational_point: "Named | None" = None


class MetConflict(Struct):
    start_time: Moment | None = None
    train_ids: list[str | int] = []
    train_schedule_ids: list[str | int] = []
    work_schedule_ids: list[str | int] = []


class Response(Struct):
    status: str
    departure_time: Moment | None = None
    simulation: Simulation | None = None
    path: TrainPath | None = None
    pathfinding_result: TrainPath | None = None
    most_blocking_work_schedules: list[Named] = []
    nearest_to_destination_work_schedules: list[Named] = []
    last_reached_operational_point: Named | None = None
    conflicts: list[MetConflict] = []

    @property
    def ranges(self) -> list[CoreRange]:
        path = self.path or self.pathfinding_result or TrainPath()
        return (path.path or path).track_section_ranges


class Source(Struct, frozen=True):
    id: str | int
    type: Literal["TRAIN", "WORK_SCHEDULE"] = "TRAIN"


class Span(Struct):
    start: Number = field(name="from")
    end: Number = field(name="to")
    name: str = ""
    added_duration: Number = 0.0


class OtherRequirement(Struct):
    zone_name: str
    begin_time: Number
    end_time: Number
    source: Source | None = None
    train_name: str | None = None


class SimulationData(Struct):
    departure_time: Moment
    train_times: list[Number]
    train_positions: list[Amount]
    zone_locations: list[Span] = []
    other_requirements: list[OtherRequirement] = []
    engineering_allowances_ranges: list[Span] = []
    sim_output: Simulation | None = None

    def __post_init__(self) -> None:
        self.report()

    def report(self) -> Report:
        return self.sim_output.final_output if self.sim_output else Report(self.train_positions, self.train_times)


class RankedConflict(Struct):
    at: Moment | None = None
    time_lost: Number = -1.0
    source: Source | None = None
    caused_by: str | None = None
    """What `source` replaced."""
    last_station: str | None = field(name="lastOPName", default=None)


class FailureReport(Struct):
    largest_conflicts: list[RankedConflict] = []
    closest_conflicts: list[RankedConflict] = []


class Reply(Struct):
    """All the files of one answer."""

    response: Response | None = None
    simulation: SimulationData | None = None
    failure: FailureReport | None = None
    notes: list[str] = []


def read_reply(files: Sequence[Document]) -> Reply:
    reply, origins = Reply(), dict[str, str]()
    for file in files:
        with within(file.name):
            parts = list(_parts(file.value))
        if not parts:
            reply.notes.append(f"{file.name} holds no result of OSRD's search, so there is nothing to compare with.")
        for kind, part in parts:
            if getattr(reply, kind) not in (None, part):
                raise ScenarioError(f"{origins[kind]} and {file.name}: give OSRD's answer to one request, not two")
            setattr(reply, kind, part)
            origins[kind] = file.name
    return reply


def request_within(value: Any) -> Any:
    """Core's request, which a log entry holds and a response may."""
    if is_log_entry(value):
        return value["request"]
    value = _unwrapped(value)
    return value.get("core_payload") if isinstance(value, dict) else None


def _unwrapped(value: Any) -> Any:
    if isinstance(value, list) and value:
        return _unwrapped(value[-1])
    if is_log_entry(value):
        return _unwrapped(value.get("response"))
    if isinstance(value, dict) and ("event" in value or value.get("status") in ("DONE", "IN_PROGRESS")):
        return _unwrapped(value.get("result") or value.get("data"))
    return value


def _parts(value: Any) -> Iterator[tuple[str, object]]:
    value = _unwrapped(value)
    if not isinstance(value, dict):
        return
    if isinstance(value.get("status"), str):
        yield "response", typed(value, Response)
    elif "train_positions" in value:
        yield "simulation", typed(value, SimulationData)
    elif "largest_conflicts" in value or "closest_conflicts" in value:
        yield "failure", typed(value, FailureReport)
    else:
        for key in ("failure", "simulation_data"):
            yield from _parts(value.get(key))
