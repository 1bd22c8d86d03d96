"""What a block stands for: the track that its train or works really holds, and for how long."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Literal, NamedTuple

from stdcm_core.model import Block, PathRange, Scenario, ScheduledRun, ScheduledTrain, ScheduledWorks
from stdcm_core.model.rails import Rails

_SAME_TIME = 0.02
"""The times of a derived block are rounded to hundredths."""
_LONGEST_ROUTE_SETTING = 30.0
_LONGEST_JUNCTION = 1_000.0
_MOST_EDGES_AHEAD = 30
_SHARED = 1.0
"""Metres. Tracks that only meet at a node share none."""

Way = Literal["same", "opposite", "across", "closed", "unknown"]
"""How the holder uses the track, seen from a train on it. `across`: it only passes a junction at its end."""


class Holding(NamedTuple):
    track: PathRange | None
    """None for an approach or tail that was given without the held track."""
    way: Way
    end_time: float | None
    """When the holder frees the track. The block may last longer, for the new train's route to be set."""


class Holdings:
    """Its indexes are built on first use, so keep one for each scenario."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._rails = scenario, Rails(scenario.infrastructure)
        self._known: dict[int, Holding] = {}

    def of(self, index: int) -> Holding:
        if index not in self._known:
            self._known[index] = self._holding(self._scenario.occupancy[index])
        return self._known[index]

    @cached_property
    def blocks_by_cause(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for index, block in enumerate(self._scenario.occupancy):
            if block.cause:
                found[block.cause].append(index)
        return dict(found)

    @cached_property
    def trains(self) -> dict[str, ScheduledTrain]:
        return {train.name: train for train in self._scenario.scheduled_trains}

    @cached_property
    def works(self) -> dict[str, list[ScheduledWorks]]:
        """Each period of each works."""
        found = defaultdict(list)
        for works in self._scenario.scheduled_works:
            found[works.name].append(works)
        return dict(found)

    @cached_property
    def runs(self) -> dict[str, ScheduledRun]:
        return {run.name: run for run in self._scenario.scheduled_runs}

    def _holding(self, block: Block) -> Holding:
        held = block if block.kind in ("occupied", "works") else self._held_beside(block)
        if held is None:
            return Holding(None, "closed" if block.cause in self.works else "unknown", self._freed(block))
        track = PathRange(held.edge, held.start_offset, held.end_offset)
        return Holding(track, self._way(held, track), self._freed(block))

    def _held_beside(self, block: Block) -> Block | None:
        """The held track that an approach leads to, or that a tail has left."""
        occupancy = self._scenario.occupancy
        siblings = (occupancy[index] for index in self.blocks_by_cause.get(block.cause or "", ()))
        held = [each for each in siblings if each.kind in ("occupied", "works")]

        def gap(other: Block) -> float:
            if block.kind == "approach":
                return abs(other.start_offset - block.end_offset)
            return abs(other.end_offset - block.start_offset)

        alike = [each for each in held if abs(each.start_time - block.start_time) <= _SAME_TIME]
        if touching := [each for each in alike if each.edge == block.edge and gap(each) < _SHARED]:
            return touching[0]
        if block.kind == "tail":
            return None
        # An approach may lie on an edge that only leads to the zone.
        lasting = [each for each in held if each.start_time <= block.start_time + _SAME_TIME and _outlasts(each, block)]
        ahead = [block.edge]
        for edge in ahead:
            for each in lasting:
                if each.edge == edge and (edge != block.edge or each.end_offset > block.end_offset):
                    return each
            if len(ahead) < _MOST_EDGES_AHEAD:
                ahead += [each.id for each in self._scenario.infrastructure.successors[edge] if each.id not in ahead]
        return None

    def _way(self, held: Block, track: PathRange) -> Way:
        if held.kind == "works":
            return "closed"
        if not (run := self.runs.get(held.cause or "")):
            return "unknown"
        own = list(self._stretches(track))
        ways: set[Way] = set()
        for part in run.path:
            # Its tail stands behind the start of its path, and it holds the rest of the zone in which it ends.
            whole = PathRange(part.edge, 0.0, self._scenario.infrastructure.edge_by_id[part.edge].length)
            for name, start, end in self._stretches(whole):
                for other, first, last in own:
                    low, high = max(min(start, end), min(first, last)), min(max(start, end), max(first, last))
                    if name == other and high - low >= min(_SHARED, abs(last - first)):
                        ways.add("same" if (end - start) * (last - first) > 0 else "opposite")
        if not ways:
            return "across" if track.end_offset - track.start_offset <= _LONGEST_JUNCTION else "unknown"
        return ways.pop() if len(ways) == 1 else "opposite"

    def _stretches(self, part: PathRange) -> Iterator[tuple[str, float, float]]:
        """The rails under part of an edge: a physical track, and where the part starts and ends on it."""
        offset = 0.0
        for piece in self._rails.pieces(self._scenario.infrastructure.edge_by_id[part.edge]):
            length, sign = abs(piece.end - piece.start), 1 if piece.end >= piece.start else -1
            start, end = max(part.start_offset - offset, 0.0), min(part.end_offset - offset, length)
            if end > start:
                yield piece.track, piece.start + sign * start, piece.start + sign * end
            offset += length

    def _freed(self, block: Block) -> float | None:
        if block.end_time is None or block.zone is None:
            return block.end_time
        name = block.cause or ""
        ends = [works.end_time for works in self.works.get(name, ())]
        if train := self.trains.get(name):
            ends += [hold.end_time for hold in train.holds if hold.zone == block.zone]
        own = [end for end in ends if end is not None and -_SAME_TIME <= block.end_time - end <= _LONGEST_ROUTE_SETTING]
        return max(own, default=block.end_time)


def _outlasts(held: Block, block: Block) -> bool:
    return held.end_time is None or (block.end_time is not None and held.end_time >= block.end_time - _SAME_TIME)
