"""The new train and its request, with OSRD's defaults filled in."""

from collections.abc import Iterable, Iterator
from datetime import date as Date
from datetime import datetime, time, timedelta, tzinfo

from msgspec.structs import replace

from stdcm_core.model import Infrastructure, Location, Request, Scenario, ScenarioError, Station, Via, Window
from stdcm_core.physics.traction import Stall
from stdcm_core.readers.import_options import ImportOptions
from stdcm_core.readers.osrd.dates import Clock, in_zone
from stdcm_core.readers.osrd.journeys import modes_along
from stdcm_core.readers.osrd.network import Network
from stdcm_core.readers.osrd.reading import MILLI, parse_margin, within
from stdcm_core.readers.osrd.requests import Asked, SlotRequest, Step, TimingData
from stdcm_core.readers.osrd.stock import Stock, checked
from stdcm_core.readers.typed_request import typed_via, typed_window
from stdcm_core.timetable.routing import Itinerary, NoRoute, Router
from stdcm_core.timetable.running import Journey, Timing, drive
from stdcm_core.words.units import listed

_BRIEF_STOP = 60_000
"""Milliseconds. OSRD's own requests end with a token stop, which is not worth a note."""


def typed_request(options: ImportOptions, day: Date, zone: tzinfo) -> Asked:
    """From the stations and the window that a user typed."""
    earliest, latest = typed_window(options.depart or "")
    steps = [Step(options.origin or ""), *map(_via_step, options.via), Step(options.destination or "")]
    start = in_zone(datetime.combine(day, time()), zone) + timedelta(seconds=earliest)
    delay = (latest - earliest) / MILLI
    return Asked(SlotRequest(steps=steps, start_time=start, maximum_departure_delay=delay), is_typed=True)


