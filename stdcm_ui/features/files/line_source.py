"""A list of stations with its timetables, for the import dialog."""

from collections.abc import Sequence

from msgspec.structs import replace

from stdcm_core.model import RollingStock, Scenario, ScenarioError
from stdcm_core.readers.import_options import ImportOptions, Report
from stdcm_core.readers.line import import_line, is_line_sheet
from stdcm_core.readers.spreadsheets import is_spreadsheet
from stdcm_core.readers.stock_files import read_rolling_stock
from stdcm_core.validation.findings import Warn
from stdcm_ui.features.files.import_source import ImportSource
from stdcm_ui.features.files.uploads import NamedFile
from stdcm_ui.state.tab import State


class LineSource(ImportSource):
    title = "Import your own line"
    advice = (
        "A list of stations with their km, and any timetables and works, as CSV files or workbooks. "
        "Drop them here, together or one by one."
    )

    @staticmethod
    def recognises(name: str, data: bytes) -> bool:
        return is_line_sheet(name, data)

    def load(self, files: Sequence[NamedFile], options: ImportOptions, report: Report, warn: Warn) -> Scenario:
        sheets = [file for file in files if is_spreadsheet(*file)]
        lines = [file for file in sheets if is_line_sheet(*file)]
        if not lines:
            raise ScenarioError("Add a list of stations: a sheet with a column Station and a column km.")
        stock = [_train(*file) for file in files if file not in sheets]
        return import_line(lines, [file for file in sheets if file not in lines], options, stock, report)

    def show(self, state: State, scenario: Scenario) -> None:
        """Someone who brings a line of their own wants the answer first."""
        state.open(scenario)
        state.show_view("plan")


def _train(name: str, data: bytes) -> RollingStock:
    alias, equals, _ = name.partition("=")
    train = read_rolling_stock(name, data)
    return replace(train, name=alias.strip()) if equals else train
