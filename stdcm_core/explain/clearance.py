"""How close a run comes to the blocks on its path."""

from collections import defaultdict
from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from stdcm_core.model import Location, Scenario
from stdcm_core.model.infrastructure import path_length
from stdcm_core.model.reversal import Reversals
from stdcm_core.physics.envelope import Envelope
from stdcm_core.slot import Slot
from stdcm_core.words.places import merged_path

ROUNDING = 1e-3
"""A run that follows a block exactly may seem to overlap it by this many seconds."""


class Clearance(Struct, frozen=True, gc=False):
    """Seconds to spare on each side of a block, beyond the grid margins. Both are negative in a conflict."""

    block: int
    position: float
    """Where the run enters the block's track."""
    behind: float
    """From the block's end to the head entering it."""
    ahead: float
    """From the head leaving it to the block's start."""

    @property
    def spare(self) -> float:
        return max(self.behind, self.ahead)

    @property
    def follows(self) -> bool:
        return self.behind > self.ahead


class _Placed(NamedTuple):
    """An edge, in positions along the path. A block reaches no further than the run goes without reversing."""

    zero: float
    first: float
    last: float
    body: float
    """The length of the train, where it has reversed at `first`."""


def clearances(scenario: Scenario, slot: Slot) -> Iterator[Clearance]:
    """For each block of `scenario` that the slot runs over. The slot may come from a search with other blocks."""
    request, run, placed = scenario.request, slot.envelope, _placed_edges(scenario, slot)
    for index, block in enumerate(scenario.occupancy):
        for zero, first, last, body in placed.get(block.edge, ()):
            start, end = zero + block.start_offset, zero + block.end_offset
            # A train that has reversed stands on the track behind its head for the whole of its stop.
            is_under = block.kind in ("occupied", "works") and start < first and end > first - body
            if start < last and (end >= first or (body and is_under)):
                enters = run.reaches(first) if body and is_under else run.leaves(max(start, first))
                freed = inf if block.end_time is None else block.end_time + request.margin_before
                taken = block.start_time - request.margin_after
                yield Clearance(
                    index, max(start, first), enters - freed, taken - run.leaves(min(max(end, first), last))
                )


def conflicts(scenario: Scenario, slot: Slot, tolerance: float = ROUNDING) -> set[int]:
    return {clearance.block for clearance in clearances(scenario, slot) if clearance.spare < -tolerance}


def _placed_edges(scenario: Scenario, slot: Slot) -> dict[str, list[_Placed]]:
    turns = [call.position for call in slot.calls if call.reverses]
    reversals = Reversals(scenario.infrastructure)
    legs = reversals.rails.legs(slot.path) if turns else [list(slot.path)]
    placed: defaultdict[str, list[_Placed]] = defaultdict(list)
    first = 0.0
    for before, leg in zip([None, *legs], legs, strict=False):
        head = Location(leg[0].edge, leg[0].start_offset)
        body = (before and reversals.standing(before, head, scenario.rolling_stock.length)) or ()
        behind, last = path_length(body), first + path_length(leg)
        position = first - behind
        for part in merged_path((*body, *leg)):
            placed[part.edge].append(_Placed(position - part.start_offset, first, last, behind))
            position += part.end_offset - part.start_offset
        first = last
    return placed


def up_to_conflict(scenario: Scenario, slot: Slot) -> Envelope:
    """The slot's run, until it enters a block or a block is taken around it."""
    run, ends = slot.envelope, [slot.envelope.position[-1]]
    for clearance in clearances(scenario, slot):
        if clearance.spare < -ROUNDING:
            taken = scenario.occupancy[clearance.block].start_time - scenario.request.margin_after
            ends.append(max(clearance.position, float(np.interp(taken, run.time, run.position))))
    return run.between(0.0, min(ends)) if min(ends) else Envelope(run.position[:1], run.time[:1], run.speed[:1])
