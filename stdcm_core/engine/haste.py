"""When the search stops proving that no run is a little faster.

Before a long closure, every way to spend the hours has the same bound. If the real train then needs a few seconds more
than the ideal one, an exact search must try them all. So after many such ties, the time still to come is weighted
slightly more in the frontier's order. No node is dropped for it, so a "no slot" stays as true.
"""

from math import inf

from stdcm_core.engine.frontier import Waiting

TIES_BEFORE_HASTE = 600
_TIES_A_SEGMENT = 4
"""More are allowed for each segment of the way so far, as a long route has many ties without drowning in them."""
_FIRST_WEIGHT = 0.0005
_HIGHEST_WEIGHT = 0.1


class Haste:
    def __init__(self) -> None:
        self._least, self._running_left, self._least_running_left = 0.0, inf, inf
        self._ties = self._segments = 0
        self._weight = 0.0

    def weight_after(self, waiting: Waiting) -> float | None:
        """Count a node that is taken, unless it gets further than the others. Gives a new weight when one is due."""
        if not self._weight and waiting.least != self._least:
            self._least, self._running_left, self._ties = waiting.least, inf, 0
        if waiting.running_left < self._least_running_left:
            self._least_running_left, self._segments = waiting.running_left, self._segments + 1
        if waiting.running_left < self._running_left:
            self._running_left = waiting.running_left
        elif waiting.waits_ahead:
            self._ties += 1
        allowed = TIES_BEFORE_HASTE + _TIES_A_SEGMENT * self._segments
        if self._ties < (allowed / 2 if self._weight else allowed) or 2 * self._weight > _HIGHEST_WEIGHT:
            return None
        self._ties, self._weight = 0, 2 * self._weight or _FIRST_WEIGHT
        return self._weight
