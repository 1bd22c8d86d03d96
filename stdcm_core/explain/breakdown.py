"""Why this result? Where each minute went, the tightest margins, and the energy saved."""

from typing import Any, Literal

from msgspec import Struct, to_builtins

from stdcm_core.explain import bounds
from stdcm_core.explain.bounds import blamed
from stdcm_core.explain.clearance import Clearance, clearances
from stdcm_core.explain.energy import traction_energy
from stdcm_core.explain.slot_words import how_lost, slot_figures
from stdcm_core.model import Scenario
from stdcm_core.reasons import Bound
from stdcm_core.slot import Slot
from stdcm_core.words import units
from stdcm_core.words.places import Places
from stdcm_core.words.units import duration

MARGINS_LISTED = 5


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

    @property
    def text(self) -> str:
        return (
            f"{duration(self.seconds) if self.seconds >= 0.5 else 'Directly'} {self.side} {self.name}, on {self.place}"
        )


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

    def to_dict(self) -> dict[str, Any]:
        written: dict[str, Any] = to_builtins(self)
        return written


def explain_slot(scenario: Scenario, slot: Slot) -> Breakdown:
    """Read from the slot that a search found. It runs no search."""
    return break_down(Places(scenario), slot)


def break_down(places: Places, slot: Slot) -> Breakdown:
    scenario, held = places.scenario, slot.departure_held_by
    request = scenario.request
    late = slot.departure_time - request.earliest_departure
    if late < 0.05:
        departure = "It leaves at the earliest time allowed."
    else:
        why = bounds.not_before(places, held) if held else "no earlier departure is as fast"
        departure = f"It leaves {duration(late)} after the earliest time allowed, because {why}."
    energy = None
    if request.allowance and request.distribution == "mareco":
        energy = Energy(*(traction_energy(scenario, slot.path, run) for run in (slot.linear, slot.envelope)))
    summary = f"The train {slot_figures(slot)}, over {units.distance(slot.envelope.position[-1])}."
    return Breakdown(summary, departure, _blocks(held), shares(places, slot), _margins(places, slot), energy)


def shares(places: Places, slot: Slot) -> tuple[Share, ...]:
    stops = [
        Share("stop", f"Stop at {places.waypoint(call.waypoint)}", call.least_dwell)
        for call in slot.calls
        if call.least_dwell
    ]
    in_motion = slot.fastest.duration - sum(stop.seconds for stop in stops)
    found = [Share("fastest", "Fastest run", in_motion, places.route(slot.path))]
    if allowance := places.scenario.request.allowance:
        found.append(Share("allowance", "Standard allowance", slot.allowance_seconds, units.allowance(allowance)))
    delays = [
        Share(
            "delay",
            f"Waiting for {blamed(places, delay.wait_for)}",
            delay.seconds,
            f"{how_lost(places, delay, slot.path, slot.envelope)}, because {bounds.not_before(places, delay.wait_for)}",
            _blocks(delay.wait_for),
        )
        for delay in slot.delays
    ]
    return (*found, *stops, *delays)


def _margins(places: Places, slot: Slot) -> tuple[Margin, ...]:
    request = places.scenario.request

    def gap(clearance: Clearance) -> float:
        return max(clearance.spare, 0.0) + (request.margin_before if clearance.follows else request.margin_after)

    closest: dict[str, Margin] = {}
    for clearance in sorted(clearances(places.scenario, slot), key=gap):
        name, block = places.cause(clearance.block), clearance.block
        if name not in closest and len(closest) < MARGINS_LISTED:
            side: Literal["behind", "ahead of"] = "behind" if clearance.follows else "ahead of"
            closest[name] = Margin(name, block, gap(clearance), side, places.block_section(block))
    return tuple(closest.values())


def _blocks(bound: Bound | None) -> tuple[int, ...]:
    return (bound.block,) if bound and bound.block is not None else ()
