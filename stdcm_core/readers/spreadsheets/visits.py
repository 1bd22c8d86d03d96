"""The rows of one train as what it does at each station, in the order of travel."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from stdcm_core.readers.spreadsheets.cells import Cells
from stdcm_core.readers.spreadsheets.printed import printed
from stdcm_core.readers.spreadsheets.stations import Stations
from stdcm_core.readers.spreadsheets.tables import Row
from stdcm_core.readers.spreadsheets.vocabulary import event_of
from stdcm_core.words.quoting import quoted
from stdcm_core.words.units import DAY

_COLUMNS = ("arrival", "passing", "time", "departure")


class Entry(NamedTuple):
    """One time, still as text."""

    row: Row
    column: str
    text: str
    event: str


@dataclass
class Visit:
    row: Row
    station: str
    """The scenario's name for it, or the sheet's if it `is_known` to no one else."""
    is_known: bool
    entries: list[Entry] = field(default_factory=list)
    times: list[float] = field(default_factory=list)
    passes: bool = False
    stop: float | None = None
    track: str | None = None

    @property
    def is_blank(self) -> bool:
        return not (self.entries or self.passes)


def read_visits(rows: list[Row], cells: Cells, stations: Stations) -> list[Visit]:
    visits: list[Visit] = []
    for row in rows:
        label, event = stations.split_label(row.cells["station"])
        if not label and not (visits and row.cells.get("event")):
            cells.problem(row, "station", "is empty")
        name = stations.known_as(label) if label else None
        if not visits or (label and visits[-1].station != (name or label)):
            visits.append(Visit(row, name or label, name is not None))
        _add(visits[-1], row, event_of(row.cells.get("event", "")) or event, cells)
    if cells.table.is_grid and _runs_upwards(visits, cells):
        visits.reverse()
        for visit in visits:
            if len(visit.entries) == 2 and _gap(visit.entries[0], visit.entries[1], cells) > DAY / 2:
                visit.entries.reverse()
        cause = "the times fall from one station to the next, so trains like this one are read in the other direction"
        cells.doubt(next(visit.entries[0].row for visit in visits if visit.entries), "", cause)
    timed = [visit.station for visit in visits if visit.entries]
    if cells.table.is_grid and len(set(timed)) < len(timed):
        cause = "a station comes twice in this column, which is read as one train that comes back"
        cells.doubt(next(visit.entries[0].row for visit in visits if visit.entries), "", cause)
    previous = None
    for visit in visits:
        for entry in visit.entries:
            previous = cells.time(entry.row, entry.column, previous, entry.text)
            visit.times += [] if previous is None else [previous]
    return visits


def _add(visit: Visit, row: Row, event: str | None, cells: Cells) -> None:
    for column in _COLUMNS:
        if text := row.cells.get(column):
            cell = printed(text)
            said = cell.event or (event if column == "time" else None) or column
            visit.passes |= said == "passing"
            visit.entries += [Entry(row, column, time, said) for time in cell.times]
            if cell.footnote:
                _footnote(cells, row, column, cell.footnote)
    if row.cells.get("stop"):
        visit.stop = cells.dwell(row)
    visit.track = cells.text(row, "track") or visit.track


def _footnote(cells: Cells, row: Row, column: str, mark: str) -> None:
    text = quoted(row.cells[column])
    if mark == "p" and int(printed(row.cells[column]).times[0][:2].strip(":. ")) < 12:
        cells.problem(row, column, f'{text} may be a passing time or mean "pm"; put it in brackets, or write "pm"')
    else:
        cells.doubt(row, column, f"the mark in {text} is ignored, as are others beside times", "footnote")


def _runs_upwards(visits: list[Visit], cells: Cells) -> bool:
    """One list of stations may serve both directions, with half the trains read from the bottom."""
    firsts = [visit.entries[0] for visit in visits if visit.entries]
    if not all(cells.is_time_of_day(entry.row, entry.column) for entry in firsts):
        return False
    gaps = [gap for pair in pairwise(firsts) if (gap := _gap(*pair, cells))]
    return bool(gaps) and all(gap > DAY * 3 / 4 for gap in gaps)


def _gap(first: Entry, second: Entry, cells: Cells) -> float:
    start, end = (cells.time(entry.row, entry.column, None, entry.text) or 0.0 for entry in (first, second))
    return (end - start) % DAY
