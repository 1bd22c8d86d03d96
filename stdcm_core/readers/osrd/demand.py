"""The new train and its request, with OSRD's defaults filled in."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date as Date
from datetime import datetime, time, timedelta, tzinfo

from msgspec.structs import replace

from stdcm_core.model import Infrastructure, Location, Request, Scenario, ScenarioError, Station, Via, Window
from stdcm_core.readers.import_options import ImportOptions
from stdcm_core.readers.osrd.dates import Clock, in_zone
from stdcm_core.readers.osrd.free_run import FreeRun, free_run
from stdcm_core.readers.osrd.network import Network, with_allowed_tracks
from stdcm_core.readers.osrd.reading import MILLI, parse_margin, within
from stdcm_core.readers.osrd.requests import Asked, Consist, ConsistSchedule, SlotRequest, Step, TimingData
from stdcm_core.readers.osrd.stock import Stock
from stdcm_core.readers.osrd.stops import at_block_ends
from stdcm_core.readers.typed_request import typed_via, typed_window
from stdcm_core.words.units import clock, listed

_BRIEF_STOP = 60_000
"""Milliseconds. OSRD's own requests end with a token stop, which is not worth a note."""


def typed_request(options: ImportOptions, day: Date, zone: tzinfo) -> Asked:
    """From the stations and the window that a user typed."""
    earliest, latest = typed_window(options.depart or "")
    via = (Step(station, None if stop is None else stop / MILLI) for station, stop in map(typed_via, options.via))
    steps = [Step(options.origin or ""), *via, Step(options.destination or "")]
    start = in_zone(datetime.combine(day, time()), zone) + timedelta(seconds=earliest)
    request = SlotRequest(steps=steps, start_time=start, maximum_departure_delay=(latest - earliest) / MILLI)
    return Asked(request, ConsistSchedule([Consist()]), is_typed=True)


