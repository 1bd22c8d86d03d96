"""The least run time that the traffic ahead leaves to a node."""

from math import inf
from typing import NamedTuple

from stdcm_core.collector import without_collecting
from stdcm_core.engine.branch import SLACK, Node
from stdcm_core.engine.budget import Meter
from stdcm_core.engine.context import Context
from stdcm_core.engine.outlook.backward_pass import BackwardPass, Onward
from stdcm_core.engine.outlook.checkpoints import Checkpoint, Checkpoints
from stdcm_core.engine.segments import Place
from stdcm_core.reasons import Bound

_WAYS_AT_A_TIME = 200
_FREE_WAYS = 500
"""So many ways are followed back before it is asked whether they are needed. That settles a small network at once."""
_LOOK_AHEAD = 20.0
"""Seconds by which the horizon is kept beyond the run time that the search has got to."""


class Prospect(NamedTuple):
    least: float
    """The least run time from the origin to the destination."""
    is_final: bool = True
    """Otherwise the backward pass has not gone far enough to tell, and may yet raise it."""
    held_by: Bound | None = None
    """What the way that gives `least` has to wait for, if that costs run time."""


class Outlook:
    def __init__(self, context: Context, meter: Meter) -> None:
        self._meter = meter
        self._checkpoints = Checkpoints(context)
        self._pass = BackwardPass(context, self._checkpoints)
        self._starts: dict[Place, list[Checkpoint]] = {}
        self._first_level: float | None = None

    def of(self, node: Node, level: float) -> Prospect:
        """`level` is the run time that the search has got to. Up to somewhat beyond it, the answer is final."""
        place, backward = node.traversal.segment.place, self._pass
        unhindered = node.cost + place.estimate
        if place.at_destination or place.turned == ():
            return Prospect(unhindered)
        least, best = self._best(node)
        if backward.horizon < self._wanted(least, level):
            with without_collecting():
                while backward.horizon < (until := self._wanted(least, level)) and not self._meter.spent():
                    backward.advance(until, _WAYS_AT_A_TIME)
                    least, best = self._best(node)
        if least > backward.horizon:
            return Prospect(max(backward.horizon, unhindered), is_final=False)
        if best is None or best.held_by is None or least < node.cost + best.time + 0.5:
            return Prospect(max(least, unhindered))
        distance, time, gate, period = best.held_by
        block = gate.closure.reopening_blocks[period] if gate.waypoint is None else None
        position = max(node.traversal.end + best.distance - distance, 0.0)
        return Prospect(max(least, unhindered), True, Bound(position, time, block, gate.waypoint))

    def earliest_departure(self, node: Node, run_time: float) -> float:
        """Before this, no run through the node that takes at most `run_time` can leave."""
        if node.traversal.segment.place.at_destination:
            arrival = node.timing.earliest + node.elapsed
        elif self._pass.horizon > run_time:
            ready = node.timing.earliest + node.elapsed
            deadlines = _deadlines(node)
            ways = (way for least, way in self._ways(node) if least <= run_time and not _clashes(way, deadlines))
            arrival = min((max(way.arrival, ready + way.time) for way in ways), default=inf)
        else:
            arrival = -inf
        return max(arrival - run_time, min(node.timing.earliest, node.timing.latest) - node.timing.reserve)

    def _best(self, node: Node) -> tuple[float, Onward | None]:
        least, best, deadlines = inf, None, None
        for run_time, way in self._ways(node):
            if run_time < least and not _clashes(way, deadlines := deadlines or _deadlines(node)):
                least, best = run_time, way
        return least, best

    def _wanted(self, least: float, level: float) -> float:
        """The horizon to reach. The look-ahead grows with the delay, so that a bound is raised only a few times."""
        if self._pass.work < _FREE_WAYS:
            return least
        if self._first_level is None:
            self._first_level = level
        return min(least, level + max(_LOOK_AHEAD, (level - self._first_level) / 20))

    def _ways(self, node: Node) -> list[tuple[float, Onward]]:
        """Those that it is not too late for, each after the least run time by it."""
        timing, cost, elapsed, latest = node.timing, node.cost, node.elapsed, node.latest_departure
        ready, found = timing.earliest + elapsed - 2 * SLACK, []
        # A way that must be taken early holds back the departure, unless that is settled already.
        binds_before = latest + elapsed if not timing.is_fixed and not node.owed else -inf
        for checkpoint in self._checkpoints_at(node.traversal.segment.place):
            for way in self._pass.found.get(checkpoint, ()):
                if way.latest >= ready and not way.is_beaten:
                    waiting = way.arrival - (way.latest - elapsed if way.latest < binds_before else latest)
                    found.append((waiting if waiting > cost + way.time else cost + way.time, way))
        return found

    def _checkpoints_at(self, place: Place) -> list[Checkpoint]:
        found = self._starts.get(place)
        if found is None:
            found = self._starts[place] = self._checkpoints.at(place.stage, *place.head)
        return found


def _deadlines(node: Node) -> list[tuple[float, float]]:
    """Its recent `before` bounds, by how far behind it they lie. Those before a reversal are on other track."""
    traversal = node.traversal
    reversed_at = traversal.end if traversal.segment.reverses else traversal.reversed_at
    return [
        (traversal.end - bound.position, bound.time + 2 * SLACK)
        for bound in traversal.recent
        if bound.position >= reversed_at and bound.waypoint is None
    ]


def _clashes(way: Onward, deadlines: list[tuple[float, float]]) -> bool:
    """Whether the way waits at or behind a place until after the node has to have left it."""
    for distance, time, _, _ in way.near:
        for behind, deadline in deadlines:
            if time > deadline and distance - way.distance >= behind - 1e-6:
                return True
    return False
