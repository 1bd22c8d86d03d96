"""Copies of an edge that is reached through blocks of very different lengths.

A held zone closes the line back to the signal before last, and one block can reach only one distance. Without the
copies, a 40 km block that leads into a station would put 40 km between all trains that enter it.
"""

from collections import defaultdict
from collections.abc import Sequence

from msgspec.structs import replace

from stdcm_core.model import Edge
from stdcm_core.timetable.approach import ALIKE_APPROACHES

_UNSIGNALLED = 5_000.0
"""Longer blocks are the rare moves against the flow of traffic, which may share the longest approach."""


def split_by_approach(edges: Sequence[Edge]) -> list[tuple[int, Edge]]:
    """Each copy, with the index of the edge that it was made from."""
    leading_to: defaultdict[str, list[tuple[float, str]]] = defaultdict(list)
    for edge in edges:
        for onward in edge.next or ():
            leading_to[onward].append((edge.length + sum(signal.sight for signal in edge.signals), edge.id))
    copies = {edge.id: [edge.id] for edge in edges}
    copy_after: dict[tuple[str, str], str] = {}
    for onward, ways in leading_to.items():
        shortest = min(ways)[0]
        for reach, before in sorted(ways):
            if shortest < _UNSIGNALLED and reach > shortest + ALIKE_APPROACHES:
                shortest = reach
                copies[onward].append(f"{onward} after {before}")
            copy_after[before, onward] = copies[onward][-1]
    return [
        (index, replace(edge, id=copy, next=tuple(copy_after[edge.id, onward] for onward in edge.next or ())))
        for index, edge in enumerate(edges)
        for copy in copies[edge.id]
    ]
