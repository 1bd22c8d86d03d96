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
from stdcm_core.explain.printed import printed_departure
from stdcm_core.explain.rejections import REASON_TITLES
from stdcm_core.explain.slot_words import leaves
from stdcm_core.model import Block, Location, PathRange, Request, Scenario, Via
from stdcm_core.model.infrastructure import path_length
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
    "along": {
        (True, True): "behind",
        (False, False): "ahead of",
        (False, True): "overtaken by",
        (True, False): "overtaking",
    },
    "against": {(True, True): "after", (False, False): "before", (False, True): "crossing", (True, False): "crossing"},
}
"""By whether a train runs the slot's way, and whether the slot follows it where they first and last share track."""


class Departures(Struct, frozen=True):
    """One part of the departure window, searched as a whole, so that no narrow slot slips between two samples."""

    start: float
    end: float
    slot: Slot | None
    blocks: tuple[int, ...] = ()
    """What delays the slot, or stopped the furthest attempt."""
    obstacle: str = ""
    departure: float | None = None
    """The slot's, as it is printed."""

    @property
    def text(self) -> str:
        if not self.slot:
            return f"no slot: {self.obstacle}"
        delayed = f", delayed by {self.obstacle}" if self.obstacle else ""
        return f"{duration(self.slot.run_time)}, leaving at {leaves(self.slot, self.departure)}{delayed}"


class Alternative(Struct, frozen=True):
    slot: Slot
    slower_by: float
    difference: str
    """What sets it apart from the best."""
    request: Request | None = None
    """Searched again, it gives this very slot."""
    departure: float | None = None
    """The slot's, as it is printed."""

    @property
    def text(self) -> str:
        slot, slower = self.slot, f" (+{duration(self.slower_by)})" if self.slower_by >= 0.5 else ""
        times = f"{leaves(slot, self.departure)} to {clock(slot.arrival_time)}, {duration(slot.run_time)}{slower}"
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
        slots = [
            {"text": each.text, **_times(each.slot), **to_builtins({"path": each.slot.path, "request": each.request})}
            for each in self.slots
        ]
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
    found: list[Alternative] = []
    doubts = []
    try:
        for start, end in parts:
            inquiry.purpose = f"Trying to leave {units.window(start, end)}"
            strip.append(_departures(inquiry, places, start, end))
            if slot := strip[-1].slot:
                request = replace(scenario.request, earliest_departure=start, latest_departure=end)
                found.append(Alternative(slot, 0.0, "", request, strip[-1].departure))
            yield Alternatives(tuple(strip))
        inquiry.purpose = "Trying other routes"
        if found:
            best = min(found, key=partial(_rank, scenario.request)).slot
            found += filter(None, (_detour(inquiry, scenario, best, closure) for closure in _closures(scenario, best)))
    except CutShort as cut:
        left = f"Departures from {clock(parts[len(strip)][0])} and other" if len(strip) < len(parts) else "Other"
        doubts.append(f"{left} routes were not tried: {cut}.")
    yield Alternatives(tuple(strip), _distinct(places, found), tuple(doubts))


def window_parts(request: Request) -> list[tuple[float, float]]:
    """The departure window, cut at round times."""
    first, last = request.earliest_departure, request.latest_departure
    least = (last - first) / 60 / MOST_PARTS
    step = 60.0 * next((minutes for minutes in PART_MINUTES if minutes >= least), 60 * ceil(least / 60))
    return list(pairwise([first, *(step * cut for cut in range(floor(first / step) + 1, ceil(last / step))), last]))


def _departures(inquiry: Inquiry, places: Places, start: float, end: float) -> Departures:
    asked = with_request(places.scenario, earliest_departure=start, latest_departure=end)
    events = list(inquiry.events(asked))
    if slot := slot_of(events):
        waits = [delay.wait_for for delay in slot.delays]
        blocks = tuple(wait.block for wait in waits if wait.block is not None)
        obstacle = units.listed(map(partial(blamed, places), waits), limit=3)
        return Departures(start, end, slot, blocks, obstacle, printed_departure(inquiry, asked, slot))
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
    stretches.sort(key=lambda stretch: -path_length(stretch))
    firsts = (stretch[0] for stretch in stretches[:DETOURS_TRIED])
    return [Block(p.edge, p.start_offset - 1, p.end_offset, request.earliest_departure - 1, None) for p in firsts]


