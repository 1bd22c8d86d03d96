"""The traffic of spreadsheets, placed on a scenario's track."""

import re
from collections.abc import Callable, Sequence
from functools import partial

from msgspec.structs import replace

from stdcm_core.model import Scenario
from stdcm_core.readers.import_options import Report, no_report
from stdcm_core.readers.spreadsheets.traffic import SheetTraffic
from stdcm_core.timetable import Timetable, TimetableError, with_timetable
from stdcm_core.validation.findings import Findings, Warn, python_warning
from stdcm_core.validation.limits import MAX_TRAINS

_TIMETABLE_FIELD = re.compile(r"(trains|works)\[(\d+)](?:\.calls\[(\d+)])?\.?(\w*)")


def with_spreadsheets(
    scenario: Scenario, files: Sequence[tuple[str, bytes]], *, warn: Warn = python_warning, report: Report = no_report
) -> Scenario:
    """The scenario with the traffic of each file, given as its name and content. Raises `ScenarioError`.

    All trains are placed together, so that a sheet for each direction gives what one sheet would.
    """
    traffic, all_findings = SheetTraffic(scenario), []
    for name, data in files:
        report(f"Reading {name}")
        all_findings.append(findings := Findings(name))
        traffic.read_file(data, findings)
        findings.settle()
    scenario = place(traffic, all_findings[-1], report) if files else scenario
    for findings in all_findings:
        findings.settle(warn)
    return scenario


def examine_spreadsheet(scenario: Scenario, data: bytes, findings: Findings) -> Scenario:
    """Notes every problem in `findings`; with any, the answer is of no use. Raises if no table is found."""
    traffic = SheetTraffic(scenario)
    traffic.read_file(data, findings)
    return place(traffic, findings)


def place(
    traffic: SheetTraffic,
    findings: Findings,
    report: Report = no_report,
    on_unplaced: Callable[[str, str], None] | None = None,
) -> Scenario:
    """A problem is noted with the file that has it. `findings` gets those of no file."""
    scenario = traffic.scenario
    notes = tuple(dict.fromkeys((*scenario.notes, *traffic.notes)))
    scenario = replace(scenario, occupancy=(*scenario.occupancy, *traffic.blocks), notes=notes)
    if len(traffic.trains) > MAX_TRAINS:
        findings.problem("", f"brings the trains to {len(traffic.trains):,}, more than the limit of {MAX_TRAINS:,}")
    if not (traffic.trains or traffic.works) or len(traffic.trains) > MAX_TRAINS:
        return scenario
    trains, works = (tuple(train for train, _ in traffic.trains)), tuple(works for works, _ in traffic.works)
    timetable = Timetable(trains, works, tuple(traffic.stock.values()))
    report("Routing the trains")
    try:
        return with_timetable(scenario, timetable, on_unplaced=on_unplaced, progress=partial(report, "Placing trains"))
    except TimetableError as error:
        for field, cause in error.problems:
            if match := _TIMETABLE_FIELD.match(field):
                origin = (traffic.trains if match[1] == "trains" else traffic.works)[int(match[2])][1]
                column = match[4] if match[4] in origin.cells.table.header.fields else ""
                origin.cells.problem(origin.rows[int(match[3] or 0)], column, cause)
            else:
                findings.problem(field, cause)
        return scenario
