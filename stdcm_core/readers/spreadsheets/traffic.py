"""The sheets of a file as blocks, works and trains, on the day where they meet the request."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from msgspec.structs import replace

from stdcm_core.model import Block, RollingStock, Scenario, ScenarioError
from stdcm_core.readers.span import Span, far_from_request, span_of
from stdcm_core.readers.spreadsheets.cells import Cells
from stdcm_core.readers.spreadsheets.columns import expected_columns
from stdcm_core.readers.spreadsheets.dates import clock_change
from stdcm_core.readers.spreadsheets.grids import read_grid
from stdcm_core.readers.spreadsheets.journeys import as_calls
from stdcm_core.readers.spreadsheets.nights import Undated, day_shifts
from stdcm_core.readers.spreadsheets.periods import read_blocks, read_works, with_days_as_times
from stdcm_core.readers.spreadsheets.sheets import Sheet, read_sheets
from stdcm_core.readers.spreadsheets.stations import Stations
from stdcm_core.readers.spreadsheets.tables import Row, Table, find_header, read_table
from stdcm_core.readers.spreadsheets.titles import TRAFFIC
from stdcm_core.readers.spreadsheets.trains import TrainReader
from stdcm_core.timetable import Train, Works
from stdcm_core.validation.findings import Findings
from stdcm_core.words import units
from stdcm_core.words.quoting import quoted


@dataclass
class Origin:
    """Where a train or works was read: a row for each call."""

    cells: Cells
    rows: list[Row]


@dataclass
class SheetTraffic:
    """All that has been read so far, from any number of files."""

    scenario: Scenario
    """Without that traffic, but with the date that a sheet gave it."""
    blocks: list[Block] = field(default_factory=list)
    works: list[tuple[Works, Origin]] = field(default_factory=list)
    trains: list[tuple[Train, Origin]] = field(default_factory=list)
    stock: dict[str, RollingStock] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @cached_property
    def stations(self) -> Stations:
        return Stations(self.scenario.infrastructure)

    @cached_property
    def _span(self) -> Span:
        return span_of(self.scenario)

    def read_file(self, data: bytes, findings: Findings) -> None:
        self.read(read_sheets(data, set(_names(self.scenario)), findings), findings)

    def read(self, sheets: Sequence[Sheet], findings: Findings, *, must_hold_traffic: bool = True) -> None:
        """Notes every problem in `findings`. Raises if no table is found."""
        tables = [self._table(sheet, findings, len(sheets) == 1 and must_hold_traffic) for sheet in sheets]
        if must_hold_traffic and not any(tables):
            cause = f"no row names the columns; expected {expected_columns(TRAFFIC)}"
            if self.stations.names:
                cause += f". The stations are {units.listed(self.stations.names, limit=6)}"
            raise ScenarioError(f"{findings.name}: {cause}")
        for sheet in (sheet for sheet, table in zip(sheets, tables, strict=True) if table is None):
            findings.warning(f"sheet {quoted(sheet.name)}", "ignored, as no row names the columns")
        periods = [period for table in tables if table and table.rows for period in self._add(table, findings)]
        if periods and not findings.problems:
            self._check_times(periods, findings)

    def _table(self, sheet: Sheet, findings: Findings, is_alone: bool) -> Table | None:
        heading = find_header(sheet, TRAFFIC)
        if (heading is None or heading.header.missing) and (grid := read_grid(sheet, self.stations, findings)):
            return grid
        line = find_header(sheet, ["line"])
        if line and not line.header.missing and (heading is None or heading.header.missing):
            if is_alone:
                cause = "this is a list of stations; give it to `stdcm import` as --line"
                raise ScenarioError(f"{findings.name}: {cause}")
            return None
        if heading is None:
            return None
        table = read_table(sheet, heading, TRAFFIC, findings)
        return {"journeys": as_calls, "works": with_days_as_times}.get(table.header.kind, lambda same: same)(table)

    def _add(self, table: Table, findings: Findings) -> list[Undated]:
        """Returns when each thing in the table is on the track."""
        cells = Cells(table, self.scenario, self._span, findings)
        periods = self._add_trains(cells) if table.header.kind == "timetable" else self._add_periods(cells)
        if self.scenario.date is None and cells.calendar.first_day:
            self.scenario = replace(self.scenario, date=cells.calendar.first_day.isoformat())
        return periods

    def _add_trains(self, cells: Cells) -> list[Undated]:
        reader = TrainReader(self.scenario, cells, self.stations)
        trains, periods = reader.read(), []
        for each in trains:
            times = [time for call in each.train.calls for time in (call.arrival, call.departure) if time is not None]
            is_open_ended = each.train.calls[-1].arrival is None and each.train.calls[-1].departure is None
            end = max(times, default=0.0) + (1800.0 if is_open_ended else 0.0)
            periods.append(Undated(each.train.name, min(times, default=0.0), end))
        shifts = self._shifts(periods, [each.is_undated for each in trains], cells)
        self.trains += [
            (_later(t.train, shift), Origin(cells, t.rows)) for t, shift in zip(trains, shifts, strict=True)
        ]
        self.stock |= reader.fleet.made
        self.notes += reader.notes
        return periods

    def _add_periods(self, cells: Cells) -> list[Undated]:
        rows, is_works = cells.table.rows, cells.table.header.kind == "works"
        items = read_works(self.scenario, cells, self.stations) if is_works else read_blocks(self.scenario, cells)
        periods = [
            Undated(item.name if isinstance(item, Works) else item.cause or item.edge, item.start_time, item.end_time)
            for item in items
        ]
        shifts = self._shifts(periods, [cells.is_time_of_day(row, "start_time") for row in rows], cells)
        for item, period, shift, row in zip(items, periods, shifts, rows, strict=False):
            moved = replace(item, start_time=period.start_time, end_time=period.end_time) if shift else item
            if isinstance(moved, Works):
                self.works.append((moved, Origin(cells, [row])))
            elif isinstance(moved, Block):
                self.blocks.append(moved)
        return periods

    def _shifts(self, periods: list[Undated], undated: list[bool], cells: Cells) -> list[float]:
        """Also moves the `periods`."""
        movable = [period if is_undated else None for period, is_undated in zip(periods, undated, strict=False)]
        shifts, doubts = day_shifts(movable, self._span)
        for doubt in doubts:
            cells.findings.warning("", doubt)
        for index, (shift, (name, start, end)) in enumerate(zip(shifts, periods, strict=True)):
            if shift and end is not None:
                periods[index] = Undated(name, start + shift, end + shift)
        return shifts

    def _check_times(self, periods: list[Undated], findings: Findings) -> None:
        scenario, span = self.scenario, self._span
        if cause := far_from_request(scenario, periods):
            findings.warning("", cause)
        if (hour := clock_change(scenario.date, scenario.time_zone, span.start - 3600, span.end)) is not None:
            cause = f"the clocks change near {units.clock(hour)}; times are what the clock shows"
            findings.warning("", f"{cause}, so a run across that hour is timed an hour wrong")


def _later(train: Train, shift: float) -> Train:
    def moved(time: float | None) -> float | None:
        return None if time is None else time + shift

    calls = (replace(call, arrival=moved(call.arrival), departure=moved(call.departure)) for call in train.calls)
    return replace(train, calls=tuple(calls)) if shift else train


def _names(scenario: Scenario) -> Iterator[str]:
    network = scenario.infrastructure
    for names in (
        *((edge.id, edge.name, edge.track) for edge in network.edges),
        *((node.id, node.name) for node in network.nodes),
        *((station.name, station.code) for station in network.stations),
    ):
        yield from (name.casefold() for name in names if name)
