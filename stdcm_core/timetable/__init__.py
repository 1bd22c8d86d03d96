"""Occupancy blocks from scheduled trains and works."""

from stdcm_core.timetable.plan import Call, Signalling, Timetable, Train, Works

__all__ = ["Call", "Signalling", "Timetable", "Train", "Works"]
