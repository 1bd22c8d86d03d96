"""OSRD's files, for the import dialog."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from stdcm_core.model import Scenario
from stdcm_core.readers.import_options import ImportOptions, Report
from stdcm_core.readers.osrd import import_dropped, is_osrd_file
from stdcm_core.readers.spreadsheets import is_spreadsheet, with_spreadsheets
from stdcm_core.validation.findings import Warn
from stdcm_ui.features.files.import_source import ImportSource
from stdcm_ui.features.files.uploads import NamedFile


class OsrdSource(ImportSource):
    title = "Import OSRD files"
    advice = (
        "An infrastructure and rolling stock, with any timetables, works and request. Drop more here. "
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
        documents = [(_aliased(name), data) for name, data in files if not is_spreadsheet(name, data)]
        sheets = [file for file in files if is_spreadsheet(*file)]
        return with_spreadsheets(import_dropped(documents, options, report), sheets, warn=warn)


def _aliased(name: str) -> str:
    """A dropped rolling stock answers to the name of its file."""
    alias, equals, _ = name.partition("=")
    return f"{alias.strip()}.json" if equals else name
