"""Gives scheduled trains their tracks: each the cheapest route that is free. Their times are never changed."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import partial
from typing import NamedTuple

from stdcm_core.model import Hold, Location, Scenario
from stdcm_core.model.rails import Rails
from stdcm_core.physics.traction import Stall
from stdcm_core.timetable.bookings import Bookings
from stdcm_core.timetable.detours import Clashes, Elsewhere, FreeTrack, OwnSide, hops_around
from stdcm_core.timetable.distances import WRONG_SIDE
from stdcm_core.timetable.holds import holds_from
from stdcm_core.timetable.layout import Layout
from stdcm_core.timetable.paths import TrainPath, TrainPaths
from stdcm_core.timetable.routing import Itinerary, NoRoute, Router
from stdcm_core.timetable.sides import Sides
from stdcm_core.timetable.traffic import holds_of_works
from stdcm_core.timetable.workings import Pattern, Working

Waypoints = tuple[tuple[Location, ...], ...]
_A_TRAIN = 600.0
"""What a conflict with a train counts for, in seconds of running."""
_WORKS = 100_000.0
_SHUNNED = 10.0
_PER_SECOND = 0.05
_MOST_ROUTES = 3
_PLAIN_LINE = 1000.0
"""A longer zone lies in no station throat."""


class NeverLeaves(Exception):
    """All of the train's calls are at one point."""


class Placement(NamedTuple):
    path: TrainPath
    holds: tuple[Hold, ...]
    usual: Itinerary
    waypoints: Waypoints
    turns_in_place: bool = True
    """False if it cannot start from the platform where the working before it ends."""


