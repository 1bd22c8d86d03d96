"""A search run to its end."""

from collections.abc import Callable
from math import isfinite
from time import perf_counter
from typing import Any

from stdcm_core.collector import without_collecting
from stdcm_core.engine.astar import search
from stdcm_core.engine.options import DEFAULT_OPTIONS, SearchOptions, StopCheck
from stdcm_core.events import AnyEvent, SearchEnded
from stdcm_core.explain.failure import explain_failure
from stdcm_core.explain.result import Result
from stdcm_core.model import Scenario
from stdcm_core.slot import Slot
from stdcm_core.timetable.conflicts import conflicts_passed, describe, place_of
from stdcm_core.words.places import Places


def solve(
    scenario: Scenario,
    options: SearchOptions = DEFAULT_OPTIONS,
    *,
    explain: bool = True,
    should_stop: StopCheck | None = None,
    on_event: Callable[[AnyEvent], object] | None = None,
) -> Result:
    """Drain `search`. Without a slot, and unless `explain` is false, further searches find out why."""
    started, steps = perf_counter(), 0
    kept: list[AnyEvent] = []
    with without_collecting():
        for event in search(scenario, options, should_stop=should_stop):
            steps += 1
            if explain:
                kept.append(event)
            if on_event:
                on_event(event)
    assert isinstance(event, SearchEnded)
    explanation = None
    if explain and event.slot is None:
        explanation = explain_failure(scenario, options, should_stop=should_stop, gave_up=event.budget, events=kept)
    conflicts = _conflicts_passed(scenario, event.slot) if event.slot else ()
    return Result(
        status=event.status,
        slot=event.slot,
        budget=event.budget,
        explanation=explanation,
        steps=steps,
        search_seconds=perf_counter() - started,
        notes=scenario.notes,
        conflicts=conflicts,
    )


def _conflicts_passed(scenario: Scenario, slot: Slot) -> tuple[dict[str, Any], ...]:
    places = Places(scenario)
    return tuple(
        {
            "trains": list(conflict.trains),
            "place": place_of(places, conflict),
            "start_time": conflict.start_time,
            "end_time": conflict.end_time if isfinite(conflict.end_time) else None,
            "text": f"{describe(places, conflict)}.",
        }
        for conflict in conflicts_passed(scenario, slot.path, slot.departure_time, slot.arrival_time)
    )
