"""A branch of the search: a chain of nodes, each with the run that it drives and the bounds that it keeps."""

from collections.abc import Iterable, Iterator
from math import inf

from msgspec import Struct

from stdcm_core.engine.closures import Closure
from stdcm_core.engine.segments import Segment
from stdcm_core.events import SearchEdge
from stdcm_core.physics.envelope import SAME_PLACE, Envelope, joined
from stdcm_core.physics.track import Stretch, joined_stretch
from stdcm_core.reasons import Bound

SLACK = 0.01
"""Seconds by which a bound may be missed: rounding must not close an opening."""

JUST_BEFORE = 1e-3
"""A bound is on leaving a place, so one on arriving lies this far before it."""

PlacedClosure = tuple[float, float, Closure]
"""Where a closure starts and ends along the branch, and the closure."""


class Traversal(Struct, frozen=True, gc=False):
    """A segment and the opening chosen on it. Replacing an edge changes how it is driven, never its traversal."""

    segment: Segment
    start: float
    end: float
    after: tuple[Bound, ...]
    """The head leaves each position no earlier than its time."""
    before: tuple[Bound, ...]
    """The head leaves each position no later than its time. Those beyond the segment pass on to the next."""
    closures_ahead: tuple[PlacedClosure, ...]
    """Closures that bind this branch but start beyond the segment."""
    recent: tuple[Bound, ...]
    """The `before` bounds near enough to hinder a future slowdown, the farthest along first."""
    least_remoteness: float
    reversed_at: float = 0.0
    """Where the train last reversed, or else the origin. No block of the track since then reaches further back."""


class Timing(Struct, frozen=True, gc=False):
    """The departures with which a branch keeps its bounds. If `earliest` is after `latest`, there is none."""

    earliest: float
    latest: float
    held_by: Bound | None = None
    capped_by: Bound | None = None
    last_point: float = -inf
    """Where its last timing point lies. From the first on, the departure is fixed."""
    reserve: float = 0.0
    """How much later it could leave, if it passed a timing point more slowly. The destination settles which pays."""

    @property
    def is_fixed(self) -> bool:
        return self.last_point > -inf


class Node(Struct, eq=False, gc=False):
    edge: SearchEdge
    parent: "Node | None"
    """None for the train that stands at an origin, which no event shows."""
    traversal: Traversal
    timing: Timing
    elapsed: float
    """Seconds from the departure to the end of the segment."""
    lost: float = 0.0
    """The part of `elapsed` that is lost to conflicts."""

    @property
    def id(self) -> int | None:
        return self.edge.id if self.parent else None

    @property
    def speed(self) -> float:
        return self.edge.profile.speed[-1]

    @property
    def owed(self) -> float:
        """Delay that no departure can give, and that is not yet driven."""
        owed = self.timing.earliest - self.timing.latest
        return owed if owed > SLACK else 0.0

    @property
    def cost(self) -> float:
        return self.elapsed + self.owed - self.timing.reserve

    @property
    def latest_departure(self) -> float:
        return self.timing.latest + self.timing.reserve

    def leaves(self, position: float) -> float:
        """Seconds from the departure until the head leaves `position`, or the end of the branch if that is nearer."""
        if position >= self.traversal.end:
            return self.elapsed
        node = self
        while position < node.traversal.start - SAME_PLACE and node.parent:
            node = node.parent
        edge, traversal = node.edge, node.traversal
        return edge.elapsed + edge.profile.leaves(position - traversal.start + traversal.segment.start)

    def ancestry(self) -> Iterator["Node"]:
        """This node and those before it, back to the first edge."""
        node = self
        while node.parent:
            yield node
            node = node.parent

    def chain(self, start: float = -inf) -> list["Node"]:
        """The nodes that cover the branch from `start` on, in the order of travel."""
        nodes = []
        for node in self.ancestry():
            nodes.append(node)
            if node.traversal.start < start:
                break
        return nodes[::-1]


def tightened(timing: Timing, node: Node, after: Iterable[Bound], before: Iterable[Bound]) -> Timing:
    """`timing`, with the bounds kept as well by the run that ends at `node`."""
    earliest, latest, held_by, capped_by = timing.earliest, timing.latest, timing.held_by, timing.capped_by
    for bound in after:
        if (departure := bound.time - node.leaves(bound.position)) > earliest + SLACK / 10:
            earliest, held_by = departure, bound
    for bound in before:
        if (departure := bound.time - node.leaves(bound.position)) < latest:
            latest, capped_by = departure, bound
    return Timing(earliest, latest, held_by, capped_by, timing.last_point, timing.reserve)


def run_of(nodes: Iterable[Node]) -> Envelope:
    """Positions along the branch, and times from its departure."""
    return joined(
        (node.edge.profile, node.traversal.start - node.traversal.segment.start, node.edge.elapsed) for node in nodes
    )


def profile_on(run: Envelope, traversal: Traversal) -> Envelope:
    """The part of `run` on the segment. A wait between two segments belongs to the first."""
    part = run.between(traversal.start, traversal.end)
    first, last, zero = traversal.segment.start, traversal.segment.place.offset, part.time[0]
    if len(part.position) == 1:
        return Envelope((first, last), (0.0, 0.0), part.speed * 2, run.allowance)
    offsets = [min(position - traversal.start + first, last) for position in part.position[:-1]]
    return Envelope((*offsets, last), tuple([time - zero for time in part.time]), part.speed, run.allowance)


def stretch_of(nodes: Iterable[Node]) -> Stretch:
    return joined_stretch(
        (node.traversal.segment.stretch, node.traversal.start - node.traversal.segment.start) for node in nodes
    )


def bounds_of(nodes: list[Node]) -> tuple[list[Bound], list[Bound]]:
    """The `after` and the `before` bounds, each by position, and none beyond a reversal or the last node."""
    after = [bound for node in nodes for bound in node.traversal.after]
    before, end = dict[Bound, None](), nodes[-1].traversal.end
    for node in reversed(nodes):
        if node.traversal.segment.reverses:
            end = node.traversal.end
        before.update(dict.fromkeys(cut_short(node.traversal.before, end)))
    return sorted(after, key=_place_then_latest), sorted(before, key=_place_then_latest)


def cut_short(bounds: tuple[Bound, ...], end: float) -> tuple[Bound, ...]:
    """A train that goes no further than `end` keeps the `before` bounds beyond it there."""
    return tuple([b if b.position <= end else Bound(end, b.time, b.block, b.waypoint) for b in bounds])


def _place_then_latest(bound: Bound) -> tuple[float, float]:
    return bound.position, -bound.time
