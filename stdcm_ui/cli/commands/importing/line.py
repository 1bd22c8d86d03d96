"""`stdcm import` from a table of stations."""

from stdcm_core.model import Scenario
from stdcm_core.readers.files import read_file
from stdcm_core.readers.import_options import Report
from stdcm_core.readers.line import import_line
from stdcm_ui.cli.commands.importing.shared import Given


def load(given: Given, report: Report) -> Scenario:
    lines = [(path, read_file(path)) for path in given.lines]
    return import_line(lines, given.sheets(), given.options, given.trains(), report)
