"""The rows of a timetable as trains."""

import re
from collections import defaultdict
from math import isfinite
from typing import NamedTuple

from stdcm_core.model import Scenario
from stdcm_core.readers.spreadsheets.cells import Cells
from stdcm_core.readers.spreadsheets.cutting import Cut, Cutter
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
_ONE_TIME = (
    f"Where a printed timetable gives one time at a station, the train is taken to stop there for {USUAL_STOP:.0f} s. "
    "A time in brackets is a passing time."
)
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
        self.notes: list[str] = []
        """What was assumed."""

    def read(self) -> list[SheetTrain]:
        cells, runs = self._cells, self._runs()
        if len(runs) > MAX_TRAINS:
            cells.findings.problem("", f"has {len(runs):,} trains, more than the limit of {MAX_TRAINS:,}")
            return []
        visits = [read_visits(rows, cells, self._stations) for _, rows in runs if not cells.findings.full]
        cutter, trains = Cutter(visits, cells, self._stations), []
        for (name, rows), each in zip(runs, visits, strict=False):
            name = name or _after_its_start(each)
            if cut := cutter.cut(name, each):
                trains.append(self._train(name, rows, cut))
        self.notes += cutter.notes()
        for warning in cutter.warnings():
            cells.findings.warning("", warning)
        days = (text for _, rows in runs if (text := cells.text(rows[0], "days")) and folded(text) not in _DAILY)
        if marks := list(dict.fromkeys(map(quoted, days))):
            cause = "days of operation are not read, so all trains are taken to run, also those marked"
            cells.findings.warning("", f"{cause} {units.listed(marks)}")
        return trains

    def _runs(self) -> list[tuple[str, list[Row]]]:
        """The name and the rows of each train."""
        cells, runs, name = self._cells, defaultdict(list), ""
        for row in cells.table.rows:
            if "run" in row.cells:
                runs[row.cells["train"], row.cells["run"]].append(row)
            elif any(text for column, text in row.cells.items() if column != "train"):
                # A train is often named only on its first row, or on a row of its own.
                name = row.cells["train"] or name or cells.required(row, "train")
                runs[name, ""].append(row)
            else:
                name = row.cells["train"]
        return [(name, rows) for (name, _), rows in runs.items()]

    def _train(self, name: str, rows: list[Row], cut: Cut) -> SheetTrain:
        visits, last = cut.visits, len(cut.visits) - 1
        calls = tuple(
            self._call(
                visit,
                starts=index == 0 and not cut.comes_from_beyond,
                ends=index == last and not cut.goes_beyond,
                is_at_a_cut=index in (0, last),
            )
            for index, visit in enumerate(visits)
        )
        train = Train(
            name,
            calls,
            self.fleet.stock_of(name, rows),
            enters_running=_runs_through(visits[0], cut.comes_from_beyond),
            leaves_running=_runs_through(visits[-1], cut.goes_beyond),
        )
        first = next((visit.entries[0] for visit in visits if visit.times), None)
        is_undated = first is not None and self._cells.is_time_of_day(first.row, first.column)
        return SheetTrain(train, [visit.row for visit in visits], is_undated)

    def _call(self, visit: Visit, starts: bool, ends: bool, is_at_a_cut: bool) -> Call:
        track, stop = self._track(visit), visit.stop
        if len(visit.times) != 1:
            arrival, departure = (visit.times[0], visit.times[-1]) if visit.times else (None, None)
            return Call(visit.station, arrival, departure, stop, track)
        entry = visit.entries[0]
        if stop is None and not (visit.passes or starts or ends):
            if is_at_a_cut and not _runs_through(visit, True):
                stop = USUAL_STOP
            elif entry.row.cells.get("stops"):
                stop = USUAL_STOP
                self.notes += [] if _ONE_TIME in self.notes else [_ONE_TIME]
        is_arrival = entry.event == "arrival"
        if self._cells.table.is_grid and (starts or ends):
            is_arrival = ends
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


def _after_its_start(visits: list[Visit]) -> str:
    first = next((visit for visit in visits if visit.times and isfinite(visit.times[0])), None)
    return f"{units.clock(first.times[0])} from {first.station}" if first else "A train"


def _runs_through(visit: Visit, is_cut: bool) -> bool:
    """Whether a train is at speed at the first or last of its stations here."""
    if visit.stop is not None or len(set(visit.times)) > 1:
        return False
    is_lone_stop = len(visit.times) == 1 and (visit.entries[0].event != "time" or visit.entries[0].row.column)
    return visit.passes or (is_cut and not is_lone_stop)


def _number_in(track: str) -> str:
    match = re.fullmatch(r"(?:[^\W\d]+\.?\s*)?(\d+[a-z]?)", track.casefold())
    return match[1] if match else ""
