"""Where two searches part."""

from collections.abc import Sequence

from msgspec import Struct
from msgspec.structs import astuple

from stdcm_core.engine.options import StopCheck
from stdcm_core.events import AnyEvent, SearchEnded
from stdcm_core.reasons import Bound
from stdcm_core.recording.trace import edge_of, node_of


class Parting(Struct, frozen=True):
    """Steps, among those that both searches have reached. None where there is no such step."""

    decision: int | None
    """The first that does something else: another kind of step, node, track, reason or outcome."""
    figures: int | None
    """The first that differs at all, if only by a time or a speed."""


def parting(before: Sequence[AnyEvent], after: Sequence[AnyEvent], should_stop: StopCheck | None = None) -> Parting:
    figures = None
    for step, (old, new) in enumerate(zip(before, after, strict=False)):
        if should_stop and should_stop():
            break
        if figures is None and not _same_figures(old, new):
            figures = step
        if figures is not None and _decision(old) != _decision(new):
            return Parting(step, figures)
    return Parting(None, figures)


def _decision(event: AnyEvent) -> tuple[object, ...]:
    edge = edge_of(event)
    return (
        type(event),
        node_of(event),
        edge and (edge.parent, edge.track),
        type(getattr(event, "reason", None)),
        isinstance(event, SearchEnded) and event.status,
    )


def _same_figures(old: object, new: object) -> bool:
    """Equality that overlooks the numbering of blocks, which changes when one is switched off."""
    if old == new:
        return True
    if isinstance(old, Bound) and isinstance(new, Bound):
        return (old.position, old.time, old.waypoint) == (new.position, new.time, new.waypoint)
    if isinstance(old, Struct) and isinstance(new, Struct):
        return type(old) is type(new) and _same_figures(astuple(old), astuple(new))
    if isinstance(old, tuple) and isinstance(new, tuple):
        return len(old) == len(new) and all(map(_same_figures, old, new))
    return False
