"""The branch that won, laid out along one axis for finishing."""

from functools import cached_property

from stdcm_core.engine.backtracking import fastest_over
from stdcm_core.engine.branch import SLACK, Node, bounds_of, run_of, stretch_of
from stdcm_core.engine.context import Context
from stdcm_core.engine.slowdowns import STANDS_AT
from stdcm_core.engine.verify import Verifier
from stdcm_core.model import PathRange
from stdcm_core.physics.envelope import NO_ALLOWANCE, SAME_PLACE, Envelope
from stdcm_core.physics.traction import Dynamics
from stdcm_core.reasons import Bound
from stdcm_core.slot import Call

TIGHT = 0.05
"""A run waits for a bound that it passes within this many seconds."""


class Course:
    def __init__(self, context: Context, goal: Node) -> None:
        self.nodes = nodes = goal.chain()
        self._context = context
        self.dynamics = context.dynamics
        self.real_dynamics = Dynamics(context.scenario.rolling_stock, NO_ALLOWANCE, context.request.time_step)
        self.stretch = stretch_of(nodes)
        self.after, self.before = bounds_of(nodes)
        self.path = _path(nodes)
        self.calls = tuple(
            Call(segment.stage, node.traversal.end, segment.serves.stop, segment.reverses)
            for node in nodes[:-1]
            if (segment := node.traversal.segment).serves
        )
        self.searched = run_of(nodes).moved(delay=goal.edge.departure)
        """The run as the search drives it."""
        self.standard = fastest_over(context.dynamics, nodes)[0].moved(delay=goal.edge.departure)
        """The run with its standard allowance and least dwells, and no delay."""

    @property
    def dwells(self) -> dict[float, float]:
        """The least dwell by position, in the order of travel."""
        dwells: dict[float, float] = {}
        for call in self.calls:
            if call.least_dwell is not None:
                dwells[call.position] = dwells.get(call.position, 0.0) + call.least_dwell
        return dwells

    @cached_property
    def _verifier(self) -> Verifier:
        return Verifier(self._context.scenario, self.path)

    @property
    def changes(self) -> list[float]:
        """Where the consist changes. No part of the run that is driven anew reaches across one."""
        return [at for at, _ in self.stretch.trains[1:]]

    def driven(self, run: Envelope) -> Envelope:
        return run.driven(self.dynamics.time_step)

    def faults(self, run: Envelope) -> list[str]:
        return self._verifier.faults(run)

    def waited_for(self, run: Envelope) -> list[Bound]:
        """The `after` bounds on the way that `run` only just keeps, one for each place."""
        tight = [b for b in self.after if b.position > SAME_PLACE and run.leaves(b.position) < b.time + TIGHT]
        return list({bound.position: bound for bound in reversed(tight)}.values())[::-1]

    def conflicts(self, run: Envelope) -> list[tuple[Bound, float]]:
        """The bounds that part of a run breaks, in the order of travel, and how much later than each it is."""
        start, end = run.position[0], run.position[-1]
        after, before = (
            [b for b in side if start < b.position < end and b.block is not None] for side in (self.after, self.before)
        )
        early = [(b, run.leaves(b.position) - b.time) for b in after]
        late = [(b, run.leaves(b.position, STANDS_AT) - b.time) for b in before]
        # The search's bounds for an arrival window assume the linear run's braking, so the window itself is tested.
        for call in self.calls:
            window = self._context.request.via[call.waypoint].arrival
            if window and start < call.position <= end:
                for side, time in ((early, window.earliest), (late, window.latest)):
                    if time is not None:
                        side.append(
                            (Bound(call.position, time, None, call.waypoint), run.reaches(call.position) - time)
                        )
        broken = [(b, by) for b, by in early if by < -2 * SLACK] + [(b, by) for b, by in late if by > 2 * SLACK]
        return sorted(broken, key=lambda conflict: conflict[0].position)


def _path(nodes: list[Node]) -> tuple[PathRange, ...]:
    ranges: list[PathRange] = []
    for node in nodes:
        segment = node.traversal.segment
        start = segment.start if segment.enters else ranges.pop().start_offset
        ranges.append(PathRange(segment.track.id, start, segment.place.offset))
    return tuple(ranges)
