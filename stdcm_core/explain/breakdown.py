"""Why this result? Where each minute went, the tightest margins, and the energy saved."""

from math import ceil
from typing import Any, Literal

from msgspec import Struct, to_builtins

from stdcm_core.explain import bounds
from stdcm_core.explain.bounds import blamed
from stdcm_core.explain.clearance import Clearance, clearances
from stdcm_core.explain.energy import traction_energy
from stdcm_core.explain.slot_words import how_lost, shown_departure, slot_figures, stands
from stdcm_core.model import Scenario
from stdcm_core.model.infrastructure import path_length
from stdcm_core.reasons import Bound
from stdcm_core.slot import Delay, Slot
from stdcm_core.timetable.conflicts import conflicts_passed, describe
from stdcm_core.timetable.coverage import FENCES
from stdcm_core.words import units
from stdcm_core.words.places import Places
from stdcm_core.words.units import clock, duration

MARGINS_LISTED = 5
CONFLICTS_LISTED = 5
_SAME_TIME = 0.05


class Share(Struct, frozen=True):
    """A part of the run time."""

    kind: Literal["fastest", "allowance", "stop", "delay"]
    label: str
    seconds: float
    detail: str = ""
    blocks: tuple[int, ...] = ()


class Margin(Struct, frozen=True):
    """The closest that the slot comes to one train or works."""

    name: str
    block: int
    seconds: float
    """The gap to the block itself, which includes the grid margin."""
    side: Literal["behind", "ahead of"]
    place: str
    text: str = ""


class Energy(Struct, frozen=True):
    """Joules of traction at the wheel."""

    linear: float
    mareco: float

    @property
    def text(self) -> str:
        saved = self.linear - self.mareco
        if saved < 0.0005 * self.linear or not self.linear:
            return f"MARECO saves no energy here: {units.energy(self.mareco)}, against {units.energy(self.linear)}."
        return (
            f"MARECO saves {saved / self.linear:.1%} of the energy: {units.energy(self.mareco)} of traction, "
            f"against {units.energy(self.linear)} with the allowance spread evenly."
        )


class Breakdown(Struct, frozen=True):
    summary: str
    departure: str
    """Why the train leaves when it does."""
    departure_blocks: tuple[int, ...]
    shares: tuple[Share, ...]
    """They add up to the run time."""
    margins: tuple[Margin, ...]
    """The tightest first."""
    energy: Energy | None
    """None unless MARECO had an allowance to spread."""
    warnings: tuple[str, ...] = ()
    """A sentence for each conflict among scheduled trains that the slot passes."""

    def to_dict(self) -> dict[str, Any]:
        written: dict[str, Any] = to_builtins(self)
        return written


def explain_slot(scenario: Scenario, slot: Slot) -> Breakdown:
    """Read from the slot that a search found. It runs no search."""
    return break_down(Places(scenario), slot)


def break_down(places: Places, slot: Slot) -> Breakdown:
    scenario, request = places.scenario, places.scenario.request
    departure, held = _why_it_leaves(places, slot)
    energy = None
    if request.allowance and request.distribution == "mareco":
        energy = Energy(*(traction_energy(scenario, slot.path, run) for run in (slot.linear, slot.envelope)))
    turns = units.listed(places.waypoint(call.waypoint) for call in slot.calls if call.reverses)
    summary = f"The train {slot_figures(slot)}, over {units.distance(slot.envelope.position[-1])}."
    summary += f" It reverses at {turns}." if turns else ""
    edges = scenario.infrastructure.edge_by_id
    if wrong_way := path_length(part for part in slot.path if edges[part.edge].wrong_way):
        summary += f" For {units.distance(wrong_way)} it runs against the usual direction of its track."
    if slot.slower_by_at_most:
        doubt = duration(ceil(slot.slower_by_at_most))
        summary += f" It is not proven the fastest: another may take up to {doubt} less. An exact search can tell."
    margins, warnings = _margins(places, slot), tuple(slot_warnings(places, slot))
    return Breakdown(summary, departure, _blocks(held), shares(places, slot), margins, energy, warnings)


def slot_warnings(places: Places, slot: Slot) -> list[str]:
    """The slot is clear of the trains as they are planned, but two that are in conflict cannot both run so."""
    found = conflicts_passed(places.scenario, slot.path, slot.departure_time, slot.arrival_time)
    if not found:
        return []
    found.sort(
        key=lambda conflict: max(slot.departure_time - conflict.end_time, conflict.start_time - slot.arrival_time)
    )
    said = [f"{describe(places, conflict)}." for conflict in found[:CONFLICTS_LISTED]]
    rest = [f"And {len(found) - len(said):,} more."] if len(found) > len(said) else []
    these = "a conflict" if len(found) == 1 else f"{len(found):,} conflicts"
    doubt = f"may not hold once {'that is' if len(found) == 1 else 'those are'} settled"
    return [f"The slot passes {these} in the timetable, at most an hour away, and {doubt}.", *said, *rest]


