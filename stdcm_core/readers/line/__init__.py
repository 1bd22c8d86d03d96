"""A list of stations with their km in, a small railway with its trains out."""

from stdcm_core.readers.line.importer import import_line, is_line_sheet
from stdcm_core.readers.line.valley import templates

__all__ = ["import_line", "is_line_sheet", "templates"]
