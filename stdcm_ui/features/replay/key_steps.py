"""Which steps to keep of a search that is too long to keep whole."""

from collections.abc import Iterator, Sequence

from stdcm_core import events
from stdcm_ui.features.tours.story import Story

_FINISHING = (events.PathFound, events.DelayEased, events.LinearAllowance, events.MarecoRound)
_DELAYS = (events.DepartureShifted, events.EngineeringAllowance)


def key_steps(story: Story, limit: int) -> list[int]:
    """At most `limit` steps in their order, and all of them if they fit. The first and the last are always kept."""
    if story.last < limit:
        return list(range(story.last + 1))
    kept = {0, story.last}
    for group, share in _groups(story):
        kept.update(_spread([step for step in group if step not in kept], int((limit - len(kept)) * share)))
    return sorted(kept)


def _spread(steps: Sequence[int], count: int) -> Sequence[int]:
    """At most `count` of them, evenly spaced."""
    if len(steps) <= count:
        return steps
    return [steps[round(rank * (len(steps) - 1) / max(count - 1, 1))] for rank in range(count)]


def _groups(story: Story) -> Iterator[tuple[Sequence[int], float]]:
    """Steps by falling importance, each with the share of the remaining room that it may take."""

    def steps(*kinds: type[events.AnyEvent], own: bool = False) -> list[int]:
        return sorted(step for kind in kinds for step, _ in (story.own(kind) if own else story.all(kind)))

    yield steps(*_FINISHING), 0.5
    yield steps(*_DELAYS, events.CandidateRejected, own=True), 0.5
    yield [step for step, event in story.all(events.CandidateRejected) if event.reason.blocks], 0.3
    yield steps(events.NodeTaken, events.EdgeReplaced, own=True), 0.5
    yield steps(*_DELAYS, events.CandidateRejected), 0.5
    yield steps(events.NodeTaken), 1.0
