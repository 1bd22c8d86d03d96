"""A whole route with its closures and no opening chosen yet, on which any run can be tried."""

from bisect import bisect_right
from collections.abc import Callable
from math import inf

from msgspec.structs import replace

from stdcm_core.engine.backtracking import fastest_on
from stdcm_core.engine.branch import SLACK, Node, PlacedClosure, Traversal, profile_on
from stdcm_core.engine.closures import Closure
from stdcm_core.engine.context import Context, grown
from stdcm_core.engine.openings import bounds_in
from stdcm_core.engine.segments import Segment
from stdcm_core.engine.traversals import entered, window_bounds
from stdcm_core.physics.envelope import SAME_PLACE, Envelope
from stdcm_core.physics.run import continued
from stdcm_core.physics.track import joined_stretch


class Way:
    def __init__(self, context: Context, origin: Node, segments: list[Segment]) -> None:
        """Raises `Refusal` if the train stalls on it."""
        self._context, self.origin, self.segments = context, origin, segments
        self.traversals: list[Traversal] = []
        self._met: list[list[PlacedClosure]] = []
        self.closures: list[PlacedClosure] = []
        """Arrival windows too: they close a point until they start, and from when they end."""
        traversal = origin.traversal
        for segment in segments:
            traversal, closures = entered(traversal, segment)
            self.traversals.append(traversal)
            self._met.append(closures)
            self.closures += closures
            if segment.serves:
                window = window_bounds(context.dynamics, traversal)
                periods = [(b.position, -inf, b.time) for b in window.after]
                periods += [(b.position, b.time, inf) for b in window.before]
                self.closures += [(at, at, Closure(at, at, [first], [last], [], [])) for at, first, last in periods]
        self.length = traversal.end
        self.stretch = joined_stretch(
            (each.segment.stretch, each.start - each.segment.start) for each in self.traversals
        )
        self.standard = fastest_on(context.dynamics, self.traversals, 0.0, 0.0)[0]
        """The fastest run, from time 0."""

    def onward(self, run: Envelope, end: float) -> Envelope:
        """`run`, and then the fastest way on to `end`. Raises `Stall`."""
        return continued(self._context.dynamics, self.stretch, run, self.standard.between(run.position[-1], end))

    def conflict(self, leaves: Callable[[float], float], start: float, end: float) -> tuple[float, float] | None:
        """Of a closure that a run meets between two positions: its end, and by how much the run clears it too late."""
        for first, last, closure in self.closures:
            if first < end - SAME_PLACE and last >= start - SAME_PLACE:
                period = bisect_right(closure.reopens, leaves(first) + SLACK)
                if period < len(closure.closes) and (late := leaves(last) - closure.closes[period]) > SLACK:
                    return last, late
        return None

    def branch(self, run: Envelope, old: list[Node]) -> list[Node]:
        """The nodes that drive a run with no conflict. Until they part from `old`, they keep its edges."""
        context, tip, nodes = self._context, self.origin, list[Node]()
        timing = replace(old[-1].timing, earliest=run.time[0], latest=run.time[0], reserve=0.0)
        is_same = True
        for index, (traversal, closures) in enumerate(zip(self.traversals, self._met, strict=True)):
            window = window_bounds(context.dynamics, traversal)
            after, before = window.after, window.before
            for start, end, closure in closures:
                behind, ahead = bounds_in(
                    closure, bisect_right(closure.reopens, run.leaves(start) + 2 * SLACK), start, end
                )
                after, before = after + behind, before + ahead
            traversal = replace(traversal, after=after, before=before)
            profile = profile_on(run, traversal)
            is_same = is_same and old[index].traversal.segment is traversal.segment
            if is_same and abs(old[index].elapsed - tip.elapsed - profile.time[-1]) < 1e-6:
                tip = replace(old[index], parent=tip, traversal=traversal)
            else:
                tip, is_same = grown(context.new_id(), tip, traversal, profile, timing), False
            nodes.append(tip)
        return nodes
