"""All the trains of an import's timetables: those that were placed, and why the others were not."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from math import ceil, floor
from typing import NamedTuple

from stdcm_core.model import Coverage, Hold, Request, ScenarioError, ScheduledTrain
from stdcm_core.readers.import_options import Report, UnplacedTrains
from stdcm_core.readers.osrd.answers import SimulationData
from stdcm_core.readers.osrd.dates import Clock
from stdcm_core.readers.osrd.journeys import Simulator
from stdcm_core.readers.osrd.known_as import KnownAs
from stdcm_core.readers.osrd.network import Network
from stdcm_core.readers.osrd.reading import Document, typed, unread, within
from stdcm_core.readers.osrd.requirements import Need, Requirements, Spacing, needs_of
from stdcm_core.readers.osrd.schedules import WITHOUT_EFFECT, Schedule, occurrences, schedule_entries
from stdcm_core.readers.osrd.stock import Stock
from stdcm_core.timetable.running import hurried_note
from stdcm_core.timetable.traffic import Traffic
from stdcm_core.validation.limits import MAX_TRAINS
from stdcm_core.words.units import DAY, listed, period

_FEW_TRAINS = 500
_AROUND = 3 * 3600.0
"""Leaves room for remedies that move the request."""


class _Required(NamedTuple):
    name: str
    keys: tuple[object, ...]
    """What OSRD's answer may call it."""
    needs: list[Need]


class Fleet:
    def __init__(self, network: Network, timetables: Sequence[Document]) -> None:
        self._network = network
        self._schedules: list[tuple[str, Schedule, tuple[object, ...]]] = []
        self._required: list[_Required] = []
        self._unplaced: list[tuple[str, str]] = []
        self._shortfalls: dict[str, float] = {}
        self._notes: list[str] = []
        self._unread: set[str] = set()
        for file in timetables:
            with within(file.name):
                for field, entry in schedule_entries(file.value):
                    self.add(f"{file.name}: {field}".removesuffix(": "), entry)

    def add(self, source: str, entry: object, key: str | None = None) -> None:
        """A schedule, or a train's requirements."""
        members = entry if isinstance(entry, dict) else {}
        key = key or members.get("train_id")
        name = members.get("train_name") or (None if key is None else f"Train {key}")
        try:
            if key is not None or "spacing_requirements" in members:
                train = typed(entry, Requirements)
                needs = list(needs_of(train.spacing_requirements, train.start_time, self._network.topology))
                self._required.append(_Required(name or "", (train.train_name, key), needs))
            else:
                schedule = typed(entry, Schedule)
                self._schedules += [(source, run, (name, members.get("id"))) for run in occurrences(schedule)]
                self._unread |= {path.rpartition(".")[2] for path in unread(entry, schedule, WITHOUT_EFFECT)}
        except ScenarioError as reason:
            self._unplaced.append((name if isinstance(name, str) else "A train", f"{reason} ({source})"))
        if len(self._schedules) + len(self._unplaced) > MAX_TRAINS:
            raise ScenarioError(f"holds more than the limit of {MAX_TRAINS:,} trains")

    def add_seen_by(self, data: SimulationData, with_works: bool) -> None:
        """The traffic that OSRD saved along its own run."""
        by_name = defaultdict(list)
        for each in data.other_requirements:
            is_works = each.source is not None and each.source.type == "WORK_SCHEDULE"
            name = str(each.source.id) if each.source else each.train_name or "Unnamed train"
            if with_works or not is_works:
                by_name[f"Works {name}" if is_works else name].append(
                    Spacing(each.zone_name, each.begin_time, each.end_time)
                )
        for name, spacings in by_name.items():
            with within("other_requirements"):
                needs = list(needs_of(spacings, data.departure_time, self._network.topology))
            self._required.append(_Required(name, (name,), needs))

    def keep_around(self, request: Request, clock: Clock) -> Coverage | None:
        """OSRD's requirements span weeks. Of a long list, only the trains near the request in time are kept."""
        coverage = None
        if len(self._required) > _FEW_TRAINS:
            latest = request.latest_departure + (request.max_run_time or DAY)
            start, end = floor(request.earliest_departure - _AROUND), ceil(latest + _AROUND)
            kept = [
                train
                for train in self._required
                if any(clock.seconds(need.start) < end and clock.seconds(need.end) > start for need in train.needs)
            ]
            if len(kept) < len(self._required):
                self._notes.append(
                    f"Of {len(self._required):,} trains, the {len(kept):,} that run {period(start, end)} are kept. "
                    "No slot or remedy is sought outside that time."
                )
                self._required, coverage = kept, Coverage(start, end)
        if len(self._required) + len(self._schedules) > MAX_TRAINS:
            raise ScenarioError(f"the timetable has more than the limit of {MAX_TRAINS:,} trains near the request")
        return coverage

    def starts(self) -> list[datetime]:
        required = (train.needs[0].start for train in self._required if train.needs)
        return [*(schedule.start for _, schedule, _ in self._schedules), *required]

    def stock_names(self) -> set[str | None]:
        return {schedule.rolling_stock_name for _, schedule, _ in self._schedules}

    def place(
        self, traffic: Traffic, stocks: Mapping[str, Stock], clock: Clock, names: KnownAs, report: Report
    ) -> None:
        for required in self._required:
            times = ((zone, clock.seconds(start), clock.seconds(end)) for zone, start, end in required.needs)
            holds = tuple(Hold(zone, start, end) for zone, start, end in times if end > start)
            if holds:
                span = min(hold.start_time for hold in holds), max(hold.end_time for hold in holds)
                names.add("TRAIN", required.keys, traffic.add_holds(required.name, holds), *span)
        simulator = Simulator(self._network, stocks)
        for done, (source, schedule, keys) in enumerate(self._schedules):
            report("Placing trains", done, len(self._schedules))
            try:
                journey, run, shortfall, calls, needs = simulator.simulate(schedule)
            except ScenarioError as reason:
                self._unplaced.append((schedule.train_name, f"{reason} ({source})"))
                continue
            name, start = traffic.names.unique(schedule.train_name), clock.seconds(schedule.start)
            self._shortfalls[name] = shortfall
            train = ScheduledTrain(name, calls, rolling_stock=schedule.rolling_stock_name)
            traffic.add_placed(train, start, journey, run, needs)
            names.add("TRAIN", (*keys, schedule.train_name), name, start, start + run.duration)

    def require_all_placed(self) -> None:
        if self._unplaced:
            raise UnplacedTrains(self._unplaced)

    def notes(self) -> Iterator[str]:
        yield from self._notes
        for name, reason in self._unplaced:
            yield f"{name} was skipped, so the slot may conflict with it: {reason}"
        yield from hurried_note(self._shortfalls, "They run as fast as they can, and late, as in OSRD.")
        if any(schedule.power_restrictions for _, schedule, _ in self._schedules):
            yield "Power restrictions are not modelled: trains that have them keep full power, and may run fast."
        if fields := listed(sorted(self._unread), limit=8):
            yield (
                f"These fields of the timetable are not known, and are ignored: {fields}. "
                "If OSRD heeds them, its trains may run earlier or later than they do here."
            )
