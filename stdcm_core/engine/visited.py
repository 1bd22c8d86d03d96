"""Which nodes at one place are not worth following."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

from msgspec import Struct

from stdcm_core.engine.backtracking import braking_loss
from stdcm_core.engine.branch import SLACK, Node
from stdcm_core.engine.context import Context
from stdcm_core.engine.options import SearchOptions
from stdcm_core.reasons import AlreadyVisited, Beaten, Bound

CROWD = 8
"""A node that this many others nearly beat is dropped. In a mesh of short edges, every detour is a little faster or
has a little more room to wait, so none would ever be beaten outright."""
_SAME_SPEED = 0.005
_SAME_DISTANCE = 1e-3
_SAME_TIME_BEHIND = 0.05


class _Standing(Struct, frozen=True, eq=False, gc=False):
    """The figures by which nodes are compared, worked out once. Each pair is without and with the node's reserve."""

    node: Node
    arrival: float
    speed: float
    run_time: float
    cost: float
    latest: float
    latest_on_reserve: float

    def lead_over(self, rival: "_Standing") -> float:
        """The least by which this node is earlier, or its run shorter."""
        return min(rival.arrival - self.arrival, rival.run_time - self.run_time, rival.cost - self.cost)


class Visited:
    def __init__(self, context: Context, options: SearchOptions) -> None:
        self._dynamics = context.dynamics
        self._reach = context.closures.backward_reach
        self._tolerance = options.visited_tolerance if options.visited == "close_times" else None
        self._unbeaten: defaultdict[Hashable, list[_Standing]] = defaultdict(list)
        self._taken: defaultdict[Hashable, list[_Standing]] = defaultdict(list)

    def beaten(self, node: Node) -> Beaten | None:
        loser = _standing(node)
        ahead = _ahead_of(loser, self._unbeaten.get(_prospect(node), ()))
        for rival in ahead:
            if self._beats(rival, loser):
                return _margins(rival, loser)
        if len(ahead) >= CROWD:
            crowd = [rival for rival in ahead if self._nearly_beats(rival, loser)]
            if len(crowd) >= CROWD:
                return _margins(crowd[0], loser, len(crowd))
        return None

    def add(self, node: Node) -> list[tuple[Node, Beaten]]:
        """Record a node that owes nothing, and give the nodes that it beats."""
        if node.traversal.segment.place.at_destination:
            return []
        winner, rivals = _standing(node), self._unbeaten[_prospect(node)]
        behind = [rival for rival in rivals if rival.cost >= winner.cost - SLACK and _ahead_of(rival, (winner,))]
        losers = [rival for rival in behind if self._beats(winner, rival)]
        for loser in losers:
            rivals.remove(loser)
        rivals.append(winner)
        return [(loser.node, _margins(winner, loser)) for loser in losers]

    def close_visit(self, node: Node) -> AlreadyVisited | None:
        """OSRD's rule: a node is dropped if one was taken at the same place and about the same time."""
        if self._tolerance is None:
            return None
        place, visit = node.traversal.segment.place, _standing(node)
        taken = self._taken[place.track.id, place.offset, place.stage]
        for rival in taken:
            if (apart := abs(rival.arrival - visit.arrival)) <= self._tolerance:
                return AlreadyVisited(rival.node.edge.id, apart, self._tolerance)
        taken.append(visit)
        return None

    def _beats(self, ahead: _Standing, behind: _Standing) -> bool:
        """Whether a node that is ahead of another can also do all that the other can."""
        node, rival = ahead.node, behind.node
        if ahead.speed < behind.speed - _SAME_SPEED or not _is_as_free(node, rival, node.traversal.recent):
            return False
        # A block further on may reach back, and then it matters how long the track behind takes.
        if self._reach and _time_behind(node, self._reach) > _time_behind(rival, self._reach) + _SAME_TIME_BEHIND:
            return False
        # The faster train has more to lose if a braking curve is carried back over both.
        extra_loss = braking_loss(self._dynamics, node) - braking_loss(self._dynamics, rival)
        return extra_loss <= ahead.lead_over(behind) + 2 * SLACK

    def _nearly_beats(self, ahead: _Standing, behind: _Standing) -> bool:
        """Whether its lead makes up for its lack of speed on level track, and it is as free to stop."""
        dynamics, traversal = self._dynamics, ahead.node.traversal
        if ahead.speed < behind.speed:
            catching_up = (behind.speed - ahead.speed) / max(dynamics.acceleration(ahead.speed, 0.0), 0.01)
            if catching_up * (1 - ahead.speed / dynamics.train.max_speed) > ahead.lead_over(behind) + SLACK:
                return False
        brakes_from = max(traversal.end - self._reach - dynamics.braking_distance(ahead.speed), 0.0)
        return _is_as_free(
            ahead.node, behind.node, [bound for bound in traversal.recent if bound.position > brakes_from]
        )


def _standing(node: Node) -> _Standing:
    timing, cost = node.timing, node.cost
    arrival = timing.earliest + node.elapsed
    return _Standing(
        node, arrival, node.speed, cost + timing.reserve, cost, timing.latest, timing.latest + timing.reserve
    )


def _ahead_of(node: _Standing, rivals: Iterable[_Standing]) -> list[_Standing]:
    """Those that are there no later, after no longer a run, and may leave as late."""
    arrival, latest = node.arrival + SLACK, node.latest - SLACK
    return [
        rival
        for rival in rivals
        if rival.arrival <= arrival
        and rival.latest >= latest
        and rival.cost <= node.cost + SLACK
        and rival.run_time <= node.run_time + SLACK
        and rival.latest_on_reserve >= node.latest_on_reserve - SLACK
    ]


def _prospect(node: Node) -> Hashable:
    """Equal for nodes that face the same track and the same blocks."""
    traversal = node.traversal
    if not traversal.closures_ahead:
        return traversal.segment.place
    return traversal.segment.place, *[
        (round(start - traversal.end, 3), closure) for start, _, closure in traversal.closures_ahead
    ]


def _is_as_free(node: Node, rival: Node, bounds: Iterable[Bound]) -> bool:
    """Whether each of these `before` bounds of `node` is matched by one that binds `rival` at least as much."""
    offset = rival.traversal.end - node.traversal.end - _SAME_DISTANCE
    for bound in bounds:
        for match in rival.traversal.recent:
            if match.time <= bound.time + SLACK and match.position >= bound.position + offset:
                break
        else:
            return False
    return True


def _time_behind(node: Node, distance: float) -> float:
    return node.elapsed - node.leaves(node.traversal.end - distance)


def _margins(winner: _Standing, loser: _Standing, crowd: int = 0) -> Beaten:
    slowed = winner.node.edge.profile.allowance.slowed
    return Beaten(
        by=winner.node.edge.id,
        earlier=max(loser.arrival - winner.arrival, 0.0),
        shorter=max(loser.cost - winner.cost, 0.0),
        faster=max(slowed(winner.speed) - slowed(loser.speed), 0.0),
        later_departure=max(winner.latest - loser.latest, 0.0),
        crowd=crowd,
    )
