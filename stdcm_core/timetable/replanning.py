"""Trains that a scenario has already, placed again: at other times, on other tracks, or to make room for new ones."""

from collections.abc import Collection, Iterable, Mapping

from msgspec.structs import replace

from stdcm_core.collector import without_collecting
from stdcm_core.model import Location, Scenario, ScheduledCall, ScheduledRun, ScheduledTrain
from stdcm_core.timetable.conflicts import find_conflicts
from stdcm_core.timetable.placing import OnUnplaced, Progress, TimetableError, placed
from stdcm_core.timetable.plan import Call, Timetable, Train
from stdcm_core.timetable.presets import REGIONAL, adjusted
from stdcm_core.timetable.turnrounds import LONGEST_INFERRED
from stdcm_core.timetable.workings import Lookup
from stdcm_core.words.places import locate

_MOST_MAKING_ROOM = 500
"""Beyond this many trains in conflict, it is the times that are wrong and not the tracks."""


@without_collecting()
def with_timetable(
    scenario: Scenario,
    timetable: Timetable,
    *,
    on_unplaced: OnUnplaced | None = None,
    progress: Progress | None = None,
    thorough: bool = False,
) -> Scenario:
    """The scenario with the timetable's trains and works, and their blocks, added.

    Earlier trains whose tracks were picked for them make room. Raises `TimetableError`, but with `on_unplaced` a
    train that cannot be placed is left out instead. A `thorough` placing takes some seconds more, and leaves fewer
    conflicts in a dense timetable that names no tracks.
    """
    earlier = {train.name for train in scenario.scheduled_trains}
    scenario = placed(scenario, timetable, on_unplaced, progress, thorough)
    return _with_room_made(scenario, earlier) if earlier else scenario


class Plans:
    """The timetable entries that would give a scenario's trains."""

    def __init__(self, scenario: Scenario) -> None:
        self.lookup = Lookup(scenario)
        self.runs = {run.name: run for run in scenario.scheduled_runs}
        self.trains = {
            each.name: each for each in scenario.scheduled_trains if len(each.calls) > 1 and each.name in self.runs
        }
        """Those that can be placed again."""
        self.earlier = {train.next_working: train.name for train in scenario.scheduled_trains if train.next_working}

    def of(self, name: str, among: Collection[str], keeps_tracks: bool) -> Train:
        """A turnround with a train that is not `among` those placed again stays on its platform."""
        train, run = self.trains[name], self.runs[name]
        calls = [self._call(call, run, keeps_tracks) for call in train.calls]
        if name in self.earlier and self.earlier[name] not in among:
            calls[0] = replace(calls[0], locations=(Location(run.path[0].edge, run.path[0].start_offset),))
        if train.next_working and train.next_working not in among:
            calls[-1] = replace(calls[-1], locations=(Location(run.path[-1].edge, run.path[-1].end_offset),))
        if train.next_working:
            calls[-1] = replace(calls[-1], departure=None, stop=None)
        for end, is_running in ((0, train.enters_running), (-1, train.leaves_running)):
            if not (is_running or calls[end].arrival != calls[end].departure):
                calls[end] = replace(calls[end], stop=None)
        stock = train.rolling_stock if self.lookup.has_stock(train.rolling_stock) else _stand_in(train)
        return Train(
            name,
            tuple(calls),
            stock,
            next_working=train.next_working,
            enters_running=train.enters_running,
            leaves_running=train.leaves_running,
        )

    def _call(self, call: ScheduledCall, run: ScheduledRun, keeps_tracks: bool) -> Call:
        everywhere = self.lookup.station(call.station)
        here = tuple(place for place in everywhere if self.lookup.track_at(place) == call.track)
        halts = call.stops and call.arrival is not None and call.departure is not None
        plan = Call(call.station, call.arrival, call.departure, 0.0 if halts else None, reverse=call.reverse)
        if call.is_track_chosen and everywhere and not keeps_tracks:
            return plan
        if call.is_track_chosen or not here:
            track = None if call.is_track_chosen else call.track
            return replace(plan, track=track, locations=here or (locate(run.path, call.position),))
        return replace(plan, track=call.track)


