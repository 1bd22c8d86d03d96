"""`stdcm trace`."""

import os
import sys
from collections.abc import Iterable
from typing import Annotated

import msgspec
import typer

from stdcm_core.engine.astar import search
from stdcm_core.events import AnyEvent, SearchEnded
from stdcm_core.explain.sentences import narrate
from stdcm_core.recording.trace import Trace
from stdcm_core.words.units import counted
from stdcm_core.writers.file_kinds import FileKind
from stdcm_core.writers.files import check_output, write_file
from stdcm_core.writers.geojson import check_placed, dump_geojson
from stdcm_core.writers.posthoc import dump_posthoc
from stdcm_core.writers.saved_search import SavedSearch, dump_search
from stdcm_ui.cli.task import Task, takes_task
from stdcm_ui.cli.terminal import ExitCode, Progress, say, say_json


@takes_task()
def trace(
    task: Task,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON Lines.")] = False,
    save: Annotated[str | None, typer.Option(metavar="NAME.stdcm", help="Write a saved search instead.")] = None,
    posthoc: Annotated[
        str | None, typer.Option(metavar="NAME.trace.json", help="Write a Posthoc trace instead.")
    ] = None,
    geojson: Annotated[
        str | None, typer.Option(metavar="NAME.geojson", help="Write the slot and the explored track instead.")
    ] = None,
) -> None:
    """Print each step of the search."""
    asked: list[tuple[str, str | None, FileKind]] = [
        ("--save", save, "saved search"),
        ("--posthoc", posthoc, "Posthoc trace"),
        ("--geojson", geojson, "GeoJSON file"),
    ]
    outputs: dict[str, str] = {}
    for flag, path, kind in asked:
        if path is not None:
            check_output(path, task.inputs, kind)
            if (other := outputs.setdefault(os.path.realpath(path), flag)) != flag:
                raise typer.BadParameter(f"needs another file than {other}", param_hint=flag)
    if as_json and outputs:
        raise typer.BadParameter(f"nothing is printed with {' or '.join(outputs.values())}", param_hint="--json")
    if geojson:
        check_placed(task.scenario)
    scenario, saved = task.scenario, task.saved
    # On a terminal, the printed steps are the progress.
    with Progress(shown=bool(outputs) or not sys.stdout.isatty()) as progress:
        steps = saved.events if saved else search(scenario, task.options, should_stop=progress.should_stop)
        if outputs:
            last = _write(task, steps, progress, save, posthoc, geojson)
        else:
            last = _print(task, steps, progress, as_json)
    if not (isinstance(last, SearchEnded) and last.slot):
        raise typer.Exit(ExitCode.NO_SLOT)


def _print(task: Task, steps: Iterable[AnyEvent], progress: Progress, as_json: bool) -> AnyEvent:
    for event, sentence in narrate(task.scenario, steps):
        progress.on_event(event)
        if as_json:
            say_json({"step": progress.steps, "text": sentence, **msgspec.to_builtins(event)})
        else:
            say(f"{progress.steps:>5}  {sentence}")
    return event


def _write(
    task: Task,
    steps: Iterable[AnyEvent],
    progress: Progress,
    save: str | None,
    posthoc: str | None,
    geojson: str | None,
) -> AnyEvent:
    events = []
    for event in steps:
        progress.on_event(event)
        events.append(event)
    if save:
        write_file(save, dump_search(task.saved or SavedSearch(task.scenario, task.options, events)))
    if posthoc:
        write_file(posthoc, dump_posthoc(Trace(task.scenario, task.options, events).pull()))
    if geojson:
        write_file(geojson, dump_geojson(Trace(task.scenario, task.options, events).pull()))
    say(f"Wrote {counted(len(events), 'step')} to {' and '.join(filter(None, (save, posthoc, geojson)))}")
    return events[-1]
