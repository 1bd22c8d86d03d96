"""`stdcm solve`."""

from typing import Annotated

import typer

from stdcm_core.explain import solving
from stdcm_core.explain.breakdown import explain_slot
from stdcm_core.explain.result import Result
from stdcm_core.model import Scenario
from stdcm_core.slot import Slot
from stdcm_core.words import units
from stdcm_core.words.places import Places
from stdcm_core.writers.sheet import SheetLine, slot_sheet
from stdcm_ui.cli.answers import breakdown_lines, change_lines, failure_lines, note_lines
from stdcm_ui.cli.task import Task, takes_task
from stdcm_ui.cli.terminal import ExitCode, Progress, say, say_json, table

_HEADLINES = {"found": "Slot found", "no_slot": "No slot", "gave_up": "Gave up"}


@takes_task()
def solve(
    task: Task, as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False
) -> None:
    """Find the best slot, or say why there is none."""
    scenario = task.scenario
    with Progress() as progress:
        result = solving.solve(scenario, task.options, should_stop=progress.should_stop, on_event=progress.on_event)
    if as_json:
        say_json(result.to_dict())
    else:
        say(*_summary(scenario, result))
    if result.slot is None:
        raise typer.Exit(ExitCode.NO_SLOT)


def _summary(scenario: Scenario, result: Result) -> list[str]:
    places = Places(scenario)
    day = ", ".join(filter(None, (scenario.date, scenario.time_zone)))
    journey = f"from {places.origin()} to {places.waypoint(len(scenario.request.via))}"
    lines = [f"{_HEADLINES[result.status]}: {journey}{f' ({day})' if day else ''}", ""]
    if result.slot:
        lines += [*_passing_times(places, result.slot), "", *breakdown_lines(explain_slot(scenario, result.slot))]
    if result.explanation:
        lines += failure_lines(result.explanation)
    lines += [*change_lines(scenario), *note_lines(scenario.notes)]
    return [*lines, "", f"Searched {units.counted(result.steps, 'step')} in {result.search_seconds:.2f} s."]


def _passing_times(places: Places, slot: Slot) -> list[str]:
    def time(seconds: float | None) -> str:
        return "" if seconds is None else units.clock(seconds, seconds=True)

    rows = [("", "Track", "Distance", "Arrives", "Leaves", "")]
    for line in slot_sheet(places, slot):
        rows.append(
            (line.place, line.track, units.km(line.position), time(line.arrival), time(line.departure), _remark(line))
        )
    if any(track for _, track, *_ in rows[1:]):
        return table(rows, right=(2,))
    return table(((place, *rest) for place, _, *rest in rows), right=(1,))


def _remark(line: SheetLine) -> str:
    if line.activity == "passes":
        return f"passes at {units.speed(line.speed)}"
    if line.activity == "stands":
        return f"waits for {units.listed(line.causes)}" if line.causes else "waits"
    return "reverses" if line.activity == "reverses" else ""
