"""A timetable with stations down and trains across, or the other way round, as one row for each time in it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise

from stdcm_core.readers.spreadsheets.bare_numbers import is_bare, value_of
from stdcm_core.readers.spreadsheets.columns import Header, field_of, unit_in
from stdcm_core.readers.spreadsheets.grid_layout import Block, GridRow, Layout
from stdcm_core.readers.spreadsheets.printed import is_nothing, looks_like_time, printed
from stdcm_core.readers.spreadsheets.sheets import Sheet
from stdcm_core.readers.spreadsheets.stations import Stations
from stdcm_core.readers.spreadsheets.tables import Row, Table
from stdcm_core.readers.spreadsheets.vocabulary import REMARKS, TRACK, event_of, folded, is_total
from stdcm_core.validation.findings import Findings
from stdcm_core.words.quoting import quoted

_OF_A_TRAIN = ("rolling_stock", "category", "mass", "length", "max_speed", "date", "days")
_FIELDS = ("train", "station", "time", "event", "track", *_OF_A_TRAIN)
_REPEATS = re.compile(
    r"\b(every|hourly|same minutes|toutes les|chaque|alle|stündlich|\w*takt|ogni|cada|elke?|ieder|etc|usw)\b", re.I
)


def read_grid(sheet: Sheet, stations: Stations, findings: Findings) -> Table | None:
    """None where no column or row lists the scenario's stations with times beside them."""
    layout = Layout(sheet, stations)
    table = Table(sheet, Header("timetable", _FIELDS, _FIELDS, {}), [], is_grid=True)
    doubts: list[tuple[Row, str, bool]] = []
    for block in layout.blocks():
        reader = _BlockReader(block, layout.is_turned, table.header.units, stations.split_label)
        if reader.is_a_list():
            return None
        table.rows.extend(reader.rows())
        doubts += reader.unread()
    if not table.rows:
        return None
    for row, text, is_repeat in doubts:
        if is_repeat:
            findings.problem(table.place(row), f"{quoted(text)} seems to stand for more trains; write each one out")
        else:
            findings.warning(table.place(row), f"{quoted(text)} is no time of a train at a station, and is ignored")
    return table


