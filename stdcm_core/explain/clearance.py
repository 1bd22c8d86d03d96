"""How close a run comes to the blocks on its path."""

from collections import defaultdict
from collections.abc import Iterator
from math import inf

import numpy as np
from msgspec import Struct

from stdcm_core.model import Scenario
from stdcm_core.physics.envelope import Envelope
from stdcm_core.slot import Slot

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


def clearances(scenario: Scenario, slot: Slot) -> Iterator[Clearance]:
    """For each block of `scenario` that the slot runs over. The slot may come from a search with other blocks."""
    request, run = scenario.request, slot.envelope
    zeros: defaultdict[str, list[float]] = defaultdict(list)
    length = 0.0
    for part in slot.path:
        zeros[part.edge].append(length - part.start_offset)
        length += part.end_offset - part.start_offset
    for index, block in enumerate(scenario.occupancy):
        for zero in zeros.get(block.edge, ()):
            start, end = zero + block.start_offset, zero + block.end_offset
            if start < length and end >= 0:
                freed = inf if block.end_time is None else block.end_time + request.margin_before
                taken = block.start_time - request.margin_after
                yield Clearance(index, max(start, 0.0), run.leaves(start) - freed, taken - run.leaves(end))


def conflicts(scenario: Scenario, slot: Slot) -> set[int]:
    return {clearance.block for clearance in clearances(scenario, slot) if clearance.spare < -ROUNDING}


def up_to_conflict(scenario: Scenario, slot: Slot) -> Envelope:
    """The slot's run, until it enters a block or a block is taken around it."""
    run, ends = slot.envelope, [slot.envelope.position[-1]]
    for clearance in clearances(scenario, slot):
        if clearance.spare < -ROUNDING:
            taken = scenario.occupancy[clearance.block].start_time - scenario.request.margin_after
            ends.append(max(clearance.position, float(np.interp(taken, run.time, run.position))))
    return run.between(0.0, min(ends)) if min(ends) else Envelope(run.position[:1], run.time[:1], run.speed[:1])
