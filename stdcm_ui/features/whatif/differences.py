"""Two runs in figures and in a sentence."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from stdcm_core.engine.options import SearchOptions
from stdcm_core.events import CandidateRejected, NodeTaken
from stdcm_core.explain.energy import traction_energy
from stdcm_core.explain.slot_words import time_lost
from stdcm_core.recording.trace import Trace
from stdcm_core.slot import Slot
from stdcm_core.words import units

NONE = "\N{EN DASH}"
_OPTIONS = {
    "heuristic": "Heuristic",
    "visited": "Visited rule",
    "visited_tolerance": "Tolerance of the visited rule, in seconds",
    "max_steps": "Most steps",
    "max_seconds": "Most seconds",
    "max_memory_mb": "Most memory, in MB",
}
_OUTCOMES = {"found": "a slot", "no_slot": "no slot", "gave_up": "gave up", None: "not ended"}


class Difference(NamedTuple):
    name: str
    before: str
    after: str
    change: str = ""


def differences(before: Trace, after: Trace) -> Iterator[Difference]:
    yield Difference("Result", _outcome(before), _outcome(after))
    old_figures, new_figures = _figures(before), _figures(after)
    for name, show in _SHOWN.items():
        old, new = old_figures.get(name), new_figures.get(name)
        old_text, new_text = (NONE if value is None else show(value) for value in (old, new))
        if old is not None and new is not None and old_text != new_text:
            amount = (_duration if show is units.clock else show)(abs(new - old))
            yield Difference(name, old_text, new_text, ("+" if new > old else "\N{MINUS SIGN}") + amount)
        elif old or new or (show is units.clock and (old, new) != (None, None)):
            yield Difference(name, old_text, new_text)


def verdict(before: Trace, after: Trace) -> str:
    """What the edit did to the slot."""
    old, new = before.slot, after.slot
    if old and new:
        later = round(new.departure_time) - round(old.departure_time)
        longer = round(new.run_time) - round(old.run_time)
        changes = (
            later and f"leaves {units.duration(abs(later))} {'later' if later > 0 else 'earlier'}",
            longer and f"takes {units.duration(abs(longer))} {'longer' if longer > 0 else 'less'}",
            tracks_of(old) != tracks_of(new) and "runs on other tracks",
        )
        return f"The train {units.listed(change for change in changes if change) or 'keeps its times'}."
    if new:
        return f"There is a slot now, leaving at {units.clock(new.departure_time)}."
    if _outcome(after) != "no slot":
        return "This search stopped without an answer."
    if old:
        return f"The slot at {units.clock(old.departure_time)} is lost."
    return "There is still no slot." if _outcome(before) == "no slot" else "There is no slot."


def changed_options(before: SearchOptions, after: SearchOptions) -> Iterator[str]:
    for field, label in _OPTIONS.items():
        old, new = (getattr(options, field) for options in (before, after))
        if old != new:
            yield f"{label}: {_option(new)}, instead of {_option(old)}."


def _option(value: object) -> str:
    return (
        "none" if value is None else f"{value:,g}" if isinstance(value, int | float) else str(value).replace("_", " ")
    )


def tracks_of(slot: Slot) -> list[str]:
    return [part.edge for part in slot.path if part.end_offset > part.start_offset]


def _outcome(run: Trace) -> str:
    return _OUTCOMES[run.outcome.status if run.outcome else None]


def _figures(run: Trace) -> dict[str, float]:
    """Times are rounded as they are shown, so that each row adds up."""
    figures: dict[str, float] = {
        "Steps": len(run),
        "Expanded": len(run.steps_of(NodeTaken)),
        "Rejected": len(run.steps_of(CandidateRejected)),
    }
    if slot := run.slot:
        figures |= {
            "Leaves": round(slot.departure_time),
            "Arrives": round(slot.arrival_time),
            "Run time": round(slot.run_time),
            "Allowance": round(slot.allowance_seconds),
            "Delays": round(time_lost(slot)),
            "Distance": slot.envelope.position[-1],
            "Energy": traction_energy(run.scenario, slot.path, slot.envelope),
        }
    return figures


def _duration(seconds: float) -> str:
    """A narrow column may break it only after a unit."""
    return re.sub(r"(?<=\d) ", "\N{NO-BREAK SPACE}", units.duration(seconds))


def _count(count: float) -> str:
    return f"{count:,.0f}"


_SHOWN: dict[str, Callable[[float], str]] = {
    "Leaves": units.clock,
    "Arrives": units.clock,
    "Run time": _duration,
    "Allowance": _duration,
    "Delays": _duration,
    "Distance": units.km,
    "Energy": units.energy,
    "Steps": _count,
    "Expanded": _count,
    "Rejected": _count,
}
