"""The ideal train's ways to the destination, found backwards from there, the quickest first.

The pass goes only as far as it is asked to. Any run that follows no way found so far takes at least `horizon`.
"""

from bisect import bisect_left
from collections import defaultdict
from heapq import heappop, heappush
from math import inf

from msgspec import Struct

from stdcm_core.engine.branch import SLACK
from stdcm_core.engine.context import Context
from stdcm_core.engine.outlook.checkpoints import Checkpoint, Checkpoints, Gate, Link

Wait = tuple[float, float, Gate, int]
"""An `after` bound: its distance from the destination, its time, its gate, and the period that it follows."""
_Partial = tuple[float, float, Wait | None, tuple[Wait, ...]]
"""The `latest`, `arrival`, `held_by` and `near` of a way that is part of the way over a link."""


class Onward(Struct, eq=False, gc=False):
    """A way from a checkpoint to the destination, with an opening chosen at each closure."""

    latest: float
    """When the head must have left the checkpoint."""
    time: float
    """The least time from there, if it never waits."""
    arrival: float
    """The soonest arrival that its waits allow."""
    held_by: Wait | None
    """The wait that sets `arrival`."""
    near: tuple[Wait, ...]
    """The waits behind the checkpoint or just beyond it, which may clash with a `before` bound from further back."""
    distance: float
    speed: float
    """The highest at the checkpoint."""
    is_beaten: bool = False


class BackwardPass:
    def __init__(self, context: Context, checkpoints: Checkpoints) -> None:
        self._checkpoints = checkpoints
        self._earliest, self._latest = context.request.earliest_departure, context.request.latest_departure
        self._limit = context.max_run_time + SLACK
        self.found: defaultdict[Checkpoint, list[Onward]] = defaultdict(list)
        self.work = 0
        """How many ways it has followed back."""
        self._rivals: dict[tuple[Checkpoint, float | None], tuple[Onward, ...]] = {}
        self._queue: list[tuple[float, float, int, Onward, Checkpoint]] = []
        self._count = 0
        for link in checkpoints.into_destination():
            self._extend(Onward(inf, 0.0, -inf, None, (), 0.0, 0.0), link)

    @property
    def horizon(self) -> float:
        return self._queue[0][0] if self._queue else inf

    def advance(self, until: float, most: int) -> None:
        """Follow back up to `most` ways, while the horizon is short of `until`."""
        queue, into = self._queue, self._checkpoints.into
        while queue and queue[0][0] < until and most:
            _, _, _, onward, checkpoint = heappop(queue)
            if not onward.is_beaten:
                most -= 1
                self.work += 1
                for link in into(checkpoint, onward.speed):
                    self._extend(onward, link)

    def _extend(self, last: Onward, link: Link) -> None:
        checkpoint = link.start
        latest, time, distance = last.latest - link.time, last.time + link.time, last.distance + link.length
        soonest = self._earliest + checkpoint.soonest - SLACK
        if latest < soonest:
            return
        arrival, held_by, near = last.arrival, last.held_by, () if link.reverses else last.near
        for wait in near:
            # Only now is it known how the train runs from a wait that reaches back over this link.
            if last.distance < wait[0] <= distance + 1e-6:
                ahead = link.time_from(distance - wait[0])
                if wait[1] + ahead > last.latest + SLACK:
                    return
                if wait[1] + ahead + last.time > arrival:
                    arrival, held_by = wait[1] + ahead + last.time, wait
        ways = [(latest, arrival, held_by, near)]
        for gate in link.gates:
            ways = self._through(gate, ways, time, distance, soonest)
        for latest, arrival, held_by, near in ways:
            near = _kept(near, distance - checkpoint.reach)
            self._offer(Onward(latest, time, arrival, held_by, near, distance, link.speed), checkpoint)

    def _through(
        self,
        gate: Gate,
        ways: list[_Partial],
        time: float,
        distance: float,
        soonest: float,
    ) -> list[_Partial]:
        """Each way, once for each opening of the gate that it can use."""
        closes, reopens, to_start, to_end = gate.closure.closes, gate.closure.reopens, gate.to_start, gate.to_end
        start, end, top_pace = distance - gate.start, distance - gate.end, self._checkpoints.top_pace
        found, count = [], len(closes)
        for latest, arrival, held_by, near in ways:
            clears = soonest + to_end
            for wait in near:
                if wait[0] >= end - 1e-6:
                    clears = max(clears, wait[1] + (min(wait[0], distance) - end) * top_pace - SLACK)
            for gap in range(bisect_left(closes, clears), count + 1):
                opens = reopens[gap - 1] - to_start if gap else -inf
                if opens > latest + SLACK or opens == inf:
                    break
                leaves_by = min(latest, closes[gap] - to_end) if gap < count else latest
                if opens <= leaves_by + SLACK:
                    if not gap:
                        found.append((leaves_by, arrival, held_by, near))
                        continue
                    wait = (start, reopens[gap - 1], gate, gap - 1)
                    if opens + time > arrival:
                        found.append((leaves_by, opens + time, wait, (*near, wait)))
                    else:
                        found.append((leaves_by, arrival, held_by, (*near, wait)))
                    if opens + time - self._latest > self._limit:
                        break
        return _unbeaten(found) if len(ways) > 1 else found

    def _offer(self, onward: Onward, checkpoint: Checkpoint) -> None:
        latest, time, arrival, speed = onward.latest, onward.time, onward.arrival, onward.speed
        # Ways through different openings of the first closure seldom beat each other, so they are not compared.
        key = (checkpoint, onward.near[0][1] if onward.near else None)
        soonest, kept = self._earliest + checkpoint.soonest, [onward]
        for rival in self._rivals.get(key, ()):
            if rival.latest >= latest - 1e-6 and rival.speed >= speed and _is_as_good(rival, onward, soonest):
                return
            if latest >= rival.latest - 1e-6 and speed >= rival.speed and _is_as_good(onward, rival, soonest):
                rival.is_beaten = True
            elif not rival.is_beaten:
                kept.append(rival)
        self._rivals[key] = tuple(kept)
        self.found[checkpoint].append(onward)
        least = max(checkpoint.soonest + time, arrival - min(self._latest, latest - checkpoint.soonest))
        if least <= self._limit:
            self._count += 1
            heappush(self._queue, (least, -latest, self._count, onward, checkpoint))


