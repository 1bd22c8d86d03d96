"""Which nodes at one place are not worth following."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import takewhile
from math import inf

from stdcm_core.engine.branch import SLACK, Node
from stdcm_core.engine.context import Context
from stdcm_core.engine.dominance import Dominance, Standing
from stdcm_core.engine.options import SearchOptions
from stdcm_core.reasons import AlreadyVisited, Beaten

CROWD = 8
"""A node that this many others nearly beat is set aside. In a mesh of short edges, every detour is a little faster or
has a little more room to wait, so few are beaten outright."""


class Visited:
    def __init__(self, context: Context, options: SearchOptions) -> None:
        self._dominance = Dominance(context)
        self._prunes = options.visited != "none"
        self._tolerance = options.visited_tolerance if options.visited == "close_times" else None
        self._crowd: float = inf if options.exact else CROWD
        self._crowded_out: list[Node] = []
        self._circled = context.circled
        self.minds_circles = False
        """Whether a node is kept if its rival has used up track that it may yet need."""
        self._replaced: list[tuple[Node, Node]] = []
        self._unbeaten: defaultdict[Hashable, list[Standing]] = defaultdict(list)
        self._taken: defaultdict[Hashable, list[Standing]] = defaultdict(list)

    def beaten(self, node: Node, patience: int) -> Beaten | None:
        """A crowd must be `patience` times the usual size."""
        rivals = self._unbeaten.get(_prospect(node))
        if not rivals:
            return None
        loser = Standing.of(node)
        ahead = loser.behind(rivals)
        for rival in ahead:
            if self._replaces(rival, loser):
                return _margins(rival, loser)
        if len(ahead) >= patience * self._crowd:
            crowd = [rival for rival in ahead if self._dominance.nearly_holds(rival, loser)]
            if len(crowd) >= patience * self._crowd:
                self._crowded_out.append(node)
                return _margins(crowd[0], loser, len(crowd))
        return None

    def end_crowd_rule(self) -> list[Node]:
        """The nodes that it has set aside."""
        dropped, self._crowded_out, self._crowd = self._crowded_out, [], inf
        return dropped

    def beaten_across_circles(self) -> bool:
        return bool(self._circled) and any(self._has_used_more(*pair) for pair in self._replaced)

    def recall_across_circles(self) -> list[Node]:
        """The nodes that were dropped for one that could not go on where they can, as it would have circled."""
        pairs, self._replaced, recalled = self._replaced, [], []
        for winner, loser in pairs:
            if self._has_used_more(winner, loser):
                recalled.append(loser)
            else:
                self._replaced.append((winner, loser))
        return recalled

    def _replaces(self, winner: Standing, loser: Standing) -> bool:
        if not self._dominance.holds(winner, loser):
            return False
        if self.minds_circles and self._has_used_more(winner.node, loser.node):
            return False
        self._replaced.append((winner.node, loser.node))
        return True

    def _has_used_more(self, node: Node, rival: Node) -> bool:
        return not self._circled.intersection(_edges_of_stage(node)).issubset(_edges_of_stage(rival))

    def add(self, node: Node) -> list[tuple[Node, Beaten]]:
        """Record a node that owes nothing, and give the nodes that it beats."""
        if node.traversal.segment.place.at_destination or not self._prunes:
            return []
        winner, rivals = Standing.of(node), self._unbeaten[_prospect(node)]
        cost, arrival = winner.cost - SLACK, winner.arrival - SLACK
        behind = [
            rival for rival in rivals if rival.cost >= cost and rival.arrival >= arrival and rival.behind([winner])
        ]
        losers = [rival for rival in behind if self._replaces(winner, rival)]
        for loser in losers:
            rivals.remove(loser)
        rivals.append(winner)
        return [(loser.node, _margins(winner, loser)) for loser in losers]

    def close_visit(self, node: Node) -> AlreadyVisited | None:
        """OSRD's rule: a node is dropped if one was taken at the same place and about the same time."""
        if self._tolerance is None:
            return None
        place, visit = node.traversal.segment.place, Standing.of(node)
        taken = self._taken[place.track.id, place.offset, place.stage, place.turned]
        for rival in taken:
            if (apart := abs(rival.arrival - visit.arrival)) <= self._tolerance:
                return AlreadyVisited(rival.node.edge.id, apart, self._tolerance)
        taken.append(visit)
        return None


def _prospect(node: Node) -> Hashable:
    """Equal for nodes that face the same track and the same blocks."""
    traversal = node.traversal
    if not traversal.closures_ahead:
        return traversal.segment.place
    end = traversal.end
    return traversal.segment.place, *[
        (round(start - end, 3), closure) for start, _, closure in traversal.closures_ahead
    ]


def _edges_of_stage(node: Node) -> Iterator[str]:
    """Those since its last waypoint."""
    stage, segments = node.traversal.segment.place.stage, (each.traversal.segment for each in node.ancestry())
    return (segment.track.id for segment in takewhile(lambda segment: segment.stage == stage, segments))


def _margins(winner: Standing, loser: Standing, crowd: int = 0) -> Beaten:
    slowed = winner.node.edge.profile.allowance.slowed
    return Beaten(
        by=winner.node.edge.id,
        earlier=max(loser.arrival - winner.arrival, 0.0),
        shorter=max(loser.cost - winner.cost, 0.0),
        faster=max(slowed(winner.speed) - slowed(loser.speed), 0.0),
        later_departure=max(winner.latest - loser.latest, 0.0),
        crowd=crowd,
    )
