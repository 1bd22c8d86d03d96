"""An OSRD train schedule, routed and simulated."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from stdcm_core.model import Allowance, Infrastructure, PathRange, RollingStock, ScenarioError, ScheduledCall
from stdcm_core.model.infrastructure import path_length
from stdcm_core.model.rails import Rails
from stdcm_core.physics.envelope import SAME_PLACE, Envelope
from stdcm_core.physics.track import Range
from stdcm_core.physics.traction import Stall
from stdcm_core.readers.osrd.calls import Calls
from stdcm_core.readers.osrd.network import Network
from stdcm_core.readers.osrd.railjson import supply_name
from stdcm_core.readers.osrd.reading import parse_margin, within
from stdcm_core.readers.osrd.schedules import Margins, Options, Schedule, ScheduleItem
from stdcm_core.readers.osrd.stock import Stock
from stdcm_core.readers.osrd.stops import at_block_ends
from stdcm_core.timetable.holds import Need, along, zone_needs
from stdcm_core.timetable.layout import Layout
from stdcm_core.timetable.routing import Itinerary, NoRoute, Router
from stdcm_core.timetable.running import Journey, Timing, drive
from stdcm_core.words.quoting import quoted, suggestion

DRIVERS_CAUTION = 100.0, 50.0
"""OSRD's scheduled trains keep each speed limit from this far before it to this far after it."""
_BEFORE_A_STOP_SIGNAL = 200.0, 30 / 3.6
_BEFORE_A_SHORT_SLIP = 100.0, 10 / 3.6
_MARGINS_ARE_CLOSE_SINCE = (3, 4, 12)
"""OSRD's runs on older infrastructures miss their margin by up to 2 s on each leg."""
_REVERSING = 1e-3
"""The least cost, so that a train which may reverse does so only where that is quicker."""
_CAREFUL_AT_BUFFERS_SINCE = (3, 4, 13)
"""OSRD's runs on older infrastructures do not slow down before a buffer stop."""


class Simulated(NamedTuple):
    journey: Journey
    run: Envelope
    shortfall: float
    calls: tuple[ScheduledCall, ...]
    needs: list[Need]


class Simulator:
    """Raises `ScenarioError` with the reason why a train cannot be placed."""

    def __init__(self, network: Network, stocks: Mapping[str, Stock]) -> None:
        self._network, self._stocks = network, stocks
        self._calls = Calls(network)
        self._routers: dict[RollingStock, Router] = {}
        self._known: dict[bytes, Simulated] = {}

    def simulate(self, schedule: Schedule) -> Simulated:
        """From time 0. Trains that differ only in name and start share one run."""
        key = msgspec.json.encode(replace(schedule, train_name="", start_time=0))
        if key not in self._known:
            self._known[key] = self._simulated(schedule)
        return self._known[key]

    def _simulated(self, schedule: Schedule) -> Simulated:
        network, stock, items = self._network, self._stock(schedule.rolling_stock_name), _schedule_items(schedule)
        is_limited = (schedule.options or Options()).use_speed_limits_for_simulation is not False
        infrastructure = network.infrastructure(schedule.speed_limit_tag) if is_limited else network.unlimited
        train, layout = stock.train(schedule.comfort), network.layout(stock.systems)
        itinerary = self._itinerary(schedule, train, items)
        timings = tuple(_timings(itinerary, items, list(_allowances(schedule))))
        stops = [
            (timing.position, item.reception_signal == "SHORT_SLIP_STOP")
            for timing, item in zip(timings, items, strict=True)
            if timing.is_held
        ]
        last_node = infrastructure.edge_by_id[itinerary.path[-1].edge].target
        at_buffer = network.railjson.release >= _CAREFUL_AT_BUFFERS_SINCE and last_node in network.buffer_stops
        modes = modes_along(infrastructure, itinerary.path, stock.modes)
        journey = Journey(
            train,
            itinerary.path,
            timings,
            schedule.initial_speed or 0.0,
            tuple((position, stock.effort([mode], schedule.comfort)) for position, mode in modes),
            tuple(safety_speeds(network.rails, layout, itinerary.path, stops, at_buffer)) if is_limited else (),
            DRIVERS_CAUTION,
            coasts=schedule.constraint_distribution == "MARECO",
            settles_margins=network.railjson.release < _MARGINS_ARE_CLOSE_SINCE,
            leaves_running=timings[-1].dwell is None,
        )
        try:
            run, shortfall = drive(infrastructure, journey)
        except Stall as stall:
            raise ScenarioError(str(stall)) from None
        # OSRD frees all track when a run ends, wherever the tail is.
        needs = [replace(need, end_time=min(need.end_time, run.time[-1])) for need in zone_needs(layout, journey, run)]
        return Simulated(journey, run, shortfall, self._calls.of(schedule, itinerary, timings), needs)

    def _stock(self, name: str | None) -> Stock:
        if not name:
            raise ScenarioError("it has no rolling stock")
        if name not in self._stocks:
            advice = suggestion(name, self._stocks)
            raise ScenarioError(f"no rolling stock is called {quoted(name)}{advice}; give its file, as {name}=FILE")
        return self._stocks[name]

    def _itinerary(self, schedule: Schedule, train: RollingStock, items: Sequence[ScheduleItem]) -> Itinerary:
        places, waypoints = [item.location or item for item in schedule.path], []
        for index, place in enumerate(places):
            with within(f"path[{index}]"):
                waypoints.append(self._network.places.find(place))
        infrastructure = self._network.as_routed()
        if schedule.options and schedule.options.stops_at_end_of_block:
            waypoints[1:-1] = [at_block_ends(infrastructure, at, train.length, waypoints[-1]) for at in waypoints[1:-1]]
        if train not in self._routers:
            self._routers[train] = Router(infrastructure, train, self._network.rails)
        try:
            itinerary = self._routers[train].through(waypoints, reversals_at([item.can_backtrack for item in items]))
        except NoRoute as fault:
            before, missed = map(self._network.places.title, places[fault.waypoint - 1 : fault.waypoint + 1])
            raise ScenarioError(f"it {fault.cause} from {before} to {missed}") from None
        if not itinerary.path:
            raise ScenarioError("its path has no length")
        return itinerary


