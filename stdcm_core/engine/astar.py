"""The search loop: an A* over position, time and speed, on a graph that is built as it is explored."""

from collections.abc import Iterator
from math import inf

from stdcm_core.engine.branch import Node
from stdcm_core.engine.budget import Meter
from stdcm_core.engine.context import Context
from stdcm_core.engine.engineering import lose_time, settle_departure
from stdcm_core.engine.expansion import expand
from stdcm_core.engine.finishing import finish
from stdcm_core.engine.frontier import Frontier
from stdcm_core.engine.leeway import Refusal
from stdcm_core.engine.options import DEFAULT_OPTIONS, SearchOptions, StopCheck
from stdcm_core.engine.preference import at_preference, off_preference
from stdcm_core.engine.visited import Visited
from stdcm_core.events import AnyEvent, CandidateRejected, NodeTaken, SearchEnded, SearchStarted
from stdcm_core.model import Scenario
from stdcm_core.timetable.fitting import fitted

EQUALLY_FAST = 0.1
"""Among slots within this many seconds of the fastest, the nearest to the preferred time wins."""


def search(
    scenario: Scenario, options: SearchOptions = DEFAULT_OPTIONS, *, should_stop: StopCheck | None = None
) -> Iterator[AnyEvent]:
    """Look for the best slot, and yield one event for each decision. The last is always `SearchEnded`.

    No work is done before an event is asked for, and a scenario always gives the same events. Every heuristic is a
    lower bound, so the first slot to be taken has the shortest run time, as long as a node is dropped only for one
    that beats it. docs/search.md says how far that holds.
    """
    meter = Meter(options, should_stop)
    return meter.metered(_search(scenario, options, meter))


def _search(scenario: Scenario, options: SearchOptions, meter: Meter) -> Iterator[AnyEvent]:
    context = Context(fitted(scenario), options)
    visited = Visited(context, options)
    frontier = Frontier(context, visited)
    origins = [context.origin(location) for location in dict.fromkeys(scenario.request.origins)]
    least_run_time = min(origin.traversal.segment.place.estimate for origin in origins)
    yield SearchStarted(options.heuristic, options.visited, least_run_time if least_run_time < inf else None)
    for origin in origins:
        yield from expand(context, frontier, origin)

    arrivals: list[Node] = []
    while True:
        budget = meter.spent()
        node = None if budget else frontier.pop(arrivals[0].cost + EQUALLY_FAST if arrivals else inf)
        if node is None and not arrivals:
            yield SearchEnded("gave_up" if budget else "no_slot", budget=budget)
            return
        if node is None:
            best = min(arrivals, key=lambda arrival: (round(off_preference(context, arrival), 2), arrival.cost))
            arrivals.remove(best)
            yield NodeTaken(best.edge.id, best.cost, 0.0)
            try:
                yield from finish(context, at_preference(context, best), meter)
                return
            except Refusal as refusal:
                yield CandidateRejected(best.edge, refusal.reason)
                continue

        place = node.traversal.segment.place
        if place.at_destination and not node.owed and not node.timing.reserve:
            arrivals.append(node)
        elif reason := visited.beaten(node) if node.owed else visited.close_visit(node):
            yield CandidateRejected(node.edge, reason)
        else:
            yield NodeTaken(node.edge.id, node.cost, place.estimate)
            if node.owed or place.at_destination:
                yield from _drive_anew(context, frontier, node)
            else:
                yield from expand(context, frontier, node)


def _drive_anew(context: Context, frontier: Frontier, node: Node) -> Iterator[AnyEvent]:
    """Build the engineering allowance that the node's cost has only promised so far."""
    try:
        replacement, events = lose_time(context, node) if node.owed else settle_departure(context, node)
    except Refusal as refusal:
        yield CandidateRejected(node.edge, refusal.reason)
    else:
        yield from events
        yield from frontier.offer(replacement)