def _why_it_leaves(places: Places, slot: Slot) -> tuple[str, Bound | None]:
    request, held = places.scenario.request, slot.departure_held_by
    if request.preferred_departure is not None:
        return _against_wish(places, slot, "leaves", shown_departure(slot), request.preferred_departure)
    if request.preferred_arrival is not None:
        return _against_wish(places, slot, "arrives", slot.arrival_time, request.preferred_arrival)
    if slot.departure_time < request.earliest_departure + _SAME_TIME:
        return "It leaves at the earliest time allowed.", None
    late = duration(
        shown_departure(slot) - request.earliest_departure or slot.departure_time - request.earliest_departure
    )
    return f"It leaves {late} after the earliest time allowed, because {_no_earlier(places, slot)}.", held


def _against_wish(places: Places, slot: Slot, verb: str, time: float, wish: float) -> tuple[str, Bound | None]:
    request, capped = places.scenario.request, slot.departure_capped_by
    if abs(time - wish) < 0.5:
        return f"It {verb} at the preferred time.", None
    if time > wish:
        is_first = slot.departure_time < request.earliest_departure + _SAME_TIME
        why, bound = (
            ("it may not leave earlier", None) if is_first else (_no_earlier(places, slot), slot.departure_held_by)
        )
    elif slot.departure_time > request.latest_departure - _SAME_TIME:
        why, bound = "it may not leave later", None
    else:
        why, bound = bounds.not_after(places, capped) if capped else "no nearer departure is as fast", capped
    side = "after" if time > wish else "before"
    return f"It {verb} {duration(abs(time - wish))} {side} the preferred time of {clock(wish)}, because {why}.", bound


def _no_earlier(places: Places, slot: Slot) -> str:
    if not (held := slot.departure_held_by):
        return "no earlier departure is as fast"
    if slot.delays:
        return f"leaving earlier would only mean waiting longer for {blamed(places, held)}"
    why = bounds.not_before(places, held)
    return f"otherwise {why}" if why.startswith(("the train would", "the train's tail")) else why


def shares(places: Places, slot: Slot) -> tuple[Share, ...]:
    stops = [
        Share(
            "stop", f"Stop at {places.waypoint(call.waypoint)}", call.least_dwell, "to reverse" if call.reverses else ""
        )
        for call in slot.calls
        if call.least_dwell
    ]
    in_motion = slot.fastest.duration - sum(stop.seconds for stop in stops)
    found = [Share("fastest", "Fastest run", in_motion, places.route(slot.path, limit=10))]
    if allowance := places.scenario.request.allowance:
        found.append(Share("allowance", "Standard allowance", slot.allowance_seconds, units.allowance(allowance)))
    delays = [
        Share(
            "delay",
            f"Waiting for {blamed(places, delay.wait_for)}",
            delay.seconds,
            f"{how_lost(places, delay, slot.path, slot.envelope)}, because {bounds.not_before(places, delay.wait_for)}"
            + _run_up(slot, delay),
            _blocks(delay.wait_for),
        )
        for delay in slot.delays
    ]
    return (*found, *stops, *delays)


def _run_up(slot: Slot, delay: Delay) -> str:
    """Without this, a stand that ends before the track is free reads as a fault."""
    ends = [stand.end_time for stand in stands(slot.envelope) if delay.start <= stand.position <= delay.end]
    if delay.kind == "stand" and ends and ends[-1] < delay.wait_for.time - 1:
        return "; it moves off before then, but gets to that point no sooner"
    return ""


def _margins(places: Places, slot: Slot) -> tuple[Margin, ...]:
    request = places.scenario.request

    def gap(clearance: Clearance) -> float:
        return max(clearance.spare, 0.0) + (request.margin_before if clearance.follows else request.margin_after)

    closest: dict[str, Margin] = {}
    for clearance in sorted(clearances(places.scenario, slot), key=gap):
        name, block = places.cause(clearance.block), clearance.block
        if name not in closest and name not in FENCES and len(closest) < MARGINS_LISTED:
            side: Literal["behind", "ahead of"] = "behind" if clearance.follows else "ahead of"
            is_along = places.holdings.of(block).way in ("same", "unknown")
            order = side if is_along else "after" if clearance.follows else "before"
            spare = duration(gap(clearance)) if gap(clearance) >= 0.5 else "Nothing"
            text = f"{spare} to spare {order} {name}, {places.block_where(block)}"
            closest[name] = Margin(name, block, gap(clearance), side, places.block_section(block), text)
    return tuple(closest.values())


def _blocks(bound: Bound | None) -> tuple[int, ...]:
    return (bound.block,) if bound and bound.block is not None else ()
