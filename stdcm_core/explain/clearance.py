"""How close a run comes to the blocks on its path."""

from collections import defaultdict
from collections.abc import Iterator
from math import inf

from msgspec import Struct

from stdcm_core.model import Scenario
from stdcm_core.slot import Slot

ROUNDING = 1e-3
"""A run that follows a block exactly may seem to overlap it by this many seconds."""


class Clearance(Struct, frozen=True, gc=False):
    """Seconds to spare on each side of a block, beyond the grid margins. Both are negative in a conflict."""

    block: int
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
                yield Clearance(index, run.leaves(start) - freed, taken - run.leaves(end))


def conflicts(scenario: Scenario, slot: Slot) -> set[int]:
    return {clearance.block for clearance in clearances(scenario, slot) if clearance.spare < -ROUNDING}
