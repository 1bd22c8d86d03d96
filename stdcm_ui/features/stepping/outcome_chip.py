"""How the search ends, in sight at every step."""

from markupsafe import Markup

from stdcm_core.explain.slot_words import shown_departure
from stdcm_core.recording.trace import Trace
from stdcm_core.words.units import clock
from stdcm_ui.markup import tag


def outcome_chip(trace: Trace) -> Markup:
    """A click goes to the result and to its explanation."""
    if slot := trace.slot:
        tone, text = "slot", f"Slot {clock(shown_departure(slot))} → {clock(slot.arrival_time, seconds=False)}"
    elif trace.outcome:
        tone, text = ("conflict", "No slot") if trace.outcome.status == "no_slot" else ("frontier", "Gave up")
    else:
        tone, text = "", "Outcome open"
    return tag(
        f"button.outcome.{tone}",
        tag("b", text),
        "Why?" if trace.outcome else "Find out",
        title="Go to the result, and see why",
        data_press="End",
        data_tab="Why",
        data_testid="outcome",
    )
