"""OSRD's files, for the import dialog."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from stdcm_core.explain.osrd.comparison import answer_of
from stdcm_core.model import Scenario
from stdcm_core.readers.import_options import ImportOptions, Report
from stdcm_core.readers.osrd import is_osrd_file
from stdcm_core.readers.osrd.importer import import_sources
from stdcm_core.readers.osrd.sources import Sources
from stdcm_core.readers.spreadsheets import is_spreadsheet, with_spreadsheets
from stdcm_core.validation.findings import Warn
from stdcm_ui.features.files.import_source import ImportSource
from stdcm_ui.features.files.uploads import NamedFile
from stdcm_ui.state.tab import State


class OsrdSource(ImportSource):
    title = "Import OSRD files"
    advice = (
        "An infrastructure, with any request, rolling stock, timetables, works and answer of OSRD's. Drop more here. "
        "Where a timetable has another name for a rolling stock, change its line to NAME=FILE."
    )
    fields: ClassVar[Mapping[str, tuple[str, str]]] = {
        "train": ("New train's rolling stock", "the first file's"),
        "time_zone": ("Time zone", "as in the files"),
        "speed_tag": ("Speed tag", "the request's"),
    }
    missing_request = "Fill in From, To and Departure window, or add a request file."

    @staticmethod
    def recognises(name: str, data: bytes) -> bool:
        return not is_spreadsheet(name, data) and is_osrd_file(data)

    def load(self, files: Sequence[NamedFile], options: ImportOptions, report: Report, warn: Warn) -> Scenario:
        alone, sources = [file for file in files if "/" not in file[0]], Sources()
        sheets = [file for file in alone if is_spreadsheet(*file)]
        documents = ((_aliased(name), data) for name, data in alone if not is_spreadsheet(name, data))
        sources.add(documents, (file for file in files if "/" in file[0]))
        return with_spreadsheets(import_sources(sources, options, report), sheets, warn=warn, report=report)

    def show(self, state: State, scenario: Scenario) -> None:
        state.open(scenario)
        if answer_of(scenario):
            state.run_to_end()
            state.show_tab("Compare")


def _aliased(name: str) -> str:
    """A dropped rolling stock answers to the name of its file."""
    alias, equals, _ = name.partition("=")
    return f"{alias.strip()}.json" if equals else name
