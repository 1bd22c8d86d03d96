"""What a slot asks of the train, where OSRD found none."""

from collections import Counter
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from stdcm_core.explain.clearance import Clearance
from stdcm_core.explain.inquiry import Inquiry
from stdcm_core.explain.osrd.parting import waiting_for
from stdcm_core.explain.osrd.tracks import shared_length, tracks_along
from stdcm_core.explain.slot_words import how_lost, shown_departure, time_lost
from stdcm_core.slot import Slot
from stdcm_core.words import units
from stdcm_core.words.places import Places
from stdcm_core.words.units import duration

_KINDS = {"slowdown": "A slowdown", "stand": "A stand", "stop": "A longer stop"}
_TIGHT = 60.0


def needs_of(places: Places, slot: Slot, clearances: Sequence[Clearance]) -> Iterator[str]:
    """The search takes the quickest slot, so none does without the time that this one loses."""
    for delay in slot.delays:
        how = how_lost(places, delay, slot.path, slot.envelope)
        yield f"{_KINDS[delay.kind]} that loses {duration(delay.seconds)}{waiting_for(places, delay)}: {how}."
    if not slot.delays:
        yield "No slowdown, stand or longer stop: the train runs unhindered."
    if (held := slot.departure_held_by) and held.block is not None and not slot.delays:
        yield f"A later departure, {units.clock(shown_departure(slot))}, to follow {places.cause(held.block)}."
    behind, ahead = (nearest(clearances, follows) for follows in (True, False))
    if behind and ahead and max(behind.spare, 0.0) + max(ahead.spare, 0.0) < _TIGHT:
        yield f"A tight gap: it runs {passing(places, slot, behind)}, and {passing(places, slot, ahead)}."
    for call in slot.calls:
        if call.reverses:
            yield f"A reversal at {places.waypoint(call.waypoint)}."
    passes = Counter((run.track, run.forwards) for run in tracks_along(places.scenario.infrastructure, slot.path))
    if twice := [track for (track, _), count in passes.items() if count > 1]:
        yield f"A second pass over {units.listed(twice)} in the same direction. OSRD discards any such path."


def searched_needs(inquiry: Inquiry, places: Places, slot: Slot) -> Iterator[str]:
    """Raises `CutShort`."""
    scenario = places.scenario
    inquiry.purpose = "Searching with no other traffic"
    if free := inquiry.slot(replace(scenario, occupancy=())):
        shared = shared_length(*(tracks_along(scenario.infrastructure, each.path) for each in (slot, free)))
        if shared is not None and slot.run_time - time_lost(slot) > free.run_time + 1.0:
            yield f"Another route than the quickest, which it leaves {places.on_path(slot.path, shared)}."
    inquiry.purpose = "Searching with OSRD's visited rule"
    if not inquiry.slot(scenario, replace(inquiry.options, visited="close_times")):
        yield "An exact visited rule: with one like OSRD's, which drops runs that are close in time, we find no slot."


def nearest(clearances: Sequence[Clearance], follows: bool | None = None) -> Clearance | None:
    return min(
        (each for each in clearances if follows in (None, each.follows)), key=lambda each: each.spare, default=None
    )


def passing(places: Places, slot: Slot, clearance: Clearance) -> str:
    side = "behind" if clearance.follows else "ahead of"
    spare = duration(max(clearance.spare, 0.0))
    return (
        f"{side} {places.cause(clearance.block)} with {spare} to spare {places.on_path(slot.path, clearance.position)}"
    )
