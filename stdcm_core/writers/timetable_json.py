"""A scenario's trains and their conflicts, as plain values."""

from collections.abc import Sequence
from math import inf
from typing import Any

import msgspec

from stdcm_core.model import Scenario, ScheduledCall, ScheduledRun, ScheduledTrain
from stdcm_core.timetable.conflicts import Conflict, place_of, unchecked
from stdcm_core.words.places import Places, locate


def timetable_document(scenario: Scenario, conflicts: Sequence[Conflict]) -> dict[str, Any]:
    places, runs = Places(scenario), {run.name: run for run in scenario.scheduled_runs}
    return {
        "trains": [_train(train, runs.get(train.name)) for train in all_trains(scenario)],
        "works": [
            {"name": works.name, "start_time": works.start_time, "end_time": works.end_time}
            for works in scenario.scheduled_works
        ],
        "conflicts": [
            {
                "trains": list(conflict.trains),
                "place": place_of(places, conflict),
                "start_time": conflict.start_time,
                "end_time": None if conflict.end_time == inf else conflict.end_time,
            }
            for conflict in conflicts
        ],
        "unchecked": unchecked(scenario),
    }


def all_trains(scenario: Scenario) -> list[ScheduledTrain]:
    """With those that are only a drawn run."""
    known = {train.name for train in scenario.scheduled_trains}
    drawn = (ScheduledTrain(run.name) for run in scenario.scheduled_runs if run.name not in known)
    return [*scenario.scheduled_trains, *drawn]


def _train(train: ScheduledTrain, run: ScheduledRun | None) -> dict[str, Any]:
    return {
        "name": train.name,
        "calls": [_call(call, run) for call in train.calls],
        "path": msgspec.to_builtins(run.path) if run else [],
        "position": run.position if run else [],
        "time": run.time if run else [],
        **({"next_working": train.next_working} if train.next_working else {}),
    }


def _call(call: ScheduledCall, run: ScheduledRun | None) -> dict[str, Any]:
    times = {key: time for key, time in (("arrival", call.arrival), ("departure", call.departure)) if time is not None}
    track = call.track or (locate(run.path, call.position).edge if run else None)
    return {"station": call.station, "track": track, **times, "stops": call.stops, "reverse": call.reverse}
