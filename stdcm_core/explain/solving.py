"""A search run to its end."""

from collections.abc import Callable
from time import perf_counter

from stdcm_core.engine.astar import search
from stdcm_core.engine.options import DEFAULT_OPTIONS, SearchOptions, StopCheck
from stdcm_core.events import AnyEvent, SearchEnded
from stdcm_core.explain.failure import explain_failure
from stdcm_core.explain.result import Result
from stdcm_core.model import Scenario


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
    return Result(
        status=event.status,
        slot=event.slot,
        budget=event.budget,
        explanation=explanation,
        steps=steps,
        search_seconds=perf_counter() - started,
    )
