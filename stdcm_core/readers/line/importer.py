"""Lists of stations, timetables and a typed request in, one scenario out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import PurePath

from msgspec.structs import replace

from stdcm_core.model import RollingStock, Scenario, ScenarioError
from stdcm_core.readers.import_options import ImportOptions, Report, UnplacedTrains, no_report
from stdcm_core.readers.line.fitting import run_through, with_reversals, with_usable_tracks
from stdcm_core.readers.line.lines import read_lines
from stdcm_core.readers.line.network import Network
from stdcm_core.readers.line.point import Point
from stdcm_core.readers.line.track import build_track
from stdcm_core.readers.line.values import Values, with_line_tracks
from stdcm_core.readers.spreadsheets.adding import place
from stdcm_core.readers.spreadsheets.columns import expected_columns
from stdcm_core.readers.spreadsheets.printed import looks_like_time
from stdcm_core.readers.spreadsheets.sheets import Sheet, is_spreadsheet, read_sheets
from stdcm_core.readers.spreadsheets.tables import Heading, find_header, read_table
from stdcm_core.readers.spreadsheets.titles import TRAFFIC
from stdcm_core.readers.spreadsheets.traffic import SheetTraffic
from stdcm_core.readers.spreadsheets.vocabulary import event_of
from stdcm_core.readers.typed_request import typed_scenario, typed_via
from stdcm_core.validation.checks import validate
from stdcm_core.validation.findings import Findings
from stdcm_core.validation.limits import MAX_LINE_STATIONS
from stdcm_core.words import units

NamedFile = tuple[str, bytes]
_ROWS_SAMPLED = 200


def is_line_sheet(name: str, data: bytes) -> bool:
    """Whether the file has a list of stations, as opposed to a timetable with a column of km."""
    with suppress(ScenarioError):
        return is_spreadsheet(name, data) and any(map(_is_list, read_sheets(data, (), Findings(name))))
    return False


def import_line(
    lines: Sequence[NamedFile],
    timetables: Sequence[NamedFile],
    options: ImportOptions,
    stock: Sequence[RollingStock] = (),
    report: Report = no_report,
) -> Scenario:
    """Every doubt becomes one of the scenario's notes, so that it is kept with it. Raises `ScenarioError`.

    The other sheets of a workbook in `lines` are read as timetables.
    """
    report("Reading the stations")
    notes = list[str]()
    books = [_read_book(*file, notes) for file in lines]
    network = _network([line for _, found, _ in books for line in found], lines[0][0], notes)
    traffic = SheetTraffic(_on(network, options, stock))
    all_findings = [findings for findings, _, _ in books]
    for findings, _, others in books:
        traffic.read(others, findings, must_hold_traffic=False)
    for name, data in timetables:
        if all(data != known for _, known in lines):
            report(f"Reading {name}")
            all_findings.append(Findings(name))
            traffic.read_file(data, all_findings[-1])
    for findings in all_findings:
        findings.settle()
    # The timetable is evidence of how the junctions lie, so it counts before the wish of the request.
    asked = [options.origin or "", *(typed_via(text).station for text in options.via), options.destination or ""]
    runs = [[call.station for call in train.calls] for train, _ in traffic.trains] * 2 + [asked]
    network.face_branches(run_through(run, traffic.stations) for run in runs)
    traffic.scenario = replace(_on(network, options, stock), date=traffic.scenario.date)
    traffic.scenario = with_reversals(traffic.scenario, network, run_through(asked, traffic.stations), notes)
    with_usable_tracks(traffic, notes)
    scenario = _placed(traffic, all_findings, options, report)
    notes += [*network.assumptions(), *_about_trains(traffic)]
    doubts = (f"{warning}." for findings in all_findings for warning in findings.warnings)
    sources = units.listed(PurePath(name).name for name, _ in (*lines, *timetables))
    scenario = replace(scenario, description=f"Made from {sources}.", notes=(*doubts, *notes, *scenario.notes))
    validate(scenario, "the imported scenario")
    return scenario


def _read_book(name: str, data: bytes, notes: list[str]) -> tuple[Findings, list[list[Point]], list[Sheet]]:
    """The lines in a file, and its other sheets."""
    findings = Findings(name)
    sheets = read_sheets(data, (), findings)
    # A timetable with a column of km will do for a list, where there is no other.
    lists = [sheet for sheet in sheets if _is_list(sheet)]
    headings = [(sheet, heading) for sheet in lists or sheets if (heading := find_header(sheet, ["line"]))]
    headings = [each for each in headings if not each[1].header.missing] or headings[:1]
    if not headings:
        raise ScenarioError(f"{name}: no row names the columns; expected {expected_columns(['line'])}")
    lines = []
    for sheet, heading in headings if lists else headings[:1]:
        own = findings if lists or heading.header.missing else Findings(name)
        table = read_table(sheet, heading, ["line"], own)
        if len(table.rows) > MAX_LINE_STATIONS:
            raise ScenarioError(f"{name}: has more than the limit of {MAX_LINE_STATIONS:,} stations")
        lines += read_lines(Values(with_line_tracks(table), own, notes)) if table.rows else []
        own.settle()
    return findings, lines, [sheet for sheet in sheets if sheet not in lists]


def _is_list(sheet: Sheet) -> bool:
    heading = find_header(sheet, ["line"])
    if heading is None or heading.header.missing or _has_times(sheet, heading):
        return False
    return (traffic := find_header(sheet, TRAFFIC)) is None or bool(traffic.header.missing)


def _has_times(sheet: Sheet, heading: Heading) -> bool:
    columns = defaultdict(list)
    for _, cells in sheet.lines[heading.body : heading.body + _ROWS_SAMPLED]:
        for index, cell in enumerate(cells):
            if cell and heading.header.fields[index : index + 1] in ((None,), ()):
                columns[index].append(cell)
    marks = ({event_of(cell) for cell in cells} for cells in columns.values())
    clocks = (
        sum(looks_like_time(cell) and (":" in cell or "h" in cell) for cell in cells) for cells in columns.values()
    )
    return any(None not in events and "departure" in events and len(events) > 1 for events in marks) or any(
        count > 1 for count in clocks
    )


def _network(lines: list[list[Point]], name: str, notes: list[str]) -> Network:
    if not lines:
        raise ScenarioError(f"{name}: lists no stations")
    network = Network(lines)
    parts = network.parts()
    first_rows = {id(line[0]): (before[-1], line[0]) for before, line in pairwise(lines)}
    for part in parts[1:]:
        last, first = first_rows.get(id(part[0].points[0]), (None, None))
        if (
            last
            and first
            and first.row.number == last.row.number + 1
            and first.row.cells.get("line", "") in ("", last.row.cells.get("line"))
        ):
            cause = f"the km turn back between {last.name} and {first.name}; those of a line must all rise or all fall"
            raise ScenarioError(f"{name}: row {first.row.number}, km: {cause}, and a branch must name its junction")
        notes.append(f"The line through {part[0].name} shares no station with the one through {parts[0][0].name}.")
    return network


def _on(network: Network, options: ImportOptions, stock: Sequence[RollingStock]) -> Scenario:
    infrastructure, signalling = build_track(network)
    return replace(typed_scenario(infrastructure, options, stock), signalling=signalling)


def _placed(traffic: SheetTraffic, all_findings: list[Findings], options: ImportOptions, report: Report) -> Scenario:
    unplaced: list[tuple[str, str]] = []
    scenario = place(traffic, all_findings[0], report, lambda name, cause: unplaced.append((name, cause)))
    for findings in all_findings:
        findings.settle()
    if unplaced and not options.skip_unplaced:
        files = {train.name: origin.cells.findings.name for train, origin in traffic.trains}
        raise UnplacedTrains([(name, f"{files.get(name)}: {cause}") for name, cause in unplaced])
    skipped = (f"{name} was skipped, so the slot may conflict with it: {cause}." for name, cause in unplaced)
    return replace(scenario, notes=(*scenario.notes, *skipped))


def _about_trains(traffic: SheetTraffic) -> Iterator[str]:
    if not traffic.trains:
        yield "No trains were given, so the slot is one on an empty line."
    if plain := [train.name for train, _ in traffic.trains if train.rolling_stock is None]:
        yield f"Trains with no rolling stock or type run as regional units, 110 m long: {units.listed(plain)}."
