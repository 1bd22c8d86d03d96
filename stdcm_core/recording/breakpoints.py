"""Conditions that stop a walk through a trace. They are data, so they can be saved and never run as code."""

import operator
from collections.abc import Callable, Iterable
from typing import Literal

from msgspec import Struct

from stdcm_core.events import (
    AnyEvent,
    CandidateRejected,
    DepartureShifted,
    EngineeringAllowance,
    MarecoRound,
    NodeQueued,
    NodeTaken,
    SearchEdge,
)
from stdcm_core.recording.trace import Trace, edge_of
from stdcm_core.words.places import Places

Subject = Literal["event", "reason", "edge", "station", "train", "time", "speed", "cost", "delay"]
Comparison = Literal[">=", "<="]
StepTest = Callable[[int], bool]


class Breakpoint(Struct, frozen=True, omit_defaults=True):
    on: Subject
    name: str = ""
    """The class of the event or reason, the id of the edge, or the name of the station or train."""
    comparison: Comparison = ">="
    threshold: float = 0.0
    """For `time`, `speed`, `cost` and `delay`, in SI units."""
    enabled: bool = True


def blocks_at_fault(event: AnyEvent) -> tuple[int, ...]:
    """The blocks that an event is held up or refused by."""
    match event:
        case CandidateRejected(reason=reason):
            return reason.blocks
        case DepartureShifted(wait_for=bound) | NodeQueued(wait_for=bound) | MarecoRound(conflict=bound):
            return (bound.block,) if bound and bound.block is not None else ()
        case EngineeringAllowance(delay=delay) if delay.wait_for.block is not None:
            return (delay.wait_for.block,)
    return ()


def any_hit(trace: Trace, breakpoints: Iterable[Breakpoint]) -> StepTest:
    """Tells whether a step meets one of the enabled breakpoints."""
    tests = [step_test(trace, point) for point in breakpoints if point.enabled]
    return lambda step: any(test(step) for test in tests)


def step_test(trace: Trace, point: Breakpoint) -> StepTest:
    events = trace.events
    match point.on:
        case "event":
            return lambda step: type(events[step]).__name__ == point.name
        case "reason":
            return lambda step: type(getattr(events[step], "reason", None)).__name__ == point.name
        case "train":
            blocks = trace.scenario.occupancy
            return lambda step: any(blocks[index].cause == point.name for index in blocks_at_fault(events[step]))
        case "edge":
            return lambda step: (edge := _edge_at(trace, step)) is not None and edge.track == point.name
        case "station":
            places = Places(trace.scenario)
            return lambda step: (
                (edge := _edge_at(trace, step)) is not None
                and any(
                    name == point.name and edge.start_offset <= offset <= edge.end_offset
                    for offset, name in places.stations_on(edge.track)
                )
            )
    compare = operator.ge if point.comparison == ">=" else operator.le
    return lambda step: (figure := _figure(trace, step, point.on)) is not None and compare(figure, point.threshold)


def _edge_at(trace: Trace, step: int) -> SearchEdge | None:
    event = trace[step]
    return trace.edge(event.node, step) if isinstance(event, NodeTaken) else edge_of(event)


def _figure(trace: Trace, step: int, subject: Subject) -> float | None:
    """Time, speed and cost are those at the end of the step's edge; delay is what the step adds."""
    event, edge = trace[step], _edge_at(trace, step)
    if edge is None:
        return None
    if subject == "time":
        return edge.departure + edge.run_time
    if subject == "speed":
        return edge.profile.allowance.slowed(edge.profile.speed[-1])
    if subject == "cost":
        return event.cost if isinstance(event, NodeQueued | NodeTaken) else edge.run_time
    if isinstance(event, DepartureShifted):
        return edge.shift_added
    if isinstance(event, EngineeringAllowance):
        return event.delay.seconds + event.shift
    return event.owed if isinstance(event, NodeQueued) and event.owed else None