def reversals_at(can_backtrack: Sequence[bool | None]) -> dict[int, float]:
    """For the router: the waypoints where a train may reverse."""
    return {index: _REVERSING for index, can in enumerate(can_backtrack[:-1]) if can and index}


def safety_speeds(
    rails: Rails, layout: Layout, path: Sequence[PathRange], stops: Sequence[tuple[float, bool]], at_buffer: bool
) -> Iterator[Range]:
    """A train that is to stop before a signal at danger approaches that signal slowly.

    `stops` have their position, and whether the slip is short. So is that of a path whose route ends `at_buffer`.
    """
    start, legs = 0.0, rails.legs(path)
    for leg in legs:
        end = start + path_length(leg)
        crossings, signals = along(layout, leg, start)
        ends = [*(signal.offset for signal in signals if signal.offset > start + SAME_PLACE), crossings[-1].end]
        here = [stop for stop in stops if (not start or stop[0] > start + SAME_PLACE) and stop[0] <= end + SAME_PLACE]
        for position, is_short_slip in [*here, (ends[-1], True)] if at_buffer and leg is legs[-1] else here:
            signal = next((each for each in ends if each >= position - SAME_PLACE), ends[-1])
            for reach, speed in (_BEFORE_A_STOP_SIGNAL, _BEFORE_A_SHORT_SLIP)[: 1 + is_short_slip]:
                if signal - reach < end:
                    yield signal - reach, min(signal, end), speed
        start = end


def modes_along(
    infrastructure: Infrastructure, path: Sequence[PathRange], names: Sequence[str]
) -> list[tuple[float, str]]:
    """The positions from which a train uses each of its traction modes. The first of their `names` is the default."""
    modes: list[tuple[float, str]] = []
    position = 0.0
    for part in path:
        for wires in infrastructure.edge_by_id[part.edge].restrictions:
            if wires.kind == "electrification" and wires.start < part.end_offset and wires.end > part.start_offset:
                mode = next((name for name in names if supply_name(name) in wires.admits), names[0])
                if not modes or modes[-1][1] != mode:
                    modes.append((position + max(wires.start - part.start_offset, 0.0), mode))
        position += part.end_offset - part.start_offset
    return modes


def _timings(itinerary: Itinerary, items: Sequence[ScheduleItem], allowances: Sequence[Allowance]) -> Iterator[Timing]:
    turns = dict(itinerary.reversals)
    for index, (position, item, allowance) in enumerate(zip(itinerary.positions, items, allowances, strict=True)):
        dwell = (0.0 if index in turns else None) if item.stop_for is None else item.stop_for.total_seconds()
        arrival = None if item.arrival is None else item.arrival.total_seconds()
        is_held = item.stop_for is not None and (item.reception_signal != "OPEN" or item.on_stop_signal)
        yield Timing(position, dwell, arrival, allowance, is_held, index in turns)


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
