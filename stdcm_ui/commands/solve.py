"""`stdcm solve`."""

from typing import Annotated

import typer

from stdcm_ui.commands.task import Task, takes_task
from stdcm_ui.commands.terminal import ExitCode, Progress, say_json


@takes_task()
def solve(
    task: Task, as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False
) -> None:
    """Find the best slot, or say why there is none."""
    from stdcm_core import solving

    scenario = task.scenario
    with Progress() as progress:
        result = solving.solve(scenario, task.options, should_stop=progress.should_stop, on_event=progress.on_event)
    say_json(result.to_dict())
    if result.slot is None:
        raise typer.Exit(ExitCode.NO_SLOT)
