"""The time in which the new train may run, to hold a file's traffic against."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple, Protocol

from stdcm_core.model import Scenario
from stdcm_core.timetable.routing import NoRoute, Router
from stdcm_core.words import units
from stdcm_core.words.units import DAY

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


class Period(Protocol):
    @property
    def start_time(self) -> float: ...

    @property
    def end_time(self) -> float | None: ...


def far_from_request(scenario: Scenario, periods: Sequence[Period]) -> str | None:
    """What to tell the user where none of this traffic could matter, since its times were probably not meant so."""
    request = scenario.request

    def is_near(span: Span) -> bool:
        return any(span.is_near(each.start_time, each.end_time) for each in periods)

    # The window alone usually settles it, and needs no route.
    if (
        not periods
        or is_near(Span(request.earliest_departure, request.latest_departure + _NEAR))
        or is_near(span_of(scenario))
    ):
        return None
    start = request.earliest_departure
    nearest = min(periods, key=lambda each: max(each.start_time - start, start - (each.end_time or start)))
    window = units.window(start, request.latest_departure) + (f" on {scenario.date}" if scenario.date else "")
    return (
        f"none of its traffic is near a departure {window}; the nearest is "
        f"{units.period(nearest.start_time, nearest.end_time)}, so check the {'dates and ' * bool(scenario.date)}times"
    )
