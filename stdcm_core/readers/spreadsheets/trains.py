"""The rows of a timetable as trains, each cut to the part of its run that is on the scenario's track."""

import re
from collections import defaultdict
from typing import NamedTuple

from stdcm_core.model import Scenario
from stdcm_core.readers.spreadsheets.cells import Cells
from stdcm_core.readers.spreadsheets.stations import Stations
from stdcm_core.readers.spreadsheets.stock import Fleet
from stdcm_core.readers.spreadsheets.tables import Row
from stdcm_core.readers.spreadsheets.visits import Visit, read_visits
from stdcm_core.readers.spreadsheets.vocabulary import folded, words
from stdcm_core.timetable import Call, Train
from stdcm_core.validation.limits import MAX_TRAINS
from stdcm_core.words import units
from stdcm_core.words.quoting import quoted

USUAL_STOP = 30.0
_DAILY = words("daily, every day, tous les jours, tlj, täglich, tgl, giornaliero, diario, dagelijks, 1234567")


class SheetTrain(NamedTuple):
    train: Train
    rows: list[Row]
    """One for each call."""
    is_undated: bool


class TrainReader:
    def __init__(self, scenario: Scenario, cells: Cells, stations: Stations) -> None:
        self._cells, self._stations, self.fleet = cells, stations, Fleet(scenario, cells)
        self._edges = scenario.infrastructure.edge_by_id
        self._told: defaultdict[str, dict[str, None]] = defaultdict(dict)
        """The trains or stations that each note or warning is about."""
        self._suspects: dict[str, str | None] = {}
        self._in_table: set[str | None] = set()

    def read(self) -> list[SheetTrain]:
        cells, runs, name = self._cells, defaultdict(list), ""
        for row in cells.table.rows:
            if "run" in row.cells:
                runs[row.cells["train"], row.cells["run"]].append(row)
            elif [column for column, text in row.cells.items() if text] == ["train"] and len(row.cells["train"]) > 24:
                cells.doubt(row, "", f"{quoted(row.cells['train'])} is taken for a remark, and ignored")
            else:
                # A train is often named only on its first row, or on a row of its own.
                name = row.cells["train"] or name or cells.required(row, "train")
                if any(text for column, text in row.cells.items() if column != "train"):
                    runs[name, ""].append(row)
        if len(runs) > MAX_TRAINS:
            cells.findings.problem("", f"has {len(runs):,} trains, more than the limit of {MAX_TRAINS:,}")
            return []
        labels = {row.cells["station"] for row in cells.table.rows}
        self._in_table = {self._stations.known_as(self._stations.split_label(label)[0]) for label in labels}
        trains = [
            train for (name, _), rows in runs.items() if not cells.findings.full and (train := self._train(name, rows))
        ]
        if runs and self._in_table == {None}:
            row = cells.table.rows[0]
            known = units.listed(self._stations.names, limit=6)
            cells.problem(row, "station", f"there is no station {quoted(row.cells['station'])}; there are {known}")
        self._warn()
        return trains

    def notes(self) -> list[str]:
        """What was assumed."""
        said = {
            "stop": "Where a printed timetable gives one time at a station, the train is taken to stop there for "
            f"{USUAL_STOP:.0f} s. A time in brackets is a passing time.",
            "beyond": "Trains are cut to the track that is known, which leaves out {}.",
            "extended": "Trains that come from or go on to other stations are taken to run as far as the end of the "
            "line or its next junction, at their own speed: {}.",
            "outside": "Trains that do not run on this track are left out: {}.",
        }
        return [text.format(units.listed(self._told[key])) for key, text in said.items() if self._told[key]]

    def _warn(self) -> None:
        said = {
            "between": "{} is not on the track, but lies between stations that are; trains run past it",
            "lost": "{} may run on this track, but has too few times on it to be placed, so a slot could be false",
            "days": "days of operation are not read, so all trains are taken to run, also those marked {}",
        }
        for key, text in said.items():
            if self._told[key]:
                self._cells.findings.warning("", text.format(units.listed(self._told[key])))

    def _train(self, name: str, rows: list[Row]) -> SheetTrain | None:
        cells = self._cells
        visits = read_visits(rows, cells, self._stations)
        timed = [visit for visit in visits if visit.times]
        name = name or (
            f"{units.clock(timed[0].times[0])} from {timed[0].station}"
            if timed and timed[0].times[0] == timed[0].times[0]
            else "A train"
        )
        if (days := cells.text(rows[0], "days")) and folded(days) not in _DAILY:
            self._told["days"][quoted(days)] = None
        if cells.table.is_grid:
            visits = self._on_its_way(visits)
        for visit in visits:
            if not visit.is_known and visit.station:
                self._check_spelling(visit)
        known = [index for index, visit in enumerate(visits) if visit.is_known]
        inside = [visits[index] for index in known]
        if len(inside) < len(visits) and (len(inside) < 2 or not any(visit.times for visit in inside)):
            is_clear = (cells.table.is_grid and not inside) or (
                len(inside) == 1 and self._stations.is_end(inside[0].station) and known[0] in (0, len(visits) - 1)
            )
            self._told["outside" if is_clear else "lost"][name] = None
            return None
        if cells.table.is_grid and len(inside) < 2:
            is_end = all(self._stations.is_end(visit.station) for visit in inside)
            self._told["outside" if is_end else "lost"][name] = None
            return None
        for index, visit in enumerate(visits):
            if not visit.is_known:
                self._told["between" if known[0] < index < known[-1] else "beyond"][visit.station] = None
        comes, goes = known[0] > 0, known[-1] < len(visits) - 1
        calls = [
            self._call(visit, index == 0, index == len(inside) - 1, comes, goes) for index, visit in enumerate(inside)
        ]
        rows_of_calls = [visit.row for visit in inside]
        enters, leaves = (_runs_through(inside[end], is_cut) for end, is_cut in ((0, comes), (-1, goes)))
        if comes and (end := self._stations.beyond(inside[1].station, inside[0].station)):
            calls, rows_of_calls, enters = [Call(end), *calls], [rows_of_calls[0], *rows_of_calls], True
            self._told["extended"][name] = None
        if goes and (end := self._stations.beyond(inside[-2].station, inside[-1].station)):
            calls, rows_of_calls, leaves = [*calls, Call(end)], [*rows_of_calls, rows_of_calls[-1]], True
            self._told["extended"][name] = None
        train = Train(name, tuple(calls), self.fleet.stock_of(name, rows), enters_running=enters, leaves_running=leaves)
        first = timed[0].entries[0] if timed else None
        return SheetTrain(train, rows_of_calls, first is not None and cells.is_time_of_day(first.row, first.column))

    def _on_its_way(self, visits: list[Visit]) -> list[Visit]:
        """A grid has a row for every station. Those with no time count only where they tell the train's way."""
        timed = [index for index, visit in enumerate(visits) if visit.times]
        marked = [index for index, visit in enumerate(visits) if not visit.is_blank]
        anchors = [index for index in timed if visits[index].is_known]
        kept: list[Visit] = []
        for index, visit in enumerate(visits[marked[0] : marked[-1] + 1] if timed else (), marked[0] if timed else 0):
            if visit.is_known and not visit.times and anchors and anchors[0] < index < anchors[-1]:
                before = next(each for each in reversed(kept) if each.is_known)
                after = visits[next(anchor for anchor in anchors if anchor > index)]
                is_kept = visit.passes and self._stations.is_on_a_way(before.station, visit.station, after.station)
            else:
                is_kept = not visit.is_blank or visit.is_known
            if is_kept:
                kept.append(visit)
        return kept

    def _check_spelling(self, visit: Visit) -> None:
        """A slip of the pen must not pass for a station beyond the line."""
        if visit.station not in self._suspects:
            meant = self._suspects[visit.station] = self._stations.misspelt(visit.station)
            if meant and meant not in self._in_table:
                cause = f"there is no station {quoted(visit.station)} (did you mean {quoted(meant)}?)"
                self._cells.problem(visit.row, "station", cause)
            elif meant:
                cause = f"{quoted(visit.station)} is taken for a station beyond the track, and not for {quoted(meant)}"
                self._cells.doubt(visit.row, "station", cause)

    def _call(self, visit: Visit, is_first: bool, is_last: bool, comes: bool, goes: bool) -> Call:
        track, stop = self._track(visit), visit.stop
        if len(visit.times) != 1:
            arrival, departure = (visit.times[0], visit.times[-1]) if visit.times else (None, None)
            return Call(visit.station, arrival, departure, stop, track)
        entry, is_grid = visit.entries[0], self._cells.table.is_grid
        starts, ends = is_first and not comes, is_last and not goes
        if stop is None and not (visit.passes or starts or ends):
            is_cut = (is_first or is_last) and not _runs_through(visit, True)
            if is_cut or entry.row.cells.get("stops"):
                stop = USUAL_STOP
                self._told["stop"].update({} if is_cut else {visit.station: None})
        is_arrival = ends or (entry.event == "arrival" and not starts) if is_grid else entry.event == "arrival"
        arrival, departure = (visit.times[0], None) if is_arrival else (None, visit.times[0])
        return Call(visit.station, arrival, departure, stop, track)

    def _track(self, visit: Visit) -> str | None:
        """A timetable prints "2" for what the track calls "platform 2"."""
        if not visit.track:
            return None
        edges = (self._edges[place.edge] for place in self._stations.locations(visit.station))
        names = [name for edge in edges for name in (edge.name, edge.track, edge.id) if name]
        if folded(visit.track) in map(folded, names):
            return visit.track
        return next((name for name in names if _number_in(name) == _number_in(visit.track) != ""), visit.track)


def _runs_through(visit: Visit, is_cut: bool) -> bool:
    """Whether a train is at speed at the first or last of its stations here."""
    if visit.stop is not None or len(set(visit.times)) > 1:
        return False
    is_lone_stop = len(visit.times) == 1 and (visit.entries[0].event != "time" or visit.entries[0].row.column)
    return visit.passes or (is_cut and not is_lone_stop)


def _number_in(track: str) -> str:
    match = re.fullmatch(r"(?:[^\W\d]+\.?\s*)?(\d+[a-z]?)", track.casefold())
    return match[1] if match else ""
