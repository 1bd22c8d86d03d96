"""A timetable in our own format, placed on a scenario's track."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

from msgspec.structs import replace

from stdcm_core.model import Effort, Location, Resistance, RollingStock, Scenario, ScenarioError, Signalling
from stdcm_core.physics.traction import Stall
from stdcm_core.timetable.checks import Problem, signalling_problems, train_problems, works_problems
from stdcm_core.timetable.plan import Call, Timetable, Train, Works
from stdcm_core.timetable.routing import NoRoute, Router
from stdcm_core.timetable.running import Journey, Timing, drive, hurried_note
from stdcm_core.timetable.signalling import derive_layout
from stdcm_core.timetable.traffic import Traffic
from stdcm_core.words.names import Directory, UnknownName, station_directory, track_directory

_Thing = TypeVar("_Thing")

_MULTIPLE_UNIT = RollingStock(
    length=110,
    mass=190_000,
    max_speed=160 / 3.6,
    deceleration=0.6,
    resistance=Resistance(2200, 30, 5.5),
    effort=Effort((0, 14, 20, 30, 45), (175_000, 175_000, 122_000, 82_000, 54_000)),
    inertia_coefficient=1.06,
)


class TimetableError(ScenarioError):
    """All that is wrong with a timetable, as fields and causes. The reader of the file adds its name."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        super().__init__("\n".join(f"timetable.{field}: {cause}" for field, cause in problems))
        self.problems = tuple(problems)


def with_timetable(scenario: Scenario, timetable: Timetable) -> Scenario:
    """The scenario with the blocks and runs of the timetable's trains and works added. Raises `TimetableError`."""
    stock = tuple(dict.fromkeys((*timetable.rolling_stock, *scenario.scheduled_stock)))
    scenario = replace(scenario, signalling=timetable.signalling or scenario.signalling, scheduled_stock=stock)
    signalling = scenario.signalling or Signalling()
    if problems := [(f"signalling.{field}", cause) for field, cause in signalling_problems(signalling)]:
        raise TimetableError(problems)
    placing = _Placing(scenario, signalling)
    for index, train in enumerate(timetable.trains):
        placing.add_train(f"trains[{index}]", train)
    for index, works in enumerate(timetable.works):
        placing.add_works(f"works[{index}]", works)
    if placing.problems:
        raise TimetableError(placing.problems)
    return placing.traffic.scenario(hurried_note(placing.shortfalls, "They keep their times anyway."))


class _Placing:
    def __init__(self, scenario: Scenario, signalling: Signalling) -> None:
        self.problems: list[Problem] = []
        self.shortfalls: dict[str, float] = {}
        self._infrastructure = infrastructure = scenario.infrastructure
        self._stations, self._tracks = station_directory(infrastructure), track_directory(infrastructure.edges)
        stock = (*scenario.scheduled_stock, scenario.rolling_stock)
        self._stock = Directory("rolling stock", ((train.name, train) for train in stock))
        self._routers: dict[RollingStock, Router] = {}
        self._layout = derive_layout(infrastructure, signalling)
        loops = self._find_all(self._tracks, "signalling.loops", signalling.loops)
        self.traffic = Traffic(scenario, self._layout, {edge.id: edge.length for edge in loops})

    def add_works(self, field: str, works: Works) -> None:
        edges = self._find_all(self._tracks, f"{field}.tracks", works.tracks)
        if not self._report(field, works_problems(works)):
            zones = [crossing.zone for edge in edges for crossing in self._layout.crossings[edge.id]]
            closed = [zone for zone in zones if zone not in self._layout.junctions]
            self.traffic.add_works(works.name, closed, works.start_time, works.end_time)

    def add_train(self, field: str, train: Train) -> None:
        known = len(self.problems)
        self._report(field, train_problems(train))
        name = train.rolling_stock
        stock = self._find(self._stock, f"{field}.rolling_stock", name) if name else [_MULTIPLE_UNIT]
        waypoints = [self._locations(f"{field}.calls[{index}]", call) for index, call in enumerate(train.calls)]
        if len(self.problems) > known:
            return
        try:
            self._run(field, train, stock[0], waypoints)
        except NoRoute as fault:
            before, call = train.calls[fault.waypoint - 1 : fault.waypoint + 1]
            cause = f"{train.name} {fault.cause} from {before.station} to {call.station}"
            if fault.waypoint > 1 and call.station == train.calls[0].station:
                cause += "; a second run needs a name of its own"
            self.problems.append((f"{field}.calls[{fault.waypoint}].station", cause))
        except Stall as stall:
            self.problems.append((field, f"{train.name} cannot run: {stall}"))

    def _run(self, field: str, train: Train, stock: RollingStock, waypoints: list[list[Location]]) -> None:
        if stock not in self._routers:
            self._routers[stock] = Router(self._infrastructure, stock)
        itinerary = self._routers[stock].through(waypoints)
        if not itinerary.path:
            self.problems.append((f"{field}.calls", f"{train.name} never leaves {train.calls[0].station}"))
            return
        times = [_arrival_and_dwell(call) for call in train.calls]
        start_time = times[0][0] or 0.0
        timings = tuple(
            Timing(position, dwell, None if arrival is None else arrival - start_time, train.allowance, bool(dwell))
            for position, (arrival, dwell) in zip(itinerary.positions, times, strict=True)
        )
        journey = Journey(stock, itinerary.path, timings, keeps_impossible_times=True)
        run, self.shortfalls[train.name] = drive(self._infrastructure, journey)
        for count, name in enumerate((train.name, *train.followed_by)):
            self.traffic.add_train(name, start_time + count * train.every, journey, run)

    def _locations(self, field: str, call: Call) -> list[Location]:
        locations = self._find(self._stations, f"{field}.station", call.station)
        if call.track is None or not locations:
            return locations
        edges = self._infrastructure.edge_by_id
        try:
            there = track_directory(edges[location.edge] for location in locations).find(call.track)
        except UnknownName as unknown:
            self.problems.append((f"{field}.track", f"at {call.station} {unknown}"))
            return []
        return [location for location in locations if edges[location.edge] in there]

    def _find(self, directory: Directory[_Thing], field: str, name: str) -> list[_Thing]:
        try:
            return directory.find(name)
        except UnknownName as unknown:
            self.problems.append((field, str(unknown)))
            return []

    def _find_all(self, directory: Directory[_Thing], field: str, names: Iterable[str]) -> list[_Thing]:
        return [thing for index, name in enumerate(names) for thing in self._find(directory, f"{field}[{index}]", name)]

    def _report(self, field: str, problems: Iterable[Problem]) -> bool:
        found = [(f"{field}.{inner}", cause) for inner, cause in problems]
        self.problems += found
        return bool(found)


def _arrival_and_dwell(call: Call) -> tuple[float | None, float | None]:
    if call.departure is None:
        return call.arrival, call.stop
    if call.arrival is None:
        return call.departure - (call.stop or 0.0), call.stop
    return call.arrival, call.departure - call.arrival or (None if call.stop is None else 0.0)
