"""Chooses the tracks of all trains together, by simulated annealing, for a dense timetable that names none.

Giving each train the best track that is left ends in conflicts that no change of one or two trains mends. Here each
set of vehicles, turnrounds and all, draws its hops again and again, at first freely and then ever more strictly.
"""

from collections.abc import Callable, Iterator, Sequence
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stdcm_core.model import Location
from stdcm_core.physics.traction import Stall
from stdcm_core.timetable.conflicts import TOUCHING
from stdcm_core.timetable.dispatching import Dispatcher, Waypoints
from stdcm_core.timetable.holds import holds_from
from stdcm_core.timetable.variants import Hop, Variants
from stdcm_core.timetable.workings import Working

_FEW = 0.06
_SWEEPS = 250
_HOTTEST, _COLDEST = 0.3, 0.04
"""In conflicts."""
_SECONDS_A_CONFLICT = 1500.0

_Numbers = NDArray[np.int64]


class _Option(NamedTuple):
    """A hop that one working may take. It follows any option of the step before whose `end` is its `start`."""

    start: Location | None
    end: Location
    hop: Hop
    working: Working


class _Vehicles(NamedTuple):
    """The workings that one set of vehicles makes. Each step is the numbers of its options, the present one first."""

    waypoints: dict[Working, Waypoints]
    steps: list[range]


def is_tangled(dispatcher: Dispatcher, workings: Sequence[Working]) -> bool:
    """A few conflicts are mended more cheaply one by one."""
    return _in_conflict(dispatcher, workings) > _FEW * len(workings)


