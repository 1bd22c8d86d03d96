"""`stdcm import` from OSRD's files."""

from pathlib import Path

from stdcm_core.model import Scenario
from stdcm_core.readers.files import read_file
from stdcm_core.readers.import_options import Report
from stdcm_core.readers.osrd.importer import import_sources
from stdcm_core.readers.osrd.kinds import Kind, read_document
from stdcm_core.readers.osrd.reading import Document
from stdcm_core.readers.osrd.sources import Sources, files_in, infra_in_store, is_named_like_osrd
from stdcm_core.readers.spreadsheets import is_spreadsheet, with_spreadsheets
from stdcm_core.timetable.presets import is_preset, preset
from stdcm_ui.cli.commands.importing.shared import Given
from stdcm_ui.cli.terminal import warn


def load(given: Given, report: Report) -> Scenario:
    """A folder is searched for files of every kind, whichever flag it follows."""
    folders = [path for path in given.paths if Path(path).is_dir()]
    trains, closures, loose = (
        [(path, read_file(path)) for path in paths if path not in folders]
        for paths in (given.timetables, given.works, given.files)
    )
    sheets = [file for file in (*trains, *closures, *loose) if is_spreadsheet(*file)]
    sources = Sources(
        _read(given.infra, "infrastructure") if given.infra and given.infra not in folders else None,
        [(name, _stock(text)) for name, text in given.named_stock if text not in folders],
        [read_document(*file, "timetable") for file in trains if file not in sheets],
        [read_document(*file, "work schedule") for file in closures if file not in sheets],
        _read(given.request, "request") if given.request and given.request not in folders else None,
    )
    sources.is_stock_in_order = bool(sources.rolling_stock)
    inside = dict.fromkeys(path for folder in folders for path in files_in(Path(folder)))
    sources.add(
        (file for file in loose if file not in sheets),
        ((str(path), read_file(path) if is_named_like_osrd(path.name) else b"") for path in inside),
    )
    if sources.infra is None and sources.request and (stored := infra_in_store(sources.request)):
        sources.infra = _read(str(stored), "infrastructure")
    return with_spreadsheets(import_sources(sources, given.options, report), sheets, warn=warn, report=report)


def _stock(text: str) -> Document:
    return Document(text, preset(text)) if is_preset(text) and not Path(text).exists() else _read(text, "rolling stock")


def _read(path: str, kind: Kind) -> Document:
    return read_document(path, read_file(path), kind)
