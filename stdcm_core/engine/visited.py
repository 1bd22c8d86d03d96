"""Which nodes at one place are not worth following."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

from msgspec.structs import replace

from stdcm_core.engine.backtracking import braking_loss
from stdcm_core.engine.branch import SLACK, Node
from stdcm_core.engine.context import Context
from stdcm_core.options import SearchOptions
from stdcm_core.reasons import AlreadyVisited, Beaten, Bound

CROWD = 8
"""A node that this many others nearly beat is dropped. In a mesh of short edges, every detour is a little faster or
has a little more room to wait, so none would ever be beaten outright."""
_SAME_SPEED = 0.005
_SAME_DISTANCE = 1e-3
_SAME_TIME_BEHIND = 0.05


class Visited:
    def __init__(self, context: Context, options: SearchOptions) -> None:
        self._dynamics = context.dynamics
        self._reach = context.spans.backward_reach
        self._tolerance = options.visited_tolerance if options.visited == "close_times" else None
        self._unbeaten: defaultdict[Hashable, list[Node]] = defaultdict(list)
        self._taken: defaultdict[Hashable, list[Node]] = defaultdict(list)

    def beaten(self, node: Node) -> Beaten | None:
        ahead = [rival for rival in self._unbeaten.get(_prospect(node), ()) if _is_ahead(rival, node)]
        for rival in ahead:
            if self._beats(rival, node):
                return _margins(rival, node)
        if len(ahead) >= CROWD:
            crowd = [rival for rival in ahead if self._nearly_beats(rival, node)]
            if len(crowd) >= CROWD:
                return replace(_margins(crowd[0], node), crowd=len(crowd))
        return None

    def add(self, node: Node) -> list[tuple[Node, Beaten]]:
        """Record a node that owes nothing, and give the nodes that it beats."""
        if node.passage.leg.place.at_destination:
            return []
        rivals = self._unbeaten[_prospect(node)]
        beaten = [
            (rival, _margins(node, rival)) for rival in rivals if _is_ahead(node, rival) and self._beats(node, rival)
        ]
        for rival, _ in beaten:
            rivals.remove(rival)
        rivals.append(node)
        return beaten

    def close_visit(self, node: Node) -> AlreadyVisited | None:
        """OSRD's rule: a node is dropped if one was taken at the same place and about the same time."""
        if self._tolerance is None:
            return None
        place = node.passage.leg.place
        taken = self._taken[place.track.id, place.offset, place.stage]
        for rival in taken:
            if (apart := abs(_arrival(rival) - _arrival(node))) <= self._tolerance:
                return AlreadyVisited(rival.edge.id, apart, self._tolerance)
        taken.append(node)
        return None

    def _beats(self, node: Node, rival: Node) -> bool:
        """Whether `node`, which is ahead of `rival`, can also do all that `rival` can."""
        if node.speed < rival.speed - _SAME_SPEED or not _is_as_free(node, rival, node.passage.recent):
            return False
        # A block further on may reach back, and then it matters how long the track behind takes.
        if self._reach and _time_behind(node, self._reach) > _time_behind(rival, self._reach) + _SAME_TIME_BEHIND:
            return False
        # The faster train has more to lose if a braking curve is carried back over both.
        extra_loss = braking_loss(self._dynamics, node) - braking_loss(self._dynamics, rival)
        return extra_loss <= _lead(node, rival) + 2 * SLACK

    def _nearly_beats(self, node: Node, rival: Node) -> bool:
        """Whether its lead makes up for its lack of speed on level track, and it is as free to stop."""
        dynamics = self._dynamics
        catching_up = (rival.speed - node.speed) / max(dynamics.acceleration(node.speed, 0.0), 0.01)
        if catching_up * (1 - node.speed / dynamics.train.max_speed) > _lead(node, rival) + SLACK:
            return False
        brakes_from = max(node.passage.end - dynamics.braking_distance(node.speed), 0.0)
        return _is_as_free(node, rival, [bound for bound in node.passage.recent if bound.position > brakes_from])


def _is_ahead(node: Node, rival: Node) -> bool:
    """Whether `node` is here no later, after no longer a run, and may leave as late."""
    mine, theirs = node.timing, rival.timing
    return (
        mine.latest >= theirs.latest - SLACK
        and mine.earliest + node.elapsed <= theirs.earliest + rival.elapsed + SLACK
        and mine.latest + mine.credit >= theirs.latest + theirs.credit - SLACK
        and _lead(node, rival) >= -SLACK
    )


def _lead(node: Node, rival: Node) -> float:
    """The least by which `node` is earlier, or its run shorter."""
    shorter = min(rival.cost - node.cost, rival.elapsed + rival.owed - node.elapsed)
    return min(_arrival(rival) - _arrival(node), shorter)


def _prospect(node: Node) -> Hashable:
    """Equal for nodes that face the same track and the same blocks."""
    passage = node.passage
    if not passage.spans_ahead:
        return passage.leg.place
    return passage.leg.place, *[(round(zero - passage.end, 3), span) for zero, span in passage.spans_ahead]


def _is_as_free(node: Node, rival: Node, bounds: Iterable[Bound]) -> bool:
    """Whether each of these `before` bounds of `node` is matched by one that binds `rival` at least as much."""
    offset = rival.passage.end - node.passage.end - _SAME_DISTANCE
    for bound in bounds:
        for match in rival.passage.recent:
            if match.time <= bound.time + SLACK and match.position >= bound.position + offset:
                break
        else:
            return False
    return True


def _time_behind(node: Node, distance: float) -> float:
    return node.elapsed - node.leaves(node.passage.end - distance)


def _arrival(node: Node) -> float:
    return node.timing.earliest + node.elapsed


def _margins(winner: Node, loser: Node) -> Beaten:
    slowed = winner.edge.profile.allowance.slowed
    return Beaten(
        winner.edge.id,
        max(_arrival(loser) - _arrival(winner), 0.0),
        max(loser.cost - winner.cost, 0.0),
        max(slowed(winner.speed) - slowed(loser.speed), 0.0),
        max(winner.timing.latest - loser.timing.latest, 0.0),
    )
