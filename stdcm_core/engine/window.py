"""The last nodes of a branch, driven anew from the node before them."""

from math import inf

from msgspec.structs import replace

from stdcm_core.engine.backtracking import SAME_SPEED, fastest_over
from stdcm_core.engine.branch import SLACK, Node, Timing, bounds_of, stretch_of, tightened
from stdcm_core.engine.context import Context, grown
from stdcm_core.engine.dips import DipPlanner, Impossible, Plan
from stdcm_core.engine.leeway import Refusal, too_late
from stdcm_core.events import AnyEvent, EdgeReplaced, EngineeringAllowance
from stdcm_core.physics.envelope import SAME_PLACE, Envelope
from stdcm_core.slot import Delay, DelayKind

Replanned = tuple[Node, list[AnyEvent]]
"""The new tip, and the events that tell of it."""


class Window:
    """The branch up to `anchor` stays as it is. Raises `Refusal` if no departure is left."""

    def __init__(self, context: Context, nodes: list[Node]) -> None:
        assert nodes[0].parent
        self._context, self._nodes, self.anchor = context, nodes, nodes[0].parent
        self._fastest, self._free_times = fastest_over(context.dynamics, nodes)
        after, before = bounds_of(nodes)
        start = self.anchor.passage.end + SAME_PLACE
        behind = [[bound for bound in bounds if bound.position <= start] for bounds in (after, before)]
        timing = tightened(self.anchor.timing, self.anchor, *behind)
        after, before = after[len(behind[0]) :], before[len(behind[1]) :]
        for bound in before:
            if (latest := bound.time - self._fastest.leaves(bound.position)) < timing.latest:
                timing = replace(timing, latest=latest, capped_by=bound)
        if timing.earliest > timing.latest + SLACK:
            raise Refusal(too_late(context, nodes[-1], timing))
        self.timing = replace(
            timing, latest=timing.earliest if timing.is_pinned else max(timing.latest, timing.earliest)
        )
        self._planner = DipPlanner(context.dynamics, stretch_of(nodes), after, before)

    @property
    def is_too_short(self) -> bool:
        return self._planner.was_cramped and self.anchor.parent is not None

    def plan(self, departure: float) -> Plan:
        return self._planner.plan(self._fastest.moved(delay=departure))

    def best_plan(self) -> tuple[Plan, float]:
        """Leave as late as possible, unless that uses up the slack in which a dip could start to brake."""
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
        credit = 0.0 if settled else self.anchor.timing.credit + self.timing.latest - departure
        pinned = self.anchor.timing
        if plan.dips:
            last_pin = plan.dips[-1].wait_for
            pinned = Timing(departure, departure, last_pin, self.timing.capped_by, last_pin.position, credit)
        fixed_from = plan.dips[0].start if plan.dips else inf
        tip = self.anchor
        events: list[AnyEvent] = []
        for old, free_time in zip(self._nodes, self._free_times, strict=True):
            passage, profile = old.passage, _profile_of(plan.run, old)
            is_fixed = tip.timing.is_pinned or passage.end >= fixed_from
            if not events and old is not self._nodes[-1] and _still_holds(old, profile, departure, is_fixed):
                tip = old
                continue
            node = grown(self._context.new_id(), tip, passage, profile, pinned if is_fixed else tip.timing)
            if not is_fixed:
                timing = tightened(tip.timing, node, passage.after, passage.before)
                node = grown(node.edge.id, tip, passage, profile, timing)
            node.lost = self.anchor.lost + max(node.elapsed - free_time, 0.0)
            events.append(EdgeReplaced(old.edge, node.edge, "engineering_allowance"))
            tip = node
        if plan.dips:
            events.append(self._announcement(plan, tip))
        return tip, events

    def _announcement(self, plan: Plan, tip: Node) -> EngineeringAllowance:
        dip, run, fastest = plan.dips[-1], plan.run, self._fastest
        seconds = run.time[-1] - run.reaches(dip.start) - (fastest.time[-1] - fastest.reaches(dip.start))
        kind: DelayKind = "slowdown"
        if not dip.lowest_speed:
            kind = "stop" if fastest.speed_at(dip.bottom) < 1e-3 else "stand"
        slowed, speed = run.allowance.slowed, run.speed_at(dip.wait_for.position)
        delay = Delay(kind, dip.start, dip.wait_for.position, seconds, slowed(dip.lowest_speed), dip.wait_for)
        shift = tip.edge.departure - self._nodes[-1].edge.departure
        speed_lost = slowed(speed + plan.speed_lost) - slowed(speed)
        return EngineeringAllowance(tip.edge, delay, shift, self.timing.capped_by, speed_lost)


def _profile_of(run: Envelope, node: Node) -> Envelope:
    """The part of `run` on the node's leg. A wait between two legs belongs to the first."""
    passage = node.passage
    part = run.between(passage.start, passage.end)
    first, last, zero = passage.leg.start, passage.leg.place.offset, part.time[0]
    if len(part.position) == 1:
        return Envelope((first, last), (0.0, 0.0), part.speed * 2, run.allowance)
    offsets = [min(position - passage.start + first, last) for position in part.position[:-1]]
    return Envelope((*offsets, last), tuple([time - zero for time in part.time]), part.speed, run.allowance)


def _still_holds(old: Node, profile: Envelope, departure: float, is_fixed: bool) -> bool:
    if old.timing.is_pinned != is_fixed or (is_fixed and old.timing.earliest != departure):
        return False
    times, speeds = old.edge.profile.time, old.edge.profile.speed
    return (
        len(times) == len(profile.time)
        and abs(speeds[-1] - profile.speed[-1]) < SAME_SPEED
        and all(abs(was - now) < 1e-5 for was, now in zip(times, profile.time, strict=True))
    )