class Demand:
    """`scenario` is the request on an empty network. Raises `ScenarioError` with the field, but not the file."""

    def __init__(self, network: Network, asked: Asked, stock: Stock, zone: tzinfo) -> None:
        self._asked, self._request = asked, asked.request
        request, steps = self._request, self._request.steps
        stock = checked(request.consist(stock))
        temporary = asked.core.temporary_limits() if asked.core else ()
        self._infrastructure = network.infrastructure(request.speed_limit_tags, temporary)
        self._train = stock.train(request.comfort)
        self._allowance = parse_margin(request.margin, "margin")
        self._waypoints = [self._locations(network, index) for index in range(len(steps))]
        if not set(self._waypoints[0]).isdisjoint(self._waypoints[-1]):
            raise ScenarioError("the origin is also the destination")
        itinerary = self._quickest_path()
        met = modes_along(self._infrastructure, itinerary.path, stock) if itinerary else []
        self._modes = sorted({mode for _, mode in met}) or [stock.effort_curves.default_mode]
        self._train = replace(self._train, effort=stock.effort(self._modes, request.comfort))
        self._free_run = self._time_in_motion(itinerary) if itinerary else None
        start = self._earliest_departure(zone)
        self.clock = Clock(start, zone)
        titles = [_title(network, step) for step in steps]
        self.scenario = Scenario(
            _with_stations(self._infrastructure, map(Station, titles, self._waypoints)),
            self._train,
            self._our_request(self.clock.seconds(start)),
            name=f"{titles[0]} to {titles[-1]}",
            date=self.clock.date,
            time_zone=self.clock.zone_name,
        )

    def notes(self) -> Iterator[str]:
        request, core = self._request, self._asked.core
        if unread := self._asked.unread:
            yield f"These fields of the request are not known, and are ignored: {listed(unread, limit=8)}."
        if len(self._modes) > 1:
            yield (
                f"The new train has one effort curve: the weakest of its modes {', '.join(self._modes)} at each "
                "speed. It may run slower than in OSRD."
            )
        if (request.steps[-1].duration or 0) > _BRIEF_STOP:
            yield "The stop at the destination is not checked against other trains: the slot ends on arrival."
        if request.towed_rolling_stock_id is not None:
            yield "Towed rolling stock is not modelled: its resistance and braking are missing, so the train runs fast."
        if request.temporary_speed_limit_group_id is not None:
            yield "The request's temporary speed limits are not in its file, so the train runs as if there were none."
        if core and len(core.consist_schedule.values) > 1:
            yield "A change of consist is not modelled: the first consist runs all the way."
        if core and core.allowed_track_sections:
            yield "allowed_track_sections is not modelled: the slot may use other tracks."

    def _locations(self, network: Network, index: int) -> tuple[Location, ...]:
        steps = self._request.steps
        role = "origin" if index == 0 else "destination" if index == len(steps) - 1 else "via"
        field = role if self._asked.is_typed else f"{'path_items' if self._asked.core else 'steps'}[{index}]"
        place = steps[index].location
        with within(field):
            return network.places.find_any(place) if isinstance(place, list) else network.places.find(place)

    def _quickest_path(self) -> Itinerary | None:
        """None where there is none; the search then says why."""
        try:
            itinerary = Router(self._infrastructure, self._train).through(self._waypoints)
        except NoRoute:
            return None
        return itinerary if itinerary.path else None

    def _time_in_motion(self, itinerary: Itinerary) -> float | None:
        timings = tuple(
            Timing(position, None if step.duration is None else 0.0, allowance=self._allowance)
            for position, step in zip(itinerary.positions, self._request.steps, strict=True)
        )
        try:
            return drive(self._infrastructure, Journey(self._train, itinerary.path, timings))[0].duration
        except Stall:
            return None

    def _max_run_time(self) -> float | None:
        if self._request.maximum_run_time is not None:
            return self._request.maximum_run_time * MILLI
        if self._free_run is None or self._asked.is_typed:
            return None
        return round(2 * self._free_run + sum(step.duration or 0.0 for step in self._request.steps[1:]) * MILLI, 3)

    def _earliest_departure(self, zone: tzinfo) -> datetime:
        if self._request.start_time:
            with within("start_time"):
                return in_zone(self._request.start_time, zone)
        timing = self._timings()[0]
        ahead = 0.0 if self._request.steps[0].timing_data else self._max_run_time() or 0.0
        with within("arrival_time"):
            moment = in_zone(timing.arrival_time, zone)
        return moment - timedelta(seconds=timing.arrival_time_tolerance_before * MILLI + ahead)

    def _timings(self) -> list[TimingData]:
        return [step.timing_data for step in self._request.steps if step.timing_data]

    def _our_request(self, earliest: float) -> Request:
        request, steps = self._request, self._request.steps
        if request.maximum_departure_delay is None:
            tolerances = [t.arrival_time_tolerance_before + t.arrival_time_tolerance_after for t in self._timings()]
            latest = round(earliest + (self._free_run or 0.0) + sum(tolerances[:1]) * MILLI, 3)
        else:
            latest = earliest + request.maximum_departure_delay * MILLI
        if timing := steps[0].timing_data:
            first, last = self._span(timing)
            earliest, latest = max(earliest, first), min(latest, last)
            if latest < earliest:
                raise ScenarioError("the first step's timing_data lies outside the departure window")
        via = tuple(
            Via(locations, None if step.duration is None else step.duration * MILLI, self._window(step))
            for locations, step in zip(self._waypoints[1:-1], steps[1:-1], strict=True)
        )
        return Request(
            origins=self._waypoints[0],
            destinations=self._waypoints[-1],
            earliest_departure=earliest,
            latest_departure=latest,
            via=via,
            arrival=self._window(steps[-1]),
            max_run_time=self._max_run_time(),
            allowance=self._allowance,
            margin_before=request.time_gap_before * MILLI,
            margin_after=request.time_gap_after * MILLI,
            time_step=request.time_step * MILLI if request.time_step else 2.0,
        )

    def _window(self, step: Step) -> Window | None:
        return Window(*self._span(step.timing_data)) if step.timing_data else None

    def _span(self, timing: TimingData) -> tuple[float, float]:
        at = self.clock.seconds(timing.arrival_time)
        return at - timing.arrival_time_tolerance_before * MILLI, at + timing.arrival_time_tolerance_after * MILLI


def _title(network: Network, step: Step) -> str:
    return network.places.title(step.location[0] if isinstance(step.location, list) else step.location)


def _with_stations(infrastructure: Infrastructure, waypoints: Iterable[Station]) -> Infrastructure:
    """A waypoint that lies between stations becomes one, so that charts and sentences have a name for it."""
    stations = list(infrastructure.stations)
    for waypoint in waypoints:
        if all(set(waypoint.locations).isdisjoint(station.locations) for station in stations):
            stations.append(waypoint)
    return replace(infrastructure, stations=tuple(stations))


def _via_step(text: str) -> Step:
    station, stop = typed_via(text)
    return Step(station, None if stop is None else stop / MILLI)
