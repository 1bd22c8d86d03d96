"""A list of stations with their km in, a small railway with its trains out."""

from stdcm_core.readers.line.importer import import_line, is_line_sheet
from stdcm_core.readers.line.templates import template, template_names

__all__ = ["import_line", "is_line_sheet", "template", "template_names"]
