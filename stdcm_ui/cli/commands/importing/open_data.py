"""`stdcm import` from OpenStreetMap and GTFS."""

from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

from stdcm_core.model import Scenario
from stdcm_core.readers.files import read_file
from stdcm_core.readers.import_options import Report
from stdcm_core.readers.spreadsheets import with_spreadsheets
from stdcm_ui.cli.commands.importing.shared import Given
from stdcm_ui.cli.terminal import warn


def load(given: Given, report: Report) -> Scenario:
    # Imported here, so that the other commands start without osmium and Shapely.
    from stdcm_core.readers.open_data import OpenData

    assert given.osm
    trains, sheets = given.trains(), given.sheets()
    data = OpenData((given.osm, read_file(given.osm)), [(path, _feed(path)) for path in given.gtfs], report)
    return with_spreadsheets(data.scenario(given.options, trains, report), sheets, warn=warn)


def _feed(path: str) -> bytes:
    """Some browsers unpack a download by themselves, so a folder is a feed too."""
    if not (path and Path(path).is_dir()):
        return read_file(path)
    with ZipFile(packed := BytesIO(), "w") as archive:
        for table in sorted(Path(path).glob("*.txt")):
            archive.writestr(table.name, read_file(table))
    return packed.getvalue()
