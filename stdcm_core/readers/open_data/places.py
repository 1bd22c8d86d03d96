"""One list of stations from the feeds and the map. Where both have a station, it takes the feed's name."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from difflib import SequenceMatcher
from math import dist

import shapely

from stdcm_core.model import ScenarioError
from stdcm_core.readers.gtfs import Feed, Stop
from stdcm_core.readers.osm.berths import REACH
from stdcm_core.readers.osm.railway import Railway
from stdcm_core.readers.osm.stations import SAME_STATION, Place
from stdcm_core.words import units
from stdcm_core.words.names import Directory, UnknownName
from stdcm_core.words.quoting import quoted

_SAME_PLACE = 150.0
"""A station of the map this near to one of the feed is the same, whatever it is called."""


class Stations:
    def __init__(self, railway: Railway, feeds: Sequence[Feed]) -> None:
        self._railway = railway
        self.of_stop: dict[Stop, Place] = {}
        named: defaultdict[str, list[Place]] = defaultdict(list)
        for feed in feeds:
            points = railway.network.projection.flat([(stop.longitude, stop.latitude) for stop in feed.stops])
            for stop, (x, y) in zip(feed.stops, points.tolist(), strict=True):
                place = next((each for each in named[stop.station] if dist(each.point, (x, y)) < SAME_STATION), None)
                if place is None:
                    place = Place(stop.station, (x, y), railway.berths.near((x, y), stop.station), stop.code)
                    named[stop.station].append(place)
                self.of_stop[stop] = place
        served = [place for places in named.values() for place in places]
        unserved = self._unserved(served)
        self.on_map = [place for place in (*served, *unserved) if place.berths]
        self._beyond = [place for place in served if not place.berths]
        uses: Counter[str] = Counter()
        for place in self.on_map:
            uses[place.name] += 1
            if uses[place.name] > 1:
                place.name = f"{place.name} ({uses[place.name]})"
        for feed in feeds:
            self._check_overlap(feed)

    def find(self, role: str, name: str) -> Place:
        """By its name, or else by its code or the map's name for it."""
        names = Directory("station", ((place.name, place) for place in (*self.on_map, *self._beyond)))
        entries = [(alias, place) for place in self.on_map for alias in (place.name, place.code, *place.other_names)]
        aliases = Directory("station", entries, (place.name for place in self.on_map))
        try:
            place = names.find(name.strip())[0]
        except UnknownName:
            try:
                place = aliases.find(name.strip())[0]
            except UnknownName as error:
                raise ScenarioError(f"{role}: {error}") from None
        if not place.berths:
            away = units.distance(self._from_track(place))
            raise ScenarioError(
                f"{role}: {quoted(place.name)} is {away} from the nearest track in {self._railway.name}"
            )
        return place

    def _unserved(self, served: list[Place]) -> list[Place]:
        """The map's stations that no feed has. The others lend their names, and mend a point that is astray."""
        index, left = shapely.STRtree([shapely.Point(place.point) for place in served]), []
        for station in self._railway.stations:
            near = [served[i] for i in index.query(shapely.Point(station.point), "dwithin", SAME_STATION + REACH)]
            alike = [(_likeness(station, place), -dist(station.point, place.point), place) for place in near]
            same = [
                each for each in alike if each[0] >= (0.9 if -each[1] > SAME_STATION else 0.7) or -each[1] < _SAME_PLACE
            ]
            if not same:
                # Beside a station of the feed, one of the map's is mostly a metro's, or an entrance.
                left += [station] * all(-nearness > REACH for _, nearness, _ in alike)
                continue
            likeness, _, place = max(same, key=lambda each: each[:2])
            place.other_names += (station.name, *station.other_names, *filter(None, [station.code]))
            if likeness >= 0.9 and (not place.berths or dist(station.point, place.point) > _SAME_PLACE):
                place.point, place.berths = station.point, station.berths
        return [Place(each.name, each.point, each.berths, each.code, each.other_names) for each in left]

    def _check_overlap(self, feed: Feed) -> None:
        places = list(dict.fromkeys(self.of_stop[stop] for stop in feed.stops))
        if not any(place.berths for place in places):
            nearest = min(places, key=self._from_track)
            raise ScenarioError(
                f"{feed.name} and {self._railway.name} do not overlap: the railway stop nearest to the track, "
                f"{quoted(nearest.name)}, is {units.distance(self._from_track(nearest))} from it"
            )

    def _from_track(self, place: Place) -> float:
        return float(
            self._railway.network.index.query_nearest(shapely.Point(place.point), return_distance=True)[1].min()
        )


def _likeness(one: Place, other: Place) -> float:
    """1 for the same words. Nearly so where the words of one name are among the other's."""
    first, second = (re.findall(r"\w+", place.name.casefold()) for place in (one, other))
    ratio = SequenceMatcher(None, " ".join(first), " ".join(second)).ratio()
    return max(ratio, 0.8) if set(first) <= set(second) or set(second) <= set(first) else ratio
