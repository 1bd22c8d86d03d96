"""Occupancy, works and timetables from CSV and xlsx, as people save them."""

from stdcm_core.readers.spreadsheets.tables import is_spreadsheet
from stdcm_core.readers.spreadsheets.traffic import examine_spreadsheet, with_spreadsheets

__all__ = ["examine_spreadsheet", "is_spreadsheet", "with_spreadsheets"]
