"""Whether a run keeps out of the blocks."""

from collections.abc import Iterator
from itertools import compress, count
from math import inf
from operator import attrgetter

import numpy as np

from stdcm_core.engine.verify.axis import ROUNDING, TIME_TOLERANCE, Route, Run
from stdcm_core.model import Block, Scenario


class BlocksMet:
    """The blocks that bind a route, placed on its axis."""

    def __init__(self, scenario: Scenario, route: Route) -> None:
        self._blocks = blocks = scenario.occupancy
        on: dict[str, list[tuple[int, Block]]] = {
            part.edge: [] for leg in route.legs for _, part in leg.body + leg.parts
        }
        for index in compress(count(), map(on.__contains__, map(attrgetter("edge"), blocks))):
            on[blocks[index].edge].append((index, blocks[index]))
        rows = []
        for leg in route.legs:
            first, last = leg.start - ROUNDING, leg.end - ROUNDING
            for zero, part in leg.body + leg.parts:
                rows += [
                    (index, start, end, leg.start, leg.end, block.start_time, block.end_time)
                    for index, block in on[part.edge]
                    if (start := zero + block.start_offset) < (end := zero + block.end_offset) >= first and start < last
                ]
            # Track under a train that reverses is in use from when its head came onto it, the other way round.
            for zero, part in leg.body:
                tail = leg.body[0][0] + leg.body[0][1].start_offset
                for index, block in on[part.edge]:
                    start, end = max(block.start_offset, part.start_offset), min(block.end_offset, part.end_offset)
                    if block.kind in ("occupied", "works") and end > start + ROUNDING:
                        entered = leg.start - (zero + end - tail)
                        rows.append((index, entered, leg.start, 0.0, inf, block.start_time, block.end_time))
        indices, starts, ends, lowest, highest, closes, opens = np.array(rows, float).reshape(-1, 7).T
        self._indices, self._starts, self._ends = (
            indices.astype(int),
            np.maximum(starts, lowest),
            np.minimum(ends, highest),
        )
        self._closes = closes - scenario.request.margin_after
        self._opens = np.nan_to_num(opens, nan=inf) + scenario.request.margin_before

    def conflicts(self, run: Run) -> Iterator[str]:
        # The shorter way out of the block: to be that much earlier, or that much later.
        depth = np.minimum(run.leaves(self._ends) - self._closes, self._opens - run.leaves(self._starts))
        inside = (self._closes < self._opens) & (depth > TIME_TOLERANCE)
        deepest = dict(sorted(zip(self._indices[inside].tolist(), depth[inside].tolist(), strict=True)))
        for index, seconds in deepest.items():
            yield f"the head is {seconds:.2f} s inside occupancy[{index}] on {self._blocks[index].edge}"
