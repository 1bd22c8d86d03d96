"""The sentences for the steps that spread the standard allowance."""

from stdcm_core import events
from stdcm_core.explain.bounds import blamed
from stdcm_core.explain.slot_words import time_lost
from stdcm_core.slot import Slot
from stdcm_core.words import units
from stdcm_core.words.places import Places
from stdcm_core.words.units import duration, km


def linear_sentence(places: Places, slot: Slot) -> str:
    if not (allowance := places.scenario.request.allowance):
        return f"No standard allowance is asked for. The run of {duration(slot.run_time)} is checked, and is legal."
    lost = time_lost(slot)
    in_all = f" With {duration(lost)} lost on the way, that is {duration(slot.run_time)}." if lost >= 0.5 else ""
    return (
        f"The run already holds the standard allowance of {units.allowance(allowance)}. It adds "
        f"{duration(slot.allowance_seconds)}, spread evenly: the fastest run of {duration(slot.fastest.duration)} "
        f"becomes {duration(slot.fastest.duration + slot.allowance_seconds)}.{in_all}"
    )


def mareco_sentence(places: Places, event: events.MarecoRound) -> str:
    solved = [(part, part.top_speed) for part in event.ranges if part.top_speed is not None]
    # A cap above the line's own limits is never reached.
    tops = [
        units.speed(top) for part, top in solved if max(event.envelope.between(part.start, part.end).speed) > top - 0.1
    ]
    kept = [f"from {km(part.start)} to {km(part.end)}" for part in event.ranges if part.top_speed is None]
    capping = f" and on keeping to {units.listed(tops)}" if tops else ""
    said = [f"to save energy, the allowance is spent on coasting{capping}"] if solved else []
    if kept:
        said.append(f"{units.listed(kept)} no coasting run fits, so the even allowance is kept")
    opening = f"MARECO round {event.number}: {'; '.join(said) or 'the even allowance is kept'}."
    if event.conflict is None:
        return f"{opening} There is no conflict."
    return (
        f"{opening} That is {duration(abs(event.overlap))} too {'late' if event.overlap > 0 else 'early'} for "
        f"{blamed(places, event.conflict)} at {km(event.conflict.position)}, so the run is split there."
    )
