"""`stdcm import` from a table of stations."""

from stdcm_core.model import Scenario, ScenarioError
from stdcm_core.readers.import_options import Report
from stdcm_ui.cli.commands.importing.shared import Given


def load(given: Given, report: Report) -> Scenario:
    raise ScenarioError("--line cannot be read yet")
