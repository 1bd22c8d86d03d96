"""A braking curve that does not fit on its edge is carried back over the edges before it."""

from itertools import accumulate

from msgspec.structs import replace

from stdcm_core.engine.branch import Node, Traversal, tightened
from stdcm_core.engine.context import Context, grown
from stdcm_core.engine.leeway import Refusal
from stdcm_core.events import EdgeReplaced
from stdcm_core.physics.braking import braked
from stdcm_core.physics.envelope import Envelope, joined
from stdcm_core.physics.traction import Dynamics, Stall
from stdcm_core.reasons import Stalled

SAME_SPEED = 1e-6


def carry_back(context: Context, tip: Node, exit_speed: float) -> tuple[Node, list[EdgeReplaced]]:
    """A copy of the branch that ends at `exit_speed`. The old nodes stay as they are, for other branches."""
    parent, slowed = _slowed(context.dynamics, tip, exit_speed)
    events = []
    for old, profile in slowed:
        timing = parent.timing
        if old.timing.is_fixed:
            is_tighter = timing.latest < old.timing.latest
            timing = replace(old.timing, latest=timing.latest, capped_by=timing.capped_by) if is_tighter else old.timing
        number, traversal = context.new_id(), old.traversal
        timing = tightened(timing, grown(number, parent, traversal, profile, timing), traversal.after, traversal.before)
        parent = grown(number, parent, traversal, profile, timing)
        parent.lost = old.lost
        events.append(EdgeReplaced(old.edge, parent.edge, "braking"))
    return parent, events


def fastest_over(dynamics: Dynamics, nodes: list[Node]) -> tuple[Envelope, list[float]]:
    """The run over the nodes' segments with no time lost, and its time at the end of each. Raises `Refusal`."""
    first = nodes[0].edge
    return fastest_on(dynamics, [node.traversal for node in nodes], first.profile.speed[0], first.elapsed)


def fastest_on(
    dynamics: Dynamics, traversals: list[Traversal], speed: float, time: float
) -> tuple[Envelope, list[float]]:
    profiles: list[Envelope] = []
    for traversal in traversals:
        try:
            profiles.append(traversal.segment.run(dynamics, speed))
        except Stall as stall:
            raise Refusal(Stalled(stall.position, stall.permille, dynamics.allowance.slowed(speed))) from None
        for index in range(len(profiles) - 1, 0, -1):
            if profiles[index - 1].speed[-1] <= profiles[index].speed[0] + SAME_SPEED:
                break
            profiles[index - 1] = braked(dynamics, profiles[index - 1], profiles[index].speed[0])
        speed = profiles[-1].speed[-1]
    times = list(accumulate((profile.time[-1] for profile in profiles), initial=time))
    distances = (traversal.start - traversal.segment.start for traversal in traversals)
    return joined(zip(profiles, distances, times, strict=False)), times[1:]


def braking_loss(dynamics: Dynamics, node: Node, speed: float) -> float:
    """How much later the branch would reach its end if it had to be down to `speed` there."""
    return sum(profile.time[-1] - old.edge.profile.time[-1] for old, profile in _slowed(dynamics, node, speed)[1])


def _slowed(dynamics: Dynamics, node: Node, exit_speed: float) -> tuple[Node, list[tuple[Node, Envelope]]]:
    """The last node that the braking leaves alone, and the new profile of each node after it."""
    slowed = []
    while node.parent and node.speed > exit_speed + SAME_SPEED:
        profile = braked(dynamics, node.edge.profile, exit_speed)
        slowed.append((node, profile))
        node, exit_speed = node.parent, profile.speed[0]
    return node, slowed[::-1]
