"""Occupancy, works and timetables from CSV files and workbooks, as people print, type and save them."""

from stdcm_core.readers.spreadsheets.adding import examine_spreadsheet, with_spreadsheets
from stdcm_core.readers.spreadsheets.sheets import is_spreadsheet

__all__ = ["examine_spreadsheet", "is_spreadsheet", "with_spreadsheets"]
