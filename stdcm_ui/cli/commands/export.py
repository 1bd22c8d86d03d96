"""`stdcm export`."""

from typing import Annotated

import typer

from stdcm_core.recording.trace import Trace
from stdcm_core.words.units import counted
from stdcm_core.writers.files import check_output, write_file
from stdcm_core.writers.saved_search import reopen
from stdcm_ui.cli.task import Task, takes_task
from stdcm_ui.cli.terminal import ExitCode, Progress, complain, say, warn


@takes_task()
def export(
    task: Task, output: Annotated[str, typer.Option("-o", "--output", metavar="PAGE.html", help="The file to write.")]
) -> None:
    """Write one HTML file that replays the search, with no server and no network."""
    check_output(output, task.inputs, "replay")
    trace, warnings = reopen(task.saved) if task.saved else (Trace(task.scenario, task.options), [])
    for warning in warnings:
        warn(warning)

    from stdcm_ui.features.replay.document import Cancelled, replay_page

    try:
        with Progress("Writing the replay") as progress:
            replay = replay_page(trace, task.sample, should_stop=progress.should_stop)
    except Cancelled as cancelled:
        complain(str(cancelled))
        raise typer.Exit(ExitCode.INTERRUPTED) from None
    write_file(output, replay.data)
    steps = counted(len(trace), "step")
    kept = f"all {steps}" if replay.steps == len(trace) else f"the {replay.steps:,} key steps of its {steps}"
    say(f"Wrote {output} ({len(replay.data) / 1e6:.1f} MB): {kept}.")
