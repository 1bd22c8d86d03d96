"""One feed: who publishes it, its rail stops, and its trains on a day."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from math import floor, nan
from typing import NamedTuple

from stdcm_core.model import ScenarioError
from stdcm_core.readers.gtfs.archive import Archive
from stdcm_core.readers.gtfs.calendar import Calendar
from stdcm_core.readers.gtfs.stop_times import BadTrip, Row, read_rows, seconds, timed_calls
from stdcm_core.readers.gtfs.trips import Service, Stop, StopTime, Trip
from stdcm_core.readers.import_options import Report, no_report
from stdcm_core.readers.plain_text import one_line
from stdcm_core.words.clock import parse_zone
from stdcm_core.words.quoting import quoted
from stdcm_core.words.units import DAY, clock, listed

_RAIL_TYPES = {2, 300, *range(100, 118)}
_SERVICES: dict[int, Service] = {101: "high-speed", 102: "long-distance", 104: "long-distance", 105: "long-distance"}


class _Listed(NamedTuple):
    """A row of trips.txt."""

    days: str
    route: str
    line: str
    number: str
    block: str
    service: Service


class Unread(NamedTuple):
    """A trip that cannot be read, or not in full."""

    id: str
    cause: str
    stops: list[Stop]


class Feed:
    """Buses, trams and metros are left out."""

    def __init__(self, name: str, data: bytes, report: Report = no_report) -> None:
        self.name = name
        self._archive = archive = Archive(name, data)
        for table in ("stops", "routes", "trips"):
            if not archive.has(table):
                raise ScenarioError(f"{name}: not a whole GTFS feed, as it has no {table}.txt")
        self.zone = self._zone()
        self._listed = self._rail_trips()
        self.calendar = Calendar(archive, {trip.days for trip in self._listed.values()})
        self._periods = self._frequencies()
        self._calls: dict[str, tuple[StopTime, ...]] = {}
        self._faults: list[Unread] = []
        stops, rows = self._stops(), read_rows(archive, self._listed, report)
        for trip in sorted(self._listed):
            self._add(trip, rows.pop(trip, []), stops)
        if not self._calls:
            example = "".join(f"; {quoted(trip)} {cause}" for trip, cause, _ in self._faults[:1])
            raise ScenarioError(f"{name}: stop_times.txt has no rail trip that can be read{example}")
        self.patterns = list(dict.fromkeys(tuple(call.stop for call in calls) for calls in self._calls.values()))
        """Each sequence of stops that a train makes on any day."""
        self.stops = list(dict.fromkeys(stop for pattern in self.patterns for stop in pattern))

    @property
    def credit(self) -> str:
        for table, column in (("feed_info", "feed_publisher_name"), ("agency", "agency_name")):
            if names := [row[0] for _, row in self._archive.rows(table, [], [column])]:
                others = [row[0] for _, row in self._archive.rows("attributions", [], ["organization_name"])]
                return one_line(listed([*names, *(o for o in others if o.casefold() not in names[0].casefold())]))
        return "an unnamed publisher"

    @property
    def guessed_tables(self) -> list[str]:
        return sorted(self._archive.guessed_tables)

    def check_day(self, day: date) -> None:
        if not self.calendar.running(day):
            span = self.calendar.span()
            covered = f"its trains run from {span[0]} to {span[1]}" if span else "its calendar has no day with a train"
            within = ", but not on every day" if span and span[0] < day < span[1] else ""
            raise ScenarioError(f"{self.name}: no train runs on {day}; {covered}{within}")

    def unread(self, day: date) -> list[Unread]:
        running = self.calendar.running(day)
        return [trip for trip in self._faults if self._listed[trip.id].days in running]

    def trips(self, day: date, zone: tzinfo, start: float, end: float) -> list[Trip]:
        """Those under way between two times on the clock of `day` in `zone`, whichever day they set out on."""
        longest = max(calls[-1].departure for calls in self._calls.values())
        longest += max((last for periods in self._periods.values() for _, last, _ in periods), default=0)
        found = []
        for days in range(floor((start - longest) / DAY) - 1, floor(end / DAY) + 2):
            its_day = day + timedelta(days)
            running = self.calendar.running(its_day)
            shift = _clock_zero(its_day, self.zone or zone) - _clock_zero(day, zone, start)
            for trip, calls in self._calls.items():
                if self._listed[trip].days in running:
                    for delay in self._delays(trip):
                        if calls[0].arrival <= end - shift - delay and start - shift - delay <= calls[-1].departure:
                            found.append(self._trip(trip, its_day, shift + delay))
        return found

    def _add(self, trip: str, rows: list[Row], stops: dict[str, Stop]) -> None:
        """A stop with no place is left out, since the rest of the trip still takes up track."""
        known = [row for row in rows if row.stop in stops]
        causes = [
            f"calls at {quoted(row.stop)}, which has no place in stops.txt" for row in rows if row.stop not in stops
        ]
        try:
            self._calls[trip] = timed_calls(known, stops)
        except BadTrip as fault:
            causes.append(str(fault))
        if causes:
            self._faults.append(Unread(trip, causes[0], [stops[row.stop] for row in known]))

    def _delays(self, trip: str) -> Iterator[float]:
        if trip not in self._periods:
            yield 0.0
        starts = {start for period in self._periods.get(trip, ()) for start in range(*period)}
        yield from (start - self._calls[trip][0].departure for start in sorted(starts))

    def _trip(self, trip: str, day: date, shift: float) -> Trip:
        row, calls = self._listed[trip], self._calls[trip]
        leaves = clock((calls[0].departure + shift) % DAY // 60 * 60)
        if row.number and row.number != row.line and trip not in self._periods:
            names_line = _letters(row.number).startswith(_letters(row.line)) and not row.number.isdigit()
            name = row.number if names_line or not row.number[0].isdigit() else f"{row.line} {row.number}"
        else:
            name = f"{row.line} {leaves} to {calls[-1].stop.station}"
        block = f"{self.name} {day} {row.block}" if row.block else None
        return Trip(one_line(name), calls, f"{self.name} {row.route}", row.service, block).moved(shift)

    def _zone(self) -> tzinfo | None:
        for line, (zone,) in self._archive.rows("agency", [], ["agency_timezone"]):
            try:
                return parse_zone(zone)
            except ScenarioError as error:
                raise self._archive.fault("agency", line, str(error)) from None
        return None

    def _rail_trips(self) -> dict[str, _Listed]:
        routes, kinds = {}, set()
        for line, (route, kind, short) in self._archive.rows(
            "routes", ["route_id", "route_type"], ["route_short_name"]
        ):
            if not (kind := kind.removesuffix(".0")).isdecimal():
                raise self._archive.fault("routes", line, f"route_type {quoted(kind)} is not a number")
            kinds.add(int(kind))
            if int(kind) in _RAIL_TYPES:
                routes[route] = (short, _SERVICES.get(int(kind), "local"))
        rows = self._archive.rows("trips", ["trip_id", "route_id", "service_id"], ["trip_short_name", "block_id"])
        trips = {
            trip: _Listed(days, route, routes[route][0], number, block, routes[route][1])
            for _, (trip, route, days, number, block) in rows
            if route in routes
        }
        if not trips:
            others = f"; its routes are of type {listed(map(str, sorted(kinds)), 8)}" if kinds and not routes else ""
            raise ScenarioError(f"{self.name}: has no trip by rail, which is route_type 2 or 100 to 117{others}")
        return trips

    def _frequencies(self) -> dict[str, list[tuple[int, int, int]]]:
        periods = defaultdict(list)
        columns = ["trip_id", "start_time", "end_time", "headway_secs"]
        for line, (trip, first, last, headway) in self._archive.rows("frequencies", columns):
            if trip in self._listed:
                try:
                    start, end = seconds(first), seconds(last)
                except ValueError as error:
                    raise self._archive.fault("frequencies", line, str(error)) from None
                if start is None or end is None or not headway.isdecimal() or int(headway) == 0:
                    raise self._archive.fault("frequencies", line, "needs two times, and a headway_secs above 0")
                periods[trip].append((start, end + DAY if end < start else max(end, start + 1), int(headway)))
        return dict(periods)

    def _stops(self) -> dict[str, Stop]:
        optional = ["stop_name", "stop_lon", "stop_lat", "parent_station", "stop_code", "platform_code"]
        rows = {row[0]: row[1:] for _, row in self._archive.rows("stops", ["stop_id"], optional)}
        stops = {}
        for stop, own in rows.items():
            # A boarding area has a platform as its parent, and that has the station.
            family = [own]
            while len(family) < 3 and family[0][3] in rows:
                family.insert(0, rows[family[0][3]])
            name = next((row[0] for row in family if row[0]), stop)
            platform = next((row[5] for row in reversed(family) if row[5]), None)
            if place := next(filter(None, (_place(row[1], row[2]) for row in family)), None):
                stops[stop] = Stop(one_line(name), *place, family[0][4] or None, platform)
        return stops


def _place(longitude: str, latitude: str) -> tuple[float, float] | None:
    try:
        east, north = (float(text.replace(",", ".") or nan) for text in (longitude, latitude))
    except ValueError:
        return None
    return (east, north) if abs(east) <= 180 and abs(north) <= 90 and (east or north) else None


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


def _clock_zero(day: date, zone: tzinfo, at: float = DAY / 2) -> float:
    """The moment at which a clock that is right `at` seconds into the day would have shown 0. GTFS counts from noon."""
    shown = datetime.combine(day, time()) + timedelta(seconds=at)
    return shown.replace(tzinfo=zone).astimezone(UTC).timestamp() - at
