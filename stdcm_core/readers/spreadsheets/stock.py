"""What a sheet says of a train's vehicles: a name, a category such as IC, or figures."""

import re

from stdcm_core.model import RollingStock, Scenario, ScenarioError
from stdcm_core.readers.spreadsheets.cells import Cells
from stdcm_core.readers.spreadsheets.tables import Row
from stdcm_core.readers.spreadsheets.vocabulary import folded, words
from stdcm_core.timetable.presets import PRESETS, REGIONAL, changed, is_preset, preset
from stdcm_core.words.quoting import quoted, suggestion

_CATEGORIES = {
    "regional": words(
        "regional, local, suburban, stopping, passenger, emu, dmu, r, re, rb, rv, s, s-bahn, ire, ter, rer, reg",
        "regionale, regionalzug, regionalbahn, omnibus, cercanías, md, sprinter, spr, stoptrein, voyageurs",
    ),
    "intercity": words(
        "intercity, express, ic, ec, ir, en, nj, rj, icn, intercités, schnellzug, fernverkehr, talgo, alvia, sneltrein"
    ),
    "high-speed": words("high-speed, hs, hst, ice, tgv, ave, av, fr, frecciarossa, eurostar, hsl, alta velocidad"),
    "heavy freight": words(
        "freight, goods, cargo, fret, marchandises, güterzug, güter, gz, merci, mercancías, goederen, goederentrein"
    ),
}
_FIGURES = {
    "mass": {"": 1000.0, "t": 1000.0, "kg": 1.0},
    "length": {"": 1.0, "m": 1.0},
    "max_speed": {"": 1 / 3.6, "km/h": 1 / 3.6, "kmh": 1 / 3.6, "mph": 0.44704, "m/s": 1.0},
}


class Fleet:
    def __init__(self, scenario: Scenario, cells: Cells) -> None:
        self._cells = cells
        self._own = {folded(t.name): t for t in (scenario.rolling_stock, *scenario.scheduled_stock) if t.name}
        self.made: dict[str, RollingStock] = {}
        """Those that the scenario does not have yet."""

    def stock_of(self, name: str, rows: list[Row]) -> str | None:
        """The name of the train's rolling stock. None where the sheet says nothing of it."""
        cells, train = self._cells, None
        for row in rows:
            if (text := cells.text(row, "rolling_stock")) and (given := self._named(row, "rolling_stock", text)):
                if train and given != train:
                    cells.problem(row, "rolling_stock", f"{quoted(name)} already runs with {quoted(train.name)}")
                train = train or given
        first = rows[0]
        if not train and (text := cells.text(first, "category")):
            train = self._named(first, "category", text)
        figures = {key: value for key, units in _FIGURES.items() if (value := cells.quantity(first, key, units))}
        if figures and all(value == value for value in figures.values()):
            try:
                train = changed(train or REGIONAL, figures)
            except ScenarioError as error:
                cells.problem(first, "", str(error))
        if train and train.name and folded(train.name) not in self._own:
            self.made[train.name] = train
        return train.name if train else None

    def _named(self, row: Row, column: str, text: str) -> RollingStock | None:
        if folded(text) in self._own:
            return self._own[folded(text)]
        try:
            if is_preset(text):
                return preset(text)
        except ScenarioError as error:
            self._cells.problem(row, column, str(error))
            return None
        for name, known in _CATEGORIES.items():
            if folded(text) in known or (column == "category" and folded(re.split(r"[\s\d]", text)[0]) in known):
                return PRESETS[name]
        names = [*(train.name or "" for train in self._own.values()), *PRESETS]
        if column == "category":
            self._cells.doubt(
                row, column, f"{quoted(text)} is no kind of train that is known, so it runs as a regional"
            )
        else:
            advice = suggestion(text, names) or f"; the presets are {', '.join(PRESETS)}"
            self._cells.problem(row, column, f"there is no rolling stock {quoted(text)}{advice}")
        return None
