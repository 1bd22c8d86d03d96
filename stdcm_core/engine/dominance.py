"""When one node may replace another at the same place: it can drive every run on from there that the other can.

A node's run is not settled, as a later wait or braking curve changes it. So it is not enough to be earlier and faster.
The node must also be as free to lose time on the track behind it. docs/search.md states the condition in full.
"""

from math import inf

from msgspec import Struct

from stdcm_core.engine.backtracking import braking_loss, fastest_over
from stdcm_core.engine.branch import SLACK, Node, cut_short, stretch_of
from stdcm_core.engine.context import Context
from stdcm_core.engine.leeway import Refusal
from stdcm_core.physics.braking import braking_start
from stdcm_core.physics.envelope import SAME_PLACE

_SAME_SPEED = 0.005
_SAME_DISTANCE = 1e-3
_SAME_GRADIENT = 1e-3

Deadline = tuple[float, float]
"""A `before` bound: how far behind the node it lies, and its time."""


class Room(Struct, frozen=True, gc=False):
    """The track on which a node could stop for any wait to come, and be at full speed again in time."""

    length: float
    deadlines: list[Deadline]
    """The bounds on it. Any further back cannot hinder a wait."""


class Standing(Struct, eq=False):
    """The figures by which nodes are compared, worked out once."""

    node: Node
    arrival: float
    speed: float
    run_time: float
    cost: float
    """The run time less the node's reserve."""
    latest: float
    latest_with_reserve: float
    room: Room | None = None

    @classmethod
    def of(cls, node: Node) -> "Standing":
        timing, cost = node.timing, node.cost
        arrival = timing.earliest + node.elapsed
        return cls(node, arrival, node.speed, cost + timing.reserve, cost, timing.latest, node.latest_departure)

    def lead_over(self, rival: "Standing") -> float:
        """The least by which this node is earlier, or its run shorter."""
        return min(rival.arrival - self.arrival, rival.run_time - self.run_time, rival.cost - self.cost)

    def behind(self, rivals: "list[Standing]") -> "list[Standing]":
        """Those that are there no later, after no longer a run, and may leave as late."""
        arrival, latest, cost = self.arrival + SLACK, self.latest - SLACK, self.cost + SLACK
        return [
            rival
            for rival in rivals
            if rival.arrival <= arrival
            and rival.latest >= latest
            and rival.cost <= cost
            and rival.run_time <= self.run_time + SLACK
            and rival.latest_with_reserve >= self.latest_with_reserve - SLACK
        ]


class Dominance:
    def __init__(self, context: Context) -> None:
        self._context, self._dynamics = context, context.dynamics

    def holds(self, ahead: Standing, behind: Standing) -> bool:
        """Whether a node that is ahead of another can also do all that the other can."""
        if ahead.speed < behind.speed - _SAME_SPEED:
            return False
        node, rival = ahead.node, behind.node
        reach = self._context.closures.reach_behind(*node.traversal.segment.place.head)
        if ahead.room is None:
            # The bounds that the node has yet to clear are in its room for certain, and mostly settle the matter.
            if not _are_matched(self._deadlines(node, reach.start), rival):
                return False
            ahead.room = self._room(node, reach.start)
        room = ahead.room
        if (room.deadlines or reach.start) and not (
            _are_matched(room.deadlines, rival) and _is_as_easy(node, rival, room.length)
        ):
            return False
        return self._brakes_as_soon(ahead, behind) and (not reach.end or _was_no_later(ahead, behind, reach.end))

    def nearly_holds(self, ahead: Standing, behind: Standing) -> bool:
        """Whether its lead makes up for its lack of speed on level track, and it is as free to stop."""
        dynamics, node = self._dynamics, ahead.node
        if ahead.speed < behind.speed:
            catching_up = (behind.speed - ahead.speed) / max(dynamics.acceleration(ahead.speed, 0.0), 0.01)
            if catching_up * (1 - ahead.speed / dynamics.train.max_speed) > ahead.lead_over(behind) + SLACK:
                return False
        reach = self._context.closures.reach_behind(*node.traversal.segment.place.head).start
        distance = min(reach + dynamics.braking_distance(ahead.speed), node.traversal.end - 1)
        return _are_matched(self._deadlines(node, distance), behind.node)

    def _brakes_as_soon(self, ahead: Standing, behind: Standing) -> bool:
        """The faster train has more to lose if a braking curve is carried back over both."""
        dynamics, lead = self._dynamics, ahead.lead_over(behind) + 2 * SLACK
        return lead >= dynamics.stopping_loss(dynamics.train.max_speed) or all(
            braking_loss(dynamics, ahead.node, speed) - braking_loss(dynamics, behind.node, speed) <= lead
            for speed in (0.0, behind.speed / 3, 2 * behind.speed / 3, behind.speed)
        )

    def _room(self, node: Node, reach: float) -> Room:
        """A block further on may reach back, and the train must be able to pass its start at full speed."""
        dynamics, end = self._dynamics, node.traversal.end
        at, distance, start = max(end - reach, node.traversal.reversed_at), self._context.horizon, 0.0
        while at > 0:
            nodes = node.chain(at - distance)
            try:
                free = fastest_over(dynamics, nodes)[0]
            except Refusal:
                break
            up = dynamics.run_up(stretch_of(nodes), free, at, free.speed_at(at))
            if not up.speed[0] and (stand := up.position[0]) > free.position[0] + 1:
                index, brakes_from = braking_start(dynamics, free, stand) if free.speed_at(stand) else (0, stand)
                if index >= 0:
                    start = brakes_from
                    break
            if not free.position[0]:
                break
            distance *= 2
        return Room(end - start, self._deadlines(node, end - start))

    def _deadlines(self, node: Node, distance: float) -> list[Deadline]:
        """Without those that the limit on the run time keeps anyway."""
        context, place = self._context, node.traversal.segment.place
        last_arrival = node.latest_departure + context.max_run_time
        return [
            (behind, time)
            for behind, time in _deadlines(node, distance)
            if time < last_arrival - (place.estimate if behind >= 0 else 0.0)
        ]


