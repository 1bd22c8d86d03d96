"""Which day a time with no date is on, when the new train may run across midnight."""

from collections.abc import Sequence
from contextlib import suppress
from math import inf
from typing import NamedTuple

from stdcm_core.model import Scenario
from stdcm_core.timetable.routing import NoRoute, Router
from stdcm_core.words.units import DAY, listed

_SHORTEST_HORIZON = 4 * 3600.0
_SLOW_PACE = 0.1
"""Seconds a metre: 36 km/h, waits included."""
_NEAR = 3600.0


class Span(NamedTuple):
    """From the earliest departure until the new train has surely arrived."""

    start: float
    end: float

    def meets(self, start: float, end: float | None) -> bool:
        return start < self.end and (end is None or end >= self.start)

    def is_near(self, start: float, end: float | None) -> bool:
        return self.meets(start, None if end is None else end + _NEAR)


def span_of(scenario: Scenario) -> Span:
    request = scenario.request
    horizon = request.max_run_time
    if horizon is None or horizon > DAY / 2:
        horizon = _SHORTEST_HORIZON
        with suppress(NoRoute):
            waypoints = [request.origins, *(waypoint.locations for waypoint in request.waypoints)]
            length = Router(scenario.infrastructure, scenario.rolling_stock).through(waypoints).positions[-1]
            horizon = max(horizon, length * _SLOW_PACE + sum(via.stop or 0.0 for via in request.via))
    return Span(request.earliest_departure, request.latest_departure + horizon)


class Undated(NamedTuple):
    name: str
    start: float
    end: float | None


def day_shifts(items: Sequence[Undated | None], span: Span) -> tuple[list[float], list[str]]:
    """The seconds to add to each item so that it meets the request if it can, and what to tell the user.

    A table that starts anything at 24:00 or later tells its days apart by itself, and is left as it is.
    """
    counts_days = any(item and not 0 <= item.start < DAY for item in items)
    shifts, moved, unrepeated = [], {-1: list[str](), 1: list[str]()}, []
    for item in items:
        days = []
        if item and item.end is not None and -inf < item.start <= item.end < inf:
            first = int((span.start - item.end) // DAY)
            days = [d for d in range(first, first + 3) if span.meets(item.start + d * DAY, item.end + d * DAY)]
        day = 0 if counts_days or 0 in days or not days else days[0]
        shifts.append(float(day * DAY))
        if item and day:
            moved[1 if day > 0 else -1].append(item.name)
        if item and any(other != day for other in days):
            unrepeated.append(item.name)
    doubts = [
        f"with no date, {listed(dict.fromkeys(names))} is taken for the day {side} the first, where it meets the "
        "request; add dates if that is wrong"
        for side, names in (("before", moved[-1]), ("after", moved[1]))
        if names
    ]
    if unrepeated:
        doubts.append(
            f"with no date, {listed(dict.fromkeys(unrepeated))} is taken for one day only, but would also meet the "
            "request on the other side of midnight; add a row for that day if it runs then"
        )
    return shifts, doubts
