"""All the trains of an import's timetables: those that were placed, and why the others were not."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from stdcm_core.model import ScenarioError
from stdcm_core.readers.import_options import UnplacedTrains
from stdcm_core.readers.osrd.dates import Clock
from stdcm_core.readers.osrd.journeys import Simulator
from stdcm_core.readers.osrd.network import Network
from stdcm_core.readers.osrd.reading import Document, typed, within
from stdcm_core.readers.osrd.schedules import Schedule, occurrences, schedule_entries
from stdcm_core.readers.osrd.stock import Stock
from stdcm_core.timetable.running import hurried_note
from stdcm_core.timetable.traffic import Traffic
from stdcm_core.validation.limits import MAX_TRAINS


class Fleet:
    def __init__(self, network: Network, stocks: Mapping[str, Stock], timetables: Sequence[Document]) -> None:
        self._stocks, self._simulator = stocks, Simulator(network, stocks)
        self._schedules: list[tuple[str, Schedule]] = []
        self._unplaced: list[tuple[str, str]] = []
        self._shortfalls: dict[str, float] = {}
        for file in timetables:
            with within(file.name):
                for field, entry in schedule_entries(file.value):
                    self._read(f"{file.name}: {field}".removesuffix(": "), entry)

    def starts(self) -> list[datetime]:
        return [schedule.start for _, schedule in self._schedules]

    def stocks_in_use(self) -> list[Stock]:
        names = {schedule.rolling_stock_name for _, schedule in self._schedules}
        return [stock for name, stock in self._stocks.items() if name in names]

    def place(self, traffic: Traffic, clock: Clock, skips: bool) -> None:
        """Raises `UnplacedTrains`, unless it `skips` them."""
        for source, schedule in self._schedules:
            try:
                journey, run, self._shortfalls[schedule.train_name] = self._simulator.simulate(schedule)
            except ScenarioError as reason:
                self._unplaced.append((schedule.train_name, f"{reason} ({source})"))
            else:
                traffic.add_train(schedule.train_name, clock.seconds(schedule.start), journey, run)
        if self._unplaced and not skips:
            raise UnplacedTrains(self._unplaced)

    def notes(self) -> Iterator[str]:
        for name, reason in self._unplaced:
            yield f"{name} was skipped, so the slot may conflict with it: {reason}"
        yield from hurried_note(self._shortfalls, "They run as fast as they can, and late, as in OSRD.")
        if any(schedule.power_restrictions for _, schedule in self._schedules):
            yield "Power restrictions are not modelled: trains that have them keep full power, and may run fast."
        if any(each.options and each.options.use_speed_limits_for_simulation is False for _, each in self._schedules):
            yield "Trains that OSRD runs without speed limits keep to them here, and may run slow."

    def _read(self, source: str, entry: object) -> None:
        try:
            schedule = typed(entry, Schedule)
            runs = [(source, run) for run in occurrences(schedule)]
        except ScenarioError as reason:
            name = entry.get("train_name") if isinstance(entry, dict) else None
            self._unplaced.append((name if isinstance(name, str) else "A train", f"{reason} ({source})"))
        else:
            self._schedules += runs
        if len(self._schedules) + len(self._unplaced) > MAX_TRAINS:
            raise ScenarioError(f"holds more than the limit of {MAX_TRAINS:,} trains")
