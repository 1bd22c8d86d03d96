"""Occupancy blocks from scheduled trains and works."""

from stdcm_core.timetable.closures import for_train_length
from stdcm_core.timetable.placing import TimetableError, with_timetable
from stdcm_core.timetable.plan import Call, Timetable, Train, Works

__all__ = [
    "Call",
    "Timetable",
    "TimetableError",
    "Train",
    "Works",
    "for_train_length",
    "with_timetable",
]
