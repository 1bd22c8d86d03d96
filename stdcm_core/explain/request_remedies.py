"""What would work? Changes to the request, each confirmed by a search."""

from collections.abc import Callable, Iterator
from math import ceil, floor
from typing import Any, Literal

from msgspec.structs import replace

from stdcm_core.explain.empty_network import arrivals, without_windows
from stdcm_core.explain.narrowing import Case, ever_fewer, steps_for
from stdcm_core.explain.printed import leaving_at, printed_departure
from stdcm_core.explain.remedies import MINUTE, Kind, Remedy, size_of
from stdcm_core.explain.slot_words import time_lost
from stdcm_core.model import Allowance, Scenario, Window
from stdcm_core.slot import Slot
from stdcm_core.timetable import edits
from stdcm_core.words import units
from stdcm_core.words.units import clock, duration

ALLOWANCE_STEP = 0.5
"""In percent, or in minutes for 100 km."""
MARGIN_STEP = 5.0
RUN_TIME_STEP = 10.0
LONG_WAIT = 5 * MINUTE


class RequestRemedies:
    """Each method yields ever smaller remedies of one kind, so that one cut short still has its best so far."""

    def __init__(self, case: Case) -> None:
        self._case, self._inquiry, self._places = case, case.inquiry, case.places
        self._scenario, self._request = case.scenario, case.request
        self._nearest_later: Slot | None = None
        self._late_by = 0.0

    def departure(self, direction: Literal[-1, 1]) -> Iterator[Remedy]:
        request = self._request
        edge = request.latest_departure if direction > 0 else request.earliest_departure
        # Steps end on whole minutes of the clock.
        zero = MINUTE * (floor if direction > 0 else ceil)(edge / MINUTE)

        def window(failed: int, minutes: int) -> Scenario:
            ends = (zero + direction * MINUTE * failed if failed else edge, zero + direction * MINUTE * minutes)
            return self._asking({"earliest_departure": min(ends), "latest_departure": max(ends)})

        lacking = self._case.shortfall(self._case.blocking)[direction > 0]
        # Leaving later seldom brings an earlier arrival than the run with no limit had.
        lacking = max(lacking, self._late_by) if direction > 0 else lacking
        likely = steps_for(lacking + abs(edge - zero), MINUTE)
        most = ceil(direction * (horizon(self._scenario, direction) - zero) / MINUTE) + 1
        nearest = None
        for _, nearest in ever_fewer(self._inquiry.slot, window, most, likely):
            yield self._leaving(nearest, floor(nearest.departure_time), ceil(nearest.departure_time))
        if nearest:
            self._nearest_later = nearest if direction > 0 else self._nearest_later
            yield from self._confirmed(nearest)

    def less_waiting(self) -> Iterator[Remedy]:
        """The nearest later departure often waits on the way for as long as it may. A planner would rather not."""
        if (nearest := self._nearest_later) and time_lost(nearest) >= LONG_WAIT:
            start = MINUTE * floor(nearest.departure_time / MINUTE)
            end = MINUTE * ceil((nearest.departure_time + time_lost(nearest)) / MINUTE + 1)
            window = {"earliest_departure": start, "latest_departure": end}
            if (slot := self._inquiry.slot(self._asking(window))) and slot.run_time <= nearest.run_time - LONG_WAIT:
                yield from self._confirmed(slot)

    def run_time(self) -> Iterator[Remedy]:
        """The search returns the shortest run, so one search without a limit finds the least that will do."""
        limit = self._request.max_run_time
        if limit is not None and (slot := self._inquiry.slot(self._asking({"max_run_time": None}))):
            self._late_by = slot.arrival_time - limit - self._request.latest_departure
            enough = RUN_TIME_STEP * ceil((slot.run_time + 1) / RUN_TIME_STEP)
            action = f"Allow a run time of {duration(enough)}, which is {duration(enough - limit)} more"
            yield Remedy("run_time", action, slot, {"max_run_time": enough}, size=size_of("run_time", enough - limit))

    def arrival(self) -> Iterator[Remedy]:
        request, places = self._request, self._places
        if not (slot := self._inquiry.slot(without_windows(self._scenario))):
            return
        old = dict(enumerate(waypoint.arrival or Window() for waypoint in request.waypoints))
        reached = arrivals(self._scenario, slot)
        wider = {at: window for at, time in reached.items() if (window := _widened(old[at], time)) != old[at]}
        fields: dict[str, Any] = {"arrival": wider[len(request.via)]} if len(request.via) in wider else {}
        if any(at < len(request.via) for at in wider):
            fields["via"] = tuple(
                replace(via, arrival=wider.get(at, via.arrival)) for at, via in enumerate(request.via)
            )
        if wider and (slot := self._inquiry.slot(self._asking(fields))):
            said, beyond = [], 0.0
            for at, window in wider.items():
                side = "late" if window.latest != old[at].latest else "early"
                was, now = ((each.latest if side == "late" else each.earliest) or 0.0 for each in (old[at], window))
                said.append(f"at {places.waypoint(at)} as {side} as {clock(now)}")
                beyond += abs(now - was)
            yield Remedy("arrival", f"Accept an arrival {units.listed(said)}", slot, fields, size=beyond)

    def allowance(self) -> Iterator[Remedy]:
        old = self._request.allowance
        most = ceil(max(old.percent, old.minutes_per_100km) / ALLOWANCE_STEP)

        def cut(steps: int) -> Allowance:
            kept = (most - steps) * ALLOWANCE_STEP
            return Allowance(min(old.percent, kept), min(old.minutes_per_100km, kept))

        for steps, slot in self._cutting(lambda steps: {"allowance": cut(steps)}, most):
            new, was = cut(steps), units.allowance(old)
            action = (
                f"Cut the allowance from {was} to {units.allowance(new)}" if new else f"Drop the allowance of {was}"
            )
            given_up = (old.factor - new.factor) * slot.fastest.duration
            given_up += (old.per_metre - new.per_metre) * slot.envelope.position[-1]
            yield Remedy("allowance", action, slot, {"allowance": new}, size=size_of("allowance", given_up))

    def margins(self) -> Iterator[Remedy]:
        old = {"margin_before": self._request.margin_before, "margin_after": self._request.margin_after}
        most = ceil(max(old.values()) / MARGIN_STEP)

        def cut(steps: int) -> dict[str, Any]:
            return {name: min(margin, (most - steps) * MARGIN_STEP) for name, margin in old.items()}

        for steps, slot in self._cutting(cut, most):
            kept = max(cut(steps).values())
            at_most = "" if min(cut(steps).values()) == kept else "at most "
            action = f"Cut the margins to other trains to {at_most}{duration(kept)}"
            size = size_of("margins", max(old.values()) - kept)
            yield Remedy("margins", action if kept else "Drop the margins to other trains", slot, cut(steps), size=size)

    def _confirmed(self, slot: Slot) -> Iterator[Remedy]:
        """The remedy asks for the very departure that it prints."""
        time = printed_departure(self._inquiry, self._scenario, slot)
        if exact := slot if time == slot.departure_time else self._inquiry.slot(leaving_at(self._scenario, time)):
            yield self._leaving(exact, time, time)

    def _leaving(self, slot: Slot, first: float, last: float) -> Remedy:
        request, leaves = self._request, slot.departure_time
        kind: Kind = "later" if leaves > request.latest_departure else "earlier"
        beyond = max(leaves - request.latest_departure, request.earliest_departure - leaves)
        side = "after the window closes" if kind == "later" else "before the window opens"
        when = f"at {units.exact_clock(first)}" if first == last else units.window(first, last)
        window = {"earliest_departure": first, "latest_departure": last}
        action, printed = f"Leave {when}, {duration(beyond)} {side}", first if first == last else None
        return Remedy(kind, action, slot, window, size=size_of(kind, beyond), departure=printed)

    def _asking(self, fields: dict[str, Any]) -> Scenario:
        return edits.with_request(self._scenario, **fields)

    def _cutting(self, fields: Callable[[int], dict[str, Any]], most: int) -> Iterator[tuple[int, Slot]]:
        """Most often not even the whole cut helps, and one search shows that."""
        if slot := self._inquiry.slot(self._asking(fields(most))):
            yield most, slot
            yield from ever_fewer(self._inquiry.slot, lambda _, steps: self._asking(fields(steps)), most - 1)


def horizon(scenario: Scenario, direction: int) -> float:
    """The departure beyond which the train meets nothing new."""
    request, occupancy = scenario.request, scenario.occupancy
    if known := scenario.coverage:
        return (
            max(known.end_time, request.latest_departure)
            if direction > 0
            else min(known.start_time, request.earliest_departure)
        )
    windows = [waypoint.arrival for waypoint in request.waypoints if waypoint.arrival]
    if direction > 0:
        ends = [block.end_time + request.margin_before for block in occupancy if block.end_time is not None]
        return max([request.latest_departure, *ends, *(w.earliest for w in windows if w.earliest is not None)])
    starts = [block.start_time - request.margin_after for block in occupancy]
    first = min([request.earliest_departure, *starts, *(w.latest for w in windows if w.latest is not None)])
    return first - (request.max_run_time or units.DAY)


def _widened(window: Window, time: float) -> Window:
    """To the whole minute."""
    earliest, latest = window.earliest, window.latest
    return Window(
        earliest if earliest is None or earliest <= time else MINUTE * floor(time / MINUTE),
        latest if latest is None or latest >= time else MINUTE * ceil(time / MINUTE),
    )
