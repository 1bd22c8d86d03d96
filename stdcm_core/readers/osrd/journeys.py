"""An OSRD train schedule, routed and simulated."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from stdcm_core.model import Allowance, Infrastructure, PathRange, RollingStock, ScenarioError
from stdcm_core.physics.envelope import SAME_PLACE, Envelope
from stdcm_core.physics.track import Range
from stdcm_core.physics.traction import Stall
from stdcm_core.readers.osrd.network import Network
from stdcm_core.readers.osrd.reading import parse_margin, within
from stdcm_core.readers.osrd.schedules import Margins, Schedule, ScheduleItem
from stdcm_core.readers.osrd.stock import Stock
from stdcm_core.timetable.holds import along
from stdcm_core.timetable.routing import Itinerary, NoRoute, Router
from stdcm_core.timetable.running import Journey, Timing, drive
from stdcm_core.words.quoting import quoted, suggestion

_DRIVERS_CAUTION = 100.0, 50.0
"""OSRD's scheduled trains keep each speed limit from this far before it to this far after it."""
_BEFORE_A_STOP_SIGNAL = 200.0, 30 / 3.6
_BEFORE_A_SHORT_SLIP = 100.0, 10 / 3.6
_MARGINS_ARE_CLOSE_SINCE = (3, 4, 12)
"""OSRD's runs on older infrastructures miss their margin by up to 2 s on each leg."""
_CAREFUL_AT_BUFFERS_SINCE = (3, 4, 13)
"""OSRD's runs on older infrastructures do not slow down before a buffer stop."""


class Simulated(NamedTuple):
    journey: Journey
    run: Envelope
    shortfall: float


class Simulator:
    """Raises `ScenarioError` with the reason why a train cannot be placed."""

    def __init__(self, network: Network, stocks: Mapping[str, Stock]) -> None:
        self._network, self._stocks = network, stocks
        self._routers: dict[RollingStock, Router] = {}
        self._known: dict[bytes, Simulated] = {}

    def simulate(self, schedule: Schedule) -> Simulated:
        """From time 0. Trains that differ only in name and start share one run."""
        key = msgspec.json.encode(replace(schedule, train_name="", start_time=0))
        if key not in self._known:
            infrastructure = self._network.infrastructure(schedule.speed_limit_tag)
            journey = self._journey(schedule, infrastructure)
            try:
                self._known[key] = Simulated(journey, *drive(infrastructure, journey))
            except Stall as stall:
                raise ScenarioError(str(stall)) from None
        return self._known[key]

    def _journey(self, schedule: Schedule, infrastructure: Infrastructure) -> Journey:
        stock = self._stock(schedule.rolling_stock_name)
        train = stock.train(schedule.comfort)
        itinerary = self._itinerary(schedule, train)
        items = _schedule_items(schedule)
        timings = tuple(
            Timing(
                position,
                None if item.stop_for is None else item.stop_for.total_seconds(),
                None if item.arrival is None else item.arrival.total_seconds(),
                allowance,
                _is_held(item),
            )
            for position, item, allowance in zip(itinerary.positions, items, _allowances(schedule), strict=True)
        )
        modes = modes_along(infrastructure, itinerary.path, stock)
        return Journey(
            train,
            itinerary.path,
            timings,
            schedule.initial_speed or 0.0,
            tuple((position, stock.effort([mode], schedule.comfort)) for position, mode in modes),
            tuple(self._safety_speeds(itinerary, items, infrastructure)),
            _DRIVERS_CAUTION,
            coasts=schedule.constraint_distribution == "MARECO",
            settles_margins=self._network.railjson.release < _MARGINS_ARE_CLOSE_SINCE,
        )

    def _stock(self, name: str | None) -> Stock:
        if not name:
            raise ScenarioError("it has no rolling stock")
        if name not in self._stocks:
            advice = suggestion(name, self._stocks)
            raise ScenarioError(f"no rolling stock is called {quoted(name)}{advice}; give its file, as {name}=FILE")
        return self._stocks[name]

    def _itinerary(self, schedule: Schedule, train: RollingStock) -> Itinerary:
        places, waypoints = [item.location or item for item in schedule.path], []
        for index, place in enumerate(places):
            with within(f"path[{index}]"):
                waypoints.append(self._network.places.find(place))
        router = self._routers.setdefault(train, Router(self._network.as_routed(), train))
        try:
            itinerary = router.through(waypoints)
        except NoRoute as fault:
            before, missed = map(self._network.places.title, places[fault.waypoint - 1 : fault.waypoint + 1])
            raise ScenarioError(f"it {fault.cause} from {before} to {missed}") from None
        if not itinerary.path:
            raise ScenarioError("its path has no length")
        return itinerary

    def _safety_speeds(
        self, itinerary: Itinerary, items: Sequence[ScheduleItem], infrastructure: Infrastructure
    ) -> Iterator[Range]:
        """A train that is to stop before a signal at danger approaches that signal slowly."""
        network = self._network
        crossings, signals = along(network.layout, itinerary.path)
        ends = [*(signal.offset for signal in signals if signal.offset > SAME_PLACE), crossings[-1].end]
        stops = [
            (position, item.reception_signal == "SHORT_SLIP_STOP")
            for position, item in zip(itinerary.positions, items, strict=True)
            if _is_held(item)
        ]
        last_node = infrastructure.edge_by_id[itinerary.path[-1].edge].target
        if network.railjson.release >= _CAREFUL_AT_BUFFERS_SINCE and last_node in network.buffer_stops:
            stops.append((ends[-1], True))
        for position, is_short_slip in stops:
            signal = next((end for end in ends if end >= position - SAME_PLACE), ends[-1])
            for reach, speed in (_BEFORE_A_STOP_SIGNAL, _BEFORE_A_SHORT_SLIP)[: 1 + is_short_slip]:
                yield signal - reach, signal, speed


