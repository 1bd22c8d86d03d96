"""`stdcm import` from OpenStreetMap and GTFS."""

from stdcm_core.model import Scenario, ScenarioError
from stdcm_core.readers.import_options import Report
from stdcm_ui.cli.commands.importing.shared import Given


def load(given: Given, report: Report) -> Scenario:
    raise ScenarioError("--osm cannot be read yet")
