"""A slot's times, and the places where it loses time, in words."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import ceil, floor
from typing import NamedTuple

from stdcm_core.model import PathRange
from stdcm_core.physics.envelope import SAME_PLACE, Envelope
from stdcm_core.slot import Delay, Slot
from stdcm_core.words import units
from stdcm_core.words.places import Places, locate
from stdcm_core.words.units import clock, duration, km

SHORTEST_STAND = 0.5
"""Less than this rounds to nothing."""
_WHOLE_SECOND = 1e-3


class Stand(NamedTuple):
    position: float
    start_time: float
    end_time: float


def stands(run: Envelope) -> Iterator[Stand]:
    """Wherever the run is at rest, at a stop or not."""
    last = None
    for (here, now), (there, then) in pairwise(zip(run.position, run.time, strict=True)):
        if there - here <= SAME_PLACE and then > now and (last is None or here - last > SAME_PLACE):
            last = here
            if run.leaves(here) - now >= SHORTEST_STAND:
                yield Stand(here, now, run.leaves(here))


def shown_departure(slot: Slot) -> float:
    """A whole second, rounded away from the traffic that fixes the departure, so that it works when typed back."""
    time = slot.departure_time
    if abs(time - round(time)) <= _WHOLE_SECOND:
        return round(time)
    # A train that loses time on the way leaves as late as it can.
    if slot.delays or slot.departure_capped_by:
        return floor(time)
    return ceil(time) if slot.departure_held_by else round(time)


def leaves(slot: Slot, departure: float | None = None) -> str:
    """`departure` is the value to print, where one was confirmed."""
    return units.exact_clock(shown_departure(slot) if departure is None else departure)


def slot_figures(slot: Slot, departure: float | None = None) -> str:
    arrives = clock(slot.arrival_time)
    return f"leaves at {leaves(slot, departure)} and arrives at {arrives}, after {duration(slot.run_time)}"


def slot_times(slot: Slot, departure: float | None = None) -> str:
    return f"{leaves(slot, departure)} to {clock(slot.arrival_time)} ({duration(slot.run_time)})"


def time_lost(slot: Slot) -> float:
    return sum(delay.seconds for delay in slot.delays)


def how_lost(places: Places, delay: Delay, path: Sequence[PathRange] = (), run: Envelope | None = None) -> str:
    """A stand is placed where the `run` comes to rest on the `path`. Without the run, only its stretch is known."""
    stretch = f"between {km(delay.start)} and {km(delay.end)}"
    if delay.kind == "slowdown":
        return f"slowing to {units.speed(delay.lowest_speed)} {stretch}"
    if delay.kind == "stop":
        return f"stopping for longer {standing(places, path, delay.start)}" if path else "stopping for longer"
    within = [each for each in stands(run) if delay.start - SAME_PLACE <= each.position <= delay.end] if run else []
    if not within:
        return f"coming to a stand {stretch}"
    where = (standing(places, path, each.position) if path else f"at {km(each.position)}" for each in within)
    return "standing " + units.listed(
        f"{place} {units.period(each.start_time, each.end_time)}" for place, each in zip(where, within, strict=True)
    )


def standing(places: Places, path: Sequence[PathRange], position: float) -> str:
    location = locate(path, position)
    return places.standing(location.edge, location.offset)