def placed_again(scenario: Scenario, plans: Iterable[Train]) -> Scenario:
    """With these in place of the trains of the same names. Raises `TimetableError`."""
    plans = tuple(plans)
    names = {plan.name for plan in plans}
    stand_ins = tuple(
        replace(adjusted(REGIONAL, length=train.length), name=name)
        for train in scenario.scheduled_trains
        if train.name in names and (name := _stand_in(train)) and any(plan.rolling_stock == name for plan in plans)
    )
    again = placed(without(scenario, names), Timetable(plans, rolling_stock=stand_ins))
    rank = {train.name: index for index, train in enumerate(scenario.scheduled_trains)}
    return replace(
        again,
        scheduled_trains=tuple(sorted(again.scheduled_trains, key=lambda train: rank[train.name])),
        scheduled_runs=tuple(sorted(again.scheduled_runs, key=lambda run: rank.get(run.name, -1))),
        notes=tuple(dict.fromkeys(again.notes)),
    )


def without(scenario: Scenario, names: Collection[str]) -> Scenario:
    """Without these trains and works, and all that follows from them, whether it is switched on or off."""
    off = scenario.switched_off
    return replace(
        scenario,
        occupancy=tuple([block for block in scenario.occupancy if block.cause not in names or block.zone is None]),
        scheduled_runs=tuple(run for run in scenario.scheduled_runs if run.name not in names),
        scheduled_trains=tuple(train for train in scenario.scheduled_trains if train.name not in names),
        scheduled_works=tuple(works for works in scenario.scheduled_works if works.name not in names),
        switched_off=replace(off, occupancy=tuple(b for b in off.occupancy if b.cause not in names or b.zone is None)),
    )


def _with_room_made(scenario: Scenario, earlier: Collection[str]) -> Scenario:
    conflicts = find_conflicts(scenario)
    clashing = {name for each in conflicts if sum(name in earlier for name in each.trains) == 1 for name in each.trains}
    plans = Plans(scenario)
    names = {
        name
        for name in clashing & plans.trains.keys()
        if any(call.is_track_chosen for call in plans.trains[name].calls)
    }
    names = (names if not names.isdisjoint(earlier) and len(names) <= _MOST_MAKING_ROOM else set()) | _turning(
        plans.trains, earlier
    )
    if not names:
        return scenario
    try:
        again = placed_again(
            scenario, [plans.of(name, names, keeps_tracks=False) for name in plans.trains if name in names]
        )
    except TimetableError:
        return scenario
    return again if len(find_conflicts(again)) <= len(conflicts) else scenario


def _turning(trains: Mapping[str, ScheduledTrain], earlier: Collection[str]) -> set[str]:
    """Earlier and new trains that end and start on one named track, and so may turn out to form each other."""
    starts: dict[tuple[str, str | None], list[ScheduledTrain]] = {}
    for train in trains.values():
        if not train.calls[0].is_track_chosen and train.calls[0].track and train.calls[0].arrival is None:
            starts.setdefault((train.calls[0].station, train.calls[0].track), []).append(train)
    return {
        name
        for train in trains.values()
        if not (train.next_working or (last := train.calls[-1]).is_track_chosen)
        for onward in starts.get((last.station, last.track), ())
        if (train.name in earlier) != (onward.name in earlier)
        and train.rolling_stock == onward.rolling_stock
        and 0 < (onward.calls[0].departure or 0.0) - (last.arrival or 0.0) <= LONGEST_INFERRED
        for name in (train.name, onward.name)
    }


def _stand_in(train: ScheduledTrain) -> str | None:
    """The name of the stock for a train whose own is not known: a regional unit of its length."""
    return None if train.length in (0.0, REGIONAL.length) else f"regional, {train.length:g} m"
