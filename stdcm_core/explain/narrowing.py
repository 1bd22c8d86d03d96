"""The fewest steps of a change that open a slot, found in as few full searches as may be."""

from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from itertools import count
from math import ceil, isfinite

from msgspec.structs import replace

from stdcm_core.explain.clearance import ROUNDING, clearances
from stdcm_core.explain.inquiry import Inquiry
from stdcm_core.model import Scenario
from stdcm_core.slot import Slot
from stdcm_core.words.places import Places

_NEARBY_EDGES = 3
_GROWTH = 1.6
"""Of the stride. A search that fails costs far less than one that succeeds, so it pays not to overshoot."""

Change = Callable[[int, int], Scenario]
"""Gets the number of steps known to fail, so that it can leave out what has been searched, and the number to try."""


class Case:
    """A scenario without a slot, and what is known of why. All finders of remedies for it share one."""

    def __init__(self, inquiry: Inquiry, places: Places, blocking: Collection[int], free_run: Slot | None) -> None:
        self.inquiry, self.places, self.blocking, self.free_run = inquiry, places, blocking, free_run
        self.scenario, self.request = places.scenario, places.scenario.request
        self.without: dict[str, Slot | None] = {}
        """What is known to run without one train, by its name."""

    def slot_after_move(self, changed: Scenario) -> Slot | None:
        """In a long search, the traffic around the blocked track is tried first: alone, it fails at far less cost."""
        if self.inquiry.options.heuristic == "traffic":
            near = tuple(block for block in changed.occupancy if block.edge in self._near_blocking)
            if not self.inquiry.slot(replace(changed, occupancy=near)):
                return None
        return self.inquiry.slot(changed)

    @cached_property
    def _near_blocking(self) -> set[str]:
        edges, tracks = self.scenario.infrastructure.edges, {self.scenario.occupancy[at].edge for at in self.blocking}
        for _ in range(_NEARBY_EDGES):
            ends = {node for edge in edges if edge.id in tracks for node in (edge.source, edge.target)}
            tracks = {edge.id for edge in edges if edge.source in ends or edge.target in ends}
        return tracks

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


def steps_for(seconds: float, step: float) -> int:
    return ceil(seconds / step) if isfinite(seconds) else 0


def ever_fewer(
    search: Callable[[Scenario], Slot | None], change: Change, most: int, likely: int = 0
) -> Iterator[tuple[int, Slot]]:
    """Steps that work, and their slot. `likely` is a guess: a good one saves searches, and a bad one costs few."""
    failed, opens = 0, None
    if (short := min(likely, most) - 1) > 0:
        if slot := search(change(0, short)):
            yield (opens := short), slot
        else:
            failed = short
    strides = (int(_GROWTH**power) for power in count())
    while failed < most and (opens is None or opens - failed > 1):
        steps = min(failed + next(strides), most if opens is None else (failed + opens) // 2)
        if slot := search(change(failed, steps)):
            yield (opens := steps), slot
        else:
            failed = steps
