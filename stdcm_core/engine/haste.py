"""When the search stops proving that no run is a little faster.

Before a long closure, every way to spend the hours has the same bound. If the real train then needs a few seconds more
than the ideal one, an exact search must try them all. So after many such ties, the time still to come is weighted
slightly more in the frontier's order. No node is dropped for it, so a "no slot" stays as true.
"""

from stdcm_core.engine.frontier import Waiting

TIES_BEFORE_HASTE = 600
_NODES_A_DOUBLING = 300
_FIRST_WEIGHT = 0.0005
_HIGHEST_WEIGHT = 0.1


class Haste:
    def __init__(self) -> None:
        self._least, self._running_left = 0.0, 0.0
        self._count = 0

    def weight_after(self, waiting: Waiting) -> float | None:
        """Count a node that is taken. Gives a new weight, if it is time for one."""
        least, running_left = waiting.least, waiting.running_left
        gets_no_further = least == self._least and running_left >= self._running_left
        if not gets_no_further:
            self._least, self._running_left = least, running_left
        if not waiting.waits_ahead or (self._count < TIES_BEFORE_HASTE and not gets_no_further):
            return None
        self._count += 1
        doublings, since = divmod(self._count - TIES_BEFORE_HASTE, _NODES_A_DOUBLING)
        weight = _FIRST_WEIGHT * 2.0 ** min(doublings, 30)
        return weight if doublings >= 0 and not since and weight <= _HIGHEST_WEIGHT else None
