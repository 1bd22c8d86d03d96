"""The trains and works that OSRD ranked, each with what our own searches say of it."""

from collections import defaultdict
from collections.abc import Sequence

from msgspec import Struct

from stdcm_core.explain.clearance import Clearance
from stdcm_core.explain.failure import Failure
from stdcm_core.explain.inquiry import Inquiry, without
from stdcm_core.explain.osrd.needs import nearest, passing
from stdcm_core.explain.slot_words import slot_times
from stdcm_core.model.osrd import OsrdAnswer, OsrdConflict
from stdcm_core.slot import Slot
from stdcm_core.words.places import Places
from stdcm_core.words.units import clock, duration, listed

_RANKINGS = {"largest": "by time lost", "closest": "by nearness to the destination"}


class Suspect(Struct, frozen=True):
    name: str
    osrd: str
    """How OSRD ranked it. Empty for one that only we name."""
    ours: str = ""
    """Empty until it has been tried."""
    is_in_the_way: bool | None = None
    """None where that is not known, or where we have a slot."""
    blocks: tuple[int, ...] = ()


def ranked(answer: OsrdAnswer) -> list[Suspect]:
    """In OSRD's order, each once."""
    entries: defaultdict[str, dict[str, tuple[int, OsrdConflict]]] = defaultdict(dict)
    counts: defaultdict[str, int] = defaultdict(int)
    for conflict in answer.conflicts:
        counts[conflict.ranking] += 1
        entries[conflict.cause].setdefault(conflict.ranking, (counts[conflict.ranking], conflict))
    return [Suspect(name, _ranks(list(ranks.values()))) for name, ranks in entries.items()]


def passed_by(places: Places, slot: Slot, clearances: Sequence[Clearance], suspect: Suspect) -> Suspect:
    if suspect.name not in places.holdings.blocks_by_cause:
        return _absent(suspect)
    near = nearest([each for each in clearances if places.cause(each.block) == suspect.name])
    ours = f"Our slot runs {passing(places, slot, near)}." if near else "Our slot uses none of its track."
    return Suspect(suspect.name, suspect.osrd, ours, None, (near.block,) if near else ())


def tried(inquiry: Inquiry, places: Places, failure: Failure, suspect: Suspect) -> Suspect:
    """Searches without it, unless the failure settles it already. Raises `CutShort`."""
    if (blocks := places.holdings.blocks_by_cause.get(suspect.name)) is None:
        return _absent(suspect)
    culprit = next((each for each in failure.culprits if each.name == suspect.name), None)
    if failure.cause != "capacity":
        return Suspect(suspect.name, suspect.osrd, "Other traffic is not shown to be the cause.")
    inquiry.purpose = f"Searching without {suspect.name}"
    if slot := inquiry.slot(without(places.scenario, blocks)):
        ours = f"Leaving out only this one opens a slot, {slot_times(slot)}."
    elif culprit:
        others = [each.name for each in failure.culprits if each is not culprit]
        ours = f"There is a slot once this one is left out together with {listed(others)}."
    else:
        ours = "Leaving out only this one opens no slot."
    return Suspect(suspect.name, suspect.osrd, ours, bool(slot or culprit), culprit.blocks if culprit else ())


def _absent(suspect: Suspect) -> Suspect:
    return Suspect(suspect.name, suspect.osrd, "It is not in this scenario's traffic, so our search does not avoid it.")


def _ranks(entries: Sequence[tuple[int, OsrdConflict]]) -> str:
    first = entries[0][1]
    places = [f"no. {rank} {_RANKINGS[each.ranking]}" for rank, each in entries if each.ranking in _RANKINGS]
    ranks = f"Ranked {' and '.join(places)}" if places else "In conflict with its unhindered run"
    when = "" if first.time is None else f" at {clock(first.time)}"
    where = f" after {first.after}" if first.after else ""
    cost = "" if first.time_lost is None else f", at a cost of {duration(first.time_lost)}"
    return f"{ranks}; met{when}{where}{cost}." if when or where else f"{ranks}{cost}."
