"""What a change to one train does to the others."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from math import inf
from typing import NamedTuple

from stdcm_core.model import Scenario
from stdcm_core.model.rails import Rails
from stdcm_core.timetable.conflicts import TOUCHING, conflicts_of, holds_by_name, place_of
from stdcm_core.timetable.coverage import FENCES
from stdcm_core.words import units
from stdcm_core.words.places import Places

MOST_NAMED = 3


class Clash(NamedTuple):
    other: str
    place: str
    start_time: float
    end_time: float


class _Use(NamedTuple):
    """A zone, or part of a track, that is held for a time."""

    name: str
    start_time: float
    end_time: float
    start: float = 0.0
    end: float = 1.0
    block: int = 0


def clashes(places: Places, name: str) -> list[Clash]:
    """The conflicts of one train or works, in order of time."""
    found = [
        Clash(
            next(other for other in each.trains if other != name),
            place_of(places, each),
            each.start_time,
            each.end_time,
        )
        for each in conflicts_of(places.scenario, name)
    ]
    for own, other in _on_shared_track(places, name):
        start, end = max(own.start_time, other.start_time), min(own.end_time, other.end_time)
        if end - start > TOUCHING:
            found.append(Clash(other.name, places.block_section(own.block), start, end))
    return sorted(found, key=lambda clash: clash.start_time)


def caveat(before: Places, changed: Scenario, names: Sequence[str]) -> tuple[tuple[str, ...], str]:
    """The trains that the changed ones newly meet, and sentences on all their conflicts."""
    after, met, said = Places(changed), list[str](), []
    told: set[frozenset[str]] = set()
    for name in dict.fromkeys((*names, *(other for each in names for other in same_vehicles(before, each)))):
        old = {clash.other for clash in clashes(before, name)}
        first = {clash.other: clash for clash in reversed(clashes(after, name))}
        first = {other: clash for other, clash in first.items() if frozenset((name, other)) not in told}
        told.update(frozenset((name, other)) for other in first)
        new = sorted((clash for other, clash in first.items() if other not in old), key=lambda clash: clash.start_time)
        met += [clash.other for clash in new]
        if new:
            others = [f"{c.other} ({c.place}, from {units.clock(c.start_time)})" for c in new]
            said.append(f"{name} would then conflict with {units.listed(others, MOST_NAMED)}.")
        if name in names and (kept := [other for other in first if other in old]):
            said.append(f"The conflict of {name} with {units.listed(kept, MOST_NAMED)} remains.")
    scheduled = after.holdings.trains.keys() | after.holdings.works.keys()
    causes = {block.cause for block in changed.occupancy} - set(FENCES)
    has_junctions = any(len(onward) > 1 for onward in changed.infrastructure.successors.values())
    if names and has_junctions and len(causes) > 1 and not causes <= scheduled:
        said.append("Some traffic is known only by its blocks, so a conflict at a junction may go unseen.")
    return tuple(dict.fromkeys(met)), " ".join(said)


def same_vehicles(places: Places, name: str) -> list[str]:
    """The workings before and after a train, which share a platform with it and so change when it does."""
    trains = places.holdings.trains
    before = [train.name for train in trains.values() if train.next_working == name]
    after = trains[name].next_working if name in trains else None
    return [*before, *([after] if after in trains and after else [])]


def free_moves(places: Places, name: str, moves: Iterable[float]) -> Iterator[float]:
    """Those after which the train meets no train that it does not meet now. It is far quicker than making them."""
    # A turnround stretches with the move, so only the move itself can tell.
    ignored = {*same_vehicles(places, name), *(clash.other for clash in clashes(places, name))}
    barred = {
        (other.start_time - own.end_time + TOUCHING, other.end_time - own.start_time - TOUCHING)
        for own, other in (*_in_shared_zones(places, name), *_on_shared_track(places, name))
        if other.name not in ignored
    }
    return (seconds for seconds in moves if not any(low < seconds < high for low, high in barred))


def _in_shared_zones(places: Places, name: str) -> Iterator[tuple[_Use, _Use]]:
    uses = defaultdict(list)
    for holder, holds in holds_by_name(places.scenario):
        for hold in holds:
            uses[hold.zone].append(_Use(holder, hold.start_time, hold.end_time))
    return _pairs(uses.values(), name)


def _on_shared_track(places: Places, name: str) -> Iterator[tuple[_Use, _Use]]:
    """Blocks that were given with no train behind them hold no zones, so they are compared as blocks."""
    scenario, holdings = places.scenario, places.holdings
    scheduled = holdings.trains.keys() | holdings.works.keys()
    if all(block.cause in scheduled or block.cause in FENCES for block in scenario.occupancy):
        return iter(())
    twins, uses = Rails(scenario.infrastructure).twins, defaultdict(list)
    for index, block in enumerate(scenario.occupancy):
        first, is_reversed = twins[block.edge]
        start, end = max(block.start_offset, 0.0), min(block.end_offset, first.length)
        if block.kind in ("occupied", "works") and end > start and block.cause not in FENCES:
            span = (first.length - end, first.length - start) if is_reversed else (start, end)
            freed = inf if block.end_time is None else block.end_time
            uses[first.id].append(_Use(places.cause(index), block.start_time, freed, *span, index))
    return (pair for pair in _pairs(uses.values(), name) if not scheduled >= {name, pair[1].name})


def _pairs(by_track: Iterable[list[_Use]], name: str) -> Iterator[tuple[_Use, _Use]]:
    for uses in by_track:
        for own in (use for use in uses if use.name == name):
            yield from ((own, use) for use in uses if use.name != name and use.start < own.end and own.start < use.end)
