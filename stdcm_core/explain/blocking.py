"""A set of blocks whose removal opens a slot, and none of which can be spared."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from heapq import nlargest
from math import inf

from msgspec import Struct

from stdcm_core.events import AnyEvent
from stdcm_core.explain.attempts import furthest_rejection
from stdcm_core.explain.clearance import conflicts
from stdcm_core.explain.inquiry import Inquiry, slot_of, without
from stdcm_core.model import Scenario
from stdcm_core.slot import Slot
from stdcm_core.words import units
from stdcm_core.words.places import Places

WALLS_TRIED = 2
BLAME_ROUNDS = 4
"""How often to remove what stopped the furthest run, before clearing the way for the free run instead."""


class Culprit(Struct, frozen=True):
    """The blocking blocks of one train or works."""

    name: str
    blocks: tuple[int, ...]
    place: str
    start_time: float
    end_time: float | None
    """From the first of the blocks to the last, however little of that the train would overlap."""

    @property
    def text(self) -> str:
        return f"{self.name}, on {self.place} {units.period(self.start_time, self.end_time)}"


def ever_smaller_sets(
    inquiry: Inquiry, scenario: Scenario, failed: Sequence[AnyEvent], free_run: Slot
) -> Iterator[tuple[frozenset[int], Slot]]:
    """Sets of blocks, each with the slot that a search finds without them. No block of the last can be spared."""
    inquiry.purpose = "Looking for what blocks the way"
    removed, slot = _first_opening(inquiry, scenario, failed, free_run)
    removed, slot = _only_conflicts(inquiry, scenario, removed, slot)
    yield removed, slot
    inquiry.purpose = "Checking that no block is blamed in vain"
    # Short blocks are let off first, so that a long closure is blamed rather than the trains around it.
    for index in sorted(removed, key=lambda index: (_held_for(scenario, index), index)):
        if index in removed and len(removed) > 1 and not inquiry.is_closed_by(scenario, [index]):
            fewer = removed - {index}
            if other := inquiry.slot(without(scenario, fewer)):
                removed, slot = _only_conflicts(inquiry, scenario, fewer, other)
                yield removed, slot


def culprits(places: Places, blocks: Iterable[int]) -> tuple[Culprit, ...]:
    """The blocks grouped by train or works, in order of time."""
    occupancy, by_cause = places.scenario.occupancy, defaultdict(list)
    for index in sorted(blocks, key=lambda index: (occupancy[index].start_time, index)):
        by_cause[places.cause(index)].append(index)
    found = []
    for name, indices in by_cause.items():
        ends = [end for index in indices if (end := occupancy[index].end_time) is not None]
        place = units.listed(map(places.block_section, indices), limit=3)
        end_time = max(ends) if len(ends) == len(indices) else None
        found.append(Culprit(name, tuple(indices), place, occupancy[indices[0]].start_time, end_time))
    return tuple(found)


def same_cause(scenario: Scenario, blocks: Collection[int]) -> frozenset[int]:
    """The blocks, and all others of their trains or works."""
    causes = {scenario.occupancy[index].cause for index in blocks} - {None}
    return frozenset(blocks).union(index for index, block in enumerate(scenario.occupancy) if block.cause in causes)


def _first_opening(
    inquiry: Inquiry, scenario: Scenario, events: Sequence[AnyEvent], free_run: Slot
) -> tuple[frozenset[int], Slot]:
    everything = range(len(scenario.occupancy))
    removed = frozenset[int]()
    longest = nlargest(WALLS_TRIED, sorted(conflicts(scenario, free_run)), key=partial(_held_for, scenario))
    # A block that leaves no slot by itself has to go in any case, though a rejection may name the train behind it.
    suspects = [index for index in longest if inquiry.is_closed_by(scenario, [index])]
    for _ in range(BLAME_ROUNDS):
        if not suspects and (furthest := furthest_rejection(events)):
            # The last search knew only the blocks that were left, and numbered them afresh.
            left = [index for index in everything if index not in removed]
            suspects = [left[block] for block in furthest[1].reason.blocks[:1]]
        if not suspects:
            break
        removed, suspects = removed | same_cause(scenario, suspects), []
        events = list(inquiry.events(without(scenario, removed)))
        if slot := slot_of(events):
            return removed, slot
    removed |= conflicts(scenario, free_run)
    slot = inquiry.slot(without(scenario, removed))
    return (removed, slot) if slot else (frozenset(everything), free_run)


def _only_conflicts(
    inquiry: Inquiry, scenario: Scenario, removed: frozenset[int], slot: Slot
) -> tuple[frozenset[int], Slot]:
    """Put back, all at once, the blocks that the slot does not run into."""
    needed = removed & conflicts(scenario, slot)
    if needed and needed != removed and (confirmed := inquiry.slot(without(scenario, needed))):
        return needed, confirmed
    return removed, slot


def _held_for(scenario: Scenario, index: int) -> float:
    block = scenario.occupancy[index]
    return inf if block.end_time is None else block.end_time - block.start_time
