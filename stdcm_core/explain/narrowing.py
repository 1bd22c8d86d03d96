"""The fewest steps of a change that open a slot, found in as few full searches as may be."""

from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from itertools import chain, count

from stdcm_core.explain.clearance import ROUNDING, clearances
from stdcm_core.explain.inquiry import Inquiry
from stdcm_core.model import Scenario
from stdcm_core.slot import Slot
from stdcm_core.words.places import Places

NEARBY_EDGES = 3

Change = Callable[[int, int], Scenario]
"""Gets the number of steps known to fail, so that it can leave out what has been searched, and the number to try."""


class Case:
    """A scenario without a slot, and what is known of why. All finders of remedies for it share one."""

    def __init__(self, inquiry: Inquiry, places: Places, blocking: Collection[int], free_run: Slot | None) -> None:
        self.inquiry, self.places, self.blocking, self.free_run = inquiry, places, blocking, free_run
        self.scenario, self.request = places.scenario, places.scenario.request

    @cached_property
    def near_blocking(self) -> frozenset[int]:
        """The blocks on the blocked tracks and on those around them, which are the likeliest to be in the way next."""
        occupancy, edges = self.scenario.occupancy, self.scenario.infrastructure.edges
        tracks = {occupancy[index].edge for index in self.blocking}
        for _ in range(NEARBY_EDGES):
            ends = {node for edge in edges if edge.id in tracks for node in (edge.source, edge.target)}
            tracks = {edge.id for edge in edges if edge.source in ends or edge.target in ends}
        return frozenset(index for index, block in enumerate(occupancy) if block.edge in tracks)

    def shortfall(self, blocks: Collection[int]) -> tuple[float, float]:
        """A guess at the seconds that the request lacks to pass ahead of these blocks, and to follow them."""
        if not (run := self.free_run):
            return 0.0, 0.0
        request, wanted = self.request, set(blocks)
        gaps = [gap for gap in clearances(self.scenario, run) if gap.block in wanted]
        waiting = 0.0 if request.max_run_time is None else request.max_run_time - run.run_time
        ahead = max((-gap.ahead for gap in gaps), default=0.0) - (run.departure_time - request.earliest_departure)
        behind = max((-gap.behind for gap in gaps), default=0.0) - (request.latest_departure - run.departure_time)
        return max(ahead - ROUNDING, 0.0), max(behind - waiting - ROUNDING, 0.0)


class Narrowing:
    """`likely` is a guess at the answer. A good one saves nearly all searches, and a bad one costs few."""

    def __init__(self, case: Case, change: Change, most: int, likely: int = 0, suspects: Collection[int] = ()) -> None:
        self._inquiry, self._change, self._most, self._likely = case.inquiry, change, most, min(likely, most)
        self._scenario, self._suspects = case.scenario, case.near_blocking.union(suspects)

    def ever_fewer(self) -> Iterator[tuple[int, Slot]]:
        """Steps that work, and their slot."""
        failed, opens, strides = self._ruled_out(), None, chain((1,), (3**power for power in count()))
        while failed < self._most and (opens is None or opens - failed > 1):
            steps = min(failed + next(strides), self._most) if opens is None else (failed + opens) // 2
            if slot := self._inquiry.slot(self._change(failed, steps)):
                opens = steps
                yield steps, slot
            else:
                failed = steps

    def _ruled_out(self) -> int:
        """Steps at which the suspect blocks alone leave no slot. Searches among so few cost little."""
        if self._likely > 1 and self._is_closed(self._likely - 1):
            return self._likely - 1
        return self._most if self._most > 2 and self._likely <= 1 and self._is_closed(self._most) else 0

    def _is_closed(self, steps: int) -> bool:
        changed = self._change(0, steps)
        # The suspects go by their index, which holds only while the blocks keep their number.
        is_alike = len(changed.occupancy) == len(self._scenario.occupancy)
        return self._inquiry.is_closed_by(changed, self._suspects if is_alike else range(len(changed.occupancy)))
