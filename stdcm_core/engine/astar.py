"""The search loop: an A* over position, time and speed, on a graph that is built as it is explored."""

from collections.abc import Iterator
from itertools import islice
from math import inf

from stdcm_core.engine.arrivals import Arrivals
from stdcm_core.engine.branch import Node
from stdcm_core.engine.budget import Meter
from stdcm_core.engine.context import Context
from stdcm_core.engine.engineering import lose_time, settle_departure
from stdcm_core.engine.expansion import expand
from stdcm_core.engine.finishing import finish
from stdcm_core.engine.frontier import Frontier
from stdcm_core.engine.haste import Haste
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
    SearchHastened,
    SearchStarted,
    TrafficWeighed,
)
from stdcm_core.model import Scenario
from stdcm_core.timetable.fitting import fitted

NODES_BEFORE_TRAFFIC = 200
"""A search that ends sooner is easier to follow without the traffic bound, and shows each obstacle where it lies."""
_MOST_STEPS_A_PROBE = 200_000


def search(
    scenario: Scenario, options: SearchOptions = DEFAULT_OPTIONS, *, should_stop: StopCheck | None = None
) -> Iterator[AnyEvent]:
    """Look for the best slot, and yield one event for each decision. The last is always `SearchEnded`.

    No work is done before an event is asked for, and a scenario always gives the same events. Every heuristic is a
    lower bound, so the first slot to be taken has the shortest run time. docs/search.md says what is guaranteed.
    """
    meter = Meter(options, should_stop)
    return meter.metered(_search(scenario, options, meter))


def rough_search(scenario: Scenario, options: SearchOptions, *, should_stop: StopCheck | None) -> Iterator[AnyEvent]:
    """The same departure and arrival, with the delays left where the search put them. Easing them takes long."""
    meter = Meter(options, should_stop)
    return meter.metered(_search(scenario, options, meter, eases=False))


def _search(
    scenario: Scenario, options: SearchOptions, meter: Meter, *, eases: bool = True, may_circle: bool = False
) -> Iterator[AnyEvent]:
    context = Context(fitted(scenario), options, may_circle=may_circle)
    visited = Visited(context, options)
    frontier, arrivals, haste = Frontier(context, visited), Arrivals(context), Haste()
    origins = [context.origin(location) for location in dict.fromkeys(scenario.request.origins)]
    least_run_time = min(origin.traversal.segment.place.estimate for origin in origins)
    yield SearchStarted(options.heuristic, options.visited, least_run_time if least_run_time < inf else None)
    if options.heuristic == "traffic" and least_run_time < inf:
        frontier.outlook = Outlook(context, meter)
        yield TrafficWeighed(0)
    for origin in origins:
        yield from expand(context, frontier, origin)

    while True:
        budget = meter.spent()
        waiting = None if budget else frontier.pop(arrivals.run_time_to_match)
        if waiting is None and arrivals:
            best = arrivals.pop_best()
            yield NodeTaken(best.edge.id, best.cost, 0.0)
            try:
                yield from finish(context, best, meter, frontier.shortfall(best.cost), eases=eases)
                return
            except Refusal as refusal:
                yield CandidateRejected(best.edge, refusal.reason)
                frontier.put_back(arrivals.passed_over())
                continue
        if waiting is None:
            if budget or not (doubtful := _dropped_in_doubt(context, visited, options, meter)):
                yield SearchEnded("gave_up" if budget else "no_slot", budget=budget)
                return
            yield CrowdsRecalled(len(doubtful))
            yield from frontier.offer_again(doubtful)
            continue

        if options.heuristic == "auto" and frontier.queued >= NODES_BEFORE_TRAFFIC and not frontier.outlook:
            frontier.outlook = Outlook(context, meter)
            yield TrafficWeighed(frontier.queued)
        node, place = waiting.node, waiting.node.traversal.segment.place
        if place.at_destination and not node.owed and not node.timing.reserve:
            arrivals.add(node)
        elif arrivals and frontier.outlook and arrivals.pass_over(waiting, frontier.outlook):
            continue
        elif event := frontier.put_off(waiting) or (frontier.beaten(node, waiting.least) if node.owed else None):
            yield event
        elif not node.owed and (reason := visited.close_visit(node)):
            yield CandidateRejected(node.edge, reason)
        else:
            yield NodeTaken(node.edge.id, node.cost, waiting.estimate)
            yield from (_drive_anew if node.owed or place.at_destination else expand)(context, frontier, node)
            if frontier.outlook and not options.exact and (weight := haste.weight_after(waiting)):
                frontier.hasten(weight)
                yield SearchHastened(weight)


def _drive_anew(context: Context, frontier: Frontier, node: Node) -> Iterator[AnyEvent]:
    """Build the engineering allowance that the node's cost has only promised so far."""
    try:
        replacement, events = lose_time(context, node) if node.owed else settle_departure(context, node)
    except Refusal as refusal:
        yield CandidateRejected(node.edge, refusal.reason)
    else:
        yield from events
        yield from frontier.offer(replacement)


def _dropped_in_doubt(context: Context, visited: Visited, options: SearchOptions, meter: Meter) -> list[Node]:
    """The nodes that must be followed after all, before the search may say that there is no slot."""
    if crowded_out := visited.end_crowd_rule():
        return crowded_out
    if not visited.minds_circles and visited.beaten_across_circles():
        # Telling all paths apart can take for ever, so first see whether a train that may circle has a slot.
        probe = _search(context.scenario, options, meter, eases=False, may_circle=True)
        end = next((event for event in islice(probe, _MOST_STEPS_A_PROBE) if isinstance(event, SearchEnded)), None)
        visited.minds_circles = end is None or end.status != "no_slot"
    return visited.recall_across_circles() if visited.minds_circles else []
