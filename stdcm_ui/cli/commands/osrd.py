"""`stdcm compare` and `stdcm schedule`: OSRD's answer beside ours, and our slot back to OSRD."""

from collections.abc import Iterator
from typing import Annotated

import typer
from msgspec import to_builtins

from stdcm_core.explain import solving
from stdcm_core.explain.inquiry import Inquiry
from stdcm_core.explain.osrd.comparison import OsrdComparison, answer_of, compared, with_proofs, with_searched_needs
from stdcm_core.explain.osrd.suspects import Suspect
from stdcm_core.explain.result import Result
from stdcm_core.explain.slot_words import slot_times
from stdcm_core.model import ScenarioError
from stdcm_core.words.places import Places
from stdcm_core.writers.files import check_output, write_file
from stdcm_core.writers.osrd_schedule import osrd_schedule
from stdcm_ui.cli.answers import bullets, note_lines, paragraph, section
from stdcm_ui.cli.task import Task, takes_task
from stdcm_ui.cli.terminal import ExitCode, Progress, complain, say, say_json


@takes_task()
def compare(task: Task, as_json: Annotated[bool, typer.Option("--json", help="Print it as JSON.")] = False) -> None:
    """Put the answer that OSRD gave beside ours."""
    scenario = task.scenario
    if (answer := answer_of(scenario)) is None:
        raise ScenarioError(
            f"{task.file}: holds no answer of OSRD's; import its response, simulation data or failure file too"
        )
    places = Places(scenario)
    with Progress() as progress:
        result = solving.solve(scenario, task.options, should_stop=progress.should_stop, on_event=progress.on_event)
        comparison = compared(places, answer, result.slot, gave_up=result.status == "gave_up")
        inquiry = Inquiry(task.options, should_stop=progress.should_stop)
        if result.slot and comparison.needs:
            comparison = with_searched_needs(inquiry, places, result.slot, comparison)
        elif result.status == "no_slot" and result.explanation:
            *_, comparison = with_proofs(inquiry, places, comparison, result.explanation)
    if as_json:
        say_json({"osrd_status": answer.status, **to_builtins(comparison), "result": result.to_dict()})
    else:
        say(*_lines(comparison, result), *note_lines(scenario.notes))


def _verdict(suspect: Suspect) -> str:
    return f"In the way. {suspect.ours}" if suspect.is_in_the_way else suspect.ours or "Not tried."


def _lines(comparison: OsrdComparison, result: Result) -> Iterator[str]:
    failure = result.explanation
    suspects = (
        f"{each.name}. OSRD: {each.osrd or 'Not ranked.'} Here: {_verdict(each)}" for each in comparison.suspects
    )
    yield from paragraph(f"{comparison.summary} {comparison.check}")
    yield from section("What the verifier finds", bullets(fault.text for fault in comparison.faults))
    yield from section("Where and why they part", bullets(comparison.parting))
    yield from section("What our slot needs", bullets(comparison.needs))
    yield from section("Trains and works", bullets(suspects))
    yield from section("What would work", bullets(remedy.text for remedy in (failure.remedies if failure else ())))
    yield from section("Not confirmed", bullets((*comparison.unconfirmed, *(failure.unconfirmed if failure else ()))))


@takes_task()
def schedule(
    task: Task,
    output: Annotated[str, typer.Option("-o", "--output", metavar="FILE", help="The file to write.")],
    name: Annotated[str | None, typer.Option("--name", metavar="NAME", help="The train's name.")] = None,
    stock: Annotated[
        str | None, typer.Option("--rolling-stock-name", metavar="NAME", help="What OSRD calls its rolling stock.")
    ] = None,
    keep_limits: Annotated[
        bool, typer.Option("--keep-limits", help="Keep OSRD's speed limits on, even if the times then differ.")
    ] = False,
) -> None:
    """Write the slot as a train schedule that OSRD imports."""
    check_output(output, task.inputs)
    scenario = task.scenario
    with Progress() as progress:
        result = solving.solve(
            scenario, task.options, explain=False, should_stop=progress.should_stop, on_event=progress.on_event
        )
    if result.slot is None:
        complain(f"No slot was found, so nothing is written. `stdcm solve {task.file}` says why.")
        raise typer.Exit(ExitCode.NO_SLOT)
    written = osrd_schedule(scenario, result.slot, name, stock, keep_limits)
    write_file(output, written.data)
    for note in written.notes:
        complain(f"note: {note}")
    say(f"Wrote {output}: {slot_times(result.slot)}.")
