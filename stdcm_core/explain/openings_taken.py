"""Which of an edge's openings a candidate takes. The events say so by their order: one verdict for each opening."""

from collections.abc import Sequence
from typing import NamedTuple

from stdcm_core import events
from stdcm_core.events import AnyEvent, Opening
from stdcm_core.explain.bounds import blamed
from stdcm_core.reasons import Bound
from stdcm_core.recording.trace import Trace
from stdcm_core.words import units
from stdcm_core.words.places import Places

_ABOUT_A_CANDIDATE = (
    events.EdgeReplaced, events.DepartureShifted, events.EngineeringAllowance, events.NodeQueued,
    events.CandidateRejected,
)  # fmt: skip


class OpeningTaken(NamedTuple):
    opening: Opening
    number: int
    """From 1, in the order of time."""
    of: int


def opening_at(steps: Sequence[AnyEvent], step: int) -> OpeningTaken | None:
    """The opening that a step tries. None where it is about a node of the frontier, or comes before the openings."""
    event, judged = steps[step], set[int]()
    if not isinstance(event, _ABOUT_A_CANDIDATE):
        return None
    for earlier in range(step - 1, -1, -1):
        match steps[earlier]:
            case events.OpeningsFound(edge=simulated, openings=openings):
                # A candidate that joins the frontier may push out older nodes, whose verdicts come in between.
                # So do those of nodes that are looked at again when their turn comes.
                is_older = isinstance(event, events.NodeQueued | events.CandidateRejected) and (
                    event.edge.id in judged or event.edge.id < simulated.id
                )
                rank = sum(node >= simulated.id for node in judged)
                return (
                    None if is_older or rank >= len(openings) else OpeningTaken(openings[rank], rank + 1, len(openings))
                )
            case events.NodeQueued(edge=edge) | events.CandidateRejected(edge=edge):
                judged.add(edge.id)
            case events.NodeTaken() | events.EdgeSimulated() | events.CrowdsRecalled():
                break
    return None


def opening_of(trace: Trace, node: int, step: int) -> OpeningTaken | None:
    """The opening that a node's edge runs in. An edge that replaces another keeps its opening."""
    for earlier in trace.history(node, step):
        event = trace[earlier]
        if isinstance(event, events.EdgeReplaced):
            if event.new.id == node != event.old.id:
                return opening_of(trace, event.old.id, earlier)
        elif taken := opening_at(trace.events, earlier):
            return taken
    return None


def opening_in_words(places: Places, opening: Opening, limit: int = 3, joint: str = " and ") -> str:
    """As in "behind RE 4110 and ahead of IC 516", nearest in time first. Empty where nothing bounds it."""
    sides = (
        ("behind", "after", sorted(opening.after, key=lambda bound: -bound.time)),
        ("ahead of", "before", sorted(opening.before, key=lambda bound: bound.time)),
    )
    said = []
    for following, otherwise, bounds in sides:
        if named := bounds[:1] if limit == 1 else bounds:
            side = following if all(_may_follow(places, bound) for bound in named) else otherwise
            said.append(f"{side} {units.listed((blamed(places, bound) for bound in named), limit)}")
    return joint.join(said)


def _may_follow(places: Places, bound: Bound) -> bool:
    """One is not behind works, or behind a train that comes the other way."""
    return bound.block is not None and places.holdings.of(bound.block).way in ("same", "unknown")
