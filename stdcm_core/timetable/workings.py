"""A timetable's trains with their names looked up, ready to be given tracks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from msgspec import Struct

from stdcm_core.model import Allowance, Edge, Location, RollingStock, Scenario
from stdcm_core.timetable.checks import Problem, train_problems
from stdcm_core.timetable.plan import Call, Train
from stdcm_core.timetable.presets import PRESETS, REGIONAL
from stdcm_core.timetable.routing import FORCED
from stdcm_core.words.names import Directory, UnknownName, station_directory, track_directory

_Thing = TypeVar("_Thing")
_UNASKED_REVERSAL = 300.0
"""A train reverses at a stop unasked if that saves more seconds than this, or three times as many at a bare halt."""


class Pattern(Struct, frozen=True, cache_hash=True):
    """All that decides a train's run but the time of day, so that trains of one pattern share the work."""

    stock: RollingStock
    waypoints: tuple[tuple[Location, ...], ...]
    times: tuple[tuple[float | None, float | None], ...]
    """At each call the arrival, counted from the first time that is given, and the dwell."""
    reversals: tuple[tuple[int, float], ...]
    allowance: Allowance
    enters_running: bool
    leaves_running: bool
    starts_on_a_track: bool
    """False where the first call is at a node, which has no length to stand on."""


@dataclass(eq=False)
class Working:
    """One run of a train."""

    name: str
    field: str
    train: Train
    pattern: Pattern
    start_time: float
    """What the pattern's times count from."""
    next_working: str | None = None
    stays_until: float | None = None
    before: "Working | None" = None
    after: "Working | None" = None
    is_turnround_inferred: bool = False


class Lookup:
    """What it cannot find is added to `problems`."""

    def __init__(self, scenario: Scenario) -> None:
        self.problems: list[Problem] = []
        self._infrastructure = infrastructure = scenario.infrastructure
        self._stations, self._tracks = station_directory(infrastructure), track_directory(infrastructure.edges)
        self._listed = {location for station in infrastructure.stations for location in station.locations}
        spellings = [(key, each.name) for each in infrastructure.stations for key in (each.name, each.code)]
        spellings += [(key, node.name) for node in infrastructure.nodes if node.name for key in (node.name, node.id)]
        self._names = Directory("station", spellings)
        stock = (*scenario.scheduled_stock, scenario.rolling_stock, *PRESETS.values())
        self._stock = Directory("rolling stock", ((train.name, train) for train in stock))
        self._waypoints: dict[tuple[str, str | None, tuple[Location, ...]], tuple[Location, ...]] = {}

    def pattern(self, field: str, train: Train) -> tuple[Pattern, float] | None:
        """With the time that it counts from."""
        known = len(self.problems)
        self.report(field, train_problems(train))
        name = train.rolling_stock
        stock = self._find(self._stock, f"{field}.rolling_stock", name) if name else [REGIONAL]
        waypoints = tuple(self._waypoint(field, index, call) for index, call in enumerate(train.calls))
        if len(self.problems) > known:
            return None
        times = [_arrival_and_dwell(call) for call in train.calls]
        zero = next(arrival for arrival, _ in times if arrival is not None)
        reversals = tuple(
            (index, FORCED if call.reverse else _UNASKED_REVERSAL * (1 if dwell else 3))
            for index, (call, (_, dwell)) in enumerate(zip(train.calls, times, strict=True))
            if dwell is not None and 0 < index < len(times) - 1
        )
        pattern = Pattern(
            stock[0],
            waypoints,
            tuple((None if arrival is None else round(arrival - zero, 6), dwell) for arrival, dwell in times),
            reversals,
            train.allowance,
            train.enters_running and times[0][1] is None,
            train.leaves_running and times[-1][1] is None,
            bool(train.calls[0].locations) or waypoints[0][0] in self._listed,
        )
        return pattern, zero

    def tracks(self, field: str, names: Iterable[str]) -> list[Edge]:
        return [
            edge for index, name in enumerate(names) for edge in self._find(self._tracks, f"{field}[{index}]", name)
        ]

    def report(self, field: str, problems: Iterable[Problem]) -> bool:
        found = [(f"{field}.{inner}", cause) for inner, cause in problems]
        self.problems += found
        return bool(found)

    def station(self, name: str) -> list[Location]:
        """Empty for a name that is not known."""
        return self._stations.get(name)

    def name_of(self, station: str) -> str:
        """As the infrastructure spells it, where a call gives its code or types it otherwise."""
        names = self._names.get(station) or [station]
        return station if station in names else names[0]

    def has_stock(self, name: str | None) -> bool:
        return bool(name and self._stock.get(name))

    def track_at(self, location: Location) -> str | None:
        """What a timetable calls the track. None at a node whose edges have no names."""
        edge = self._infrastructure.edge_by_id[location.edge]
        return edge.name or edge.track or (edge.id if location in self._listed else None)

    def _waypoint(self, field: str, index: int, call: Call) -> tuple[Location, ...]:
        key = call.station, call.track, call.locations
        if not self._waypoints.get(key):
            self._waypoints[key] = self._without_twins(self._locations(f"{field}.calls[{index}]", call))
        return self._waypoints[key]

    def _locations(self, field: str, call: Call) -> Sequence[Location]:
        edges = self._infrastructure.edge_by_id
        for index, given in enumerate(call.locations):
            if given.edge not in edges or not 0 <= given.offset <= edges[given.edge].length:
                self.problems.append((f"{field}.locations[{index}]", "is not on an edge of the infrastructure"))
                return ()
        locations = call.locations or self._find(self._stations, f"{field}.station", call.station)
        if call.track is None or not locations:
            return locations
        try:
            there = track_directory(edges[location.edge] for location in locations).find(call.track)
        except UnknownName as unknown:
            if call.locations:
                return locations
            self.problems.append((f"{field}.track", f"at {call.station} {unknown}"))
            return ()
        ids = {edge.id for edge in there}
        return [location for location in locations if location.edge in ids]

    def _without_twins(self, locations: Sequence[Location]) -> tuple[Location, ...]:
        """The end of an edge stands for the start of the next too, and says which track the train is on."""
        network = self._infrastructure
        ends = [place.edge for place in locations if place.offset >= network.edge_by_id[place.edge].length]
        twins = {Location(onward.id, 0.0) for edge in ends for onward in network.successors[edge]}
        return tuple(place for place in dict.fromkeys(locations) if place not in twins or place in self._listed)

    def _find(self, directory: Directory[_Thing], field: str, name: str) -> list[_Thing]:
        try:
            return directory.find(name)
        except UnknownName as unknown:
            self.problems.append((field, str(unknown)))
            return []


def _arrival_and_dwell(call: Call) -> tuple[float | None, float | None]:
    stop = 0.0 if call.reverse and call.stop is None else call.stop
    if call.departure is None:
        return call.arrival, stop
    if call.arrival is None:
        return call.departure - (stop or 0.0), stop
    return call.arrival, call.departure - call.arrival or (None if stop is None else 0.0)
