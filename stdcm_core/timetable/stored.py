"""A stored scenario's trains and works are the source. What follows from one that was edited is derived again."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable
from math import inf

from msgspec.structs import replace

from stdcm_core.model import Scenario, ScheduledCall, ScheduledRun
from stdcm_core.timetable.fitting import fitted
from stdcm_core.timetable.layout import ROUTE_SETTING
from stdcm_core.timetable.plan import Train
from stdcm_core.timetable.replanning import Plans, placed_again, without
from stdcm_core.timetable.signalling import layout_of, waits_of
from stdcm_core.timetable.traffic import Traffic, planned_names
from stdcm_core.words.places import locate
from stdcm_core.words.units import listed

_STORED_ROUNDING = 0.2
_BETWEEN_SAMPLES = 10.0

_Period = tuple[float, float | None]


def in_step(scenario: Scenario, warn: Callable[[str], None]) -> Scenario:
    """The same scenario if nothing was edited. Raises `TimetableError`.

    A train or works is taken out by deleting all of its blocks. Blocks are never dropped for want of their train.
    """
    closed: defaultdict[str, set[_Period]] = defaultdict(set)
    blocks = (*scenario.occupancy, *scenario.switched_off.occupancy)
    derived = {block.cause for block in blocks if block.zone is not None and block.cause is not None}
    for block in blocks if scenario.scheduled_works else ():
        if block.kind == "works" and block.zone is not None and block.cause is not None:
            closed[block.cause].add((block.start_time, block.end_time))
    periods: defaultdict[str, set[_Period]] = defaultdict(set)
    for works in scenario.scheduled_works:
        if works.zones and works.start_time != works.end_time:
            periods[works.name].add((works.start_time, works.end_time))
    holders = {train.name for train in scenario.scheduled_trains if any(h.end_time > h.start_time for h in train.holds)}
    unblocked = (holders | periods.keys()) - derived
    if unblocked := unblocked and unblocked.difference(block.cause for block in blocks):
        warn(f"left out, as no block belongs to them: {listed(sorted(unblocked), limit=4)}; new ones go in `timetable`")
        scenario = without(scenario, unblocked)
    if orphans := sorted(derived - planned_names(scenario)):
        warn(f"not listed, but their blocks in `occupancy` still close the track: {listed(orphans, limit=4)}")
    stale = {name for name, own in periods.items() if not all(_is_one_of(block, own) for block in closed[name])}
    return fitted(_with_edited_trains(derived_again(scenario, stale)))


def derived_again(scenario: Scenario, names: set[str]) -> Scenario:
    """With new blocks from the holds of these trains and works."""
    if not names:
        return scenario
    traffic = Traffic(without(scenario, names), layout_of(scenario), waits_of(scenario))
    for train in scenario.scheduled_trains:
        if train.name in names:
            traffic.add(train)
    for works in scenario.scheduled_works:
        if works.name in names:
            traffic.add_works(works.name, works.zones, works.start_time, works.end_time)
    fresh = traffic.scenario()
    return replace(scenario, occupancy=fresh.occupancy, switched_off=fresh.switched_off)


def _is_one_of(block: _Period, periods: set[_Period]) -> bool:
    """Beyond a loop, a block outlasts its works by the time to set a route."""
    start, end = block
    for since, until in periods:
        longer = 0.0 if end is until else inf if end is None or until is None else end - until
        if abs(start - since) < _STORED_ROUNDING and min(abs(longer), abs(longer - ROUTE_SETTING)) < _STORED_ROUNDING:
            return True
    return False


def _with_edited_trains(scenario: Scenario) -> Scenario:
    if not scenario.scheduled_trains:
        return scenario
    plans = Plans(scenario)
    edited: dict[str, dict[int, str | None]] = {}
    for name, train in plans.trains.items():
        run = plans.runs[name]
        tracks = {
            index: call.track for index, call in enumerate(train.calls) if _is_on_another_track(plans, call, run, index)
        }
        if tracks or not all(_keeps_its_times(call, run) for call in train.calls):
            edited[name] = tracks
    if not edited:
        return scenario
    return placed_again(
        scenario, [_with_tracks(plans.of(name, edited, True), tracks) for name, tracks in edited.items()]
    )


def _with_tracks(plan: Train, tracks: dict[int, str | None]) -> Train:
    calls = (
        replace(call, track=tracks[at], locations=()) if at in tracks else call for at, call in enumerate(plan.calls)
    )
    return replace(plan, calls=tuple(calls))


def _keeps_its_times(call: ScheduledCall, run: ScheduledRun) -> bool:
    first = bisect_left(run.position, call.position - _STORED_ROUNDING)
    last = bisect_right(run.position, call.position + _STORED_ROUNDING) - 1
    if first <= last and call.stops:
        pairs = ((call.arrival, run.time[first]), (call.departure, run.time[last]))
        is_at_an_end = first == 0 or last == len(run.time) - 1
        # A train that waits for its next working has no departure, and one that only starts has no arrival.
        return all(is_at_an_end if given is None else abs(given - time) <= _BETWEEN_SAMPLES for given, time in pairs)
    before, after = max(first - 1, 0), min(last + 1, len(run.time) - 1)
    length = run.position[after] - run.position[before]
    passes = run.time[before] + (run.time[after] - run.time[before]) * (call.position - run.position[before]) / (
        length or 1.0
    )
    passes = run.time[first] if first <= last else passes
    return all(given is None or abs(given - passes) <= _BETWEEN_SAMPLES for given in (call.arrival, call.departure))


def _is_on_another_track(plans: Plans, call: ScheduledCall, run: ScheduledRun, index: int) -> bool:
    """Whether the call names a track of its station that the run does not touch."""
    named = {place.edge for place in plans.lookup.station(call.station) if plans.lookup.track_at(place) == call.track}
    if not named or any(part.edge in named for part in run.path):
        return False
    # A train that starts at the end of its platform, or turned in it, need not have that edge in its path.
    return index > 0 or plans.lookup.track_at(locate(run.path, 0.0)) in {
        plans.lookup.track_at(place) for place in plans.lookup.station(call.station)
    } - {call.track}
