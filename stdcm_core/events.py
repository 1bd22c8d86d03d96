"""One immutable event for each decision of the search.

A search edge and the node at its end share one id. Blocks are indices into the scenario's occupancy.
"""

from typing import Literal

from msgspec import Struct

from stdcm_core.model import PathRange
from stdcm_core.physics.envelope import Envelope
from stdcm_core.reasons import AnyReason, Bound
from stdcm_core.slot import Delay, Slot

Status = Literal["found", "no_slot", "gave_up"]
Budget = Literal["steps", "time", "memory", "cancelled"]


class SearchEdge(Struct, frozen=True, gc=False):
    """A run over part of one track edge, in one opening between its blocks."""

    id: int
    parent: int | None
    track: str
    """The id of the infrastructure's edge."""
    profile: Envelope
    """Positions are offsets on the track edge; times count from entering it, and include a dwell at its end."""
    position: float
    """Metres from the origin to the start of this edge."""
    elapsed: float
    """Seconds from the departure to the start of this edge."""
    departure: float
    """When the branch that ends here leaves. A shift moves all of its edges, so draw them at its tip's departure."""
    shift_added: float
    shift_left: float
    waypoints_served: int

    @property
    def start_offset(self) -> float:
        return self.profile.position[0]

    @property
    def end_offset(self) -> float:
        return self.profile.position[-1]

    @property
    def end_position(self) -> float:
        return self.position + self.end_offset - self.start_offset

    @property
    def run_time(self) -> float:
        """Seconds from the departure to the end of this edge."""
        return self.elapsed + self.profile.time[-1]


class Opening(Struct, frozen=True, gc=False):
    """One way through an edge's blocks: behind those in `after`, ahead of those in `before`."""

    after: tuple[Bound, ...]
    before: tuple[Bound, ...]


class Event(Struct, frozen=True, gc=False, tag_field="event", tag=True):
    pass


class SearchStarted(Event, frozen=True, gc=False):
    heuristic: str
    visited: str
    least_run_time: float | None
    """The heuristic's estimate from the best origin; None if it knows that no track leads to a destination."""


class TrafficWeighed(Event, frozen=True, gc=False):
    """From here on, a node's estimate counts the waits that the traffic ahead forces on any train."""

    nodes_queued: int
    """So far. A node that waits already gets its new estimate when its turn comes."""


class SearchHastened(Event, frozen=True, gc=False):
    """Too many nodes tie. From here on the frontier is ordered by `cost + (1 + weight) * estimate`."""

    weight: float


class CrowdsRecalled(Event, frozen=True, gc=False):
    """The frontier is empty, but some nodes were not surely beaten by the others. Each is now offered again."""

    count: int


class NodeTaken(Event, frozen=True, gc=False):
    """The most promising node leaves the frontier."""

    node: int
    cost: float
    estimate: float


class EdgeSimulated(Event, frozen=True, gc=False):
    """The fastest run over the next track edge, before any look at its blocks."""

    edge: SearchEdge
    """The first candidate built from it takes over its id."""
    arriving_speed: float
    """Where this is above the profile's first speed, a braking curve must be carried back."""


class EdgeReplaced(Event, frozen=True, gc=False):
    """A new edge stands in for an old one in one branch. The old one stays for the others.

    The replacements of one decision follow each other in the order of travel, each the parent of the next.
    """

    old: SearchEdge
    new: SearchEdge
    why: Literal["braking", "engineering_allowance", "refuge"]
    """`refuge`: the best run is led through a loop beside its route, to wait there. Its arrival stays the same."""


class OpeningsFound(Event, frozen=True, gc=False):
    """The openings that the branch might reach on the edge just simulated. Each becomes a candidate."""

    edge: SearchEdge
    openings: tuple[Opening, ...]


class DepartureShifted(Event, frozen=True, gc=False):
    """Leaving `edge.shift_added` seconds later clears `wait_for`."""

    edge: SearchEdge
    wait_for: Bound
    shift_capped_by: Bound | None
    """What limits `edge.shift_left`. None: the end of the departure window."""


class EngineeringAllowance(Event, frozen=True, gc=False):
    """Time is lost on the way, as a later departure cannot clear the conflict. Its `EdgeReplaced` come just before."""

    edge: SearchEdge
    """The new tip of the branch."""
    delay: Delay
    shift: float
    """How much later the branch leaves as well."""
    shift_capped_by: Bound | None
    speed_lost: float
    """How far below full speed the train passes the bound that it waits for."""


class NodeQueued(Event, frozen=True, gc=False):
    """The end of `edge` joins the frontier, which is ordered by `cost + estimate`, `running_left` and departure."""

    edge: SearchEdge
    cost: float
    """The least run time to here."""
    estimate: float
    """The least run time from here."""
    owed: float = 0.0
    """Delay counted in `cost` and not yet in `edge`. The engineering allowance is built if the node is taken."""
    wait_for: Bound | None = None
    """What the `owed` delay is for."""
    at_destination: bool = False
    running_left: float | None = None
    """Once the traffic is weighed: what `estimate` would be without it."""
    held_ahead: Bound | None = None
    """The wait further on that sets `estimate`."""
    again: bool = False
    """Whether the node was waiting already, and only its estimate has risen."""


class CandidateRejected(Event, frozen=True, gc=False):
    """An edge goes no further. If its node was on the frontier, it leaves it."""

    edge: SearchEdge
    reason: AnyReason


class PathFound(Event, frozen=True, gc=False):
    """No node on the frontier can beat this one. The search is over, and finishing begins."""

    edge: SearchEdge
    slower_by_at_most: float = 0.0
    """After a short cut, a node that was not followed might still beat it by up to so many seconds."""


class DelayEased(Event, frozen=True, gc=False):
    """Time is lost as a planner would lose it: at a stop, in a loop or by running slower, with the same arrival."""

    delays: tuple[Delay, ...]
    before: Envelope
    after: Envelope
    path: tuple[PathRange, ...] = ()


class LinearAllowance(Event, frozen=True, gc=False):
    """The slot with its standard allowance spread evenly. It is verified, so finishing can fall back on it."""

    slot: Slot


class MarecoRange(Struct, frozen=True, gc=False):
    start: float
    end: float
    top_speed: float | None
    """The speed cap v1. None where the range could not be solved and keeps the linear run."""
    braking_speed: float | None
    """The speed vf down to which the train coasts before it brakes."""


class MarecoRound(Event, frozen=True, gc=False):
    """The allowance spread to save energy over each range. The next round is split at `conflict`, if any."""

    number: int
    envelope: Envelope
    ranges: tuple[MarecoRange, ...]
    conflict: Bound | None
    overlap: float
    """Seconds by which the run is later than the conflict's bound; negative where it is earlier."""


class SearchEnded(Event, frozen=True, gc=False):
    """Always the last event."""

    status: Status
    slot: Slot | None = None
    budget: Budget | None = None
    """What ran out, for `gave_up`."""


AnyEvent = (
    SearchStarted
    | TrafficWeighed
    | SearchHastened
    | CrowdsRecalled
    | NodeTaken
    | EdgeSimulated
    | EdgeReplaced
    | OpeningsFound
    | DepartureShifted
    | EngineeringAllowance
    | NodeQueued
    | CandidateRejected
    | PathFound
    | DelayEased
    | LinearAllowance
    | MarecoRound
    | SearchEnded
)
