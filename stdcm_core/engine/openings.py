"""The ways through a segment's blocks.

To pass behind a block, the head leaves its start no earlier than its end time: an `after` bound. To pass ahead of
it, the head leaves its end by its start time: a `before` bound. Times are compared as the departures that they ask for.
"""

from bisect import bisect_left
from math import inf

from stdcm_core.engine.branch import SLACK, Node, PlacedClosure
from stdcm_core.engine.closures import Closure
from stdcm_core.events import Opening
from stdcm_core.physics.envelope import SAME_PLACE
from stdcm_core.reasons import Bound

_Partial = tuple[tuple[Bound, ...], tuple[Bound, ...], float, tuple[tuple[float, float], ...]]
"""The bounds chosen so far, the earliest departure, and the position and latest departure of each `before` bound."""


class NoOpening(Exception):
    """`closest` is the first way that the train is not too late for; its last bound is the one that cannot be kept."""

    def __init__(self, closest: Opening, wait_for: Bound | None) -> None:
        self.closest = closest
        self.wait_for = wait_for
        """None if the block in the way is never freed."""


def find_openings(
    tip: Node, closures: list[PlacedClosure], earliest: float, patience: float, first: float
) -> list[Opening]:
    """Every opening that might be reached, the earliest first. Raises `NoOpening`.

    No departure before `earliest` helps the run as it is driven now, and none before `first` is allowed. Of the
    openings that ask for a departure after `patience`, only the first is listed.
    """
    point = tip.timing.last_point
    partials: list[_Partial] = [((), (), earliest, ())]
    for start, end, closure in closures:
        # Behind a timing point the run can be planned anew, so its times there rule nothing out.
        enters = tip.leaves(max(start, point))
        clears = tip.leaves(end) - (tip.lost + tip.timing.earliest - first if end < point else 0.0)
        last_entry = inf
        for bound in tip.traversal.recent:
            if bound.position >= start - SAME_PLACE:
                last_entry = bound.time - enters
        found: list[_Partial] = []
        count = len(closure.closes)
        for after, before, needed, caps in partials:
            most = min([last_entry, *[latest for position, latest in caps if position >= start - SAME_PLACE]])
            for gap in range(bisect_left(closure.closes, needed + clears - SLACK), count + 1):
                opens = closure.reopens[gap - 1] - enters if gap else -inf
                if opens > most + SLACK or opens == inf:
                    break
                closes = closure.closes[gap] - clears if gap < count else inf
                if opens <= closes + SLACK:
                    behind, ahead = bounds_in(closure, gap, start, end)
                    found.append((after + behind, before + ahead, max(needed, opens), (*caps, (end, closes))))
                    if opens > patience:
                        break
        if not found:
            raise _no_opening(partials[0], closure, (start, end), enters, clears)
        partials = found
    return [Opening(after, before) for after, before, _, _ in partials]


def bounds_in(closure: Closure, gap: int, start: float, end: float) -> tuple[tuple[Bound, ...], tuple[Bound, ...]]:
    return (
        (Bound(start, closure.reopens[gap - 1], closure.reopening_blocks[gap - 1]),) if gap else (),
        (Bound(end, closure.closes[gap], closure.closing_blocks[gap]),) if gap < len(closure.closes) else (),
    )


def _no_opening(
    partial: _Partial, closure: Closure, extent: tuple[float, float], enters: float, clears: float
) -> NoOpening:
    after, before, needed, _ = partial
    gap = missed = bisect_left(closure.closes, needed + clears - SLACK)
    while 0 < gap < len(closure.closes) and closure.reopens[gap - 1] - enters > closure.closes[gap] - clears + SLACK:
        gap += 1
    if closure.reopens[gap - 1] == inf and missed:
        return NoOpening(Opening(after, before + bounds_in(closure, missed - 1, *extent)[1]), None)
    wait_for = bounds_in(closure, gap if closure.reopens[gap - 1] < inf else gap - 1, *extent)[0]
    return NoOpening(Opening(after + wait_for, before), wait_for[0])
