"""Who is to blame for a refusal: the fewest trains and works, and those of their blocks that cannot be spared."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import Any, Literal

from msgspec import Struct, to_builtins

from stdcm_core.explain.changes import journey
from stdcm_core.explain.clearance import conflicts
from stdcm_core.explain.fewest import LONG_CLOSURE, FewestTrains, held_for
from stdcm_core.explain.inquiry import CutShort, Inquiry, only, without
from stdcm_core.explain.printed import printed_departure
from stdcm_core.model import Scenario, ScheduledCall
from stdcm_core.slot import Slot
from stdcm_core.words import units
from stdcm_core.words.places import Places

PROOF_SHARE = 0.7
"""Of the time that is left. The rest is for confirming the best answer so far."""
MOST_SEARCHES = 1000
MOST_SEARCHES_FOR_BARE_BLOCKS = 30
"""Where no block names a train, the fewest are of little interest."""


class Culprit(Struct, frozen=True):
    """A train or works that is in the way."""

    name: str
    blocks: tuple[int, ...]
    """Those of its blocks that are blocking."""
    place: str
    start_time: float
    end_time: float | None
    """From the first of the blocks to the last, however little of that the train would overlap."""
    kind: Literal["train", "works", "blocks"] = "blocks"
    """`blocks` where the scenario has no train or works behind them."""
    whole: tuple[int, ...] = ()
    """All of its blocks."""
    calls: tuple[ScheduledCall, ...] = ()
    about: str = ""
    """A train's whole journey, as in "from Holt at 09:24 to Eastgate at 09:56"."""
    where: str = ""
    """The `place`, with "on" or "at"."""

    @property
    def text(self) -> str:
        return f"{self.name}, {self.where} {units.period(self.start_time, self.end_time)}"

    @property
    def whole_text(self) -> str:
        if not self.about:
            return units.capitalised(self.text) if self.name.startswith("block ") else self.text
        period = units.period(self.start_time, self.end_time)
        return f"{self.name} runs {self.about}. It is in the way {self.where} {period}."

    def to_dict(self) -> dict[str, Any]:
        lists = {"blocks": list(self.blocks), "whole": list(self.whole), "calls": to_builtins(list(self.calls))}
        return {**to_builtins(self), **lists}


class Blame(Struct, frozen=True):
    """Each set was confirmed by a search."""

    blocking: frozenset[int]
    opened: Slot
    """The slot without the blocking blocks."""
    without: Slot
    """The slot without their trains and works."""
    departure: float
    """Of that slot, as it is printed."""
    is_fewest: bool
    rivals: tuple[int, ...]
    """A block of each other train whose absence alone would do as well."""
    doubts: tuple[str, ...]


def ever_less_blame(inquiry: Inquiry, places: Places, free_run: Slot) -> Iterator[Blame]:
    """No block of the last can be spared."""
    scenario, doubts = places.scenario, list[str]()
    inquiry.purpose = "Looking for the fewest trains in the way"
    fewest, has_trains = FewestTrains(inquiry, places, free_run), bool(places.holdings.blocks_by_cause)
    try:
        with inquiry.share(PROOF_SHARE):
            is_fewest = fewest.prove(MOST_SEARCHES if has_trains else MOST_SEARCHES_FOR_BARE_BLOCKS)
        if has_trains and not is_fewest:
            doubts.append(f"Fewer trains may be to blame: the proof was given up after {MOST_SEARCHES:,} searches.")
    except CutShort as cut:
        is_fewest = False
        doubts.append(f"Fewer trains may be to blame: {cut}.")
    if len(fewest.best) == 1:
        # Any choice is true, so one that is cut short leaves no doubt.
        with suppress(CutShort), inquiry.share(1 - PROOF_SHARE):
            fewest.choose_among_rivals()
    trains = fewest.best
    whole = fewest.slot or inquiry.slot(without(scenario, fewest.blocks(trains)))
    if whole is None:
        # The run that these trains prevent is one that the search does not find among the others.
        trains, whole, is_fewest = fewest.trains(range(len(scenario.occupancy))), free_run, False
        doubts.append("Fewer trains may be to blame: the search does not confirm the fewest.")
    departure = printed_departure(inquiry, without(scenario, fewest.blocks(trains)), whole)
    for blocking, opened in _ever_fewer_blocks(inquiry, scenario, fewest.blocks(trains), whole):
        if (left := fewest.trains(blocking)) != trains:
            cleared = without(scenario, fewest.blocks(left))
            trains, whole = left, inquiry.slot(cleared) or opened
            departure = printed_departure(inquiry, cleared, whole)
        yield Blame(blocking, opened, whole, departure, is_fewest, tuple(fewest.rivals), tuple(doubts))


