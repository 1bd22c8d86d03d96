"""What would work? Changes that open a slot, each confirmed by a search."""

from collections.abc import Collection, Iterator
from functools import cached_property, partial
from math import ceil, floor, isfinite
from typing import Any, Literal

from msgspec import Struct, to_builtins
from msgspec.structs import replace

from stdcm_core.explain.blocking import same_cause
from stdcm_core.explain.clearance import clearances
from stdcm_core.explain.empty_network import arrivals, without_windows
from stdcm_core.explain.inquiry import Inquiry, without
from stdcm_core.explain.narrowing import Change, Narrowing
from stdcm_core.explain.slot_words import slot_times
from stdcm_core.model import Allowance, Scenario, Window
from stdcm_core.slot import Slot
from stdcm_core.timetable import edits
from stdcm_core.words import units
from stdcm_core.words.places import Places
from stdcm_core.words.units import clock, duration

Kind = Literal["later", "earlier", "run_time", "arrival", "allowance", "margins", "move"]
"""In the order in which remedies are listed."""

MINUTE = 60.0
ALLOWANCE_STEP = 0.5
"""In percent, or in minutes for 100 km."""
MARGIN_STEP = 5.0
RUN_TIME_STEP = 10.0
NEARBY_EDGES = 3
LONG_WAIT = 5 * MINUTE


class Move(Struct, frozen=True):
    """A train or works, moved in time as a whole."""

    block: int
    """One of its blocks."""
    seconds: float

    def apply(self, scenario: Scenario) -> Scenario:
        block = scenario.occupancy[self.block]
        if block.cause:
            return edits.move_train(scenario, block.cause, self.seconds)
        moved = edits.delayed(block, self.seconds)
        return replace(
            scenario, occupancy=(*scenario.occupancy[: self.block], moved, *scenario.occupancy[self.block + 1 :])
        )


class Remedy(Struct, frozen=True):
    kind: Kind
    action: str
    """As in "Leave at 11:14"."""
    slot: Slot
    """What the confirming search found."""
    request: dict[str, Any] = {}
    """The fields of the request to replace."""
    move: Move | None = None

    @property
    def outcome(self) -> str:
        lost = _lost(self.slot)
        return slot_times(self.slot) + (f", with {duration(lost)} of waiting" if lost >= 1 else "")

    @property
    def text(self) -> str:
        return f"{self.action}. That gives a slot from {self.outcome}."

    def apply(self, scenario: Scenario) -> Scenario:
        return self.move.apply(scenario) if self.move else edits.with_request(scenario, **self.request)

    def to_dict(self) -> dict[str, Any]:
        change = {"move": self.move} if self.move else {"request": self.request}
        times = {"departure_time": self.slot.departure_time, "run_time": self.slot.run_time}
        return {"text": self.text, "kind": self.kind, **to_builtins(change), **times}


def move_action(name: str, seconds: float) -> str:
    # Many a train's name ends in a number, which must not run into the minutes.
    return f"Move {name} {'later' if seconds > 0 else 'earlier'} by {duration(abs(seconds))}"


