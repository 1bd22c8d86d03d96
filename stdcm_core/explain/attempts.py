"""How far a search got, and the run that got there."""

from collections.abc import Collection, Sequence
from math import inf
from typing import Any

from msgspec import Struct, to_builtins

from stdcm_core import reasons
from stdcm_core.events import AnyEvent, CandidateRejected, NodeQueued, NodeTaken
from stdcm_core.explain.rejections import rejection_sentence
from stdcm_core.model import PathRange
from stdcm_core.physics.envelope import Envelope, joined
from stdcm_core.recording.trace import edge_of
from stdcm_core.words import units
from stdcm_core.words.places import Places, merged_path

_NO_OBSTACLE = (reasons.Beaten, reasons.AlreadyVisited, reasons.Circling, reasons.DeadEnd)


class Attempt(Struct, frozen=True):
    """The rejection nearest to the destination, and a run to draw up to what stops it.

    Where blocking blocks are known, the run is the slot that they prevent: the rejected branch may owe delays that
    were never built, and would be drawn through other trains. Its times are absolute and its speeds real.
    """

    text: str
    step: int
    """The index of its rejection among the search's events."""
    node: int
    blocks: tuple[int, ...]
    path: tuple[PathRange, ...]
    envelope: Envelope

    def to_dict(self) -> dict[str, Any]:
        run = {"path": to_builtins(self.path), "envelope": to_builtins(self.envelope)}
        return {"text": self.text, "blocks": list(self.blocks), **run}


def furthest_rejection(
    events: Sequence[AnyEvent], blaming: Collection[int] | None = None
) -> tuple[int, CandidateRejected] | None:
    """The rejection nearest to the destination, and its step. One that blames a block of `blaming` comes first."""
    best: tuple[tuple[bool, bool, float, float], int, CandidateRejected] | None = None
    remaining, running_left = inf, dict[int, float]()
    for step, event in enumerate(events):
        if isinstance(event, NodeQueued) and event.running_left is not None:
            # Once the traffic is weighed, the estimate includes waits, and no longer tells how far there is to go.
            running_left[event.edge.id] = event.running_left
        elif isinstance(event, NodeTaken):
            remaining = running_left.get(event.node, event.estimate)
        elif isinstance(event, CandidateRejected) and not isinstance(event.reason, _NO_OBSTACLE):
            blocks = event.reason.blocks
            off_topic = blaming is not None and not any(block in blaming for block in blocks)
            # Without a heuristic nothing is known of what remains, and the distance run decides.
            rank = (off_topic, not blocks, remaining, -event.edge.position)
            if best is None or rank < best[0]:
                best = rank, step, event
    return best and best[1:]


def furthest_attempt(
    places: Places, events: Sequence[AnyEvent], blaming: Collection[int] | None = None
) -> Attempt | None:
    if not (furthest := furthest_rejection(events, blaming)):
        return None
    step, rejected = furthest
    tip = rejected.edge
    edges = {edge.id: edge for event in events[:step] if (edge := edge_of(event))}
    branch = [tip]
    while branch[-1].parent is not None:
        branch.append(edges[branch[-1].parent])
    branch.reverse()
    parts = ((edge.profile, edge.position - edge.start_offset, tip.departure + edge.elapsed) for edge in branch)
    end = min(max(_stopped_at(places, rejected), 0.0), tip.end_position)
    envelope = joined(parts).between(0.0, end).driven()
    path = merged_path(PathRange(edge.track, edge.start_offset, edge.end_offset) for edge in branch)
    got = f"gets {units.distance(end)} from the origin" if end >= 1 else "does not get away from the origin"
    if isinstance(rejected.reason, reasons.NoWayOn):
        got = f"looks ahead from {units.distance(end)} along the way" if end >= 1 else "looks ahead from the origin"
    text = f"The search {got}. {rejection_sentence(places, tip, rejected.reason)}"
    return Attempt(text, step, tip.id, rejected.reason.blocks, path, envelope)


def _stopped_at(places: Places, rejected: CandidateRejected) -> float:
    edge = rejected.edge
    match rejected.reason:
        case reasons.DelayImpossible(wait_for=bound) | reasons.RunTimeExceeded(held_by=reasons.Bound() as bound):
            return bound.position
        case reasons.TooLate(deadline=reasons.Bound(position=position, block=index)):
            # The deadline is at the block's far end. The run meets the block when it is taken, or where it starts.
            if index is None:
                return position
            block = places.scenario.occupancy[index]
            return edge.position + block.start_offset - edge.start_offset if block.edge == edge.track else position
        case reasons.Stalled(offset=offset):
            return edge.position + offset - edge.start_offset
    return edge.end_position
