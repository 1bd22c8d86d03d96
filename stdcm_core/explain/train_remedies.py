"""What would work? Changes to one other train, each confirmed by a search and checked against all the others."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby
from math import floor, isfinite

from stdcm_core.explain.blocking import same_cause
from stdcm_core.explain.clearance import clearances
from stdcm_core.explain.inquiry import without
from stdcm_core.explain.knock_on import caveat, free_moves, same_vehicles
from stdcm_core.explain.narrowing import Case, ever_fewer, steps_for
from stdcm_core.explain.remedies import MINUTE, Move, Remedy, Reroute, move_action, size_of
from stdcm_core.model import Scenario, ScenarioError
from stdcm_core.slot import Slot
from stdcm_core.timetable.rerouting import other_tracks
from stdcm_core.words import units
from stdcm_core.words.places import track_title

FURTHER_MINUTES = 60
"""How much further a train may be moved to keep it clear of the others."""
GAPS_TRIED = 4
TRACKS_TRIED = 6


class TrainRemedies:
    """For the train or works of one block. Each method yields ever better remedies."""

    def __init__(self, case: Case, block: int) -> None:
        self._case, self._inquiry, self._scenario, self._block = case, case.inquiry, case.scenario, block
        self.name = case.places.cause(block)
        self._own = same_cause(case.scenario, [block])

    def move(self) -> Iterator[Remedy]:
        """The least move that opens a slot. If that causes a conflict, the least that does not, if one is found."""
        least = None
        for least in self._least_moves():
            yield least
        if least and least.conflicts and least.move:
            yield from self._free_move(round(abs(least.move.seconds) / MINUTE))

    def reroute(self) -> Iterator[Remedy]:
        if self.name not in self._case.places.holdings.trains or not (wanted := self._without()):
            return
        tried, has_one = 0, False
        for edit, changed in self._reroutings(wanted):
            conflicts, said = caveat(self._case.places, changed, [self.name])
            if conflicts and has_one:
                continue
            if slot := self._inquiry.slot(changed):
                old, new = self._case.places.holdings.trains, {each.name: each for each in changed.scheduled_trains}
                along = [name for name in same_vehicles(self._case.places, self.name) if old[name] != new[name]]
                action = f"Send {units.listed([self.name, *along])} over {track_title(edit.track)} at {edit.station}"
                yield Remedy("reroute", action, slot, {}, (edit,), size_of("reroute"), conflicts, said)
                has_one = True
            if (slot and not conflicts) or (tried := tried + 1) == TRACKS_TRIED:
                return

    def _without(self) -> Slot | None:
        """The slot if the train did not run at all. Where there is none, no change to it can help."""
        if self.name not in (known := self._case.without):
            known[self.name] = self._inquiry.slot(without(self._scenario, self._own))
        return known[self.name]

    def _least_moves(self) -> Iterator[Remedy]:
        if not (slot := self._without()):
            return
        gaps = [gap for gap in clearances(self._scenario, slot) if gap.block in self._own]
        # Either move clears the whole of that slot, so the least one is no larger.
        enough = {1: max((-gap.ahead for gap in gaps), default=0), -1: max((-gap.behind for gap in gaps), default=0)}
        lacking = dict(zip((1, -1), self._case.shortfall(self._own.intersection(self._case.blocking)), strict=True))
        best = None
        for way in sorted((way for way in enough if isfinite(enough[way])), key=lambda way: lacking[way]):
            most = min(floor(enough[way] / MINUTE) + 1, 10**9 if best is None else best - 1)
            likely = steps_for(lacking[way], MINUTE)
            for best, opened in ever_fewer(self._case.slot_after_move, partial(self._moved, way), most, likely):
                yield self._remedy(way * MINUTE * best, opened)

    def _free_move(self, least: int) -> Iterator[Remedy]:
        """The gaps between the other trains are tried in turn, the nearest first."""
        gaps = []
        for way in (1, -1):
            moves = (way * MINUTE * minutes for minutes in range(least, least + FURTHER_MINUTES))
            free = enumerate(free_moves(self._case.places, self.name, moves))
            runs = groupby(free, key=lambda pair: round(abs(pair[1]) / MINUTE) - pair[0])
            gaps += [[seconds for _, seconds in run] for _, run in runs]
        for gap in sorted(gaps, key=lambda gap: abs(gap[0]))[:GAPS_TRIED]:
            found = None
            for rank, opened in ever_fewer(self._case.slot_after_move, partial(self._moved_within, gap), len(gap)):
                if not (remedy := self._remedy(gap[rank - 1], opened)).conflicts:
                    yield (found := remedy)
            if found:
                return

    def _moved(self, way: int, _: int, minutes: int) -> Scenario:
        return self._move(way * MINUTE * minutes).apply(self._scenario)

    def _moved_within(self, gap: list[float], _: int, rank: int) -> Scenario:
        return self._move(gap[rank - 1]).apply(self._scenario)

    def _move(self, seconds: float) -> Move:
        return Move(self._block, seconds, self._scenario.occupancy[self._block].cause or None)

    def _remedy(self, seconds: float, slot: Slot) -> Remedy:
        move = self._move(seconds)
        conflicts, said = caveat(self._case.places, move.apply(self._scenario), [self.name])
        return Remedy(
            "move", move_action(self.name, seconds), slot, {}, (move,), size_of("move", seconds), conflicts, said
        )

    def _reroutings(self, wanted: Slot) -> Iterator[tuple[Reroute, Scenario]]:
        """Those that free some track which the new train could use, the nearest to its way first."""
        scenario, places = self._scenario, self._case.places
        passed = {name for _, name in places.stations_along(wanted.path)}
        blocked = [scenario.occupancy[index] for index in self._own.intersection(self._case.blocking)]
        when = min((block.start_time for block in blocked), default=wanted.departure_time)
        calls = places.holdings.trains[self.name].calls
        apart = {call.station: abs((call.departure or call.arrival or when) - when) for call in calls}
        choices = other_tracks(scenario, self.name)
        for choice in sorted(choices, key=lambda each: (each.station not in passed, apart.get(each.station, 0.0))):
            self._inquiry.check()
            edit = Reroute(self.name, choice.station, choice.track)
            try:
                yield edit, edit.apply(scenario)
            except ScenarioError:
                continue
