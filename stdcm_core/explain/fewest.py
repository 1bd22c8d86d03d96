"""The fewest trains and works without which there is a slot.

A *barrier* is a set of trains that leaves no slot by itself, so one of its trains has to go. The smallest set that has
a train of every known barrier is tried. Either that opens a slot, and no smaller set can, or the trains that are left
hold another barrier. A barrier is found by putting trains onto the empty network until no run gets through.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from math import inf

from stdcm_core.explain.clearance import ROUNDING, clearances
from stdcm_core.explain.inquiry import Inquiry, fences, only, without
from stdcm_core.model import Scenario
from stdcm_core.slot import Slot
from stdcm_core.words.places import Places

Trains = frozenset[int]
"""A train or works goes by its first block. A block with no cause is a train of its own."""

MOST_RIVALS = 6
LONG_CLOSURE = 3600.0
_ONE_BY_ONE = 6
"""A barrier grows by one train a search up to this size, and then ever faster."""


class FewestTrains:
    """`best` always opens a slot, so a proof that is cut short still has an answer."""

    def __init__(self, inquiry: Inquiry, places: Places, free_run: Slot) -> None:
        self._inquiry, self._scenario, self._by_cause = inquiry, places.scenario, places.holdings.blocks_by_cause
        self._fences = fences(places.scenario)
        self.barriers: list[Trains] = []
        self._runs = [self._in_the_way_of(free_run)]
        self.best = Trains(self._runs[0])
        self.slot: Slot | None = None
        """What a search found without the `best`, if one was run."""
        self.rivals: list[int] = []
        """Where one train is to blame, the others whose absence would do as well."""
        self._last_search = 0

    def prove(self, most_searches: int) -> bool:
        """Shrink `best`, and tell whether no fewer trains will do."""
        self._last_search = self._inquiry.searches + most_searches
        needed = Trains()
        while len(self.best) > max(len(needed), 1):
            if needed and (slot := self._inquiry.slot(without(self._scenario, self.blocks(needed)))):
                self.best, self.slot = needed, slot
            elif barrier := self._barrier(needed, at_least=max(len(needed), 1)):
                self.barriers.append(barrier)
                needed = self._least_cover(len(needed))
            if self._inquiry.searches >= self._last_search:
                break
        return len(self.best) <= max(len(needed), 1)

    def choose_among_rivals(self) -> None:
        """Of the trains whose absence alone opens a slot, blame the one that only just prevents it."""
        barrier = frozenset.intersection(*self.barriers) if self.barriers else self._barrier(Trains(), at_least=0)
        opened = {}
        for train in [*self.best, *sorted((barrier or Trains()) - self.best)[:MOST_RIVALS]]:
            known = self.slot if train in self.best else None
            if slot := known or self._inquiry.slot(without(self._scenario, self.blocks([train]))):
                opened[train] = slot

        def rank(train: int) -> tuple[bool, float]:
            return held_for(self._scenario, train) < LONG_CLOSURE, self._dodges(opened[train]).get(train, inf)

        if opened:
            first, *self.rivals = sorted(opened, key=rank)
            self.best, self.slot = Trains([first]), opened[first]

    def blocks(self, trains: Iterable[int]) -> frozenset[int]:
        causes = ((train, self._scenario.occupancy[train].cause) for train in trains)
        return frozenset(index for train, cause in causes for index in (self._by_cause[cause] if cause else (train,)))

    def trains(self, blocks: Iterable[int]) -> Trains:
        return Trains(self._train_of(block) for block in blocks if block not in self._fences)

    def _train_of(self, block: int) -> int:
        cause = self._scenario.occupancy[block].cause
        return self._by_cause[cause][0] if cause else block

    def _dodges(self, run: Slot) -> dict[int, float]:
        """For each train in a run's way, the seconds by which the whole run would have to shift to clear it."""
        early, late = defaultdict[int, float](float), defaultdict[int, float](float)
        for gap in clearances(self._scenario, run):
            if gap.spare < -ROUNDING and gap.block not in self._fences:
                train = self._train_of(gap.block)
                early[train], late[train] = max(early[train], -gap.behind), max(late[train], -gap.ahead)
        return {train: min(early[train], late[train]) for train in early}

    def _in_the_way_of(self, run: Slot) -> list[int]:
        """The train that is hardest to dodge comes first."""
        dodges = self._dodges(run)
        return sorted(dodges, key=lambda train: (-dodges[train], -held_for(self._scenario, train)))

    def _barrier(self, absent: Trains, at_least: int) -> Trains | None:
        """One without the `absent`, which open no slot. None if the `best` shrinks to `at_least` on the way."""
        kept: set[int] = set()
        while len(self.best) > at_least and self._inquiry.searches < self._last_search:
            # A run that was found before shows, with no search, that the trains kept so far are no barrier.
            if (met := next((run for run in self._runs if kept.isdisjoint(run)), None)) is not None:
                if not (others := [train for train in met if train not in absent]):
                    return self.trains(range(len(self._scenario.occupancy))) - absent
                kept.update(others[: max(len(kept) - _ONE_BY_ONE, 1)])
            elif run := self._inquiry.slot(only(self._scenario, self.blocks(kept) | self._fences)):
                self._runs.append([train for train in self._in_the_way_of(run) if train not in kept])
                if len(absent) <= len(self._runs[-1]) < len(self.best) and set(self._runs[-1]) - absent:
                    self.best, self.slot = Trains(self._runs[-1]), None
            else:
                return Trains(kept)
        return None

    def _least_cover(self, at_least: int) -> Trains:
        """Among covers of one size, a long closure is blamed rather than the trains around it."""
        barriers = [sorted(each, key=lambda train: (-held_for(self._scenario, train), train)) for each in self.barriers]
        for size in range(at_least, len(self.best)):
            if (cover := self._cover(sorted(barriers, key=len), size, ())) is not None:
                return cover
        return self.best

    def _cover(self, barriers: list[list[int]], size: int, spared: Collection[int]) -> Trains | None:
        self._inquiry.check()
        if not barriers:
            return Trains()
        choices = [train for train in barriers[0] if train not in spared] if size else []
        for rank, train in enumerate(choices):
            left = [each for each in barriers if train not in each]
            if (rest := self._cover(left, size - 1, {*spared, *choices[:rank]})) is not None:
                return rest | {train}
        return None


def held_for(scenario: Scenario, index: int) -> float:
    block = scenario.occupancy[index]
    return inf if block.end_time is None else block.end_time - block.start_time
