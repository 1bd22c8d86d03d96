"""Sheets to start a line from, and the sample that is made of them."""

import codecs
from importlib.resources import files

from msgspec.structs import replace

from stdcm_core.model import Scenario
from stdcm_core.readers.import_options import ImportOptions
from stdcm_core.readers.line.importer import import_line

_REQUEST = ImportOptions(origin="Harbury", destination="Penhill", depart="07:40-07:45", train="light freight")


def templates() -> dict[str, bytes]:
    """By file name, the list of stations first. The mark tells Excel that they are Unicode."""
    folder = files("stdcm_core.samples").joinpath("valley")
    return {name: codecs.BOM_UTF8 + folder.joinpath(name).read_bytes() for name in ("line.csv", "down.csv", "up.csv")}


def valley(name: str, description: str) -> Scenario:
    line, *timetables = templates().items()
    return replace(import_line([line], timetables, _REQUEST), name=name, description=description)