class RemedyFinder:
    """Each method yields ever smaller remedies of one kind, so that one cut short still has its best so far."""

    def __init__(self, inquiry: Inquiry, places: Places, blocking: Collection[int]) -> None:
        self._inquiry, self._places, self._blocking = inquiry, places, blocking
        self._scenario, self._request = places.scenario, places.scenario.request
        # What one remedy finds tells the next where to look.
        self._unlimited: Slot | None = None
        self._nearest_later: Slot | None = None

    def departure(self, direction: Literal[-1, 1]) -> Iterator[Remedy]:
        request = self._request
        edge = request.latest_departure if direction > 0 else request.earliest_departure
        # Steps end on whole minutes of the clock.
        zero = MINUTE * (floor if direction > 0 else ceil)(edge / MINUTE)

        def window(failed: int, minutes: int) -> dict[str, Any]:
            ends = (zero + direction * MINUTE * failed if failed else edge, zero + direction * MINUTE * minutes)
            return {"earliest_departure": min(ends), "latest_departure": max(ends)}

        # Leaving later brings no earlier arrival than the run with no limit had.
        unlimited, limit = self._unlimited, request.max_run_time
        likely = ceil((unlimited.arrival_time - limit - zero) / MINUTE) if unlimited and limit and direction > 0 else 0
        most = ceil(direction * (self._horizon(direction) - zero) / MINUTE) + 1
        narrowing = self._narrowing(lambda *steps: self._asking(window(*steps)), most)
        for failed, minutes, slot in narrowing.ever_fewer(likely):
            beyond = duration(abs(slot.departure_time - edge))
            side = "after the window closes" if direction > 0 else "before the window opens"
            action = f"Leave at {clock(slot.departure_time)}, {beyond} {side}"
            if direction > 0:
                self._nearest_later = slot
            yield Remedy("later" if direction > 0 else "earlier", action, slot, window(failed, minutes))

    def less_waiting(self) -> Iterator[Remedy]:
        """The nearest later departure often waits on the way for as long as it may. A planner would rather not."""
        if (nearest := self._nearest_later) and _lost(nearest) >= LONG_WAIT:
            start = MINUTE * floor(nearest.departure_time / MINUTE)
            end = MINUTE * ceil((nearest.departure_time + _lost(nearest)) / MINUTE + 1)
            window = {"earliest_departure": start, "latest_departure": end}
            if (slot := self._inquiry.slot(self._asking(window))) and slot.run_time <= nearest.run_time - LONG_WAIT:
                saved = duration(nearest.run_time - slot.run_time)
                yield Remedy(
                    "later", f"Leave at {clock(slot.departure_time)} instead, for a run {saved} shorter", slot, window
                )

    def run_time(self) -> Iterator[Remedy]:
        """The search returns the shortest run, so one search without a limit finds the least that will do."""
        limit = self._request.max_run_time
        if limit is not None and (slot := self._slot(self._asking({"max_run_time": None}))):
            self._unlimited = slot
            enough = RUN_TIME_STEP * ceil((slot.run_time + 1) / RUN_TIME_STEP)
            action = f"Allow a run time of {duration(enough)}, which is {duration(enough - limit)} more"
            yield Remedy("run_time", action, slot, {"max_run_time": enough})

    def arrival(self) -> Iterator[Remedy]:
        request, places = self._request, self._places
        if (request.arrival or any(via.arrival for via in request.via)) and (
            slot := self._slot(without_windows(self._scenario))
        ):
            reached = arrivals(self._scenario, slot)
            wider = {at: _widened(places.arrival_window(at), time) for at, time in reached.items()}
            changed = [at for at, window in wider.items() if window != places.arrival_window(at)]
            fields: dict[str, Any] = {"arrival": wider[len(request.via)]} if len(request.via) in changed else {}
            if any(at < len(request.via) for at in changed):
                fields["via"] = tuple(
                    replace(via, arrival=wider[at]) if at in changed else via for at, via in enumerate(request.via)
                )
            if changed and (slot := self._inquiry.slot(self._asking(fields))):
                reached = arrivals(self._scenario, slot)
                times = units.listed(f"at {places.waypoint(at)} at {clock(reached[at])}" for at in changed)
                yield Remedy("arrival", f"Accept an arrival {times}", slot, fields)

    def allowance(self) -> Iterator[Remedy]:
        old = self._request.allowance
        most = ceil(max(old.percent, old.minutes_per_100km) / ALLOWANCE_STEP)

        def cut(steps: int) -> Allowance:
            kept = (most - steps) * ALLOWANCE_STEP
            return Allowance(min(old.percent, kept), min(old.minutes_per_100km, kept))

        narrowing = self._narrowing(lambda _, steps: self._asking({"allowance": cut(steps)}), most)
        for _, steps, slot in narrowing.ever_fewer():
            new, was = cut(steps), units.allowance(old)
            action = (
                f"Cut the allowance from {was} to {units.allowance(new)}" if new else f"Drop the allowance of {was}"
            )
            yield Remedy("allowance", action, slot, {"allowance": new})

    def margins(self) -> Iterator[Remedy]:
        old = {"margin_before": self._request.margin_before, "margin_after": self._request.margin_after}
        most = ceil(max(old.values()) / MARGIN_STEP)

        def cut(steps: int) -> dict[str, Any]:
            return {name: min(margin, (most - steps) * MARGIN_STEP) for name, margin in old.items()}

        narrowing = self._narrowing(lambda _, steps: self._asking(cut(steps)), most)
        for _, steps, slot in narrowing.ever_fewer():
            kept = max(cut(steps).values())
            action = (
                f"Cut the margins to other trains to {duration(kept)}" if kept else "Drop the margins to other trains"
            )
            yield Remedy("margins", action, slot, cut(steps))

    def move(self, block: int) -> Iterator[Remedy]:
        """The train or works of a block, in whichever direction takes less."""
        scenario, own = self._scenario, same_cause(self._scenario, [block])
        others = [index for index in self._blocking if index not in own]
        if others and self._inquiry.is_closed_by(scenario, others):
            return
        if not (slot := self._inquiry.slot(without(scenario, own))):
            return
        gaps = [gap for gap in clearances(scenario, slot) if gap.block in own]
        # Either move clears the whole of that slot, so the least one is no larger.
        enough = {1: max((-gap.ahead for gap in gaps), default=0), -1: max((-gap.behind for gap in gaps), default=0)}
        ways = {
            way: self._narrowing(partial(self._moved, block, way), floor(seconds / MINUTE) + 1, own)
            for way, seconds in enough.items()
            if isfinite(seconds)
        }
        # If the run with no limit waits for this train, it needs it gone by as much as it is over the limit.
        unlimited, limit, best = self._unlimited, self._request.max_run_time, None
        excess = ceil((unlimited.run_time - limit) / MINUTE) if unlimited and limit else 0
        for way in sorted(ways, key=lambda way: ways[way].ruled_out):
            for _, minutes, opened in ways[way].ever_fewer(excess if way < 0 else 0, below=best):
                best = minutes
                seconds = way * MINUTE * best
                yield Remedy("move", move_action(self._places.cause(block), seconds), opened, move=Move(block, seconds))

    def _moved(self, block: int, way: int, _: int, minutes: int) -> Scenario:
        return Move(block, way * MINUTE * minutes).apply(self._scenario)

    def _asking(self, fields: dict[str, Any]) -> Scenario:
        return edits.with_request(self._scenario, **fields)

    def _slot(self, changed: Scenario) -> Slot | None:
        return None if self._inquiry.is_closed_by(changed, self._blocking) else self._inquiry.slot(changed)

    def _narrowing(self, change: Change, most: int, suspects: Collection[int] = ()) -> Narrowing:
        return Narrowing(self._inquiry, change, most, self._near_blocking.union(suspects))

    @cached_property
    def _near_blocking(self) -> frozenset[int]:
        """The blocks on the blocked tracks and on those around them, which are the likeliest to be in the way next."""
        occupancy, edges = self._scenario.occupancy, self._scenario.infrastructure.edges
        tracks = {occupancy[index].edge for index in self._blocking}
        for _ in range(NEARBY_EDGES):
            ends = {node for edge in edges if edge.id in tracks for node in (edge.source, edge.target)}
            tracks = {edge.id for edge in edges if edge.source in ends or edge.target in ends}
        return frozenset(index for index, block in enumerate(occupancy) if block.edge in tracks)

    def _horizon(self, direction: int) -> float:
        """The departure beyond which the train meets nothing new."""
        request, occupancy = self._request, self._scenario.occupancy
        windows = [self._places.arrival_window(waypoint) for waypoint in range(len(request.via) + 1)]
        if direction > 0:
            ends = [block.end_time + request.margin_before for block in occupancy if block.end_time is not None]
            return max([request.latest_departure, *ends, *(w.earliest for w in windows if w.earliest is not None)])
        starts = [block.start_time - request.margin_after for block in occupancy]
        first = min([request.earliest_departure, *starts, *(w.latest for w in windows if w.latest is not None)])
        return first - (request.max_run_time or units.DAY)


def _lost(slot: Slot) -> float:
    return sum(delay.seconds for delay in slot.delays)


def _widened(window: Window, time: float) -> Window:
    """To the whole minute."""
    earliest, latest = window.earliest, window.latest
    return Window(
        earliest if earliest is None or earliest <= time else MINUTE * floor(time / MINUTE),
        latest if latest is None or latest >= time else MINUTE * ceil(time / MINUTE),
    )