def _detour(inquiry: Inquiry, scenario: Scenario, best: Slot, closure: Block) -> Alternative | None:
    """The best slot that avoids the closure, as a request with one more waypoint gives it."""
    slot = inquiry.slot(replace(scenario, occupancy=(*scenario.occupancy, closure)))
    if not slot or not (part := _other_track(slot, best)):
        return None
    position = path_length(slot.path[: slot.path.index(part)]) + path_length([part]) / 2
    via, waypoint = scenario.request.via, Via((Location(part.edge, (part.start_offset + part.end_offset) / 2),))
    rank = sum(call.position <= position for call in slot.calls if call.waypoint < len(via))
    asked = with_request(scenario, via=(*via[:rank], waypoint, *via[rank:]))
    slot = slot_of(list(inquiry.events(asked)))
    return Alternative(slot, 0.0, "", asked.request, printed_departure(inquiry, asked, slot)) if slot else None


def _distinct(places: Places, found: list[Alternative]) -> tuple[Alternative, ...]:
    kept: list[tuple[Alternative, dict[str, str]]] = []
    for each in sorted(found, key=partial(_rank, places.scenario.request)):
        order = _order(places, each.slot)
        if all(_other_track(each.slot, other.slot) or _reordered(order, its_order) for other, its_order in kept):
            kept.append((each, order))
    listed = []
    for each, order in kept[:MOST_LISTED]:
        best, best_order = kept[0]
        part, changed = _other_track(each.slot, best.slot), _reordered(order, best_order)
        said = [f"by {places.section(part.edge, part.start_offset, part.end_offset)}"] if part else []
        for phrase in dict.fromkeys(order[name] for name in changed):
            said.append(f"{phrase} {units.listed((name for name in changed if order[name] == phrase), limit=3)}")
        difference = "; ".join(said) or "the best slot"
        listed.append(replace(each, slower_by=each.slot.run_time - best.slot.run_time, difference=difference))
    return tuple(listed)


def _order(places: Places, slot: Slot) -> dict[str, str]:
    """How the slot runs relative to each train or works on its path, the closest first."""
    first: dict[str, bool] = {}
    last: dict[str, bool] = {}
    along = sorted(clearances(places.scenario, slot), key=lambda clearance: clearance.position)
    for clearance in along:
        first.setdefault(name := places.cause(clearance.block), clearance.follows)
        last[name] = clearance.follows
    held = (each.block for each in along if places.scenario.occupancy[each.block].kind == "occupied")
    same_way = {places.cause(block) for block in held if places.holdings.of(block).way in ("same", "unknown")}
    closest = (places.cause(clearance.block) for clearance in sorted(along, key=lambda clearance: clearance.spare))
    return {name: _ORDERS["along" if name in same_way else "against"][first[name], last[name]] for name in closest}


def _other_track(slot: Slot, other: Slot) -> PathRange | None:
    """The longest part of a slot's route that the other does not share, if the routes are distinct."""
    shared = {part.edge for part in other.path}
    own = [part for part in slot.path if part.edge not in shared]
    if path_length(own) <= (1 - SAME_ROUTE) * slot.envelope.position[-1]:
        return None
    return max(own, key=lambda part: path_length([part]))


def _reordered(order: dict[str, str], other: dict[str, str]) -> list[str]:
    return [name for name, phrase in order.items() if other.get(name, phrase) != phrase]


def _rank(request: Request, found: Alternative) -> tuple[float, float]:
    """As the search ranks slots."""
    slot, off = found.slot, found.slot.departure_time
    if request.preferred_departure is not None:
        off = abs(slot.departure_time - request.preferred_departure)
    elif request.preferred_arrival is not None:
        off = abs(slot.arrival_time - request.preferred_arrival)
    return round(slot.run_time, 1), off


def _times(slot: Slot | None) -> dict[str, float | None]:
    return {"departure_time": slot.departure_time if slot else None, "run_time": slot.run_time if slot else None}
