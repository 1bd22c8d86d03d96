"""What is already planned on the track."""

from typing import Literal

from msgspec import Struct

from stdcm_core.model.infrastructure import PathRange


class Block(Struct, frozen=True, omit_defaults=True, gc=False):
    """Track closed to the new train's head for a time. Offsets may reach beyond the edge."""

    edge: str
    start_offset: float
    end_offset: float
    start_time: float
    end_time: float | None
    """None: never freed."""
    cause: str | None = None
    """The name of the train or works. Blocks with one cause belong together."""
    kind: Literal["occupied", "approach", "tail", "works"] = "occupied"


class ScheduledRun(Struct, frozen=True):
    """Where a planned train's head is over time. It is only drawn: the search sees its blocks."""

    name: str
    """The `cause` of its blocks."""
    path: tuple[PathRange, ...]
    position: tuple[float, ...]
    time: tuple[float, ...]


class SwitchedOff(Struct, frozen=True, omit_defaults=True):
    """Set aside by a what-if edit, so that it can be switched on again. The search does not see it."""

    occupancy: tuple[Block, ...] = ()
    scheduled_runs: tuple[ScheduledRun, ...] = ()
