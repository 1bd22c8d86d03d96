"""Closes the track for the times whose traffic is not known, so that no search can find a slot there."""

from typing import NamedTuple

from msgspec.structs import replace

from stdcm_core.model import Block, Coverage, Request, Scenario
from stdcm_core.words.units import DAY, period

BEFORE = "the start of the imported timetable"
AFTER = "the end of the imported timetable"
FENCES = (BEFORE, AFTER)
"""The causes of these blocks. No remedy or edit can move them."""


class Outside(NamedTuple):
    field: str
    cause: str
    is_hopeless: bool


def beyond_coverage(coverage: Coverage, request: Request) -> Outside | None:
    """What is wrong with a departure window that reaches beyond the traffic."""
    start, end, first, last = (
        coverage.start_time,
        coverage.end_time,
        request.earliest_departure,
        request.latest_departure,
    )
    if start <= first and last < end:
        return None
    is_hopeless = last < start or first >= end or first <= start - DAY
    effect = "import it again for this window" if is_hopeless else "a slot is sought only within that time"
    cause = f"the timetable was imported only {period(start, end)}; {effect}"
    return Outside("earliest_departure" if first < start or first >= end else "latest_departure", cause, is_hopeless)


def fenced(scenario: Scenario) -> Scenario:
    """With the blocks that its `coverage` asks for, and no other of their kind. The same scenario if it has them."""
    if (coverage := scenario.coverage) is None:
        return scenario
    periods = ((BEFORE, coverage.start_time - DAY, coverage.start_time), (AFTER, coverage.end_time, None))
    fences = [
        Block(edge.id, 0.0, edge.length, start, end, cause, "works")
        for cause, start, end in periods
        for edge in scenario.infrastructure.edges
    ]
    if [block for block in scenario.occupancy if block.cause in FENCES] == fences:
        return scenario
    off = scenario.switched_off
    return replace(
        scenario,
        occupancy=(*(block for block in scenario.occupancy if block.cause not in FENCES), *fences),
        switched_off=replace(off, occupancy=tuple(block for block in off.occupancy if block.cause not in FENCES)),
    )