def reshuffle(
    dispatcher: Dispatcher,
    workings: Sequence[Working],
    progress: Callable[[int, int], None] | None = None,
) -> None:
    """`workings` are placed, and in order of time. They stay as they are unless fewer end up in conflict."""
    before = _in_conflict(dispatcher, workings)
    variants, options, fleet = Variants(dispatcher, workings), list[_Option](), []
    chains = list(_chains(dispatcher, workings))
    for done, chain in enumerate(chains):
        if progress:
            progress(done * len(workings) // len(chains), len(workings))
        fleet.append(_with_options(dispatcher, variants, chain, options))
    earlier = {working: dispatcher.cancel(working) for working in workings}
    chosen = _Annealing(dispatcher, options, fleet).run()
    for vehicles, numbers in zip(fleet, chosen, strict=True):
        try:
            paths = {
                working: variants.joined(
                    working.pattern, waypoints, [options[n].hop for n in numbers if options[n].working is working]
                )
                for working, waypoints in vehicles.waypoints.items()
            }
        except Stall:
            paths = {working: earlier[working].path for working in vehicles.waypoints}
        for working, path in paths.items():
            dispatcher.book_path(working, path, earlier[working].turns_in_place)
    if _in_conflict(dispatcher, workings) > before:
        for working, placement in earlier.items():
            dispatcher.cancel(working)
            dispatcher.book(working, placement)


def _in_conflict(dispatcher: Dispatcher, workings: Sequence[Working]) -> int:
    return sum(bool(dispatcher.met(working, dispatcher.placements[working].holds)) for working in workings)


def _chains(dispatcher: Dispatcher, workings: Sequence[Working]) -> Iterator[list[Working]]:
    for working in workings:
        if working.before is None or not dispatcher.placements[working].turns_in_place:
            chain = [working]
            while (after := chain[-1].after) and dispatcher.placements[after].turns_in_place:
                chain.append(after)
            yield chain


def _with_options(
    dispatcher: Dispatcher, variants: Variants, chain: list[Working], options: list[_Option]
) -> _Vehicles:
    """Adds to `options`."""
    vehicles, arrivals = _Vehicles({}, []), dict[Location, Location]()
    for working in chain:
        first, *others = working.pattern.waypoints
        waypoints = vehicles.waypoints[working] = (tuple(sorted(arrivals, key=str)) or first, *others)
        steps = variants.of(working.pattern, waypoints, dispatcher.placements[working].path)
        for index, hops in enumerate(steps):
            vehicles.steps.append(range(len(options), len(options) + len(hops)))
            options += [_Option(hop.start if index else arrivals.get(hop.start), hop.end, hop, working) for hop in hops]
        arrivals = {head: hop.end for hop in steps[-1] for head in dispatcher.heads_after(hop.path)}
    return vehicles


class _Annealing:
    def __init__(self, dispatcher: Dispatcher, options: list[_Option], fleet: list[_Vehicles]) -> None:
        self._fleet, self._random = fleet, np.random.default_rng(0)
        numbers: dict[Location | None, int] = {}
        self._starts = [numbers.setdefault(option.start, len(numbers)) for option in options]
        self._ends = [numbers.setdefault(option.end, len(numbers)) for option in options]
        self._places = len(numbers)
        self._costs = np.array([option.hop.seconds for option in options]) / _SECONDS_A_CONFLICT
        if dispatcher.has_earlier_traffic:
            self._costs += [
                dispatcher.conflicts_in(working, holds_from(hop.needs, working.start_time, working.stays_until))
                for _, _, hop, working in options
            ]
        owners = np.repeat(np.arange(len(fleet)), [each.steps[-1].stop - each.steps[0].start for each in fleet])
        self._rivals = _rivals(_holds(options), owners)
        """For each option, those of other vehicles that conflict with it."""
        self._load = np.zeros(len(options))
        """For each option, how many of its rivals are chosen."""
        self._chosen = [[step[0] for step in vehicles.steps] for vehicles in fleet]
        for number in (number for numbers in self._chosen for number in numbers):
            self._load[self._rivals[number]] += 1

    def run(self) -> list[list[int]]:
        """For each set of vehicles, its option at each step."""
        best, least = list(self._chosen), self._total()
        for heat in (*np.geomspace(_HOTTEST, _COLDEST, _SWEEPS), 0.0, 0.0):
            for index in self._random.permutation(len(self._fleet)).tolist():
                old, new = self._chosen[index], self._drawn(self._fleet[index].steps, heat)
                if new:
                    for gone, come in zip(old, new, strict=True):
                        if gone != come:
                            self._load[self._rivals[gone]] -= 1
                            self._load[self._rivals[come]] += 1
                    self._chosen[index] = new
            if (total := self._total()) < least:
                best, least = list(self._chosen), total
        return best

    def _total(self) -> float:
        numbers = [number for numbers in self._chosen for number in numbers]
        return float((self._load[numbers] / 2 + self._costs[numbers]).sum())

    def _drawn(self, steps: list[range], heat: float) -> list[int]:
        """The cheapest chain of options, once each cost is shaken by the heat."""
        first, stop, starts, ends = steps[0].start, steps[-1].stop, self._starts, self._ends
        costs = (
            self._load[first:stop] + self._costs[first:stop] - heat * self._random.gumbel(size=stop - first)
        ).tolist()
        reached = [inf] * self._places
        reached[starts[first]] = 0.0
        choices = []
        for step in steps:
            onward, best = [inf] * self._places, {}
            for number in step:
                if (cost := reached[starts[number]] + costs[number - first]) < onward[ends[number]]:
                    onward[ends[number]], best[ends[number]] = cost, number
            reached = onward
            choices.append(best)
        if not choices[-1]:
            return []
        place, drawn = min(choices[-1], key=reached.__getitem__), []
        for best in reversed(choices):
            drawn.append(best[place])
            place = starts[drawn[-1]]
        return drawn[::-1]


def _holds(options: list[_Option]) -> Iterator[NDArray[np.float64]]:
    """For each zone, a row of starts in order, one of ends, and one of the options that hold it."""
    zones: dict[str, int] = {}
    of_hop: dict[int, NDArray[np.float64]] = {}
    for _, _, hop, _ in options:
        if id(hop) not in of_hop:
            needs = [(zones.setdefault(n.zone, len(zones)), n.start_time, n.end_time, n.is_last) for n in hop.needs]
            of_hop[id(hop)] = np.array(needs, float).reshape(-1, 4)
    counts = [len(option.hop.needs) for option in options]
    zone, start, end, is_last = np.vstack([of_hop[id(option.hop)] for option in options]).T
    times = [(option.working.start_time, option.working.stays_until or -inf) for option in options]
    zero, stays_until = np.repeat(times, counts, axis=0).T
    end = np.maximum(zero + end, np.where(is_last, stays_until, -inf))
    order = np.lexsort((zero + start, zone))
    rows = np.array((zero + start, end, np.repeat(np.arange(len(options)), counts)))[:, order]
    yield from np.split(rows, np.flatnonzero(np.diff(zone[order])) + 1, axis=1)


def _rivals(zones: Iterator[NDArray[np.float64]], owners: _Numbers) -> list[_Numbers]:
    pairs, count = [], len(owners)
    for starts, ends, numbers in zones:
        later = np.maximum(np.searchsorted(starts, ends - TOUCHING) - np.arange(1, len(starts) + 1), 0)
        first = np.repeat(np.arange(len(starts)), later)
        second = first + 1 + np.arange(len(first)) - np.repeat(np.cumsum(later) - later, later)
        one, other = numbers[first].astype(np.int64), numbers[second].astype(np.int64)
        pairs.append((np.minimum(one, other) * count + np.maximum(one, other))[owners[one] != owners[other]])
    found = np.sort(np.concatenate(pairs))
    one, other = np.divmod(found[np.diff(found, prepend=-1) > 0], count)
    one, other = np.divmod(np.sort(np.concatenate((one * count + other, other * count + one))), count)
    return np.split(other, np.searchsorted(one, np.arange(1, count)))
