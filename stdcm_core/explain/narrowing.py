"""The fewest steps of a change that open a slot, found in as few full searches as may be."""

from collections.abc import Callable, Collection, Iterator
from functools import cached_property

from stdcm_core.explain.inquiry import Inquiry
from stdcm_core.model import Scenario
from stdcm_core.slot import Slot

Change = Callable[[int, int], Scenario]
"""Gets the number of steps known to fail, so that it can leave out what has been searched, and the number to try."""


class Narrowing:
    def __init__(self, inquiry: Inquiry, change: Change, most: int, suspects: Collection[int]) -> None:
        self._inquiry, self._change, self._most, self._suspects = inquiry, change, most, suspects

    @cached_property
    def ruled_out(self) -> int:
        """The most steps at which the suspect blocks alone leave no slot. Searches among so few cost little."""
        if self._most < 1 or self._is_closed(0, self._most):
            return self._most
        failed, passed = 0, self._most
        while passed - failed > 1:
            middle = (failed + passed) // 2
            failed, passed = (middle, passed) if self._is_closed(failed, middle) else (failed, middle)
        return failed

    def ever_fewer(self, likely: int = 0, below: int | None = None) -> Iterator[tuple[int, int, Slot]]:
        """The steps known to fail, the steps that work, and their slot. `likely` is tried if the fewest fail."""
        failed, most = self.ruled_out, self._most if below is None else min(self._most, below - 1)
        stride, opens = 1, None
        while failed < most and (opens is None or opens - failed > 1):
            if opens is None:
                steps = min(max(failed + stride, likely if stride > 1 else 0), most)
            else:
                steps = opens - 1 if opens == likely else (failed + opens) // 2
            if slot := self._inquiry.slot(self._change(failed, steps)):
                opens = steps
                yield failed, steps, slot
            else:
                failed, stride = steps, stride * 4

    def _is_closed(self, failed: int, steps: int) -> bool:
        return self._inquiry.is_closed_by(self._change(failed, steps), self._suspects)
