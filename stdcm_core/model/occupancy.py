"""What is already planned on the track."""

from typing import Literal

from msgspec import Struct

from stdcm_core.model.infrastructure import PathRange
from stdcm_core.model.trains import ScheduledTrain, ScheduledWorks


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
    zone: str | None = None
    """The held zone that it follows from. None for a block that was given as such."""
    signal: float | None = None
    """For an approach: the offset of the signal that guards the zone."""
    sighted: float | None = None
    """For an approach that is cut back because the new train ends short of that signal: where it would start."""


class Coverage(Struct, frozen=True):
    """The span of time whose traffic a scenario holds. No slot may run outside it."""

    start_time: float
    end_time: float


class ScheduledRun(Struct, frozen=True):
    """Where a planned train's head is over time. The search sees its blocks instead."""

    name: str
    """The `cause` of its blocks."""
    path: tuple[PathRange, ...]
    position: tuple[float, ...]
    time: tuple[float, ...]


class SwitchedOff(Struct, frozen=True, omit_defaults=True):
    """Set aside by a what-if edit, so that it can be switched on again. The search does not see it."""

    occupancy: tuple[Block, ...] = ()
    scheduled_runs: tuple[ScheduledRun, ...] = ()
    scheduled_trains: tuple[ScheduledTrain, ...] = ()
    scheduled_works: tuple[ScheduledWorks, ...] = ()
