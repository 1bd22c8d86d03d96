"""Where OSRD has a train stand for a waypoint."""

from collections.abc import Sequence

from stdcm_core.model import Infrastructure, Location


def at_block_ends(
    infrastructure: Infrastructure, places: Sequence[Location], length: float, destinations: Sequence[Location]
) -> tuple[Location, ...]:
    """Each place moved one train length on, but not past the end of its block, nor at all to reach a destination."""
    edges = infrastructure.edge_by_id
    ends = [edges[place.edge] for place in places if place.offset >= edges[place.edge].length]
    # A place on a border lies on the edges to both sides, and is at the end of a block already.
    beyond = {onward.id for edge in ends for onward in infrastructure.successors[edge.id]}
    moved = []
    for place in places:
        offset = min(round(place.offset + length, 6), edges[place.edge].length)
        arrives = any(end.edge == place.edge and place.offset <= end.offset <= offset for end in destinations)
        moved.append(place if arrives or (not place.offset and place.edge in beyond) else Location(place.edge, offset))
    return tuple(dict.fromkeys(moved))
