"""`stdcm check`."""

from collections.abc import Callable
from functools import partial

import typer

from stdcm_core.model import Scenario, ScenarioError
from stdcm_core.readers.files import read_file
from stdcm_core.readers.scenario_json import examine_scenario
from stdcm_core.readers.spreadsheets import examine_spreadsheet
from stdcm_core.timetable.conflicts import describe, find_conflicts
from stdcm_core.validation.findings import Findings
from stdcm_core.words.places import Places
from stdcm_core.words.units import counted
from stdcm_core.writers.saved_search import is_saved_search, parse_search
from stdcm_ui.cli.task import File, Traffic, read_source
from stdcm_ui.cli.terminal import ExitCode, say

_MOST_CONFLICTS = 20


def check(file: File, traffic: Traffic = None) -> None:
    """List all of a file's problems at once."""
    scenario = _report(file, partial(_examine_file, file))
    if scenario is None:
        raise typer.Exit(ExitCode.BAD_INPUT)
    is_sound = True
    for sheet in traffic or ():
        extended = _report(sheet, partial(_examine_sheet, scenario, sheet))
        scenario, is_sound = extended or scenario, is_sound and extended is not None
    if not is_sound:
        raise typer.Exit(ExitCode.BAD_INPUT)
    for note in scenario.notes:
        say(f"note: {note}")
    places, conflicts = Places(scenario), find_conflicts(scenario)
    for conflict in conflicts[:_MOST_CONFLICTS]:
        say(f"warning: conflict: {describe(places, conflict)}")
    if more := conflicts[_MOST_CONFLICTS:]:
        say(f"warning: and {counted(len(more), 'more conflict')}, which `stdcm timetable` lists")


def _examine_file(file: str, findings: Findings) -> Scenario:
    data = read_source(file)
    if is_saved_search(data):
        return parse_search(data, file, warn=findings.warnings.append).scenario
    return examine_scenario(data, file, findings)


def _examine_sheet(scenario: Scenario, sheet: str, findings: Findings) -> Scenario:
    return examine_spreadsheet(scenario, read_file(sheet), findings)


def _report(name: str, examine: Callable[[Findings], Scenario]) -> Scenario | None:
    """Prints what is found in one file. The scenario is returned only if the file has no problem."""
    findings, scenario = Findings(name), None
    try:
        scenario = examine(findings)
    except ScenarioError as error:
        findings.problems.append(str(error))
    lines = [*(f"error: {each}" for each in findings.problems), *(f"warning: {each}" for each in findings.warnings)]
    warnings = f", {counted(len(findings.warnings), 'warning')}" if findings.warnings else ""
    if scenario is None or findings.problems:
        problems = counted(len(findings.problems), "problem")
        say(*lines, f"{name}: {'stopped after ' if findings.full else ''}{problems}{warnings}")
        return None
    size = f"{counted(len(scenario.infrastructure.edges), 'edge')} and {counted(len(scenario.occupancy), 'block')}"
    say(*lines, f"{name}: no problems{warnings}; the scenario has {size}")
    return scenario
