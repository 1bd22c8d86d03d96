"""A map and its feeds in, one scenario out."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from datetime import UTC, date, tzinfo
from itertools import pairwise
from pathlib import PurePath

from msgspec.structs import replace

from stdcm_core.model import Coverage, Location, Request, RollingStock, Scenario, ScenarioError, Signalling, Via
from stdcm_core.readers.gtfs import Feed, Trip
from stdcm_core.readers.import_options import ImportOptions, MissingRequest, Report, no_report
from stdcm_core.readers.open_data import notes
from stdcm_core.readers.open_data.corridor import Corridor, Route, alike
from stdcm_core.readers.open_data.infrastructure import Built
from stdcm_core.readers.open_data.journeys import Journey, Journeys
from stdcm_core.readers.open_data.matching import Matcher, at_platform
from stdcm_core.readers.open_data.paths import Part, Paths
from stdcm_core.readers.open_data.places import Stations
from stdcm_core.readers.open_data.timing import Timing
from stdcm_core.readers.open_data.trains import REACH, Trains
from stdcm_core.readers.open_data.visits import Visits
from stdcm_core.readers.osm.berths import Berth
from stdcm_core.readers.osm.directions import Directions
from stdcm_core.readers.osm.edges import Cut
from stdcm_core.readers.osm.railway import Railway
from stdcm_core.readers.osm.sides import Side, usual_side
from stdcm_core.readers.osm.stations import Place
from stdcm_core.readers.typed_request import new_train, typed_via, typed_window
from stdcm_core.timetable import with_timetable
from stdcm_core.timetable.coverage import fenced
from stdcm_core.validation.checks import validate
from stdcm_core.words.clock import parse_date, parse_zone
from stdcm_core.words.quoting import quoted

_MARGIN = 1800.0
"""The traffic is kept for this long before the window, and after a run that takes twice its least time."""
_LONGEST_WINDOW = 2 * 86_400.0

NamedFile = tuple[str, bytes]


class OpenData:
    """The files are read once, for any number of requests."""

    def __init__(self, osm: NamedFile, gtfs: Sequence[NamedFile] = (), report: Report = no_report) -> None:
        self.railway = Railway(*osm, report)
        report("Reading the timetable")
        self.feeds = [Feed(*file, report) for file in {data: (name, data) for name, data in gtfs}.values()]
        self.stations = Stations(self.railway, self.feeds)
        if len(self.stations.on_map) < 2:
            found = (
                f"only one station, {quoted(self.stations.on_map[0].name)}" if self.stations.on_map else "no station"
            )
            raise ScenarioError(f"{osm[0]}: has {found}; use a map with its railway=station nodes, or add a GTFS feed")

    def scenario(
        self, options: ImportOptions, stock: Sequence[RollingStock] = (), report: Report = no_report
    ) -> Scenario:
        """Raises `MissingRequest`, which lists the stations, if part of the request is lacking."""
        if not (options.origin and options.destination and options.depart):
            raise MissingRequest(sorted(place.name for place in self.stations.on_map))
        report("Finding the corridor")
        scenario = _Import(self, options, stock).scenario(report)
        validate(scenario, "the imported scenario")
        return scenario


class _Import:
    def __init__(self, data: OpenData, options: ImportOptions, stock: Sequence[RollingStock]) -> None:
        self._railway, self._feeds, self._stations = railway, feeds, stations = data.railway, data.feeds, data.stations
        self._stock, self._train = stock, new_train(options, stock)
        self._window, self._via = typed_window(options.depart or ""), [typed_via(text) for text in options.via]
        self._places = [
            stations.find("origin", options.origin or ""),
            *(stations.find("via", via.station) for via in self._via),
            stations.find("destination", options.destination or ""),
        ]
        if again := next((one for one, other in pairwise(self._places) if one is other), None):
            raise ScenarioError(
                f"{again.name} is given twice in a row" if self._via else "the origin is also the destination"
            )
        self._day = self._checked_day(options.date)
        self._zone: tzinfo | None = parse_zone(options.time_zone) if options.time_zone else None
        local = next((feed.zone for feed in feeds if feed.zone), self._zone)
        self._zone = self._zone or local
        centre = railway.network.projection
        side = _side(options.side) or usual_side(str(local), centre.longitude, centre.latitude)
        self._directions = Directions(railway.network, railway.moves, railway.signals, side, bool(options.side))
        self._paths = Paths(railway, self._directions.wrong_way)
        self._route = self._find_route()

    def scenario(self, report: Report) -> Scenario:
        if not self._feeds:
            whole = {number: (0.0, track.length) for number, track in enumerate(self._railway.network.tracks)}
            return self._empty(
                Built(
                    Cut(self._railway, whole, _moves(self._route.ways)), self._platforms(()), self._directions.wrong_way
                )
            )
        coverage, corridor = self._coverage(), Corridor(self._railway, self._route, self._stations.on_map)
        matcher = Matcher(self._railway.network, self._paths, set(corridor.stations))
        journeys = Journeys(self._stations, self._feeds, matcher, corridor.area).of(self._trips(coverage), report)
        report("Cutting the corridor")
        ways = {
            way: None for journey in journeys for leg in journey.match.legs for way in leg if isinstance(way, tuple)
        }
        cut = Cut(self._railway, corridor.ranges(ways), _moves([*ways, *self._route.ways]))
        built, visits = Built(cut, self._platforms(journeys), self._directions.wrong_way), Visits(cut, self._stations)
        trains = Trains([visit for journey in journeys for visit in visits.of(journey)], coverage)
        empty = self._empty(built)
        unplaced: dict[str, str] = {}
        placed = with_timetable(
            replace(empty, coverage=coverage, notes=()),
            trains.timetable(),
            on_unplaced=unplaced.__setitem__,
            progress=lambda done, total: report("Placing trains", done, total),
            thorough=True,
        )
        assert self._day
        traffic = notes.on_traffic(placed, self._feeds, self._day, trains, unplaced)
        return fenced(replace(placed, notes=(*empty.notes, *traffic, *placed.notes)))

    def _checked_day(self, text: str | None) -> date | None:
        if self._feeds and not text:
            spans = "; ".join(
                f"{feed.name} covers {span[0]} to {span[1]}" for feed in self._feeds if (span := feed.calendar.span())
            )
            raise ScenarioError(f"give the date of the departure: {spans}")
        day = parse_date(text) if text else None
        if day:
            for feed in self._feeds:
                feed.check_day(day)
        if self._feeds and self._window[1] - self._window[0] > _LONGEST_WINDOW:
            raise ScenarioError("departure window: with a GTFS feed it may be at most two days long")
        return day

    def _find_route(self) -> Route:
        """Off the track that is barred to the new train. If there is no such route, the search will say why."""
        railway, stops = self._railway, {index for index, via in enumerate(self._via, 1) if via.stop is not None}
        if supplies := set(self._train.power_supplies):
            spans = (
                (edge, span) for edge in range(len(railway.network.lengths)) for span in railway.network.spans(edge)
            )
            barred = {
                edge for edge, (_, _, kind) in spans if kind.supplies is not None and supplies.isdisjoint(kind.supplies)
            }
            with suppress(ScenarioError):
                return Route(railway, Paths(railway, self._directions.wrong_way, barred), self._places, stops)
        return Route(railway, self._paths, self._places, stops)

    def _coverage(self) -> Coverage:
        timing = Timing(self._railway.speeds)
        running = sum(timing.least((way,), self._train) for way in self._route.ways)
        end = self._window[1] + 2 * running + sum(via.stop or 0.0 for via in self._via) + _MARGIN
        return Coverage((self._window[0] - _MARGIN) // 300 * 300, -(-end // 300) * 300)

    def _trips(self, coverage: Coverage) -> list[Trip]:
        """A trip that an earlier feed has too, at the same places and times, is one train."""
        assert self._day
        start, end = coverage.start_time - REACH, coverage.end_time + REACH
        trips: list[Trip] = []
        for feed in self._feeds:
            known = set(map(self._signature, trips))
            trips += [
                t
                for t in feed.trips(self._day, self._zone or UTC, start, end)
                if not known or self._signature(t) not in known
            ]
        return trips

    def _signature(self, trip: Trip) -> tuple[tuple[Place, float], ...]:
        return tuple((self._stations.of_stop[call.stop], call.departure) for call in trip.calls)

    def _platforms(self, journeys: Iterable[Journey]) -> dict[Place, Collection[Berth]]:
        """The likely berths of each station, and those that a trip or the new train needs."""
        matched = {*zip(self._places, self._route.berths, strict=True)}
        found: defaultdict[Place, set[Berth]] = defaultdict(set)
        for goal, berth in {pair for each in journeys for pair in zip(each.goals, each.match.berths, strict=True)}:
            if berth and berth in (named := at_platform(goal.place.berths, goal.platform)):
                found[goal.place].update(named)
            elif berth:
                matched.add((goal.place, berth))
        for place, berth in matched:
            found[place].update(alike(place, berth))
        return {place: found[place] or alike(place, place.berths[0]) for place in self._stations.on_map}

    def _empty(self, built: Built) -> Scenario:
        """The request on the track, with no traffic yet."""
        cut, places = built.cut, self._places

        def locations(index: int) -> tuple[Location, ...]:
            return tuple(cut.location(berth.edge, berth.offset) for berth in built.platforms[places[index]])

        via = tuple(
            Via(locations(index), each.stop, reverse=index in self._route.reversals)
            for index, each in enumerate(self._via, 1)
        )
        loops = built.loops(
            [place for place, each in zip(places[1:], self._via, strict=False) if each.stop is not None]
        )
        names = " and ".join(PurePath(name).name for name in (self._railway.name, *(feed.name for feed in self._feeds)))
        return Scenario(
            built.infrastructure,
            self._train,
            Request(locations(0), locations(-1), *self._window, via=via),
            name=f"{places[0].name} to {places[-1].name}",
            description=f"Imported from {names}.",
            date=self._day.isoformat() if self._day else None,
            time_zone=str(self._zone) if self._zone else None,
            notes=(notes.credit(self._feeds), *notes.on_track(built, self._directions, self._route, bool(self._feeds))),
            signalling=Signalling(loops=loops) if loops else None,
            scheduled_stock=tuple(train for train in self._stock if train.name),
        )


def _side(text: str | None) -> Side | None:
    sides: dict[str, Side | None] = {"": None, "left": "left", "right": "right"}
    if (typed := (text or "").strip().lower()) not in sides:
        raise ScenarioError(f"side: must be left or right, not {quoted(text)}")
    return sides[typed]


def _moves(ways: Iterable[tuple[Part, ...]]) -> set[tuple[int, int]]:
    return {(one.edge, other.edge) for way in ways for one, other in pairwise(way)}
