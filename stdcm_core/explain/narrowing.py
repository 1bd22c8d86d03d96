"""The fewest steps of a change that open a slot, found in as few full searches as may be."""

from collections.abc import Callable, Collection, Iterator
from itertools import count
from math import ceil, isfinite

from stdcm_core.explain.clearance import ROUNDING, clearances
from stdcm_core.explain.inquiry import Inquiry
from stdcm_core.model import Scenario
from stdcm_core.slot import Slot
from stdcm_core.words.places import Places

_GROWTH = 1.6
"""Of the stride. A search that fails costs far less than one that succeeds, so it pays not to overshoot."""

Change = Callable[[int, int], Scenario]
"""Gets the number of steps known to fail, so that it can leave out what has been searched, and the number to try."""


class Case:
    """A scenario without a slot, and what is known of why. All finders of remedies for it share one."""

    def __init__(self, inquiry: Inquiry, places: Places, blocking: Collection[int], free_run: Slot | None) -> None:
        self.inquiry, self.places, self.blocking, self.free_run = inquiry, places, blocking, free_run
        self.scenario, self.request = places.scenario, places.scenario.request
        self.late_by = 0.0
        """By how much the best run with no limit arrives too late for the limit, once that is known."""
        self.without: dict[str, Slot | None] = {}
        """What is known to run without one train, by its name."""

    def shortfall(self, blocks: Collection[int]) -> tuple[float, float]:
        """A guess at the seconds that the request lacks to pass ahead of these blocks, and to follow them."""
        if not (run := self.free_run):
            return 0.0, 0.0
        request, wanted = self.request, set(blocks)
        gaps = [gap for gap in clearances(self.scenario, run) if gap.block in wanted]
        waiting = 0.0 if request.max_run_time is None else request.max_run_time - run.run_time
        ahead = max((-gap.ahead for gap in gaps), default=0.0) - (run.departure_time - request.earliest_departure)
        behind = max((-gap.behind for gap in gaps), default=0.0) - (request.latest_departure - run.departure_time)
        # That run knows the other traffic and the time that it takes to start again.
        behind = max(behind - waiting, self.late_by) if gaps else 0.0
        return max(ahead - ROUNDING, 0.0), max(behind - ROUNDING, 0.0)


def steps_for(seconds: float, step: float) -> int:
    return ceil(seconds / step) if isfinite(seconds) else 0


def ever_fewer(inquiry: Inquiry, change: Change, most: int, likely: int = 0) -> Iterator[tuple[int, Slot]]:
    """Steps that work, and their slot. `likely` is a guess: a good one saves searches, and a bad one costs few."""
    failed, opens = 0, None
    if (short := min(likely, most) - 1) > 0:
        if slot := inquiry.slot(change(0, short)):
            yield (opens := short), slot
        else:
            failed = short
    strides = (int(_GROWTH**power) for power in count())
    while failed < most and (opens is None or opens - failed > 1):
        steps = min(failed + next(strides), most if opens is None else (failed + opens) // 2)
        if slot := inquiry.slot(change(failed, steps)):
            yield (opens := steps), slot
        else:
            failed = steps
