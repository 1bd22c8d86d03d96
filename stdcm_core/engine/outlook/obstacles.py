"""What to name when no way on is left: what the train would meet on the shortest one."""

from bisect import bisect_right
from math import inf

from stdcm_core.engine.branch import SLACK, Node
from stdcm_core.engine.context import Context
from stdcm_core.model import PathRange
from stdcm_core.reasons import Bound, NoWayOn


def no_way_on(context: Context, node: Node, held_by: Bound | None) -> NoWayOn:
    """`held_by` is what the best way on waits for, if there is one and it only takes too long."""
    limit = context.request.max_run_time
    if held_by:
        return NoWayOn(limit, held_by, None, on_shortest_way=False)
    wait_for, deadline, barred = _on_shortest_way(context, node)
    if barred:
        return NoWayOn(limit, None, None, barred=barred)
    if wait_for and not deadline and wait_for.time < inf:
        bounds = (bound for bound in node.traversal.recent if bound.position >= node.traversal.end - SLACK)
        deadline = min((b for b in bounds if b.time < wait_for.time), key=lambda bound: bound.time, default=None)
    return NoWayOn(limit, wait_for, deadline)


def _on_shortest_way(context: Context, node: Node) -> tuple[Bound | None, Bound | None, PathRange | None]:
    """The block that holds the train up longest, an arrival window that it misses, and track that is barred to it."""
    network, waypoints = context.segments.network, context.request.waypoints
    place, position, time = node.traversal.segment.place, node.traversal.end, node.timing.earliest + node.elapsed
    stage, (track, offset) = place.stage, place.head
    longest, wait_for = SLACK, None
    while stage < len(waypoints) and (step := network.next_step(stage, track, offset)):
        end, serves, onward = step
        if bar := context.segments.bar(stage, track, offset, end):
            return None, None, PathRange(track.id, bar.start, bar.end)
        zero = position - offset
        for closure in context.closures.on(track.id):
            if (offset <= closure.start or not offset) and closure.start <= end and closure.end >= offset:
                to_start = network.along(track, offset, closure.start)
                crossing = network.along(track, max(closure.start, offset), min(closure.end, end))
                first = period = bisect_right(closure.reopens, enters := time + to_start)
                while period < len(closure.closes) and closure.closes[period] < enters + crossing:
                    enters, period = closure.reopens[period], period + 1
                if (wait := enters - time - to_start) > longest:
                    index = max(range(first, period), key=lambda each: closure.reopens[each] - closure.closes[each])
                    block = context.closures.longest_of(closure, index, time + to_start)
                    longest, wait_for = wait, Bound(max(zero + closure.start, 0.0), closure.reopens[index], block)
                if enters == inf:
                    return wait_for, None, None
                time = enters - to_start
        position, time = zero + end, time + network.along(track, offset, end)
        if serves:
            window = waypoints[stage].arrival
            if window and window.latest is not None and time > window.latest + SLACK:
                return wait_for, Bound(position, window.latest, None, stage), None
            if window and window.earliest is not None and window.earliest > time:
                if window.earliest - time > longest:
                    longest, wait_for = window.earliest - time, Bound(position, window.earliest, None, stage)
                time = window.earliest
            time, stage = time + (waypoints[stage].stop or 0.0), stage + 1
        track, offset = onward
    return wait_for, None, None
