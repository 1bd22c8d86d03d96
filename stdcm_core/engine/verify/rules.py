"""Whether a run keeps to the track and the request."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from math import inf

import numpy as np

from stdcm_core.engine.verify.axis import AT_REST, PLACE_TOLERANCE, ROUNDING, TIME_TOLERANCE, Route, Run
from stdcm_core.model import Location, PathRange, Request, Scenario, Window
from stdcm_core.model.consists import changes_consist
from stdcm_core.model.reversal import Body, Reversals


def path_faults(scenario: Scenario, path: Sequence[PathRange]) -> Iterator[str]:
    edges, request = scenario.infrastructure.edge_by_id, scenario.request
    if not path or {part.edge for part in path} - edges.keys():
        yield "the path needs one or more edges, all of them known"
        return
    if not _is_among(request.origins, path[0].edge, path[0].start_offset):
        yield "the path does not start at an origin"
    if not _is_among(request.destinations, path[-1].edge, path[-1].end_offset):
        yield "the path does not end at a destination"
    for part in path:
        edge = edges[part.edge]
        if not -ROUNDING <= part.start_offset <= part.end_offset + ROUNDING <= edge.length + PLACE_TOLERANCE:
            yield f"the path runs backwards on {part.edge}, or beyond its ends"
        # Where the consist changes, each is judged on its own part.
        for restriction in (
            () if changes_consist(scenario) else filter(scenario.rolling_stock.is_barred_by, edge.restrictions)
        ):
            if min(restriction.end, part.end_offset) - max(restriction.start, part.start_offset) > PLACE_TOLERANCE:
                yield f"{restriction.kind.replace('_', ' ')} bars the train from {part.edge}"


def legs_of(scenario: Scenario, path: Sequence[PathRange]) -> tuple[list[tuple[Body, list[PathRange]]], list[str]]:
    """The path, cut at its reversals, each leg after the train's body as it sets off; and the faults of its joints."""
    edges, reversals = scenario.infrastructure.edge_by_id, Reversals(scenario.infrastructure)
    may_reverse = any(via.reverse or via.may_reverse for via in scenario.request.via)
    legs: list[tuple[Body, list[PathRange]]] = [((), [path[0]])]
    wrong = []
    for before, after in pairwise(path):
        left, entered = edges[before.edge], edges[after.edge]
        goes_on = left is entered and abs(after.start_offset - before.end_offset) < PLACE_TOLERANCE
        ends_meet = left.length - before.end_offset + after.start_offset < PLACE_TOLERANCE
        by_default = entered.source == left.target and entered.target != left.source
        head = Location(after.edge, after.start_offset)
        if goes_on or (ends_meet and (by_default if left.next is None else entered.id in left.next)):
            legs[-1][1].append(after)
        elif may_reverse and (body := reversals.standing(legs[-1][1], head, scenario.rolling_stock.length)):
            legs.append((body, [after]))
        else:
            wrong.append(f"no track leads from {left.id} to {entered.id}")
    return legs, wrong


def _is_among(places: Sequence[Location], edge: str, offset: float) -> bool:
    return any(place.edge == edge and abs(place.offset - offset) < PLACE_TOLERANCE for place in places)


def request_faults(
    request: Request, route: Route, run: Run, least_time: Callable[[tuple[float, ...]], float]
) -> Iterator[str]:
    departure, arrival = float(run.t[0]), float(run.t[-1])
    if not _meets(Window(request.earliest_departure, request.latest_departure), departure, departure):
        yield "the departure is outside its window"
    if route.length > ROUNDING and run.leaves(np.zeros(1))[0] > departure + TIME_TOLERANCE:
        yield "the train does not move at its departure time"
    if not _meets(request.arrival, arrival, arrival):
        yield "the arrival is outside its window"
    if request.max_run_time is not None and arrival - departure > request.max_run_time + TIME_TOLERANCE:
        yield f"the run takes {arrival - departure - request.max_run_time:.1f} s more than max_run_time"

    passed, stops, halts = 0.0, [], run.x[run.v < AT_REST]
    reversals = list(route.reversals)
    for index, via in enumerate(request.via):
        spots = np.array([at for at in route.positions(via.locations) if at >= passed - PLACE_TOLERANCE])
        turns = bool(reversals) and bool((np.abs(spots - reversals[0]) < PLACE_TOLERANCE).any())
        is_spare = len(reversals) > sum(later.reverse for later in request.via[index + 1 :])
        turns = via.reverse or (via.may_reverse and turns and is_spare)
        if turns:
            spots = spots[np.abs(spots - (reversals.pop(0) if reversals else inf)) < PLACE_TOLERANCE]
        halting = turns or via.stop is not None
        if halting:
            spots = halts[(np.abs(halts[:, None] - spots) < PLACE_TOLERANCE).any(axis=1)]
        served = [
            at
            for at, reached, left in zip(spots.tolist(), run.reaches(spots), run.leaves(spots), strict=True)
            if left - reached >= (via.stop or 0) - TIME_TOLERANCE
            and _meets(via.arrival, reached, reached if halting else left)
        ]
        if not served:
            yield f"via[{index}] is not served in its turn, with its dwell and within its arrival window"
            return
        passed = served[0]
        stops += [passed] if halting else []
    if reversals:
        yield f"the train reverses at {reversals[0]:.0f} m, where no via allows it"

    if request.allowance:
        standard = least_time(tuple(stops)) * (1 + request.allowance.percent / 100)
        standard += request.allowance.minutes_per_100km * 60 * route.length / 100_000
        missing = standard + sum(via.stop or 0 for via in request.via) - (arrival - departure)
        if missing > 1 + 0.002 * standard:
            yield f"the run lacks {missing:.1f} s of its allowance"


def _meets(window: Window | None, first: float, last: float) -> bool:
    """Whether some moment from `first` to `last` lies in the window."""
    return window is None or (
        (window.earliest is None or last >= window.earliest - TIME_TOLERANCE)
        and (window.latest is None or first <= window.latest + TIME_TOLERANCE)
    )
