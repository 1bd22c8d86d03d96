"""Scheduled trains and works: their tracks, their conflicts, and the blocks that follow from them."""

from stdcm_core.timetable.placing import TimetableError
from stdcm_core.timetable.plan import Call, Timetable, Train, Works
from stdcm_core.timetable.replanning import with_timetable

__all__ = ["Call", "Timetable", "TimetableError", "Train", "Works", "with_timetable"]
