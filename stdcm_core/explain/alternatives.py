"""What else is there? The best slot for each part of the departure window, and other routes."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from math import ceil, floor
from typing import Any

from msgspec import Struct, to_builtins
from msgspec.structs import replace

from stdcm_core.engine.options import SearchOptions, StopCheck
from stdcm_core.explain.attempts import furthest_rejection
from stdcm_core.explain.bounds import blamed
from stdcm_core.explain.clearance import clearances
from stdcm_core.explain.inquiry import DEFAULT_SECONDS, CutShort, Inquiry, Progress, slot_of
from stdcm_core.explain.rejections import REASON_TITLES
from stdcm_core.model import Block, PathRange, Request, Scenario
from stdcm_core.slot import Slot
from stdcm_core.timetable.edits import with_request
from stdcm_core.words import units
from stdcm_core.words.places import Places
from stdcm_core.words.units import clock, duration

MOST_PARTS = 30
PART_MINUTES = (1, 2, 5, 10, 15, 30, 60)
MOST_LISTED = 8
DETOURS_TRIED = 4
SAME_ROUTE = 0.85
"""Two paths that share this much of their length differ only by a platform or a loop."""
_ORDERS = {
    (True, True): "behind {}",
    (False, False): "ahead of {}",
    (False, True): "letting {} pass",
    (True, False): "overtaking {}",
}
"""By whether the slot follows a train where they first share track, and where they last do."""


class Departures(Struct, frozen=True):
    """One part of the departure window, searched as a whole, so that no narrow slot slips between two samples."""

    start: float
    end: float
    slot: Slot | None
    blocks: tuple[int, ...] = ()
    """What delays the slot, or stopped the furthest attempt."""
    obstacle: str = ""

    @property
    def text(self) -> str:
        if not self.slot:
            return f"no slot: {self.obstacle}"
        delayed = f", delayed by {self.obstacle}" if self.obstacle else ""
        return f"{duration(self.slot.run_time)}, leaving at {clock(self.slot.departure_time)}{delayed}"


class Alternative(Struct, frozen=True):
    slot: Slot
    slower_by: float
    difference: str
    """What sets it apart from the best."""

    @property
    def text(self) -> str:
        slot, slower = self.slot, f" (+{duration(self.slower_by)})" if self.slower_by >= 0.5 else ""
        times = f"{clock(slot.departure_time)} to {clock(slot.arrival_time)}, {duration(slot.run_time)}{slower}"
        return f"{times}: {self.difference}"


class Alternatives(Struct, frozen=True):
    strip: tuple[Departures, ...] = ()
    slots: tuple[Alternative, ...] = ()
    """The best first. Any two differ in route, or in their order with another train."""
    unconfirmed: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        strip = [
            {"start": part.start, "end": part.end, "text": part.text, "blocks": list(part.blocks), **_times(part.slot)}
            for part in self.strip
        ]
        slots = [{"text": each.text, **_times(each.slot), "path": to_builtins(each.slot.path)} for each in self.slots]
        return {"strip": strip, "slots": slots, "unconfirmed": list(self.unconfirmed)}


def find_alternatives(
    scenario: Scenario,
    options: SearchOptions | None = None,
    *,
    should_stop: StopCheck | None = None,
    on_progress: Progress | None = None,
    seconds: float = DEFAULT_SECONDS,
) -> Alternatives:
    *_, last = alternative_stages(Inquiry(options, seconds, should_stop, on_progress), Places(scenario))
    return last


def alternative_stages(inquiry: Inquiry, places: Places) -> Iterator[Alternatives]:
    """The answer as it grows, once for each part of the window."""
    scenario, parts = places.scenario, window_parts(places.scenario.request)
    strip: list[Departures] = []
    slots: list[Slot] = []
    doubts = []
    try:
        for start, end in parts:
            inquiry.purpose = f"Trying to leave {units.window(start, end)}"
            strip.append(_departures(inquiry, places, start, end))
            slots += filter(None, [strip[-1].slot])
            yield Alternatives(tuple(strip))
        inquiry.purpose = "Trying other routes"
        for closure in _closures(scenario, min(slots, key=_rank)) if slots else ():
            slots += filter(None, [inquiry.slot(replace(scenario, occupancy=(*scenario.occupancy, closure)))])
    except CutShort as cut:
        left = f"Departures from {clock(parts[len(strip)][0])} and other" if len(strip) < len(parts) else "Other"
        doubts.append(f"{left} routes were not tried: {cut}.")
    yield Alternatives(tuple(strip), _distinct(places, slots), tuple(doubts))


def window_parts(request: Request) -> list[tuple[float, float]]:
    """The departure window, cut at round times."""
    first, last = request.earliest_departure, request.latest_departure
    least = (last - first) / 60 / MOST_PARTS
    step = 60.0 * next((minutes for minutes in PART_MINUTES if minutes >= least), 60 * ceil(least / 60))
    return list(pairwise([first, *(step * cut for cut in range(floor(first / step) + 1, ceil(last / step))), last]))


def _departures(inquiry: Inquiry, places: Places, start: float, end: float) -> Departures:
    events = list(inquiry.events(with_request(places.scenario, earliest_departure=start, latest_departure=end)))
    if slot := slot_of(events):
        waits = [delay.wait_for for delay in slot.delays]
        blocks = tuple(wait.block for wait in waits if wait.block is not None)
        return Departures(start, end, slot, blocks, units.listed(map(partial(blamed, places), waits), limit=3))
    if not (furthest := furthest_rejection(events)):
        return Departures(start, end, None, (), "no route")
    reason = furthest[1].reason
    if not reason.blocks:
        return Departures(start, end, None, (), REASON_TITLES[type(reason)].lower())
    stopped = f"the furthest attempt is stopped by {units.listed(map(places.cause, reason.blocks))}"
    return Departures(start, end, None, reason.blocks, stopped)


def _closures(scenario: Scenario, best: Slot) -> list[Block]:
    """A block for each of the longest stretches of the path that begin where the train has a choice."""
    network, request = scenario.infrastructure, scenario.request
    stretches: list[list[PathRange]] = [[best.path[0]]] if len(request.origins) > 1 else []
    for before, part in pairwise(best.path):
        if len(network.successors[before.edge]) > 1:
            stretches.append([])
        if stretches:
            stretches[-1].append(part)
    stretches.sort(key=lambda stretch: -_length(stretch))
    firsts = (stretch[0] for stretch in stretches[:DETOURS_TRIED])
    return [Block(p.edge, p.start_offset - 1, p.end_offset, request.earliest_departure - 1, None) for p in firsts]


def _distinct(places: Places, slots: list[Slot]) -> tuple[Alternative, ...]:
    kept: list[tuple[Slot, dict[str, str]]] = []
    for slot in sorted(slots, key=_rank):
        order = _order(places, slot)
        if all(_other_track(slot, other) or _reordered(order, its_order) for other, its_order in kept):
            kept.append((slot, order))
    listed = []
    for slot, order in kept[:MOST_LISTED]:
        best, best_order = kept[0]
        part, changed = _other_track(slot, best), _reordered(order, best_order)
        said = [f"by {places.section(part.edge, part.start_offset, part.end_offset)}"] if part else []
        for phrase in dict.fromkeys(order[name] for name in changed):
            said.append(phrase.format(units.listed((name for name in changed if order[name] == phrase), limit=3)))
        listed.append(Alternative(slot, slot.run_time - best.run_time, "; ".join(said) or "the best slot"))
    return tuple(listed)


def _order(places: Places, slot: Slot) -> dict[str, str]:
    """How the slot runs relative to each train or works on its path, the closest first."""
    first: dict[str, bool] = {}
    last: dict[str, bool] = {}
    along = sorted(clearances(places.scenario, slot), key=lambda clearance: clearance.position)
    for clearance in along:
        first.setdefault(name := places.cause(clearance.block), clearance.follows)
        last[name] = clearance.follows
    closest = (places.cause(clearance.block) for clearance in sorted(along, key=lambda clearance: clearance.spare))
    return {name: _ORDERS[first[name], last[name]] for name in closest}


def _other_track(slot: Slot, other: Slot) -> PathRange | None:
    """The longest part of a slot's route that the other does not share, if the routes are distinct."""
    shared = {part.edge for part in other.path}
    own = [part for part in slot.path if part.edge not in shared]
    if _length(own) <= (1 - SAME_ROUTE) * slot.envelope.position[-1]:
        return None
    return max(own, key=lambda part: _length([part]))


def _reordered(order: dict[str, str], other: dict[str, str]) -> list[str]:
    return [name for name, phrase in order.items() if other.get(name, phrase) != phrase]


def _length(parts: list[PathRange]) -> float:
    return sum(part.end_offset - part.start_offset for part in parts)


def _rank(slot: Slot) -> tuple[float, float]:
    return round(slot.run_time, 1), slot.departure_time


def _times(slot: Slot | None) -> dict[str, float | None]:
    return {"departure_time": slot.departure_time if slot else None, "run_time": slot.run_time if slot else None}
