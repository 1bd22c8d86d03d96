"""A departure that can be printed: one that gives the same slot when it is typed back."""

from math import ceil, floor

from msgspec.structs import replace

from stdcm_core.explain.clearance import conflicts
from stdcm_core.explain.inquiry import Inquiry
from stdcm_core.explain.slot_words import shown_departure
from stdcm_core.model import Scenario
from stdcm_core.slot import Slot
from stdcm_core.timetable.edits import with_request

_SAME_ARRIVAL = 1.5
_EXACT = 1e-6


def leaving_at(scenario: Scenario, time: float) -> Scenario:
    return with_request(scenario, earliest_departure=time, latest_departure=time)


def printed_departure(inquiry: Inquiry, scenario: Scenario, slot: Slot) -> float:
    """A whole second if one will do. Else the opening is narrower than that, and a fraction is needed."""
    time, safe = slot.departure_time, shown_departure(slot)
    if abs(time - safe) <= _EXACT or _can_shift(scenario, slot, safe - time):
        return safe
    fractions = (way(time * scale) / scale for scale in (1, 10, 1000) for way in (ceil, floor))
    for candidate in dict.fromkeys((safe, *fractions)):
        found = inquiry.slot(leaving_at(scenario, candidate))
        if found and abs(found.arrival_time - slot.arrival_time) <= _SAME_ARRIVAL:
            return candidate
    return time


def _can_shift(scenario: Scenario, slot: Slot, seconds: float) -> bool:
    """Whether the same run is legal that much later, which saves a search."""
    if any(waypoint.arrival or waypoint.reverse for waypoint in scenario.request.waypoints):
        return False
    return not conflicts(scenario, replace(slot, envelope=slot.linear.moved(delay=seconds)), tolerance=_EXACT)
