"""`stdcm timetable`."""

from typing import Annotated

import typer

from stdcm_core.model import Scenario, ScheduledCall, ScheduledTrain
from stdcm_core.timetable.conflicts import Conflict, describe, find_conflicts, unchecked
from stdcm_core.words import units
from stdcm_core.words.places import Places
from stdcm_core.writers.timetable_json import all_trains, timetable_document
from stdcm_ui.cli.task import File, Task, Traffic
from stdcm_ui.cli.terminal import ExitCode, say, say_json, table


def timetable(
    file: File,
    traffic: Traffic = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the timetable as JSON.")] = False,
) -> None:
    """List the scheduled trains with their tracks, and the conflicts among them."""
    scenario = Task(file, traffic or (), {}).scenario
    conflicts = find_conflicts(scenario)
    if as_json:
        say_json(timetable_document(scenario, conflicts))
    else:
        say(*_lines(scenario, conflicts))
    if conflicts:
        raise typer.Exit(ExitCode.CONFLICTS)


def _lines(scenario: Scenario, conflicts: list[Conflict]) -> list[str]:
    places, trains = Places(scenario), all_trains(scenario)
    lines = [line for train in trains for line in _train_lines(train)]
    works = [f"{each.name}: closed {units.period(each.start_time, each.end_time)}" for each in scenario.scheduled_works]
    lines += [*works, ""] if works else []
    if any(call.is_track_chosen and call.track for train in trains for call in train.calls):
        lines += ["* The timetable names no track here, so this one was picked.", ""]
    lines += [f"note: {note}" for note in scenario.notes]
    if names := unchecked(scenario):
        lines.append(
            f"note: Known only by their blocks, and so not checked for conflicts: {units.listed(names, limit=6)}."
        )
    lines += [f"Conflict: {describe(places, conflict)}." for conflict in conflicts]
    found = units.counted(len(conflicts), "conflict") if conflicts else "no conflicts"
    return [*lines, f"{units.counted(len(trains), 'train')}, {found}."]


def _train_lines(train: ScheduledTrain) -> list[str]:
    heading = train.name + (f", then {train.next_working}" if train.next_working else "")
    if not train.calls:
        return [f"{heading}: its calls are not known", ""]
    return [heading, *table([("", "Track", "Arrives", "Leaves", ""), *map(_row, train.calls)]), ""]


def _row(call: ScheduledCall) -> tuple[str, ...]:
    arrival, departure = (
        "" if time is None else units.clock(time, seconds=True) for time in (call.arrival, call.departure)
    )
    track = f"{call.track}{' *' if call.is_track_chosen else ''}" if call.track else ""
    remark = "reverses" if call.reverse else "" if call.stops else "passes"
    return call.station, track, arrival if call.stops else "", departure, remark
