"""Where and why our slot and OSRD's run part."""

from collections.abc import Iterator, Sequence

import numpy as np

from stdcm_core.explain.osrd.tracks import shared_length, tracks_along
from stdcm_core.explain.osrd.verifying import Fault
from stdcm_core.explain.slot_words import how_lost, shown_departure
from stdcm_core.model.osrd import OsrdRun
from stdcm_core.physics.envelope import Envelope
from stdcm_core.slot import Delay, Slot
from stdcm_core.words import units
from stdcm_core.words.places import Places, locate
from stdcm_core.words.units import clock, duration

_APART = 5.0
"""Seconds. Two simulations of one run drift by less."""
_AS_QUICK = 0.005
"""The share of a run time within which our physics and OSRD's agree."""


def where_they_part(places: Places, slot: Slot, run: OsrdRun, theirs: Envelope) -> Iterator[str]:
    """Nothing for two runs that agree throughout."""
    ours, infrastructure = slot.envelope, places.scenario.infrastructure
    if abs(later := ours.time[0] - theirs.time[0]) >= _APART:
        shown = abs(shown_departure(slot) - round(theirs.time[0]))
        yield (
            f"Our train leaves {duration(shown)} {'later' if later > 0 else 'earlier'}: "
            f"at {clock(shown_departure(slot))}, and OSRD's at {clock(theirs.time[0])}."
        )
    shared = shared_length(tracks_along(infrastructure, slot.path), tracks_along(infrastructure, run.path))
    if shared is not None:
        ours_takes, theirs_takes = (locate(path, shared + 1.0) for path in (slot.path, run.path))
        tracks = [places.section(place.edge, place.offset, place.offset) for place in (ours_takes, theirs_takes)]
        named = f": ours takes {tracks[0]}, and OSRD's {tracks[1]}" if tracks[0] != tracks[1] else ""
        yield f"The routes part {places.on_path(slot.path, shared)}{named}."
    marks = np.linspace(0.0, min(ours.position[-1], theirs.position[-1]) if shared is None else shared, 400).tolist()
    lags = [ours.leaves(at) - theirs.leaves(at) - later for at in marks]
    if (first := next((index for index, lag in enumerate(lags) if abs(lag) >= _APART), None)) is not None:
        most = max(range(len(lags)), key=lambda index: abs(lags[index]))
        yield (
            f"Counted from each departure, the times part {places.on_path(slot.path, marks[first])}. Ours is at most "
            f"{duration(abs(lags[most]))} {'behind' if lags[most] > 0 else 'ahead'}, "
            f"{places.on_path(slot.path, marks[most])}."
        )


def why_they_part(places: Places, slot: Slot, run: OsrdRun, theirs: Envelope, faults: Sequence[Fault]) -> Iterator[str]:
    longer, request = slot.run_time - theirs.duration, places.scenario.request
    if faults:
        yield "Our search cannot take OSRD's run, which fails the check."
    elif longer < -(tie := max(2.0, _AS_QUICK * theirs.duration)):
        yield f"OSRD's run is legal here too, but ours is {duration(-longer)} quicker, and the quickest is taken."
    elif longer > tie:
        yield (
            f"OSRD's run passes the check and is {duration(longer)} quicker. Either its train runs a little better "
            "than ours, by less than the check can see, or our search has missed that slot."
        )
    elif abs(slot.departure_time - theirs.time[0]) < _APART:
        yield "The two are equally quick and leave together, so either would do."
    elif request.preferred_arrival is not None or request.preferred_departure is not None:
        wish, end = (
            (request.preferred_departure, 0) if request.preferred_arrival is None else (request.preferred_arrival, -1)
        )
        ours_off, theirs_off = (duration(abs(each.time[end] - (wish or 0.0))) for each in (slot.envelope, theirs))
        yield f"The two are equally quick. Ours is {ours_off} from the requested time, and OSRD's {theirs_off}."
    else:
        yield "The two are equally quick. With no requested time, our search takes the earliest of the quickest."
    for slowdown in run.slowdowns:
        first, last = (places.on_path(run.path, at).removeprefix("at ") for at in (slowdown.start, slowdown.end))
        yield f"OSRD's run loses {duration(slowdown.seconds)} to other traffic, from {first} to {last}."
    for delay in slot.delays:
        how = how_lost(places, delay, slot.path, slot.envelope)
        yield f"Ours loses {duration(delay.seconds)}{waiting_for(places, delay)}, {how}."


def waiting_for(places: Places, delay: Delay) -> str:
    block = delay.wait_for.block
    return " to keep an arrival window" if block is None else f" for {places.cause(block)}"


def figures(start: float, end: float) -> str:
    return f"{units.clock(start)} to {units.clock(end)} ({duration(end - start)})"