class _BlockReader:
    def __init__(
        self, block: Block, is_turned: bool, units: dict[str, str], split_label: Callable[[str], tuple[str, str | None]]
    ) -> None:
        self._block, self._is_turned = block, is_turned
        self._calls = [row for row in block.body if row.meaning == "station"]
        self._columns: defaultdict[int, list[tuple[GridRow, str]]] = defaultdict(list)
        for row in self._calls:
            for index, cell in row.cells.items():
                if index not in row.events and not is_nothing(cell):
                    self._columns[index].append((row, cell))
        self._timed = [index for index in sorted(self._columns) if self._is_train(index)]
        marks = next((row for row in block.heads if self._holds_events(row)), None)
        self._events = {index: event_of(cell) for index, cell in marks.cells.items()} if marks else {}
        titles = [row for row in block.heads if row is not marks and not all(map(unit_in, row.cells.values()))]
        self._names = self._name_rows(titles)
        # An arrival column and a departure column may say so in their titles, as "R 12 arr" does.
        self._titles = {index: split_label(self._title(index)) for index in self._timed}
        if {"arrival", "departure"} <= {event for _, event in self._titles.values()}:
            self._events = {index: event for index, (_, event) in self._titles.items()}
        else:
            self._titles = {}
        self._details = [row for row in (*block.heads, *block.body) if row.meaning in _OF_A_TRAIN]
        units |= {row.meaning or "": field_of(row.label, "timetable")[1] for row in self._details}

    def rows(self) -> Iterator[Row]:
        events: defaultdict[str, set[str | None]] = defaultdict(set)
        for row in self._calls:
            events[row.label] |= {*row.events.values(), *self._events.values()}
        tracks, label = {}, ""
        for row in self._block.body:
            label = row.label if row.meaning == "station" else label
            if row.meaning == "track":
                tracks[label] = row.cells
        for columns in self._trains():
            first = columns[0]
            train = {row.meaning or "": row.cells.get(first, "") for row in self._details}
            train |= {"train": self._name(first), "run": f"{self._calls[0].number} {first}"}
            for row in self._calls:
                for index in columns:
                    mark = min(row.events, key=lambda at: abs(at - index), default=None)
                    event = self._events.get(index) or row.events.get(mark or 0, "")
                    cells = {"station": row.label, "time": row.cells.get(index, ""), "event": event}
                    cells["track"] = tracks.get(row.label, {}).get(index, "")
                    # Where a station has lines for both, a train with only one of the two times runs through.
                    cells["stops"] = "" if {"arrival", "departure"} <= events[row.label] else "yes"
                    yield self._row(row, index, train | cells)

    def is_a_list(self) -> bool:
        """Whether a column names the train on row after row, as in a list whose header was not understood."""
        for index, cells in self._columns.items():
            is_plain = index not in self._timed or (index < self._block.station_column and is_bare(cells[0][1]))
            texts = [cell for _, cell in cells if not (event_of(cell) or printed(cell).event == "passing")]
            pairs = pairwise(cells) if len(texts) == len(self._calls) else ()
            repeats = any(one == other and a.label != b.label for (a, one), (b, other) in pairs)
            if is_plain and repeats and not self._is_about_stations(index):
                return True
        return False

    def unread(self) -> Iterator[tuple[Row, str, bool]]:
        """Text among the trains that is not read, and whether it seems to say that they repeat."""
        for index, cells in self._columns.items():
            texts = [cell for _, cell in cells if printed(cell).event != "passing" and not event_of(cell)]
            if index not in self._timed and texts:
                text = " ".join(texts)
                if _REPEATS.search(text) or not (self._is_about_stations(index) or index < self._block.station_column):
                    yield self._row(cells[0][0], index, {}), text, bool(_REPEATS.search(text))
        for row in (*self._block.heads, *self._block.body):
            text = " ".join((row.label, *row.cells.values())).strip()
            is_lost = (
                row.meaning is None and row not in self._block.heads and not row.cells.keys().isdisjoint(self._timed)
            )
            is_repeat = row.meaning != "station" and bool(
                _REPEATS.search(text) and re.search(r"\d ?min|hour|heure|st[uü]nd|or[ae]|uur", text, re.I)
            )
            if is_lost or is_repeat:
                yield self._row(row, self._block.station_column, {}), text, False

    def _row(self, row: GridRow, index: int, cells: dict[str, str]) -> Row:
        number, column = (index, row.number) if self._is_turned else (row.number, index)
        return Row(number, cells, _letters(column))

    def _trains(self) -> list[list[int]]:
        """The columns of each. A train has two where its arrivals stand beside its departures."""
        trains: list[list[int]] = []
        for index in self._timed:
            follows = trains and trains[-1] == [index - 1] and self._name(index) in ("", self._name(index - 1))
            if follows and (self._events.get(index - 1), self._events.get(index)) == ("arrival", "departure"):
                trains[-1].append(index)
            else:
                trains.append([index])
        return trains

    def _name(self, index: int) -> str:
        name = self._titles[index][0] if index in self._titles else self._title(index)
        if not name and self._events.get(index) == "departure" and index - 1 not in self._timed:
            return self._title(index - 1)
        return name

    def _title(self, index: int) -> str:
        return " ".join(" ".join(row.cells.get(index, "") for row in self._names).split())

    def _name_rows(self, heads: list[GridRow]) -> list[GridRow]:
        """A name may be set over two rows, as "RE" above "4711"."""
        filled = [row for row in heads if not row.cells.keys().isdisjoint(self._timed)]
        rows = [row for row in filled if row.meaning == "train"] or [r for r in filled if r.meaning == "heading"]
        rows = rows or [row for row in filled if row.meaning is None][-1:]
        named = {index for row in rows for index in row.cells if index in self._timed}
        beside = {row.number + step for row in rows for step in (-1, 1)} if len(named) > 1 else set()
        more = [r for r in filled if r.number in beside and not (r.meaning or r.label) and named <= r.cells.keys()]
        return sorted(rows + more, key=lambda row: row.number)

    def _holds_events(self, row: GridRow) -> bool:
        cells = [row.cells[index] for index in self._timed if index in row.cells]
        return row.meaning in (None, "heading") and {"arrival", "departure"} == set(map(event_of, cells))

    def _is_train(self, index: int) -> bool:
        times = [cell for _, cell in self._columns[index] if looks_like_time(cell)]
        titles = [row.cells[index] for row in self._block.heads if index in row.cells]
        if not times or any(map(is_total, titles)):
            return False
        if not all(map(is_bare, times)):
            return any(":" in time for time in times) or not self._is_about_stations(index)
        # A column of km often has no title.
        is_km = not titles and (index < self._block.station_column or min(map(value_of, times)) == 0)
        return not (is_km or self._is_about_stations(index))

    def _is_about_stations(self, index: int) -> bool:
        titles = (row.cells.get(index, "") for row in self._block.heads)
        return any(
            len(t) > 1 and (field_of(t, "line")[0] or folded(t) in TRACK | REMARKS or is_total(t)) for t in titles
        )


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(ord("A") + (column - 1) % 26) if column else ""
