"""A typed request, looked up on the map: its stations, its day, its route, and the time that it may take."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise

from stdcm_core.model import Coverage, RollingStock, ScenarioError
from stdcm_core.readers.gtfs import Feed
from stdcm_core.readers.import_options import ImportOptions
from stdcm_core.readers.open_data.corridor import Route
from stdcm_core.readers.open_data.paths import Paths
from stdcm_core.readers.open_data.places import Stations
from stdcm_core.readers.open_data.timing import Timing
from stdcm_core.readers.osm.directions import Directions
from stdcm_core.readers.osm.railway import Railway
from stdcm_core.readers.osm.sides import Side, usual_side
from stdcm_core.readers.typed_request import typed_via, typed_window
from stdcm_core.words.clock import parse_date, parse_zone
from stdcm_core.words.quoting import quoted
from stdcm_core.words.units import DAY

_MARGIN = 1800.0
"""The traffic is kept for this long before the window, and after a run that takes twice its least time."""
_ROUNDED_TO = 300.0


class Asked:
    def __init__(
        self, railway: Railway, feeds: Sequence[Feed], stations: Stations, options: ImportOptions, train: RollingStock
    ) -> None:
        self._railway, self.train = railway, train
        self.window, self.via = typed_window(options.depart or ""), [typed_via(text) for text in options.via]
        if feeds and self.window[1] - self.window[0] > DAY:
            raise ScenarioError("departure window: with a GTFS feed it may be at most 24 hours long")
        self.places = [
            stations.find("origin", options.origin or ""),
            *(stations.find("via", via.station) for via in self.via),
            stations.find("destination", options.destination or ""),
        ]
        if again := next((one.name for one, other in pairwise(self.places) if one is other), None):
            raise ScenarioError(
                f"{again} is given twice in a row" if self.via else "the origin is also the destination"
            )
        self.day = _checked_day(options.date, feeds)
        given = parse_zone(options.time_zone) if options.time_zone else None
        local, centre = next((feed.zone for feed in feeds if feed.zone), given), railway.network.projection
        self.zone = given or local
        side = _side(options.side) or usual_side(str(local), centre.longitude, centre.latitude)
        self.directions = Directions(railway.network, railway.moves, railway.signals, side, bool(options.side))
        self.paths = Paths(railway, self.directions.wrong_way)
        self.other_gauges: set[int] = set()
        """The edges that the new train does not fit, where mixed gauge would lead it onto them."""
        self.route = self._find_route()

    def coverage(self) -> Coverage:
        timing = Timing(self._railway.speeds)
        running = sum(timing.least((way,), self.train) for way in self.route.ways)
        end = self.window[1] + 2 * running + sum(via.stop or 0.0 for via in self.via) + _MARGIN
        return Coverage((self.window[0] - _MARGIN) // _ROUNDED_TO * _ROUNDED_TO, -(-end // _ROUNDED_TO) * _ROUNDED_TO)

    def _find_route(self) -> Route:
        """On one gauge, and under the train's own wires. Failing that any will do: the search will say why."""
        tracks, supplies = self._railway.network.tracks, set(self.train.power_supplies)
        kinds = [(edge, kind) for edge in range(2 * len(tracks)) for _, _, kind in tracks[edge >> 1].spans]
        dead = {
            edge
            for edge, kind in kinds
            if supplies and kind.supplies is not None and supplies.isdisjoint(kind.supplies)
        }
        gauges = sorted({gauge for _, kind in kinds if len(kind.gauges) > 1 for gauge in kind.gauges}, reverse=True)
        unfit = [{edge for edge, kind in kinds if kind.gauges and gauge not in kind.gauges} for gauge in gauges]
        # A gauge that is nowhere mixed keeps to itself.
        unfit.append({edge for edge, kind in kinds if len(kind.gauges) > 1})
        *attempts, last = [(barred, wires) for wires in ([dead, set()] if dead else [dead]) for barred in unfit]
        for attempt in attempts:
            with suppress(ScenarioError):
                return self._route_without(*attempt)
        return self._route_without(*last)

    def _route_without(self, unfit: set[int], dead: set[int]) -> Route:
        self.other_gauges = unfit
        paths = Paths(self._railway, self.directions.wrong_way, unfit | dead) if unfit or dead else self.paths
        stops = {index for index, via in enumerate(self.via, 1) if via.stop is not None}
        return Route(self._railway, paths, self.places, stops)


def _checked_day(text: str | None, feeds: Sequence[Feed]) -> date | None:
    if not text:
        if spans := [f"{feed.name} covers {span[0]} to {span[1]}" for feed in feeds if (span := feed.calendar.span())]:
            raise ScenarioError(f"give the date of the departure: {'; '.join(spans)}")
        if feeds:
            raise ScenarioError(f"{feeds[0].name}: its calendar has no day with a train")
        return None
    day = parse_date(text)
    for feed in feeds:
        feed.check_day(day)
    return day


def _side(text: str | None) -> Side | None:
    sides: dict[str, Side | None] = {"": None, "left": "left", "right": "right"}
    if (typed := (text or "").strip().lower()) not in sides:
        raise ScenarioError(f"side: must be left or right, not {quoted(text)}")
    return sides[typed]
