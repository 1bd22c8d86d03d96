"""A change that opens a slot, and how much it disturbs."""

from collections.abc import Iterable
from typing import Any, Literal

from msgspec import Struct, to_builtins
from msgspec.structs import replace

from stdcm_core.explain.slot_words import shown_departure, slot_times, time_lost
from stdcm_core.model import Scenario
from stdcm_core.slot import Slot
from stdcm_core.timetable import edits
from stdcm_core.timetable.rerouting import reroute_train
from stdcm_core.words.units import duration

Kind = Literal[
    "later", "earlier", "run_time", "arrival", "allowance", "margins", "stop", "reverse", "move", "reroute", "pair"
]

MINUTE = 60.0
_WEIGHTS: dict[Kind, tuple[float, float]] = {
    "allowance": (2 * MINUTE, 5),
    "margins": (5 * MINUTE, 10),
    "reroute": (5 * MINUTE, 0),
    "move": (5 * MINUTE, 2),
    "stop": (30 * MINUTE, 0),
}
"""What a kind of change counts for at all, and for each of its seconds. A second of the train's own time counts 1."""
_WAITING = 0.5


class Move(Struct, frozen=True):
    """A train or works, moved in time as a whole."""

    block: int
    """One of its blocks."""
    seconds: float
    train: str | None = None
    """None for a block with no cause."""

    def apply(self, scenario: Scenario) -> Scenario:
        if name := self.train or scenario.occupancy[self.block].cause:
            return edits.move_train(scenario, name, self.seconds)
        moved = edits.delayed(scenario.occupancy[self.block], self.seconds)
        return replace(
            scenario, occupancy=(*scenario.occupancy[: self.block], moved, *scenario.occupancy[self.block + 1 :])
        )


class Reroute(Struct, frozen=True):
    """A train, sent over another track of a station at the same times."""

    train: str
    station: str
    track: str

    def apply(self, scenario: Scenario) -> Scenario:
        return reroute_train(scenario, self.train, self.station, self.track)


class Remedy(Struct, frozen=True):
    kind: Kind
    action: str
    """As in "Leave at 11:14"."""
    slot: Slot
    """What the confirming search found."""
    request: dict[str, Any] = {}
    """The fields of the request to replace."""
    edits: tuple[Move | Reroute, ...] = ()
    """The changes to other trains, in order."""
    size: float = 0.0
    """Of the change itself, from `size_of`."""
    conflicts: tuple[str, ...] = ()
    """The trains and works that a changed train comes into conflict with."""
    caveat: str = ""
    """A sentence on those conflicts, and on any that remain."""
    departure: float | None = None
    """The slot's departure as it is printed, once that very value is confirmed."""

    @property
    def move(self) -> Move | None:
        """The move, if that is all there is to do."""
        return self.edits[0] if self.kind == "move" and isinstance(self.edits[0], Move) else None

    @property
    def trains(self) -> tuple[str, ...]:
        """The trains and works that it changes."""
        return tuple(dict.fromkeys(edit.train for edit in self.edits if edit.train))

    @property
    def disturbance(self) -> float:
        return self.size + _WAITING * time_lost(self.slot)

    @property
    def outcome(self) -> str:
        lost = time_lost(self.slot)
        return slot_times(self.slot, self.departure) + (f", with {duration(lost)} of waiting" if lost >= 1 else "")

    @property
    def text(self) -> str:
        return f"{self.action}. That gives a slot from {self.outcome}. {self.caveat}".rstrip()

    def apply(self, scenario: Scenario) -> Scenario:
        for edit in self.edits:
            scenario = edit.apply(scenario)
        return edits.with_request(scenario, **self.request) if self.request else scenario

    def to_dict(self) -> dict[str, Any]:
        change: dict[str, Any] = {"move": self.move} if self.move else {"request": self.request}
        if self.edits:
            change["conflicts"] = list(self.conflicts)
        if self.edits and not self.move:
            change["edits"] = [{"move" if isinstance(edit, Move) else "reroute": edit} for edit in self.edits]
        leaves = shown_departure(self.slot) if self.departure is None else self.departure
        times = {"departure_time": self.slot.departure_time, "leave_at": leaves, "run_time": self.slot.run_time}
        return {"text": self.text, "kind": self.kind, **to_builtins(change), **times}


def size_of(kind: Kind, seconds: float = 0.0) -> float:
    """How much a change disturbs, as so many seconds by which the train would miss its departure window."""
    fixed, weight = _WEIGHTS.get(kind, (0.0, 1.0))
    return fixed + weight * abs(seconds)


def gentlest_first(remedies: Iterable[Remedy]) -> tuple[Remedy, ...]:
    return tuple(sorted(remedies, key=lambda remedy: (bool(remedy.conflicts), remedy.disturbance)))


def move_action(name: str, seconds: float) -> str:
    # Many a train's name ends in a number, which must not run into the minutes.
    return f"Move {name} {'later' if seconds > 0 else 'earlier'} by {duration(abs(seconds))}"