def modes_along(infrastructure: Infrastructure, path: Sequence[PathRange], stock: Stock) -> list[tuple[float, str]]:
    """The positions from which the train uses each traction mode."""
    modes: list[tuple[float, str]] = []
    position = 0.0
    for part in path:
        for wires in infrastructure.edge_by_id[part.edge].restrictions:
            if wires.kind == "electrification" and wires.start < part.end_offset and wires.end > part.start_offset:
                mode = stock.mode_under(wires.admits)
                if not modes or modes[-1][1] != mode:
                    modes.append((position + max(wires.start - part.start_offset, 0.0), mode))
        position += part.end_offset - part.start_offset
    return modes


def _is_held(item: ScheduleItem) -> bool:
    return item.stop_for is not None and (item.reception_signal != "OPEN" or item.on_stop_signal)


def _schedule_items(schedule: Schedule) -> list[ScheduleItem]:
    """One for each item of the path."""
    by_id = {item.at: item for item in schedule.schedule}
    _require_on_path(schedule, "schedule", list(by_id))
    return [by_id.get(item.id) or ScheduleItem(item.id) for item in schedule.path]


def _allowances(schedule: Schedule) -> Iterator[Allowance]:
    """On the way to each item of the path."""
    margins = schedule.margins or Margins()
    _require_on_path(schedule, "margins.boundaries", margins.boundaries)
    if len(margins.values) != len(margins.boundaries) + 1:
        raise ScenarioError("margins: there must be one value more than there are boundaries")
    passed: set[str] = set()
    for item in schedule.path:
        yield parse_margin(margins.values[len(passed)], "margins.values")
        if item.id in margins.boundaries:
            passed.add(item.id)


def _require_on_path(schedule: Schedule, field: str, ids: Sequence[str]) -> None:
    if strangers := sorted(set(ids).difference(item.id for item in schedule.path)):
        raise ScenarioError(f"{field}: the path has no item {quoted(strangers[0])}")
