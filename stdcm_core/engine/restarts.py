"""Where the head may be as the train leaves each waypoint, whichever way it came. The lower bounds start from these."""

from collections.abc import Iterator

from stdcm_core.model import Edge, Location, PathRange, Scenario
from stdcm_core.model.reversal import Body, Reversals


def restarts(scenario: Scenario, reversals: Reversals) -> list[dict[Location, list[Location]]]:
    """For each waypoint and each of its locations."""
    request, found = scenario.request, []
    starts = list(request.origins)
    for via in request.waypoints:
        heads = {place: [] if via.reverse else [place] for place in via.locations}
        if via.reverse or via.may_reverse:
            for place in heads:
                bodies = _bodies(scenario.infrastructure.predecessors, starts, place, scenario.rolling_stock.length)
                turned = (turned[-1] for body in bodies for turned in reversals.turned(body))
                heads[place] += dict.fromkeys(Location(head.edge, head.end_offset) for head in turned)
            starts += [head for each in heads.values() for head in each]
        found.append(heads)
    return found


def _bodies(before: dict[str, list[Edge]], starts: list[Location], head: Location, length: float) -> Iterator[Body]:
    """Every way to stand there. The tail is no further back than where the train set off."""
    open_ends: list[tuple[Location, float, Body]] = [(head, length, ())]
    while open_ends:
        end, left, body = open_ends.pop()
        tails = [start.offset for start in starts if start.edge == end.edge and 0 <= end.offset - start.offset < left]
        if left <= end.offset + 1e-9:
            tails.append(max(end.offset - left, 0.0))
        else:
            whole = (PathRange(end.edge, 0.0, end.offset), *body)
            open_ends += [(Location(edge.id, edge.length), left - end.offset, whole) for edge in before[end.edge]]
        for tail in tails:
            yield (PathRange(end.edge, tail, end.offset), *body)
