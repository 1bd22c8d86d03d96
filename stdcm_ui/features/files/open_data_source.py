"""A map from OpenStreetMap with its GTFS feeds, for the import dialog."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar

from stdcm_core.model import Scenario, ScenarioError
from stdcm_core.readers.gtfs import is_feed
from stdcm_core.readers.import_options import ImportOptions, Report
from stdcm_core.readers.spreadsheets import is_spreadsheet, with_spreadsheets
from stdcm_core.readers.stock_files import read_rolling_stock
from stdcm_core.validation.findings import Warn
from stdcm_ui.features.files.import_source import ImportSource
from stdcm_ui.features.files.uploads import NamedFile

# Imported on first use, so that the page starts without osmium and Shapely.
if TYPE_CHECKING:
    from stdcm_core.readers.open_data import OpenData


class OpenDataSource(ImportSource):
    title = "Import a real railway"
    advice = (
        "Track from OpenStreetMap (.osm.pbf, .osm or Overpass JSON), and its trains as one or more GTFS feeds (.zip). "
        "Drop them here, together or one by one."
    )
    fields: ClassVar[Mapping[str, tuple[str, str]]] = {
        "date": ("Date", "YYYY-MM-DD, a day of the feed"),
        "side": ("Trains keep", "left or right; as the map or country has it"),
    }
    missing_request = "Fill in From, To and Departure window, and the Date if there is a feed."

    def __init__(self) -> None:
        self._read: tuple[list[NamedFile], OpenData] | None = None

    @staticmethod
    def recognises(name: str, data: bytes) -> bool:
        return _is_map(name, data) or is_feed(data)

    def load(self, files: Sequence[NamedFile], options: ImportOptions, report: Report, warn: Warn) -> Scenario:
        from stdcm_core.readers.open_data import OpenData

        maps = [file for file in files if _is_map(*file)]
        feeds = [file for file in files if is_feed(file[1]) or file[0].lower().endswith(".zip")]
        if not maps:
            raise ScenarioError("Add the track: a file from OpenStreetMap that covers the stations you want.")
        if len(maps) > 1:
            raise ScenarioError(f"{maps[0][0]} and {maps[1][0]}: give one map, not two")
        if not (self._read and self._read[0] == maps + feeds):
            self._read = maps + feeds, OpenData(maps[0], feeds, report)
        others = [file for file in files if file not in maps + feeds]
        stock = [read_rolling_stock(*file) for file in others if not is_spreadsheet(*file)]
        sheets = [file for file in others if is_spreadsheet(*file)]
        return with_spreadsheets(self._read[1].scenario(options, stock, report), sheets, warn=warn)


def _is_map(name: str, data: bytes) -> bool:
    """By its name too, so that a damaged one is called what it is."""
    from stdcm_core.readers.osm.files import is_map

    return name.lower().endswith((".pbf", ".osm")) or is_map(data)
