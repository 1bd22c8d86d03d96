"""A second try for the trains that are left in conflict: one changes track, and those in its new way make room."""

from collections.abc import Collection, Iterable, Sequence

from stdcm_core.timetable.dispatching import Dispatcher, Placement
from stdcm_core.timetable.workings import Working

_ROUNDS = 3
_MOST_MAKING_ROOM = 3
"""In a chain, where each makes room for the one before."""
_SEARCHES = 400, 0.5
"""So many, and so many more for each train. A timetable that is wrong throughout then still loads in good time."""

_LOST_TURNROUND = 1e4

_Journal = list[tuple[Working, Placement]]


def untangle(dispatcher: Dispatcher, workings: Sequence[Working]) -> None:
    _Untangling(dispatcher, workings).run()


class _Untangling:
    def __init__(self, dispatcher: Dispatcher, workings: Sequence[Working]) -> None:
        self._dispatcher = dispatcher
        self._by_name = {working.name: working for working in workings if working in dispatcher.placements}
        self._last_search = dispatcher.searches + _SEARCHES[0] + _SEARCHES[1] * len(workings)

    def run(self) -> None:
        for _ in range(_ROUNDS):
            met = {working: self._dispatcher.escapable(working) for working in self._by_name.values()}
            is_better = False
            # Those with the fewest others in their way are the likeliest to be freed.
            for working in sorted((each for each in met if met[each]), key=lambda each: len(met[each])):
                if self._dispatcher.searches > self._last_search:
                    return
                is_better |= self._mend(working)
            if not is_better:
                return

    def _mend(self, working: Working) -> bool:
        if not (met := self._dispatcher.escapable(working)):
            return False
        if self._attempt(working, met):
            return True
        if working.before is None or working.before not in self._dispatcher.placements:
            return False
        platform = [need.zone for need in self._dispatcher.placements[working.before].path.needs if need.is_last]
        return self._attempt(working.before, met, platform[-1:])

    def _attempt(self, working: Working, shunned: Collection[str], closed: Iterable[str] = ()) -> bool:
        """Undone unless it does less harm in all."""
        journal: _Journal = []
        if self._make_room(working, frozenset(shunned), _MOST_MAKING_ROOM, journal, closed) < -1.0:
            return True
        for moved, placement in reversed(journal):
            self._dispatcher.cancel(moved)
            self._dispatcher.book(moved, placement)
        return False

    def _make_room(
        self, working: Working, shunned: frozenset[str], depth: int, journal: _Journal, closed: Iterable[str] = ()
    ) -> float:
        """The change in harm."""
        dispatcher = self._dispatcher
        both = [each for each in (working, working.after) if each is not None and each in dispatcher.placements]
        before = set().union(*map(self._met, both))
        change = -sum(map(self._harm, both))
        journal += [(each, dispatcher.cancel(each)) for each in both]
        for each in both:
            dispatcher.place(each, shunned, closed if each is working else ())
        change += sum(map(self._harm, both))
        for name in sorted(set().union(*map(self._met, both)) - before) if depth else ():
            if name in self._by_name and all(name != moved.name for moved, _ in journal):
                change += self._make_room(
                    self._by_name[name], frozenset(each.name for each in both), depth - 1, journal
                )
        return change

    def _met(self, working: Working) -> set[str]:
        met = self._dispatcher.met(working, self._dispatcher.placements[working].holds)
        return {name for others in met.values() for name in others}

    def _harm(self, working: Working) -> float:
        placement = self._dispatcher.placements[working]
        lost_turnround = 0.0 if placement.turns_in_place else _LOST_TURNROUND
        return self._dispatcher.harm(self._dispatcher.met(working, placement.holds)) + lost_turnround
