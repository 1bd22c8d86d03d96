"""Why a candidate was rejected. Blocks are indices into the scenario's occupancy."""

from msgspec import Struct

from stdcm_core.model import PathRange, Restriction


class Reason(Struct, frozen=True, gc=False, tag_field="reason", tag=True):
    @property
    def blocks(self) -> tuple[int, ...]:
        """The blocks at fault."""
        return ()


class Bound(Struct, frozen=True, gc=False):
    """A time that the head must keep at a position along the branch. Grid margins are included."""

    position: float
    time: float
    block: int | None = None
    waypoint: int | None = None
    """Set instead of `block` for an arrival window: an index into `via`, or its length for the destination."""


class Leeway(Struct, frozen=True, gc=False):
    """The delay that one way of losing time could give."""

    seconds: float
    capped_by: Bound | None
    """None where the cap is the end of the departure window, or the room to slow down."""


class DelayImpossible(Reason, frozen=True, gc=False):
    """The train is `needed` seconds too early for `wait_for`, and cannot lose that much.

    Each leeway is what that means could give alone. They do not add up.
    """

    wait_for: Bound
    needed: float
    departure: Leeway
    stop: Leeway | None
    """None without a stop on the way."""
    slowdown: Leeway
    mostly_for: int | None = None
    """Where the wait is for several blocks in a row, the one that takes up most of it, unless that is the last."""

    @property
    def blocks(self) -> tuple[int, ...]:
        caps = (leeway.capped_by for leeway in (self.slowdown, self.stop, self.departure) if leeway)
        return _blocks_of(self.wait_for, *caps, also=self.mostly_for)


class TooLate(Reason, frozen=True, gc=False):
    """The train misses `deadline` by `late_by` seconds, and no later opening follows."""

    deadline: Bound
    late_by: float
    held_by: Bound | None
    """What keeps it from being earlier. None: the start of the departure window."""

    @property
    def blocks(self) -> tuple[int, ...]:
        return _blocks_of(self.deadline, self.held_by)


class RunTimeExceeded(Reason, frozen=True, gc=False):
    at_least: float
    limit: float
    delay: float
    """The part of `at_least` that is lost to conflicts."""
    held_by: Bound | None
    mostly_for: int | None = None
    """As in `DelayImpossible`."""

    @property
    def blocks(self) -> tuple[int, ...]:
        return _blocks_of(self.held_by, also=self.mostly_for)


class NoWayOn(Reason, frozen=True, gc=False):
    """No way to the destination is left within the request, even for a train that could stop and start at once."""

    limit: float | None
    """The request's `max_run_time`."""
    wait_for: Bound | None
    """The longest wait on the shortest way on; or else, the wait that makes the quickest way on take too long."""
    deadline: Bound | None
    """An arrival window that the shortest way misses, or a block here that the train must be clear of before then."""
    on_shortest_way: bool = True
    barred: PathRange | None = None
    """Track on the shortest way that the train may not use. No block is named then."""

    @property
    def blocks(self) -> tuple[int, ...]:
        return _blocks_of(self.wait_for, self.deadline)


class Stalled(Reason, frozen=True, gc=False):
    offset: float
    permille: float
    """The mean gradient under the train."""
    entry_speed: float


class Barred(Reason, frozen=True, gc=False):
    """Electrification or loading gauge keeps this train off the edge."""

    restriction: Restriction


class Beaten(Reason, frozen=True, gc=False):
    """Node `by` is at the same place no later, no slower, after no longer a run, and free to leave as late."""

    by: int
    earlier: float
    shorter: float
    faster: float
    later_departure: float
    crowd: int = 0
    """If not 0, no node beats this one outright, but so many nearly do. `by` is one of them."""


class AlreadyVisited(Reason, frozen=True, gc=False):
    """Under the `close_times` rule: node `by` was at the same place within the tolerance."""

    by: int
    apart: float
    tolerance: float


class DeadEnd(Reason, frozen=True, gc=False):
    """No track leads from here to the next waypoint or the destination."""


class CannotReverse(Reason, frozen=True, gc=False):
    """The train is to reverse here, but some of the track under it is one-way."""


class Circling(Reason, frozen=True, gc=False):
    """The branch has run over this track before, on the edge `first_use`."""

    first_use: int


class FailedVerification(Reason, frozen=True, gc=False):
    """The verifier refused the slot. This is a fault of the engine; the search goes on without that slot."""

    faults: tuple[str, ...]


AnyReason = (
    DelayImpossible
    | TooLate
    | RunTimeExceeded
    | NoWayOn
    | Stalled
    | Barred
    | Beaten
    | AlreadyVisited
    | DeadEnd
    | CannotReverse
    | Circling
    | FailedVerification
)


def _blocks_of(*bounds: Bound | None, also: int | None = None) -> tuple[int, ...]:
    blocks = [*[bound.block for bound in bounds if bound], also]
    return tuple(dict.fromkeys(block for block in blocks if block is not None))