def _deadlines(node: Node, distance: float) -> list[Deadline]:
    """Those within a distance behind the node, or beyond it. The end of the departure window is one."""
    end, reversal, found = node.traversal.end, inf, []
    start, each = end - distance - _SAME_DISTANCE, node
    while True:
        traversal = each.traversal
        if traversal.segment.reverses:
            reversal = traversal.end
        bounds = traversal.before if each.parent else traversal.recent
        for bound in bounds if reversal == inf else cut_short(bounds, reversal):
            if bound.position >= start:
                found.append((end - bound.position, bound.time))
        if traversal.start < start or not each.parent:
            return found
        each = each.parent


def _are_matched(deadlines: list[Deadline], rival: Node) -> bool:
    """Whether for each of them the rival has one that is no later, and no further back."""
    if not deadlines:
        return True
    theirs = _deadlines(rival, max(deadlines)[0])
    for behind, time in deadlines:
        for distance, match in theirs:
            if match <= time + SLACK and distance <= behind + _SAME_DISTANCE:
                break
        else:
            return False
    return True


def _is_as_easy(node: Node, rival: Node, distance: float) -> bool:
    """Whether over that distance behind it, the node's track has no lower limit, no steeper climb and no more stops."""
    end, other_end = node.traversal.end, rival.traversal.end
    distance = min(distance, end, other_end)
    ours, theirs = node.chain(end - distance), rival.chain(other_end - distance)
    if [each.traversal.segment for each in ours] == [each.traversal.segment for each in theirs]:
        return True
    if not _stops(ours, distance) <= _stops(theirs, distance):
        return False
    mine, other, moved, start = stretch_of(ours), stretch_of(theirs), other_end - end, end - distance
    for first, last, speed in mine.limits:
        for other_first, other_last, other_speed in other.limits:
            overlap = min(last, other_last - moved) - max(first, other_first - moved, start)
            if other_speed > speed and overlap > _SAME_DISTANCE:
                return False
    knots = (at for at in (start, *mine.knots, *[knot - moved for knot in other.knots]) if at >= start)
    return all(mine.permille_at(at) <= other.permille_at(at + moved) + _SAME_GRADIENT for at in knots)


def _stops(nodes: list[Node], distance: float) -> set[float]:
    end = nodes[-1].traversal.end
    halts = (each.traversal for each in nodes if (via := each.traversal.segment.serves) and via.stop is not None)
    return {round(end - traversal.end, 2) for traversal in halts if end - traversal.end <= distance + SAME_PLACE}


def _was_no_later(ahead: Standing, behind: Standing, distance: float) -> bool:
    """A block further on may lie wholly behind the nodes, and then it matters when they were there."""
    node, rival = ahead.node, behind.node

    def time_since(each: Node, back: float) -> float:
        return each.elapsed - each.leaves(each.traversal.end - back)

    steps = int(distance // 50) + 1
    return all(
        time_since(rival, back) - time_since(node, back) <= ahead.lead_over(behind) + SLACK
        for back in (distance * step / steps for step in range(1, steps + 1))
    )