class Dispatcher:
    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self.placements: dict[Working, Placement] = {}
        self.searches = 0
        self.infrastructure, self._layout = scenario.infrastructure, layout
        self._rails = Rails(scenario.infrastructure)
        self.sides, self._bookings = Sides(scenario, self._rails), Bookings()
        self.paths = TrainPaths(scenario.infrastructure, layout)
        self._routers: dict[object, Router] = {}
        self._usual: dict[object, Itinerary] = {}
        self._plain_line: dict[tuple[Itinerary, Waypoints], set[str]] = {}
        self._ends: dict[tuple[Pattern, Pattern], tuple[Location, ...]] = {}
        self._works = {works.name for works in scenario.scheduled_works}
        self.has_earlier_traffic = bool(scenario.scheduled_works or scenario.scheduled_trains)
        self._earlier = {train.next_working: train.name for train in scenario.scheduled_trains if train.next_working}
        for works in scenario.scheduled_works:
            self._bookings.book(works.name, holds_of_works(works))
        for train in scenario.scheduled_trains:
            self._bookings.book(train.name, train.holds)
        for run in scenario.scheduled_runs:
            self.sides.learn(run.path)

    def usual_path(self, pattern: Pattern, waypoints: Waypoints | None = None) -> TrainPath:
        """Its path if no other train is in the way. Raises `NoRoute`, `NeverLeaves` or `Stall`."""
        router, waypoints = self.router(pattern), waypoints or pattern.waypoints
        key = router, waypoints, pattern.reversals
        if key not in self._usual:
            itinerary = router.through(waypoints, dict(pattern.reversals))
            if any(self.sides.against(part.edge) for part in itinerary.path):
                itinerary = router.beside(itinerary, waypoints, OwnSide(itinerary, self.sides))
            self.sides.learn(itinerary.path)
            self._usual[key] = itinerary
        if not self._usual[key].path:
            raise NeverLeaves
        return self.paths.of(pattern, self._usual[key])

    def place(self, working: Working, shunned: Collection[str] = (), closed: Iterable[str] = ()) -> None:
        """The train avoids the `shunned` trains before all others, and the `closed` zones as if works held them."""
        pattern, starts, ends = working.pattern, self._starts(working), self._endings(working)
        first, *between, last = pattern.waypoints
        # A turnround that the track does not allow is given up at one end, then at the other, then at both.
        for start, end in dict.fromkeys(((starts, ends), (starts, last), (first, ends), (first, last))):
            waypoints = (start, *between, end)
            try:
                usual = self.usual_path(pattern, waypoints)
            except (NoRoute, NeverLeaves, Stall):
                continue
            path, holds = self._best(working, usual, waypoints, shunned, closed)
            turns_in_place = working.before is None or (start is starts and starts is not first)
            self.book(working, Placement(path, holds, usual.itinerary, waypoints, turns_in_place))
            return

    def book(self, working: Working, placement: Placement) -> None:
        self.placements[working] = placement
        self._bookings.book(working.name, placement.holds)

    def book_path(self, working: Working, path: TrainPath, turns_in_place: bool) -> None:
        """On a path that was chosen elsewhere. The working before it is booked already."""
        first, *others = working.pattern.waypoints
        waypoints = (self._starts(working) if turns_in_place else first, *others)
        holds = holds_from(path.needs, working.start_time, working.stays_until)
        usual = self.usual_path(working.pattern, waypoints).itinerary
        self.book(working, Placement(path, holds, usual, waypoints, turns_in_place))

    def cancel(self, working: Working) -> Placement:
        placement = self.placements.pop(working)
        self._bookings.cancel(working.name, placement.holds)
        return placement

    def met(self, working: Working, holds: Iterable[Hold]) -> dict[str, dict[str, float]]:
        """By zone, the others that hold it, each with the seconds for which both do."""
        own = (
            working.name,
            working.next_working,
            working.before.name if working.before else self._earlier.get(working.name),
        )
        found: defaultdict[str, dict[str, float]] = defaultdict(dict)
        for hold in holds:
            for start, end, name in self._bookings.holders(hold.zone, hold.start_time, hold.end_time):
                if name not in own:
                    found[hold.zone][name] = min(end, hold.end_time) - max(start, hold.start_time)
        return found

    def harm(self, met: dict[str, dict[str, float]], shunned: Collection[str] = ()) -> float:
        names = {name for others in met.values() for name in others}
        seconds = sum(overlap for others in met.values() for overlap in others.values())
        return sum(self._price(name, shunned) for name in names) + min(seconds * _PER_SECOND, _A_TRAIN * len(names) / 2)

    def conflicts_in(self, working: Working, holds: Iterable[Hold]) -> float:
        """The harm, as a number of conflicts with trains."""
        return self.harm(self.met(working, holds)) / _A_TRAIN

    def _best(
        self, working: Working, usual: TrainPath, waypoints: Waypoints, shunned: Collection[str], closed: Iterable[str]
    ) -> tuple[TrainPath, tuple[Hold, ...]]:
        def tried(path: TrainPath) -> dict[str, dict[str, float]]:
            holds = holds_from(path.needs, working.start_time, working.stays_until)
            met = self.met(working, holds)
            met |= {need.zone: {"": 0.0} for need in path.needs if need.zone in barred}
            options[path.itinerary] = self.harm(met, shunned) + max(path.shortfall, 0.0), path, holds
            return met

        options: dict[Itinerary, tuple[float, TrainPath, tuple[Hold, ...]]] = {}
        barred = set(closed)
        met = tried(usual)
        if avoidable := self._avoidable(working.pattern, usual.itinerary, waypoints, met):
            clashes = Clashes(usual, self._layout, self._bookings, working.start_time, working.stays_until)
            closed = [zone for zone in met if not self._works.isdisjoint(met[zone])]
            hops, positions = hops_around(usual, closed), usual.itinerary.positions
            edges = self.infrastructure.edge_by_id
            surcharge = FreeTrack(
                usual,
                edges,
                self.sides,
                clashes,
                partial(self._price, shunned=shunned),
                hops_around(usual, avoidable),
                hops,
            )
            slack = max(((positions[hop + 1] - positions[hop]) * WRONG_SIDE for hop in hops), default=0.0)
            while len(options) <= _MOST_ROUTES and any(not clashes.known.get(zone) for zone in met):
                clashes.known |= {zone: set(others) for zone, others in met.items()}
                self.searches += 1
                itinerary = self.router(working.pattern).beside(usual.itinerary, waypoints, surcharge, slack)
                if itinerary in options or not itinerary.path:
                    break
                try:
                    met = tried(self.paths.of(working.pattern, itinerary))
                except Stall:
                    break
        return min(options.values(), key=lambda option: option[0])[1:]

    def _price(self, name: str, shunned: Collection[str]) -> float:
        return _WORKS if name in self._works or not name else _A_TRAIN * (_SHUNNED if name in shunned else 1.0)

    def escapable(self, working: Working) -> set[str]:
        """Those in a placed train's way that another route might get clear of."""
        placement = self.placements[working]
        met = self.met(working, placement.holds)
        avoidable = self._avoidable(working.pattern, placement.usual, placement.waypoints, met)
        stuck_with = {name for zone, others in met.items() if zone not in avoidable for name in others}
        return {name for zone in avoidable for name in met[zone]} - stuck_with

    def _avoidable(
        self, pattern: Pattern, usual: Itinerary, waypoints: Waypoints, met: dict[str, dict[str, float]]
    ) -> set[str]:
        """Of the zones that are `met`, all but plain line and junctions with no way round. Works open more ways."""
        if met and (usual, waypoints) not in self._plain_line:
            elsewhere = Elsewhere(usual, self.infrastructure.edge_by_id, self.sides)
            other = self.router(pattern).beside(usual, waypoints, elsewhere)
            self._plain_line[usual, waypoints] = self._plain_zones(usual) & self._plain_zones(other)
        return {
            zone
            for zone, others in met.items()
            if zone not in self._plain_line[usual, waypoints] or not self._works.isdisjoint(others)
        }

    def _plain_zones(self, itinerary: Itinerary) -> set[str]:
        crossings = (crossing for part in itinerary.path for crossing in self._layout.crossings[part.edge])
        junctions = self._layout.junctions
        return {each.zone for each in crossings if each.end - each.start > _PLAIN_LINE or each.zone in junctions}

    def _starts(self, working: Working) -> tuple[Location, ...]:
        """Where the working before it stands, facing either way."""
        if working.before not in self.placements or working.before is None:
            return working.pattern.waypoints[0]
        return self.heads_after(self.placements[working.before].path)

    def heads_after(self, path: TrainPath) -> tuple[Location, ...]:
        return (*self._rails.turned(path.journey.path, path.journey.train.length), path.itinerary.served[-1])

    def _endings(self, working: Working) -> tuple[Location, ...]:
        """The platforms that the next working can leave from, or the one that it has already."""
        pattern, after = working.pattern, working.after
        if after is None:
            return pattern.waypoints[-1]
        if after in self.placements:
            return self._under(self.placements[after].path, pattern.waypoints[-1]) or pattern.waypoints[-1]
        if (pattern, after.pattern) not in self._ends:
            heads = {end: (end, *self._rails.opposite(end)) for end in pattern.waypoints[-1]}
            starts = [head for both in heads.values() for head in both]
            handy = set(self.router(after.pattern).handy_starts(starts, after.pattern.waypoints[1]))
            good = tuple(end for end, both in heads.items() if not handy.isdisjoint(both))
            self._ends[pattern, after.pattern] = good or pattern.waypoints[-1]
        return self._ends[pattern, after.pattern]

    def _under(self, onward: TrainPath, ends: Iterable[Location]) -> tuple[Location, ...]:
        """Those of the `ends` that lie in a zone where the `onward` path starts."""
        zones = {need.zone for need in onward.needs if need.position <= 0} | self._zones_at(onward.itinerary.served[0])
        return tuple(end for end in ends if not zones.isdisjoint(self._zones_at(end)))

    def _zones_at(self, place: Location) -> set[str]:
        crossings = self._layout.crossings[place.edge]
        here = [each.zone for each in crossings if each.start <= place.offset <= each.end]
        return {zone for zone in here if zone not in self._layout.junctions}

    def router(self, pattern: Pattern) -> Router:
        stock = pattern.stock
        key = stock.max_speed, stock.length, stock.power_supplies, stock.loading_gauge
        if key not in self._routers:
            self._routers[key] = Router(self.infrastructure, stock, self._rails)
        return self._routers[key]
