"""The parts of the derived blocks that depend on the new train: its length, and where its journey ends."""

from collections.abc import Iterable

from msgspec.structs import replace

from stdcm_core.model import Block, Location, Scenario
from stdcm_core.model.consists import longest_length
from stdcm_core.physics.envelope import SAME_PLACE


def fitted(scenario: Scenario) -> Scenario:
    """The same blocks in the same order, right for the scenario's train and request. The same scenario if they are."""
    if not (scenario.scheduled_trains or scenario.scheduled_works):
        return scenario
    length, blocks = longest_length(scenario), scenario.occupancy
    ends = {place.edge: place.offset for place in sorted(scenario.request.destinations, key=lambda at: at.offset)}
    is_final: dict[str, bool] = {}
    changed: dict[int, Block] = {}
    for index, block in enumerate(blocks):
        if block.kind == "tail":
            if block.zone is not None and abs(block.end_offset - block.start_offset - length) > SAME_PLACE:
                changed[index] = replace(block, end_offset=block.start_offset + length)
        elif block.signal is not None and (block.sighted is not None or block.edge in ends):
            sighted, end = block.start_offset if block.sighted is None else block.sighted, ends.get(block.edge)
            start = sighted
            if end is not None and sighted < end <= block.signal + SAME_PLACE:
                if block.edge not in is_final:
                    is_final[block.edge] = not _may_run_past(scenario, Location(block.edge, end))
                start = min(end, block.end_offset) if is_final[block.edge] else sighted
            if start != block.start_offset:
                changed[index] = replace(block, start_offset=start, sighted=None if start == sighted else sighted)
    if not changed:
        return scenario
    return replace(scenario, occupancy=tuple([changed.get(index, block) for index, block in enumerate(blocks)]))


def for_train_length(occupancy: Iterable[Block], length: float) -> tuple[Block, ...]:
    """The same blocks, for a new train of another length."""
    return tuple(
        replace(block, end_offset=block.start_offset + length) if block.kind == "tail" else block for block in occupancy
    )


def _may_run_past(scenario: Scenario, end: Location) -> bool:
    """Whether another place of the request lies beyond this destination, so that the train may meet the signal."""
    request, successors = scenario.request, scenario.infrastructure.successors
    places = [place for waypoint in request.waypoints for place in waypoint.locations]
    if any(place.edge == end.edge and place.offset > end.offset for place in places):
        return True
    length = scenario.infrastructure.edge_by_id[end.edge].length
    # The start of the next edge is the same point as the end of this one.
    twins = {Location(edge.id, 0.0) for edge in successors[end.edge]} if end.offset >= length - SAME_PLACE else set()
    sought = {place.edge for place in places if place not in twins}
    seen, ahead = {end.edge, *(origin.edge for origin in request.origins if origin.edge not in sought)}, [end.edge]
    while ahead:
        for onward in successors[ahead.pop()]:
            if onward.id not in seen:
                if onward.id in sought:
                    return True
                seen.add(onward.id)
                ahead.append(onward.id)
    return False
