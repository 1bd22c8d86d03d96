"""Tells what uploaded files are, reads them beside the page, and shows them. A bad file changes nothing."""

from collections.abc import Callable, Sequence
from functools import partial

from stdcm_core.model import ScenarioError
from stdcm_core.readers.scenario_json import parse_scenario
from stdcm_core.readers.spreadsheets import is_spreadsheet, with_spreadsheets
from stdcm_core.words import units
from stdcm_core.writers.saved_search import is_saved_search, parse_search, reopen
from stdcm_ui.features.files.import_dialog import ImportDialog
from stdcm_ui.features.files.sources import source_of
from stdcm_ui.features.files.uploads import NamedFile, read_beside, reporter
from stdcm_ui.state.jobs import Job
from stdcm_ui.state.tab import State

Show = Callable[[], object]


def open_files(state: State, dialog: ImportDialog, files: Sequence[NamedFile]) -> None:
    # What was said of an earlier file would read as if it were about these.
    state.messages = ()
    label = f"Opening {files[0][0] if len(files) == 1 else units.counted(len(files), 'file')}"
    read_beside(state, label, partial(_read, state, dialog, files))


def _read(state: State, dialog: ImportDialog, files: Sequence[NamedFile], job: Job, warnings: list[str]) -> Show:
    sheets = [file for file in files if is_spreadsheet(*file)]
    others = [file for file in files if not is_spreadsheet(*file)]
    if (source := source_of(files)) or (not others and dialog.is_open):
        return partial(dialog.add, files, source)
    if len(others) > 1:
        raise ScenarioError(f"{others[0][0]} and {others[1][0]}: open one scenario or saved search at a time")
    with_sheets = partial(with_spreadsheets, files=sheets, warn=warnings.append, report=reporter(job))
    if not others:
        edited = with_sheets(state.scenario)
        added = units.counted(len(edited.occupancy) - len(state.scenario.occupancy), "block")
        return partial(state.change, f"Add {added} from {units.listed(name for name, _ in sheets)}", edited)
    name, data = others[0]
    if not is_saved_search(data):
        scenario = parse_scenario(data, name, warn=warnings.append)
        return partial(state.open, with_sheets(scenario))
    if sheets:
        raise ScenarioError(f"{name}: open the saved search first, and then add the spreadsheet")
    saved = parse_search(data, name, warn=warnings.append)
    trace, notes = reopen(saved, job.should_stop)
    warnings += notes
    return partial(state.open, trace, cursor=saved.cursor, breakpoints=saved.breakpoints)
