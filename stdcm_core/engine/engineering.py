"""The engineering allowance: the last edges of a branch are replaced by ones that lose time."""

from math import inf
from typing import Literal

from msgspec.structs import replace

from stdcm_core.engine.backtracking import SAME_SPEED, fastest_over
from stdcm_core.engine.branch import SLACK, Node, Timing, bounds_of, stretch_of, tightened
from stdcm_core.engine.context import Context, grown
from stdcm_core.engine.dips import DipPlanner, Impossible, Plan
from stdcm_core.engine.leeway import Refusal, delay_impossible, too_late
from stdcm_core.events import AnyEvent, EdgeReplaced, EngineeringAllowance
from stdcm_core.physics.envelope import SAME_PLACE, Envelope
from stdcm_core.physics.roots import least_of
from stdcm_core.reasons import TooLate
from stdcm_core.slot import Delay

_DEPARTURE_TOLERANCE = 0.2
Replanned = tuple[Node, list[AnyEvent]]


def lose_time(context: Context, tip: Node, since: float = inf) -> Replanned:
    """The branch, driven anew so that it keeps the bounds of its tip, and any from `since` on. Raises `Refusal`."""
    since = min([since, tip.passage.end, *[bound.position for bound in (*tip.passage.after, *tip.passage.before)]])
    reach = context.horizon
    while True:
        window = Window(context, _last_nodes(tip, since, reach))
        try:
            plan, departure = window.best_plan()
        except Impossible as failure:
            if not window.is_too_short:
                raise _refusal(context, tip, failure) from None
        else:
            if not window.is_too_short:
                return window.replaced(plan, departure, window.anchor.timing.credit + window.timing.latest - departure)
        reach *= 2


def settle_departure(context: Context, goal: Node) -> Replanned:
    """Turn a branch's credit into the departure that gives the shortest run, now that its whole path is known."""
    window, plans = Window(context, goal.chain()), {}

    def run_time(departure: float) -> float:
        try:
            plans[departure] = window.plan(departure)
        except Impossible:
            return inf
        return plans[departure].run.duration

    earliest, latest = goal.timing.earliest, window.timing.latest
    if run_time(latest) > goal.cost + SLACK:
        least_of(run_time, earliest, latest, _DEPARTURE_TOLERANCE)
    departure = min(plans, key=lambda departure: plans[departure].run.duration, default=None)
    if departure is not None and plans[departure].run.duration < goal.elapsed:
        return window.replaced(plans[departure], departure, 0.0)
    assert goal.parent
    settled = grown(context.new_id(), goal.parent, goal.passage, goal.edge.profile, replace(goal.timing, credit=0.0))
    settled.lost = goal.lost
    return settled, [EdgeReplaced(goal.edge, settled.edge, "engineering_allowance")]


class Window:
    """The last nodes of a branch, to be driven anew. The branch up to `anchor` stays as it is. Raises `Refusal`."""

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

    def replaced(self, plan: Plan, departure: float, credit: float) -> Replanned:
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
        kind: Literal["stop", "slowdown", "stand"] = "slowdown"
        if not dip.lowest_speed:
            kind = "stop" if fastest.speed_at(dip.bottom) < 1e-3 else "stand"
        delay = Delay(kind, dip.start, dip.wait_for.position, seconds, dip.lowest_speed, dip.wait_for)
        shift = tip.edge.departure - self._nodes[-1].edge.departure
        return EngineeringAllowance(tip.edge, delay, shift, self.timing.capped_by, plan.speed_lost)


def _last_nodes(tip: Node, since: float, reach: float) -> list[Node]:
    """Back to `reach` before `since`, and somewhat further if that would cut through an earlier dip."""
    nodes = []
    for node in tip.ancestry():
        nodes.append(node)
        passage, anchor = node.passage, node.parent
        assert anchor
        is_in_dip = anchor.parent is not None and anchor.lost > anchor.parent.lost + SLACK
        if passage.start < since - (3 * reach if is_in_dip else reach) and passage.end > passage.start and anchor.speed:
            break
    return nodes[::-1]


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


def _refusal(context: Context, tip: Node, failure: Impossible) -> Refusal:
    if failure.deadline and failure.deadline.position > failure.wait_for.position + SAME_PLACE:
        return Refusal(TooLate(failure.deadline, failure.late_by, failure.wait_for))
    return Refusal(delay_impossible(context, tip, failure.wait_for, failure.deadline))
