"""What an import keeps of OSRD's own files: its answer to the request, and the names that it knows the train by."""

from typing import Literal

from msgspec import Struct

from stdcm_core.model.infrastructure import PathRange
from stdcm_core.model.request import Request
from stdcm_core.model.rolling_stock import Effort


class OsrdSlowdown(Struct, frozen=True):
    """One of OSRD's engineering allowances: time lost between two positions along its path."""

    start: float
    end: float
    seconds: float


class OsrdRun(Struct, frozen=True, omit_defaults=True):
    path: tuple[PathRange, ...]
    position: tuple[float, ...]
    time: tuple[float, ...]
    speed: tuple[float, ...] = ()
    """Empty where OSRD saved only the time at each block."""
    slowdowns: tuple[OsrdSlowdown, ...] = ()


class OsrdConflict(Struct, frozen=True, omit_defaults=True):
    """One entry of a ranking that OSRD makes when it finds no slot."""

    ranking: Literal["largest", "closest", "met"]
    """By the time that it would cost, or by how near it lies to the destination. In 2025: `met` by the free run."""
    cause: str
    """The name of the train or works, as in the scenario if it is there."""
    time: float | None = None
    time_lost: float | None = None
    """None where no delay would do, or OSRD does not say."""
    after: str | None = None
    """The last station before it."""


class OsrdAnswer(Struct, frozen=True, omit_defaults=True):
    status: Literal["found", "no_slot", "failed"]
    """`failed` is an error within OSRD, which may leave the run that it was finishing."""
    request: Request
    """As imported, so that a later edit can be noticed."""
    run: OsrdRun | None = None
    conflicts: tuple[OsrdConflict, ...] = ()
    reached: str | None = None
    """The last station that its search reached."""


class OsrdMode(Struct, frozen=True):
    """The effort of the new train under one power supply, or with none."""

    name: str
    effort: Effort


class OsrdImport(Struct, frozen=True, omit_defaults=True):
    rolling_stock_name: str | None = None
    """None where the request gives only the train's physics."""
    speed_limit_tag: str | None = None
    comfort: str = "STANDARD"
    answer: OsrdAnswer | None = None
    has_temporary_limits: bool = False
    """Whether the edges' speed limits include some that OSRD's scheduled trains do not have."""
    modes: tuple[OsrdMode, ...] = ()
    """The default one first. The search has one effort curve, but a schedule is driven with each in turn."""
