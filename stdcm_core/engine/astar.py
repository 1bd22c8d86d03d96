"""The search loop: an A* over position, time and speed, on a graph that is built as it is explored."""

from collections.abc import Iterator
from math import inf

from stdcm_core.engine.arrivals import Arrivals
from stdcm_core.engine.branch import Node
from stdcm_core.engine.budget import Meter
from stdcm_core.engine.context import Context
from stdcm_core.engine.engineering import lose_time, settle_departure
from stdcm_core.engine.expansion import expand
from stdcm_core.engine.finishing import finish
from stdcm_core.engine.frontier import Frontier
from stdcm_core.engine.leeway import Refusal
from stdcm_core.engine.options import DEFAULT_OPTIONS, SearchOptions, StopCheck
from stdcm_core.engine.outlook.bound import Outlook
from stdcm_core.engine.visited import Visited
from stdcm_core.events import (
    AnyEvent,
    CandidateRejected,
    CrowdsRecalled,
    NodeTaken,
    SearchEnded,
    SearchStarted,
    TrafficWeighed,
)
from stdcm_core.model import Scenario
from stdcm_core.model.consists import changes_consist
from stdcm_core.timetable.fitting import fitted

NODES_BEFORE_TRAFFIC = 200
"""A search that ends sooner is easier to follow without the traffic bound, and shows each obstacle where it lies."""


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


def rough_search(scenario: Scenario, options: SearchOptions, *, should_stop: StopCheck | None) -> Iterator[AnyEvent]:
    """The same departure and arrival, with the delays left where the search put them. Easing them takes long."""
    meter = Meter(options, should_stop)
    return meter.metered(_search(scenario, options, meter, eases=False))


def _search(scenario: Scenario, options: SearchOptions, meter: Meter, *, eases: bool = True) -> Iterator[AnyEvent]:
    context = Context(fitted(scenario), options)
    visited = Visited(context, options)
    frontier = Frontier(context, visited)
    origins = [context.origin(location) for location in dict.fromkeys(scenario.request.origins)]
    least_run_time = min(origin.traversal.segment.place.estimate for origin in origins)
    yield SearchStarted(options.heuristic, options.visited, least_run_time if least_run_time < inf else None)
    # The traffic bound knows one train, and would be no lower bound for a stronger consist further on.
    heuristic = "network" if changes_consist(scenario) else options.heuristic
    if heuristic == "traffic" and least_run_time < inf:
        frontier.outlook = Outlook(context, meter)
        yield TrafficWeighed(0)
    for origin in origins:
        yield from expand(context, frontier, origin)

    arrivals = Arrivals(context)
    while True:
        budget = meter.spent()
        waiting = None if budget else frontier.pop(arrivals.run_time_to_match)
        if waiting is None and arrivals:
            best = arrivals.pop_best()
            yield NodeTaken(best.edge.id, best.cost, 0.0)
            try:
                yield from finish(context, best, meter, eases=eases)
                return
            except Refusal as refusal:
                yield CandidateRejected(best.edge, refusal.reason)
                frontier.put_back(arrivals.passed_over())
                continue
        if waiting is None and not budget and (crowded_out := visited.end_crowd_rule()):
            yield CrowdsRecalled(len(crowded_out))
            yield from frontier.offer_again(crowded_out)
            continue
        if waiting is None:
            yield SearchEnded("gave_up" if budget else "no_slot", budget=budget)
            return

        if heuristic == "auto" and frontier.queued >= NODES_BEFORE_TRAFFIC and not frontier.outlook:
            frontier.outlook = Outlook(context, meter)
            yield TrafficWeighed(frontier.queued)
        node, place = waiting.node, waiting.node.traversal.segment.place
        if place.at_destination and not node.owed and not node.timing.reserve:
            arrivals.add(node)
        elif arrivals and frontier.outlook and arrivals.pass_over(waiting, frontier.outlook):
            continue
        elif event := frontier.put_off(waiting):
            yield event
        elif reason := visited.beaten(node) if node.owed else visited.close_visit(node):
            yield CandidateRejected(node.edge, reason)
        else:
            yield NodeTaken(node.edge.id, node.cost, waiting.estimate)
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