def _is_as_good(one: Onward, other: Onward, soonest: float) -> bool:
    """Whether `one` arrives as soon, at whatever time from `soonest` on a train may take `other`, and clashes less."""
    if one.time > other.time + 1e-6 and other.latest + one.time > other.arrival:
        return False
    if one.arrival > other.arrival + 1e-6 and one.arrival > soonest + other.time:
        return False
    moved = other.distance - one.distance - 1e-6
    for wait in one.near:
        for match in other.near:
            if match[1] >= wait[1] and match[0] >= wait[0] + moved:
                break
        else:
            return False
    return True


def _kept(near: tuple[Wait, ...], furthest: float) -> tuple[Wait, ...]:
    """The furthest back first, and without those that are out of reach or that follow from one further back."""
    if len(near) == 1:
        return near if near[0][0] >= furthest - 1e-6 else ()
    kept, latest = [], -inf
    for wait in sorted(near, key=_furthest_back, reverse=True):
        if wait[1] > latest and wait[0] >= furthest - 1e-6:
            kept.append(wait)
            latest = wait[1]
    return tuple(kept)


def _furthest_back(wait: Wait) -> tuple[float, float]:
    return wait[0], wait[1]


def _unbeaten(ways: list[_Partial]) -> list[_Partial]:
    """Ways over one link that differ only in their openings."""
    kept: dict[tuple[tuple[float, float], ...], list[tuple[float, float]]] = {}
    found = []
    for latest, arrival, held_by, near in sorted(ways, key=lambda way: (-way[0], way[1])):
        near = _kept(near, -inf)
        rivals = kept.setdefault(tuple([wait[:2] for wait in near]), [])
        if not any(other <= arrival for _, other in rivals):
            rivals.append((latest, arrival))
            found.append((latest, arrival, held_by, near))
    return found