class Demand:
    """`scenario` is the request on an empty network. Raises `ScenarioError` with the field, but not the file.

    `consists` has the new train for each value of the request's consist schedule.
    """

    def __init__(self, network: Network, asked: Asked, consists: Sequence[Stock], zone: tzinfo) -> None:
        self._asked, self._request, self._network = asked, asked.request, network
        request, steps = self._request, self._request.steps
        self._notes: list[str] = []
        self._stocks = [consists[sum(first <= at for first in asked.consists.boundaries)] for at in range(len(steps))]
        self._allowance = parse_margin(request.margin, "margin")
        infrastructure = self._infrastructure(consists)
        asked_for = [self._locations(index) for index in range(len(steps))]
        if not set(asked_for[0]).isdisjoint(asked_for[-1]):
            raise ScenarioError("the origin is also the destination")
        self._waypoints = list(self._as_served(infrastructure, asked_for))
        self._free: FreeRun = free_run(infrastructure, self._waypoints, self._stocks, request, self._allowance)
        start = self._earliest_departure(zone)
        self.clock = Clock(start, zone)
        titles = [_title(network, step) for step in steps]
        self.scenario = Scenario(
            _with_stations(infrastructure, zip(titles, asked_for, self._waypoints, strict=True)),
            self._free.trains[0],
            self._aimed(self._our_request(self.clock.seconds(start))),
            name=f"{titles[0]} to {titles[-1]}",
            date=self.clock.date,
            time_zone=self.clock.zone_name,
        )

    def notes(self) -> Iterator[str]:
        request = self._request
        if unread := self._asked.unread:
            yield f"These fields of the request are not known, and are ignored: {listed(unread, limit=8)}."
        yield from (*self._free.notes, *self._notes)
        if (request.steps[-1].duration or 0) > _BRIEF_STOP:
            yield "The slot ends on arrival, so another train may need the track during the stop at the destination."
        trains = self._free.trains
        if len({(train.length, train.deceleration) for train in trains}) > 1:
            yield (
                f"The consist changes, but counts as {max(train.length for train in trains):g} m long and brakes at "
                f"{min(train.deceleration for train in trains):g} m/s² all the way. The slot may be a little slower "
                "than OSRD's, and a gap that only the shorter train fits is missed."
            )
        if len({train.signalling_systems for train in trains}) > 1 and self._network.has_several_systems:
            yield "On track with two signalling systems, all consists keep the first one's headways, shorter or longer."
        if request.temporary_speed_limit_group_id is not None:
            yield "The request's temporary speed limits are not in its file, so the train may run too fast."

    def _infrastructure(self, consists: Sequence[Stock]) -> Infrastructure:
        core, allowed = self._asked.core, self._request.allowed_track_sections
        limited = self._network.infrastructure(self._request.speed_limit_tags, core.temporary_limits() if core else ())
        infrastructure = self._network.signalled_for(limited, consists[0].systems)
        if unknown := sorted(set(allowed or ()).difference(self._network.topology.tracks)):
            self._notes.append(f"allowed_track_sections names tracks that do not exist: {listed(unknown)}.")
        return with_allowed_tracks(infrastructure, set(allowed)) if allowed else infrastructure

    def _locations(self, index: int) -> tuple[Location, ...]:
        steps, places = self._request.steps, self._network.places
        role = "origin" if index == 0 else "destination" if index == len(steps) - 1 else "via"
        field = role if self._asked.is_typed else f"{'path_items' if self._asked.core else 'steps'}[{index}]"
        place = steps[index].location
        with within(field):
            return places.find_any(place) if isinstance(place, list) else places.find(place)

    def _as_served(
        self, infrastructure: Infrastructure, waypoints: Sequence[tuple[Location, ...]]
    ) -> Iterator[tuple[Location, ...]]:
        for index, places in enumerate(waypoints):
            if self._asked.is_of_2026 and 0 < index < len(waypoints) - 1:
                length = max(stock.length for stock in self._stocks[index - 1 : index + 1])
                places = at_block_ends(infrastructure, places, length, waypoints[-1])
            yield places

    def _max_run_time(self) -> float | None:
        if self._request.maximum_run_time is not None:
            return self._request.maximum_run_time * MILLI
        if not self._free.reaches or self._asked.is_typed:
            return None
        moving = self._free.reaches[-1]
        return round((1.4 * moving + 3600 if self._asked.is_of_2026 else 2 * moving) + self._dwells(None), 3)

    def _dwells(self, before_step: int | None) -> float:
        return sum(step.duration or 0.0 for step in self._request.steps[1:before_step]) * MILLI

    def _timed(self) -> tuple[int, TimingData] | None:
        """The first step that has a time."""
        return next(((at, step.timing_data) for at, step in enumerate(self._request.steps) if step.timing_data), None)

    def _earliest_departure(self, zone: tzinfo) -> datetime:
        if self._request.start_time or not (timed := self._timed()):
            with within("start_time"):
                return in_zone(self._request.start_time or datetime.min, zone)
        index, timing = timed
        with within("arrival_time"):
            moment = in_zone(timing.arrival_time, zone)
        ahead = (self._max_run_time() or 0.0) if index else 0.0
        return moment - timedelta(seconds=timing.arrival_time_tolerance_before * MILLI + ahead)

    def _latest_departure(self, earliest: float) -> float:
        request, timed = self._request, self._timed()
        if request.maximum_departure_delay is not None:
            return earliest + request.maximum_departure_delay * MILLI
        first, last = self._span(timed[1]) if timed else (0.0, 0.0)
        latest = round(earliest + sum(self._free.reaches[-1:]) + last - first, 3)
        if timed and timed[0] and not request.start_time and (wished := self._wished_departure(*timed)) > latest + 1:
            self._notes.append(
                f"By OSRD's defaults the train would have to leave by {clock(latest)}, too early for the requested "
                "time. The window is widened, so the slot may leave later than one of OSRD's."
            )
            return round(wished + timed[1].arrival_time_tolerance_after * MILLI, 3)
        return latest

    def _wished_departure(self, index: int, timing: TimingData) -> float:
        """That of a train which meets a step's time without hindrance."""
        return (
            self.clock.seconds(timing.arrival_time) - sum(self._free.reaches[index : index + 1]) - self._dwells(index)
        )

    def _our_request(self, earliest: float) -> Request:
        request, steps, latest = self._request, self._request.steps, self._latest_departure(earliest)
        if timing := steps[0].timing_data:
            first, last = self._span(timing)
            earliest, latest = max(earliest, first), min(latest, last)
            if latest < earliest:
                raise ScenarioError("the first step's timing_data lies outside the departure window")
        return Request(
            origins=self._waypoints[0],
            destinations=self._waypoints[-1],
            earliest_departure=earliest,
            latest_departure=latest,
            via=tuple(map(self._via, range(1, len(steps) - 1))),
            arrival=self._window(steps[-1]),
            max_run_time=self._max_run_time(),
            allowance=self._allowance,
            margin_before=(request.time_gap_before or 0.0) * MILLI,
            margin_after=(request.time_gap_after or 0.0) * MILLI,
            time_step=request.time_step * MILLI if request.time_step else 2.0,
        )

    def _via(self, index: int) -> Via:
        step, (before, onward) = self._request.steps[index], self._free.trains[index - 1 : index + 1]
        stop = None if step.duration is None else step.duration * MILLI
        if stop is None and (step.can_backtrack or onward != before):
            stop = 0.0
            self._notes.append(
                f"The train may reverse or changes its consist at {_title(self._network, step)}, where it has no stop. "
                "It halts there, so it may be slower than in OSRD."
            )
        return Via(
            self._waypoints[index],
            stop,
            self._window(step),
            may_reverse=bool(step.can_backtrack),
            rolling_stock=None if onward == before else onward,
        )

    def _aimed(self, request: Request) -> Request:
        """Of equally quick slots, OSRD takes the one that is nearest to the first time in the request."""
        if not (timed := self._timed()):
            return request
        index, timing = timed
        place = _title(self._network, self._request.steps[index])
        if any(step.duration is not None for step in self._request.steps[1:index]):
            self._notes.append(
                f"To come nearer to the time requested at {place}, OSRD may lengthen the stop before it. "
                "Here only the departure moves, so the slot may be quicker and reach it earlier."
            )
        if index == len(self._waypoints) - 1:
            return replace(request, preferred_arrival=self.clock.seconds(timing.arrival_time))
        if index:
            self._notes.append(
                f"The time requested at {place} is aimed at as if nothing held the train up before it. "
                "A slot that loses time there arrives that much later, within the tolerance."
            )
        return replace(request, preferred_departure=round(self._wished_departure(*timed), 3))

    def _window(self, step: Step) -> Window | None:
        return Window(*self._span(step.timing_data)) if step.timing_data else None

    def _span(self, timing: TimingData) -> tuple[float, float]:
        at = self.clock.seconds(timing.arrival_time)
        return at - timing.arrival_time_tolerance_before * MILLI, at + timing.arrival_time_tolerance_after * MILLI


def _title(network: Network, step: Step) -> str:
    return network.places.title(step.location[0] if isinstance(step.location, list) else step.location)


def _with_stations(
    infrastructure: Infrastructure, waypoints: Iterable[tuple[str, tuple[Location, ...], tuple[Location, ...]]]
) -> Infrastructure:
    """A waypoint that lies between stations becomes one, so that charts and sentences have a name for it."""
    stations = list(infrastructure.stations)
    for title, asked_for, served in waypoints:
        if all(set(asked_for).isdisjoint(station.locations) for station in stations):
            stations.append(Station(title, served))
    return replace(infrastructure, stations=tuple(stations))
