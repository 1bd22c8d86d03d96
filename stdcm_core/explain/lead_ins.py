"""What a step's sentence must say first, where the search has turned to another run than the step before showed."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from stdcm_core import events
from stdcm_core.events import AnyEvent, NodeQueued, SearchEdge
from stdcm_core.explain.openings_taken import opening_at, opening_in_words
from stdcm_core.recording.trace import edge_of
from stdcm_core.words.places import Places
from stdcm_core.words.units import clock, duration

REMEMBERED = 200
"""Steps that a sentence may look back over."""
_VERDICTS = (NodeQueued, events.CandidateRejected)


class Past(NamedTuple):
    """What a sentence knows of the steps before its own."""

    steps: Sequence[AnyEvent] = ()
    """The last few, oldest first."""
    queued: Callable[[int], NodeQueued | None] = lambda _: None
    """How a node joined the frontier, if it did."""

    @property
    def shown(self) -> SearchEdge | None:
        """The tip of the run that the step before was about."""
        last = self.steps[-1] if self.steps else None
        if isinstance(last, events.NodeTaken):
            taken = self.queued(last.node)
            return taken.edge if taken else None
        return edge_of(last) if last else None


def lead_in(places: Places, event: AnyEvent, past: Past) -> str:
    """Empty where the step goes on with the run before it."""
    edge, shown = edge_of(event), past.shown
    if edge is None or not past.steps or isinstance(event, events.PathFound):
        return ""
    last, leaves = past.steps[-1], clock(edge.departure)
    if isinstance(event, events.CandidateRejected) and (queued := past.queued(edge.id)):
        if isinstance(last, events.NodeTaken | events.PathFound) and shown and shown.id == edge.id:
            return "The wait cannot be built." if queued.owed else ""
        return f"Node {edge.id}, which leaves at {leaves}, is taken off the frontier."
    if isinstance(event, NodeQueued) and event.again:
        return f"The search looks at a run that leaves at {leaves}."
    if _is_recalled(event, past):
        return f"Node {edge.id}, which leaves at {leaves}, is recalled."
    if shown is None:
        return ""
    follows_verdict = isinstance(last, _VERDICTS)
    said = []
    if taken := opening_at((*past.steps, event), len(past.steps)):
        if taken.of > 1 and (follows_verdict or isinstance(last, events.OpeningsFound)):
            way = opening_in_words(places, taken.opening, limit=1)
            which = "Next, a later opening" if taken.number > 1 else "First, the earliest opening"
            said.append(f"{which} is tried ({taken.number} of {taken.of}{way and f': {way}'}).")
    elif follows_verdict:
        back = "the origin" if edge.parent is None else f"node {edge.parent}"
        again = f", leaving at {leaves}" if leaves != clock(shown.departure) else ""
        return f"Back at {back}{again}, another track is tried."
    # A shift's own sentence says how far it moves the run, but not from where.
    departure = edge.departure - (edge.shift_added if isinstance(event, events.DepartureShifted) else 0.0)
    if abs(moved := departure - shown.departure) >= 0.5:
        way = f"{duration(abs(moved))} {'later' if moved > 0 else 'earlier'}, to leave at"
        said.append(f"The run {'starts again from' if follows_verdict else f'moves {way}'} {clock(departure)}.")
    return " ".join(said)


def _is_recalled(event: AnyEvent, past: Past) -> bool:
    decision = next((step for step in reversed(past.steps) if not isinstance(step, _VERDICTS)), None)
    # More verdicts in a row than are remembered come from nothing else.
    return isinstance(event, _VERDICTS) and isinstance(decision, events.CrowdsRecalled | None)
