"""The line that a whole trip takes over the map, and where it leaves the map and comes back.

Each call may be at any of its station's berths, or off the map. The cheapest chain through all calls is taken, so a
stop is never put on a nearer track that does not lead on. The very track is chosen later, among the traffic.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from math import dist, inf
from typing import NamedTuple

from stdcm_core.readers.open_data.paths import OFF_THE_MAP, Part, Paths, Point, Spread, Start, metres
from stdcm_core.readers.osm.berths import REACH, Berth
from stdcm_core.readers.osm.network import Network
from stdcm_core.readers.osm.stations import Place

_REVERSAL = 5_000.0
_HASTY_REVERSAL = 30_000.0
_MISSED_AT_THE_EDGE = 6_000.0
_NO_LINE = 40_000.0
_MISSED = 50_000.0
_GAP_IN_THE_MAP = 8_000.0
_NO_WAY_OUT = 60_000.0
_ROUNDABOUT = 1.5
_NEAR_THE_EDGE = 2_500.0
_WRONG_PLATFORM = 2_000.0
_UNDERGROUND = 200.0
_WORTH_KEEPING = 2_500.0
"""Berths that cost this much more than the best to reach are kept only if the search has come upon them anyway."""
_WORTH_KEEPING_AT_NEED = 20_000.0


class Goal(NamedTuple):
    """A call, without its times."""

    place: Place
    platform: str | None = None
    stands: bool = False
    """Whether the train is there long enough to reverse."""
    passes_through: bool = False
    """Whether it is known to cross the map on its way here, though this call and the one before are off it."""


Leg = tuple[tuple[Part, ...] | float, ...]
"""From one call to the next: ways over the map, and between them the metres run off it."""


class Match(NamedTuple):
    berths: tuple[Berth | None, ...]
    """Where the train arrives, or first stands. None off the map."""
    legs: tuple[Leg, ...]


class _Arrival(NamedTuple):
    cost: float
    before: Berth | None
    leg: Leg


_Arrivals = dict[Berth | None, _Arrival]
_Frontier = tuple[tuple[Berth | None, float], ...]


class Matcher:
    """A train is taken to miss a station in `needed` only if there is no other way."""

    def __init__(self, network: Network, paths: Paths, needed: Collection[Place] = ()) -> None:
        self._network, self._paths, self._needed = network, paths, needed
        self._steps: dict[tuple[_Frontier, Goal, Goal, float], _Arrivals] = {}
        self._matches: dict[tuple[Goal, ...], Match] = {}

    def match(self, goals: tuple[Goal, ...]) -> Match:
        if goals not in self._matches:
            match, is_smooth = self._cheapest(goals, _WORTH_KEEPING)
            self._matches[goals] = match if is_smooth else self._cheapest(goals, _WORTH_KEEPING_AT_NEED)[0]
        return self._matches[goals]

    def _cheapest(self, goals: tuple[Goal, ...], slack: float) -> tuple[Match, bool]:
        """And whether it never had to give up its cheapest way at a great cost."""
        steps = [{berth: _Arrival(self._doubt(goals[0], berth), None, ()) for berth in (*goals[0].place.berths, None)}]
        least, is_smooth = min(arrival.cost for arrival in steps[0].values()), True
        for left, goal in pairwise(goals):
            # Trips that share a line soon have the same frontier, whatever their past, and so share their searches.
            frontier = tuple((berth, round(arrival.cost - least, -1)) for berth, arrival in steps[-1].items())
            key = (frontier, left._replace(platform=None, passes_through=False), goal, slack)
            if key not in self._steps:
                self._steps[key] = self._step(*key)
            steps.append(self._steps[key])
            least = min(arrival.cost for arrival in steps[-1].values())
            is_smooth &= least < 2 * dist(left.place.point, goal.place.point) + _REVERSAL
        berths, legs = [min(steps[-1], key=lambda berth: steps[-1][berth].cost)], []
        for step in reversed(steps[1:]):
            legs.append(step[berths[-1]].leg)
            berths.append(step[berths[-1]].before)
        return Match(tuple(reversed(berths)), tuple(reversed(legs))), is_smooth

    def _doubt(self, goal: Goal, berth: Berth | None) -> float:
        place = goal.place
        if berth is None:
            exits = (each for each in self._paths.exits.values() if not each.doubt)
            is_at_edge = place not in self._needed and any(
                dist(each.point, place.point) < _NEAR_THE_EDGE for each in exits
            )
            return 0.0 if not place.berths else _MISSED_AT_THE_EDGE if is_at_edge else _MISSED
        named = at_platform(place.berths, goal.platform)
        return berth.doubt + _UNDERGROUND * berth.is_underground + _WRONG_PLATFORM * bool(named and berth not in named)

    def _step(self, frontier: _Frontier, left: Goal, goal: Goal, slack: float) -> _Arrivals:
        here, there = left.place.point, goal.place.point
        apart, outside = dist(here, there), dict(frontier)[None]
        starts: list[tuple[Start, Berth | None, Leg]] = []
        for berth, cost in frontier:
            if berth:
                starts.append((Start(berth.edge, berth.offset, cost), berth, ()))
                can_reverse = left.stands or self._network.is_dead_end(berth.edge)
                for turned in (each for each in left.place.berths if each.edge == berth.edge ^ 1):
                    fee = _REVERSAL if can_reverse else _HASTY_REVERSAL
                    starts.append((Start(turned.edge, turned.offset, cost + fee), berth, ()))
        entering = self._entries(here, outside, None, ())
        # Staying off the map, or vanishing from it, is always possible. So every trip has a match.
        fees = {berth: cost + (_NO_WAY_OUT if berth or goal.passes_through else 0.0) for berth, cost in frontier}
        source = min(fees, key=fees.__getitem__)
        away = _Arrival(fees[source] + OFF_THE_MAP * apart, source, (OFF_THE_MAP * apart,))
        if not goal.place.berths:
            return {None: self._leaving([*starts, *entering], there, away)}
        found = self._arriving([*starts, *entering], goal, apart, slack)
        is_far = min((arrival.cost for arrival in found.values()), default=inf) > 2 * apart + _GAP_IN_THE_MAP
        missing = self._doubt(goal, None)
        if is_far or missing < _MISSED:
            away = self._leaving([*starts, *entering], there, away)
        if is_far:
            for berth, arrival in self._over_a_gap(frontier, away, goal, apart):
                found[berth] = min(arrival, found.get(berth, arrival), key=lambda each: each.cost)
        return {**found, None: away._replace(cost=away.cost + missing)}

    def _over_a_gap(
        self, frontier: _Frontier, away: _Arrival, goal: Goal, apart: float
    ) -> Iterator[tuple[Berth, _Arrival]]:
        """The line may run off the map between two stations that are on it, or the map may lack it altogether."""
        source, crow = min(frontier, key=lambda each: each[1])[0], OFF_THE_MAP * apart
        for berth in goal.place.berths:
            yield berth, _Arrival(_NO_LINE + crow + self._doubt(goal, berth), source, (crow,))
        *leg, last = away.leg
        if leg and isinstance(way := leg[-1], tuple) and isinstance(last, float):
            cost = away.cost - last + _GAP_IN_THE_MAP
            again = self._entries(self._paths.exits[way[-1].edge].point, cost, away.before, tuple(leg))
            yield from ((b, each) for b, each in self._arriving(again, goal, apart, _WORTH_KEEPING).items() if b)

    def _entries(
        self, point: Point, cost: float, before: Berth | None, leg: Leg
    ) -> list[tuple[Start, Berth | None, Leg]]:
        return [
            (Start(edge ^ 1, 0.0, cost + way.cost_to(point)), before, (*leg, OFF_THE_MAP * dist(way.point, point)))
            for edge, way in self._paths.exits.items()
        ]

    def _arriving(
        self, starts: Sequence[tuple[Start, Berth | None, Leg]], goal: Goal, apart: float, slack: float
    ) -> _Arrivals:
        spread = self._paths.spread((start for start, _, _ in starts), goal.place.point, 2 * REACH)
        berths = {berth.edge: berth for berth in goal.place.berths}
        doubts = {edge: self._doubt(goal, berth) for edge, berth in berths.items()}
        best = min(spread.cost_at(edge, berth.offset)[0] + doubts[edge] for edge, berth in berths.items())
        most = min((start.cost for start, _, _ in starts), default=0.0) + 4 * apart + _MISSED
        for floor, edge in spread:
            if floor > min(best + slack + 0.3 * apart, most):
                break
            if edge in berths:
                best = min(best, spread.cost_at(edge, berths[edge].offset)[0] + doubts[edge])
        costs = {edge: spread.cost_at(edge, berth.offset)[0] + doubts[edge] for edge, berth in berths.items()}
        found = {
            b: _arrival(spread, starts, edge, b.offset, costs[edge]) for edge, b in berths.items() if costs[edge] < inf
        }
        return {berth: each._replace(cost=each.cost + _roundabout(each.leg, apart)) for berth, each in found.items()}

    def _leaving(self, starts: Sequence[tuple[Start, Berth | None, Leg]], aim: Point, best: _Arrival) -> _Arrival:
        exits, lengths = self._paths.exits, self._paths.lengths
        spread = self._paths.spread((start for start, _, _ in starts), aim)

        def better(edge: int) -> _Arrival:
            if (cost := spread.cost_at(edge, lengths[edge])[0] + exits[edge].cost_to(aim)) >= best.cost:
                return best
            found = _arrival(spread, starts, edge, lengths[edge], cost)
            return found._replace(leg=(*found.leg, OFF_THE_MAP * dist(exits[edge].point, aim)))

        for edge in exits.keys() & {start.edge for start in spread.starts}:
            best = better(edge)
        for floor, edge in spread:
            if floor > best.cost:
                break
            if edge in exits:
                best = better(edge)
        return best


def _arrival(
    spread: Spread, starts: Sequence[tuple[Start, Berth | None, Leg]], edge: int, offset: float, cost: float
) -> _Arrival:
    number, way = spread.way_to(edge, offset)
    return _Arrival(cost, starts[number][1], (*starts[number][2], way))


def _roundabout(leg: Leg, apart: float) -> float:
    """A long way round more likely shows a wrong track at the call before than a winding line."""
    return _ROUNDABOUT * max(leg_length(leg) - 2 * apart - 2 * REACH, 0.0)


def leg_length(leg: Leg) -> float:
    return sum(piece if isinstance(piece, float) else metres(piece) for piece in leg)


def at_platform(berths: Sequence[Berth], code: str | None) -> list[Berth]:
    """Those that the map gives this number. Failing that, a feed's "5a" or "Gleis 5" is taken for track 5."""
    if not code:
        return []
    digits = "".join(filter(str.isdecimal, code)).lstrip("0")
    matches = ([b for b in berths if wanted in map(str.casefold, b.numbers)] for wanted in (code.casefold(), digits))
    return next(filter(None, matches), [])
