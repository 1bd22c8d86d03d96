"""`stdcm import` from OSRD's files."""

from stdcm_core.model import Scenario, ScenarioError
from stdcm_core.readers.files import read_file
from stdcm_core.readers.import_options import Report
from stdcm_core.readers.osrd.importer import Sources, import_sources
from stdcm_core.readers.osrd.kinds import Kind, read_document
from stdcm_core.readers.osrd.reading import Document
from stdcm_core.readers.spreadsheets import is_spreadsheet, with_spreadsheets
from stdcm_ui.cli.commands.importing.shared import Given
from stdcm_ui.cli.terminal import warn


def load(given: Given, report: Report) -> Scenario:
    if given.files or not given.infra:
        raise ScenarioError("give each OSRD file after its flag, such as --infra")
    trains, closures = ([(path, read_file(path)) for path in paths] for paths in (given.timetables, given.works))
    sheets = [file for file in (*trains, *closures) if is_spreadsheet(*file)]
    sources = Sources(
        _read(given.infra, "infrastructure"),
        [(name, _read(path, "rolling stock")) for name, path in given.named_stock],
        [read_document(*file, "timetable") for file in trains if file not in sheets],
        [read_document(*file, "work schedule") for file in closures if file not in sheets],
        _read(given.request, "request") if given.request else None,
    )
    report("Building the scenario")
    return with_spreadsheets(import_sources(sources, given.options), sheets, warn=warn)


def _read(path: str, kind: Kind) -> Document:
    return read_document(path, read_file(path), kind)
