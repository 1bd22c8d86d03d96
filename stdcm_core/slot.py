"""The slot that a search found, with where its time goes."""

from typing import Literal

from msgspec import Struct

from stdcm_core.model import PathRange, SpeedLimit
from stdcm_core.physics.envelope import Envelope
from stdcm_core.reasons import Bound

DelayKind = Literal["stop", "slowdown", "stand"]


class Delay(Struct, frozen=True):
    """Time lost on the way to avoid a conflict, between two positions along the path."""

    kind: DelayKind
    """A lengthened stop, running slower, or standing on the open line."""
    start: float
    end: float
    seconds: float
    lowest_speed: float
    wait_for: Bound


class Call(Struct, frozen=True):
    """Where a waypoint of the request is served."""

    waypoint: int
    position: float
    least_dwell: float | None
    reverses: bool = False
    """Positions run on through a reversal, while the head moves to the other end of the train."""


class Slot(Struct, frozen=True):
    """Positions run along the path from 0; times are absolute; all speeds are real ones.

    The run time is `fastest`'s time in motion + `allowance_seconds` + the least dwells + the `delays`.
    """

    node: int
    path: tuple[PathRange, ...]
    envelope: Envelope
    """The final run."""
    linear: Envelope
    """The run with its delays and a linear allowance."""
    fastest: Envelope
    """The run with its least dwells, and no allowance or delay."""
    limits: tuple[SpeedLimit, ...]
    """The limit that binds the head, held until the tail clears."""
    calls: tuple[Call, ...]
    allowance_seconds: float
    delays: tuple[Delay, ...]
    departure_held_by: Bound | None
    """What makes the train leave after the start of its window, or after the time that is preferred."""
    splits: tuple[float, ...] = ()
    """Where MARECO is tied to the linear run."""
    departure_capped_by: Bound | None = None
    """What makes the train leave before the time that is preferred, unless that is the end of its window."""
    slower_by_at_most: float = 0.0
    """If not 0, the search has not proved this slot the fastest, but no slot is faster by more than this."""

    @property
    def departure_time(self) -> float:
        return self.envelope.time[0]

    @property
    def arrival_time(self) -> float:
        return self.envelope.time[-1]

    @property
    def run_time(self) -> float:
        return self.envelope.duration
