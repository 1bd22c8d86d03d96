"""`stdcm trace`."""

import sys
from typing import Annotated

import msgspec
import typer

from stdcm_core.events import SearchEnded
from stdcm_core.explain.sentences import narrate
from stdcm_ui.commands.task import Task, takes_task
from stdcm_ui.commands.terminal import ExitCode, Progress, say, say_json


@takes_task()
def trace(task: Task, as_json: Annotated[bool, typer.Option("--json", help="Print JSON Lines.")] = False) -> None:
    """Print each step of the search."""
    from stdcm_core.engine.astar import search

    scenario = task.scenario
    # On a terminal the steps themselves show the progress.
    with Progress(shown=not sys.stdout.isatty()) as progress:
        for event, sentence in narrate(scenario, search(scenario, task.options, should_stop=progress.should_stop)):
            progress.on_event(event)
            if as_json:
                say_json({"step": progress.steps, "text": sentence, **msgspec.to_builtins(event)})
            else:
                say(f"{progress.steps:>5}  {sentence}")
    if not (isinstance(event, SearchEnded) and event.slot):
        raise typer.Exit(ExitCode.NO_SLOT)