def culprits(places: Places, blocks: Iterable[int]) -> tuple[Culprit, ...]:
    """The blocks grouped by train or works, in order of time."""
    occupancy, holdings, by_cause = places.scenario.occupancy, places.holdings, defaultdict(list)
    for index in sorted(blocks, key=lambda index: (occupancy[index].start_time, index)):
        by_cause[places.cause(index)].append(index)
    found = []
    for name, indices in by_cause.items():
        ends = [end for index in indices if (end := holdings.of(index).end_time) is not None]
        train, is_works = holdings.trains.get(name), holdings.of(indices[0]).way == "closed"
        found.append(
            Culprit(
                name,
                tuple(indices),
                _few(map(places.block_section, indices)),
                occupancy[indices[0]].start_time,
                max(ends) if len(ends) == len(indices) else None,
                kind="works" if is_works else "train" if train or name in holdings.runs else "blocks",
                whole=tuple(holdings.blocks_by_cause.get(name, indices)),
                calls=train.calls if train else (),
                about=journey(train) if train and len(train.calls) > 1 else "",
                where=_few(map(places.block_where, indices)),
            )
        )
    return tuple(found)


def same_cause(scenario: Scenario, blocks: Collection[int]) -> frozenset[int]:
    """The blocks, and all others of their trains or works."""
    causes = {scenario.occupancy[index].cause for index in blocks} - {None, ""}
    return frozenset(blocks).union(index for index, block in enumerate(scenario.occupancy) if block.cause in causes)


def _few(names: Iterable[str]) -> str:
    first, *others = dict.fromkeys(names)
    return f"{first} and at {len(others)} other places" if len(others) > 1 else " and ".join([first, *others])


def _ever_fewer_blocks(
    inquiry: Inquiry, scenario: Scenario, removed: frozenset[int], slot: Slot
) -> Iterator[tuple[frozenset[int], Slot]]:
    yield removed, slot
    inquiry.purpose = "Checking that no block is blamed in vain"
    removed, slot = _only_conflicts(inquiry, scenario, removed, slot)
    yield removed, slot
    # Short blocks are let off first, so that a long closure is blamed rather than the trains around it.
    for index in sorted(removed, key=lambda index: (held_for(scenario, index), index)):
        if index not in removed or len(removed) == 1:
            continue
        is_wall = held_for(scenario, index) >= LONG_CLOSURE and not inquiry.slot(only(scenario, [index]))
        if not is_wall and (other := inquiry.slot(without(scenario, removed - {index}))):
            removed, slot = _only_conflicts(inquiry, scenario, removed - {index}, other)
            yield removed, slot


def _only_conflicts(
    inquiry: Inquiry, scenario: Scenario, removed: frozenset[int], slot: Slot
) -> tuple[frozenset[int], Slot]:
    """Put back, all at once, the blocks that the slot does not run into."""
    needed = removed & conflicts(scenario, slot)
    if needed and needed != removed and (confirmed := inquiry.slot(without(scenario, needed))):
        return needed, confirmed
    return removed, slot
