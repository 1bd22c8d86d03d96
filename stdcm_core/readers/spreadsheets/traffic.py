"""The rows of spreadsheets as blocks, works and trains, added to a scenario."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from math import nan
from typing import Any, get_args, get_type_hints

from msgspec.structs import replace

from stdcm_core.model import Block, Request, Scenario
from stdcm_core.readers.spreadsheets.cells import NEVER, Cells, Row
from stdcm_core.readers.spreadsheets.tables import read_tables
from stdcm_core.timetable import Call, Timetable, TimetableError, Train, Works, with_timetable
from stdcm_core.validation.checks import Checks
from stdcm_core.validation.findings import Findings, Warn, python_warning
from stdcm_core.validation.ranges import OFFSET
from stdcm_core.words.quoting import quoted
from stdcm_core.words.units import DAY

_KINDS = get_args(get_type_hints(Block)["kind"])
_TIMETABLE_FIELD = re.compile(r"\w+\[(\d+)](?:\.calls\[(\d+)])?\.?(\w*)")


def with_spreadsheets(
    scenario: Scenario, files: Sequence[tuple[str, bytes]], *, warn: Warn = python_warning
) -> Scenario:
    """The scenario with the traffic of each file, given as its name and content. Raises `ScenarioError`."""
    for name, data in files:
        findings = Findings(name)
        scenario = examine_spreadsheet(scenario, data, findings)
        findings.settle(warn)
    return scenario


def examine_spreadsheet(scenario: Scenario, data: bytes, findings: Findings) -> Scenario:
    """Notes every problem in `findings`; with any, the answer is of no use. Raises if no table is found."""
    for table in read_tables(data, set(_names(scenario)), findings):
        cells, known = Cells(table, scenario, findings), len(scenario.occupancy)
        scenario = {"occupancy": _with_blocks, "works": _with_works, "timetable": _with_trains}[table.header.kind](
            scenario, cells
        )
        added = scenario.occupancy[known:]
        if scenario.date and added and not any(_is_near(block, scenario.request) for block in added):
            cause = f"no row is within a day of the departure window on {scenario.date}; check the dates"
            findings.warning(table.place(table.rows[0][0]), cause)
        if scenario.date is None and cells.calendar.first_day:
            scenario = replace(scenario, date=cells.calendar.first_day.isoformat())
    return scenario


def _is_near(block: Block, request: Request) -> bool:
    is_over = block.end_time is not None and block.end_time < request.earliest_departure - DAY
    return not (is_over or block.start_time > request.latest_departure + DAY)


def _with_blocks(scenario: Scenario, cells: Cells) -> Scenario:
    edges = scenario.infrastructure.edge_by_id
    spellings = Counter(map(str.casefold, edges))
    in_any_case = {name.casefold(): edge for name, edge in edges.items() if spellings[name.casefold()] == 1}
    checks, blocks = Checks(scenario.infrastructure, cells.findings), []
    for row in cells.table.rows:
        if cells.findings.full:
            break
        name = cells.required(row, "edge")
        edge = edges.get(name) or in_any_case.get(name.casefold())
        start, end = cells.offset(row, "start_offset"), cells.offset(row, "end_offset")
        kind: Any = (cells.text(row, "kind") or "occupied").lower()
        if kind not in _KINDS:
            cells.problem(row, "kind", f"must be {' or '.join(map(quoted, _KINDS))}, not {quoted(kind)}")
        offsets = start or 0.0, (edge.length if edge else OFFSET.high) if end is None else end
        blocks.append(
            Block(edge.id if edge else name, *offsets, *_period(cells, row), row[1].get("cause") or None, kind)
        )
        checks.block(blocks[-1], cells.table.place(row[0]) + ", ")
    return replace(scenario, occupancy=(*scenario.occupancy, *blocks))


def _with_works(scenario: Scenario, cells: Cells) -> Scenario:
    known, works = set(_names(scenario)), []
    for row in cells.table.rows:
        text = cells.required(row, "tracks")
        tracks = [text] if text.casefold() in known else [part.strip() for part in re.split(r"[,;|\n]", text)]
        works.append(Works(cells.required(row, "name"), tuple(filter(None, tracks)), *_period(cells, row)))
    return _placed(scenario, Timetable(works=tuple(works)), cells, [[row] for row in cells.table.rows])


def _with_trains(scenario: Scenario, cells: Cells) -> Scenario:
    rows_by_train: dict[str, list[Row]] = {}
    name = ""
    for row in cells.table.rows:
        # A train is often named only on its first row.
        name = row[1]["train"] or name or cells.required(row, "train")
        rows_by_train.setdefault(name, []).append(row)
    trains = tuple(_train(cells, name, rows) for name, rows in rows_by_train.items())
    return _placed(scenario, Timetable(trains=trains), cells, list(rows_by_train.values()))


def _train(cells: Cells, name: str, rows: list[Row]) -> Train:
    calls, previous, stock = [], None, None
    for row in rows:
        times = []
        for column in ("arrival", "departure"):
            times.append(cells.time(row, column, previous))
            previous = previous if times[-1] is None else times[-1]
        station, track = cells.required(row, "station"), cells.text(row, "track")
        calls.append(Call(station, times[0], times[1], cells.dwell(row), track))
        given = cells.text(row, "rolling_stock")
        if stock and given and given.casefold() != stock.casefold():
            cells.problem(row, "rolling_stock", f"{quoted(name)} already runs with {quoted(stock)}")
        stock = stock or given
    return Train(name, tuple(calls), stock)


def _period(cells: Cells, row: Row) -> tuple[float, float | None]:
    cells.required(row, "start_time")
    start = cells.time(row, "start_time", None)
    start = nan if start is None else start
    if row[1]["end_time"].lower() in NEVER:
        return start, None
    end = cells.time(row, "end_time", start)
    if end is None:
        cells.findings.warning(
            cells.table.place(row[0], "end_time"),
            'is empty, so the track is never freed; write "never" if that is meant',
        )
    return start, end


def _placed(scenario: Scenario, timetable: Timetable, cells: Cells, rows: list[list[Row]]) -> Scenario:
    """`rows` holds the rows of each train or works."""
    try:
        return with_timetable(scenario, timetable)
    except TimetableError as error:
        for field, cause in error.problems:
            if match := _TIMETABLE_FIELD.match(field):
                column = match[3] if match[3] in cells.table.header.fields else ""
                cells.problem(rows[int(match[1])][int(match[2] or 0)], column, cause)
            else:
                cells.findings.problem(field, cause)
        return scenario


def _names(scenario: Scenario) -> Iterator[str]:
    network = scenario.infrastructure
    for names in (
        *((edge.id, edge.name, edge.track) for edge in network.edges),
        *((node.id, node.name) for node in network.nodes),
        *((station.name, station.code) for station in network.stations),
    ):
        yield from (name.casefold() for name in names if name)
