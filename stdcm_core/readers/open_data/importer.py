"""A map and its feeds in, one scenario out."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC
from itertools import pairwise
from pathlib import PurePath

from msgspec.structs import replace

from stdcm_core.model import Coverage, Location, Request, RollingStock, Scenario, ScenarioError, Signalling, Via
from stdcm_core.readers.gtfs import Feed, Trip
from stdcm_core.readers.import_options import ImportOptions, MissingRequest, Report, no_report
from stdcm_core.readers.open_data import notes
from stdcm_core.readers.open_data.asked import Asked
from stdcm_core.readers.open_data.corridor import Corridor, Platforms, alike
from stdcm_core.readers.open_data.infrastructure import Built
from stdcm_core.readers.open_data.journeys import Journey, Journeys
from stdcm_core.readers.open_data.levels import settle_levels
from stdcm_core.readers.open_data.matching import Matcher, at_platform
from stdcm_core.readers.open_data.paths import Part
from stdcm_core.readers.open_data.places import Stations
from stdcm_core.readers.open_data.trains import REACH, Trains, matters
from stdcm_core.readers.open_data.visits import Visits
from stdcm_core.readers.osm.berths import Berth
from stdcm_core.readers.osm.edges import Cut, Ranges
from stdcm_core.readers.osm.railway import Railway
from stdcm_core.readers.osm.stations import Place
from stdcm_core.readers.typed_request import new_train
from stdcm_core.timetable import with_timetable
from stdcm_core.timetable.coverage import fenced
from stdcm_core.validation.checks import validate
from stdcm_core.validation.limits import MAX_EDGES
from stdcm_core.words.quoting import quoted

NamedFile = tuple[str, bytes]


class OpenData:
    """The files are read once, for any number of requests."""

    def __init__(self, osm: NamedFile, gtfs: Sequence[NamedFile] = (), report: Report = no_report) -> None:
        report("Reading the timetable")
        self.feeds = [Feed(*file, report) for file in {data: (name, data) for name, data in gtfs}.values()]
        stops = [(stop.longitude, stop.latitude) for feed in self.feeds for stop in feed.stops]
        self.railway = Railway(*osm, stops, report)
        self.stations = Stations(self.railway, self.feeds)
        settle_levels(self.railway, self.stations, self.feeds)
        if len(names := [place.name for place in self.stations.on_map]) < 2:
            found = f"only one station, {quoted(names[0])}" if names else "no station"
            advice = (
                "use a larger map" if self.feeds else "use a map with its railway=station nodes, or add a GTFS feed"
            )
            raise ScenarioError(f"{osm[0]}: has {found}; {advice}")

    def scenario(
        self, options: ImportOptions, stock: Sequence[RollingStock] = (), report: Report = no_report
    ) -> Scenario:
        """Raises `MissingRequest`, which lists the stations, if part of the request is lacking."""
        if not (options.origin and options.destination and options.depart):
            raise MissingRequest(sorted(place.name for place in self.stations.on_map))
        report("Finding the corridor")
        asked = Asked(self.railway, self.feeds, self.stations, options, new_train(options, stock))
        scenario = self._with_traffic(asked, report) if self.feeds else self._track_alone(asked)
        own = (*(train for train in stock if train.name), *scenario.scheduled_stock)
        scenario = replace(scenario, scheduled_stock=tuple(dict.fromkeys(own)))
        validate(scenario, "the imported scenario")
        return scenario

    def _track_alone(self, asked: Asked) -> Scenario:
        """With no traffic to cut, the whole map is kept unless it is a country's."""
        tracks, platforms = self.railway.network.tracks, self._platforms(asked, ())
        ranges: Ranges = {number: (0.0, track.length) for number, track in enumerate(tracks)}
        if 2 * len(tracks) > MAX_EDGES / 10:
            ranges = Corridor(self.railway, asked.route, self.stations.on_map).ranges((), platforms)
        return self._empty(asked, self._built(asked, ranges, platforms, ()))

    def _with_traffic(self, asked: Asked, report: Report) -> Scenario:
        assert asked.day
        coverage, corridor = asked.coverage(), Corridor(self.railway, asked.route, self.stations.on_map)
        matcher = Matcher(self.railway.network, asked.paths, set(corridor.stations))
        journeys = Journeys(self.stations, self.feeds, matcher, corridor.area).of(self._trips(asked, coverage), report)
        report("Cutting the corridor")
        ways = {way: None for each in journeys for leg in each.match.legs for way in leg if isinstance(way, tuple)}
        platforms = self._platforms(asked, journeys)
        built = self._built(asked, corridor.ranges(ways, platforms), platforms, ways)
        visits = Visits(built.cut, self.stations)
        trains = Trains([visit for journey in journeys for visit in visits.of(journey)], coverage)
        unplaced = dict(lost for journey in journeys for lost in visits.lost(journey, coverage))
        empty = self._empty(asked, built)
        placed = with_timetable(
            replace(empty, coverage=coverage, notes=()),
            trains.timetable(),
            on_unplaced=unplaced.__setitem__,
            progress=lambda done, total: report("Placing trains", done, total),
            thorough=True,
        )
        traffic = notes.on_traffic(placed, self.feeds, asked.day, trains, unplaced)
        return fenced(replace(placed, notes=(*empty.notes, *traffic, *placed.notes)))

    def _trips(self, asked: Asked, coverage: Coverage) -> list[Trip]:
        """A trip that an earlier feed has too, at the same places and times, is one train."""

        def signature(trip: Trip) -> tuple[tuple[Place, float], ...]:
            return tuple((self.stations.of_stop[call.stop], call.departure) for call in trip.calls)

        assert asked.day
        trips: list[Trip] = []
        for feed in self.feeds:
            known = set(map(signature, trips))
            found = feed.trips(asked.day, asked.zone or UTC, coverage.start_time - REACH, coverage.end_time + REACH)
            trips += [trip for trip in found if matters(trip, coverage) and not (known and signature(trip) in known)]
        return trips

    def _built(self, asked: Asked, ranges: Ranges, platforms: Platforms, ways: Iterable[tuple[Part, ...]]) -> Built:
        """A move that may not exist, or that leads off the new train's gauge, is kept only if a train needs it."""
        moves, unfit = self.railway.moves, asked.other_gauges
        astray = {(edge, after) for edge in unfit for after in moves.onward[edge] if after not in unfit}
        needed = {(one.edge, other.edge) for way in (*ways, *asked.route.ways) for one, other in pairwise(way)}
        cut = Cut(self.railway, ranges, _both_ways(moves.doubtful | astray) - _both_ways(needed))
        return Built(cut, platforms, asked.directions.wrong_way)

    def _platforms(self, asked: Asked, journeys: Iterable[Journey]) -> Platforms:
        """The likely berths of each station, and those that a trip or the new train needs."""
        matched = {*zip(asked.places, asked.route.berths, strict=True)}
        named: defaultdict[Place, set[Berth]] = defaultdict(set)
        for goal, berth in {pair for each in journeys for pair in zip(each.goals, each.match.berths, strict=True)}:
            if berth and berth in (there := at_platform(goal.place.berths, goal.platform)):
                named[goal.place].update(there)
            elif berth:
                matched.add((goal.place, berth))
        likely: defaultdict[Place, set[Berth]] = defaultdict(set)
        for place, berth in matched:
            likely[place].update(alike(place, berth))
        return {
            place: named[place].union(likely[place] or alike(place, place.berths[0])) for place in self.stations.on_map
        }

    def _empty(self, asked: Asked, built: Built) -> Scenario:
        """The request on the track, with no traffic yet."""
        places, route = asked.places, asked.route

        def locations(index: int) -> tuple[Location, ...]:
            """Not those against the usual direction, unless the route needs one or the track ends at buffers."""
            network, wrong_way = self.railway.network, asked.directions.wrong_way
            berths = built.platforms[places[index]]
            if route.berths[index].edge not in wrong_way and index not in route.reversals:
                berths = [
                    each
                    for each in berths
                    if each.edge not in wrong_way
                    or network.is_dead_end(each.edge)
                    or network.is_dead_end(each.edge ^ 1)
                ]
            return tuple(built.cut.location(berth.edge, berth.offset) for berth in berths)

        numbered = list(enumerate(asked.via, 1))
        via = tuple(Via(locations(index), each.stop, reverse=index in route.reversals) for index, each in numbered)
        loops = built.loops([places[index] for index, each in numbered if each.stop is not None])
        files = (self.railway.name, *(feed.name for feed in self.feeds))
        return Scenario(
            built.infrastructure,
            asked.train,
            Request(locations(0), locations(-1), *asked.window, via=via),
            name=f"{places[0].name} to {places[-1].name}",
            description=f"Imported from {' and '.join(PurePath(name).name for name in files)}.",
            date=asked.day.isoformat() if asked.day else None,
            time_zone=str(asked.zone) if asked.zone else None,
            notes=(notes.credit(self.feeds), *notes.on_track(built, asked.directions, route, bool(self.feeds))),
            signalling=Signalling(loops=loops) if loops else None,
        )


def _both_ways(moves: set[tuple[int, int]]) -> set[tuple[int, int]]:
    return moves | {(after ^ 1, edge ^ 1) for edge, after in moves}
