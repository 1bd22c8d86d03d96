"""`stdcm check`."""

import typer

from stdcm_core.explain.units import counted
from stdcm_core.formats.findings import Findings
from stdcm_core.formats.scenario_json import examine_scenario
from stdcm_core.options import SearchOptions
from stdcm_ui.commands.task import File, Task
from stdcm_ui.commands.terminal import ExitCode, say


def check(file: File) -> None:
    """List all of a file's problems at once."""
    findings = Findings(file)
    scenario = examine_scenario(Task(file, SearchOptions()).read(), file, findings)
    for label, messages in (("error", findings.problems), ("warning", findings.warnings)):
        for message in messages:
            say(f"{label}: {message}")
    warnings = f", {counted(len(findings.warnings), 'warning')}" if findings.warnings else ""
    if findings.problems:
        say(
            f"{file}: {'stopped after ' if findings.full else ''}{counted(len(findings.problems), 'problem')}{warnings}"
        )
        raise typer.Exit(ExitCode.BAD_INPUT)
    size = f"{counted(len(scenario.infrastructure.edges), 'edge')}, {counted(len(scenario.occupancy), 'block')}"
    say(f"{file}: no problems{warnings} ({size})")
