"""The last nodes of a branch, driven anew from the node before them."""

from math import inf

from msgspec.structs import replace

from stdcm_core.engine.backtracking import SAME_SPEED, fastest_over
from stdcm_core.engine.branch import SLACK, Node, Timing, bounds_of, profile_on, stretch_of, tightened
from stdcm_core.engine.context import Context, grown
from stdcm_core.engine.leeway import Refusal, too_late
from stdcm_core.engine.slowdowns import Impossible, Plan, SlowdownPlanner
from stdcm_core.events import AnyEvent, EdgeReplaced, EngineeringAllowance
from stdcm_core.physics.envelope import SAME_PLACE, Envelope
from stdcm_core.slot import Delay, DelayKind

Replanned = tuple[Node, list[AnyEvent]]
"""The new tip, and the events that tell of it."""


class Replan:
    """The branch up to `anchor` stays as it is. Raises `Refusal` if no departure is left."""

    def __init__(self, context: Context, nodes: list[Node]) -> None:
        assert nodes[0].parent
        self._context, self._nodes, self.anchor = context, nodes, nodes[0].parent
        self._fastest, self._free_times = fastest_over(context.dynamics, nodes)
        after, before = bounds_of(nodes)
        start = self.anchor.traversal.end + SAME_PLACE
        behind = [[bound for bound in bounds if bound.position <= start] for bounds in (after, before)]
        timing = tightened(self.anchor.timing, self.anchor, *behind)
        after, before = after[len(behind[0]) :], before[len(behind[1]) :]
        for bound in before:
            if (latest := bound.time - self._fastest.leaves(bound.position)) < timing.latest:
                timing = replace(timing, latest=latest, capped_by=bound)
        if timing.earliest > timing.latest + SLACK:
            raise Refusal(too_late(context, nodes[-1], timing))
        self.timing = replace(
            timing, latest=timing.earliest if timing.is_fixed else max(timing.latest, timing.earliest)
        )
        self._planner = SlowdownPlanner(context.dynamics, stretch_of(nodes), after, before)

    @property
    def is_too_short(self) -> bool:
        return self._planner.was_cramped and self.anchor.parent is not None

    def plan(self, departure: float) -> Plan:
        return self._planner.plan(self._fastest.moved(delay=departure))

    def best_plan(self) -> tuple[Plan, float]:
        """Leave as late as possible, unless that uses up the slack in which a slowdown could start to brake."""
        latest = self.timing.latest
        sooner = max(self.timing.earliest, latest - self._context.dynamics.stopping_loss(max(self._fastest.speed)))
        if sooner > latest - SLACK:
            return self.plan(latest), latest
        try:
            late = self.plan(latest)
        except Impossible:
            return self.plan(sooner), sooner
        if late.speed_lost > 0:
            try:
                early = self.plan(sooner)
            except Impossible:
                return late, latest
            if early.speed_lost < late.speed_lost - 0.01:
                return early, sooner
        return late, latest

    def replaced(self, plan: Plan, departure: float, *, settled: bool = False) -> Replanned:
        reserve = 0.0 if settled else self.anchor.timing.reserve + self.timing.latest - departure
        fixed = self.anchor.timing
        if plan.slowdowns:
            last_point = plan.slowdowns[-1].wait_for
            fixed = Timing(departure, departure, last_point, self.timing.capped_by, last_point.position, reserve)
        fixed_from = plan.slowdowns[0].start if plan.slowdowns else inf
        tip = self.anchor
        events: list[AnyEvent] = []
        for old, free_time in zip(self._nodes, self._free_times, strict=True):
            traversal, profile = old.traversal, profile_on(plan.run, old.traversal)
            is_fixed = tip.timing.is_fixed or traversal.end >= fixed_from
            if not events and old is not self._nodes[-1] and _still_holds(old, profile, departure, is_fixed):
                tip = old
                continue
            node = grown(self._context.new_id(), tip, traversal, profile, fixed if is_fixed else tip.timing)
            if not is_fixed:
                timing = tightened(tip.timing, node, traversal.after, traversal.before)
                node = grown(node.edge.id, tip, traversal, profile, timing)
            node.lost = self.anchor.lost + max(node.elapsed - free_time, 0.0)
            events.append(EdgeReplaced(old.edge, node.edge, "engineering_allowance"))
            tip = node
        if plan.slowdowns:
            events.append(self._announcement(plan, tip))
        return tip, events

    def _announcement(self, plan: Plan, tip: Node) -> EngineeringAllowance:
        slowdown, run, fastest = plan.slowdowns[-1], plan.run, self._fastest
        seconds = run.time[-1] - run.reaches(slowdown.start) - (fastest.time[-1] - fastest.reaches(slowdown.start))
        kind: DelayKind = "slowdown"
        if not slowdown.lowest_speed:
            kind = "stop" if fastest.speed_at(slowdown.bottom) < 1e-3 else "stand"
        slowed, speed = run.allowance.slowed, run.speed_at(slowdown.wait_for.position)
        delay = Delay(
            kind, slowdown.start, slowdown.wait_for.position, seconds, slowed(slowdown.lowest_speed), slowdown.wait_for
        )
        shift = tip.edge.departure - self._nodes[-1].edge.departure
        speed_lost = slowed(speed + plan.speed_lost) - slowed(speed)
        return EngineeringAllowance(tip.edge, delay, shift, self.timing.capped_by, speed_lost)


def _still_holds(old: Node, profile: Envelope, departure: float, is_fixed: bool) -> bool:
    if old.timing.is_fixed != is_fixed or (is_fixed and old.timing.earliest != departure):
        return False
    times, speeds = old.edge.profile.time, old.edge.profile.speed
    return (
        len(times) == len(profile.time)
        and abs(speeds[-1] - profile.speed[-1]) < SAME_SPEED
        and all(abs(was - now) < 1e-5 for was, now in zip(times, profile.time, strict=True))
    )
