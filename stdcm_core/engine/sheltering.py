"""Time that the search loses on the open line is moved into loops and stations, wherever the arrival stays the same.

The run is rebuilt backwards from where it is at full speed again. It leaves the nearest refuge as late as it can, on
whichever side of the other trains that puts it. If it cannot stand there from when it would get there, it waits in an
earlier refuge first. Where no refuge is free for long enough, only the end of the wait is left on the line.
"""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from stdcm_core.engine.context import Context
from stdcm_core.engine.refuges import Refuge, Refuges
from stdcm_core.engine.ways import Way
from stdcm_core.physics.braking import braked
from stdcm_core.physics.envelope import SAME_PLACE, Envelope, followed_by, standing
from stdcm_core.physics.traction import Stall

_SAME_SPEED = 1e-3
_MOST_WAITS_IN_A_ROW = 3
_MOST_TRIES_A_LOSS = 150
_MOST_TRAINS_TO_GET_AHEAD_OF = 100
_WORTH_ANOTHER_STAND = 120.0
"""Seconds by which a stand on the line must shrink for the train to stand in a refuge as well."""


class Loss(NamedTuple):
    """A stretch over which a run is below full speed."""

    start: float
    end: float
    seconds: float
    stands: list[float]

    def is_sheltered(self, refuges: Refuges, way: Way, *, whole: bool = False) -> bool:
        return bool(self.stands) and all(refuges.shelters(way, at, whole=whole) for at in self.stands)


class _Sheltered(NamedTuple):
    way: Way
    run: Envelope
    first_stand: float


def losses(standard: Envelope, run: Envelope) -> Iterator[Loss]:
    """In the order of travel. A longer dwell at a stop is none."""
    first, stands = None, list[float]()
    for index, (at, speed) in enumerate(zip(run.position, run.speed, strict=True)):
        if speed < standard.speed_at(at) - 10 * _SAME_SPEED:
            first = max(index - 1, 0) if first is None else first
            stands += [] if speed else [at]
        elif first is not None:
            start = run.position[first]
            seconds = run.time[index] - run.time[first] - (standard.reaches(at) - standard.leaves(start))
            yield Loss(start, at, seconds, stands)
            first, stands = None, []


class Shelter:
    def __init__(self, context: Context, refuges: Refuges, *, with_stations: bool) -> None:
        self._dynamics, self._refuges, self._with_stations = context.dynamics, refuges, with_stations
        self._tries_left, self._is_worth_another_wait = 0, False

    def all_of(self, way: Way, run: Envelope) -> tuple[Way, Envelope]:
        """The last loss is moved first, so that the positions of the others stay as they are."""
        next_stand = None
        for loss in reversed(list(losses(way.standard, run))):
            if next_stand is not None and loss.start >= next_stand:
                continue
            if next_stand is not None and next_stand < loss.end:
                loss = loss._replace(end=next_stand, stands=[at for at in loss.stands if at < next_stand])
            if loss.is_sheltered(self._refuges, way, whole=True):
                next_stand = loss.stands[0]
                continue
            # With a wait further on, the train need not be on time anywhere before it.
            ends = [loss.end] if next_stand is None else dict.fromkeys((loss.end, next_stand))
            moved = next(chain.from_iterable(self._moves(way, run, loss, end) for end in ends), None)
            if moved := moved or self._moved_in_part(way, run, loss):
                way, run, next_stand = moved
        return way, run

    def _moved_in_part(self, way: Way, run: Envelope, loss: Loss) -> _Sheltered | None:
        stand = next((at for at in reversed(loss.stands) if not self._refuges.shelters(way, at)), None)
        if stand is None or run.leaves(stand) - run.reaches(stand) < _WORTH_ANOTHER_STAND:
            return None

        def gain(moved: _Sheltered) -> int:
            later = moved.run.reaches(stand + moved.way.length - way.length) - run.reaches(stand)
            return int(later // _WORTH_ANOTHER_STAND)

        best = max(self._moves(way, run, loss, stand), key=gain, default=None)
        return best if best and gain(best) > 0 else None

    def _moves(self, way: Way, run: Envelope, loss: Loss, end: float) -> Iterator[_Sheltered]:
        """Runs that lose no time on the line from the start of `loss` to `end`, those with the fewest waits first."""
        kept, rest = run.between(0.0, loss.start), _rest_from(way, run, end)
        if not rest.speed[0] and (direct := self._straight_to(way, kept, rest)):
            yield _Sheltered(way, direct, end)
        self._tries_left = _MOST_TRIES_A_LOSS
        for waits in range(1, _MOST_WAITS_IN_A_ROW + 1):
            self._is_worth_another_wait = False
            yield from self._by_way_of_refuge(way, kept, rest, waits)
            if not self._is_worth_another_wait:
                break

    def _straight_to(self, way: Way, kept: Envelope, rest: Envelope) -> Envelope | None:
        """The train stands where `rest` starts anyway, so it may be able to do all its waiting there."""
        try:
            arriving = braked(self._dynamics, way.onward(kept, rest.position[0]), 0.0).until(rest.position[0])
        except Stall:
            return None
        run = followed_by(arriving, rest)
        is_clear = arriving.time[-1] <= rest.time[0] and not self._meets_a_block(way, run, kept, rest.position[0])
        return run if is_clear else None

    def _meets_a_block(self, way: Way, run: Envelope, kept: Envelope, stand: float) -> bool:
        changed_from = kept.position[-1] - self._dynamics.braking_distance(self._dynamics.train.max_speed)
        return way.conflict(run.leaves, changed_from, stand + 1) is not None

    def _by_way_of_refuge(self, way: Way, kept: Envelope, rest: Envelope, waits: int) -> Iterator[_Sheltered]:
        """Runs that start as `kept` does, for as long as they like, and end with `rest`."""
        for refuge in self._refuges.before(way, rest.position[0], with_stations=self._with_stations):
            self._tries_left -= 1
            if self._tries_left < 0:
                break
            try:
                start = _until_they_part(kept, way, refuge)
                arriving = braked(self._dynamics, refuge.way.onward(start, refuge.position), 0.0)
                leaving = self._leaving(refuge, rest.moved(refuge.way.length - way.length), arriving.time[-1])
            except Stall:
                continue
            if leaving is None:
                continue
            run = followed_by(arriving, leaving)
            if not self._meets_a_block(refuge.way, run, start, refuge.position):
                yield _Sheltered(refuge.way, run, refuge.position)
                continue
            self._is_worth_another_wait = True
            if waits > 1:
                yield from self._by_way_of_refuge(refuge.way, start, leaving, waits - 1)

    def _leaving(self, refuge: Refuge, rest: Envelope, earliest: float) -> Envelope | None:
        """The latest run with no conflict from rest in the refuge, up to and with `rest`. Raises `Stall`."""
        way, at = refuge
        leg = way.onward(standing(at, 0.0, rest.allowance), rest.position[-1])
        # The train may still be pulling away where the old run is at full speed again.
        meetings = zip(rest.position, rest.speed, strict=True)
        end = next(x for x, speed in meetings if speed <= leg.speed_at(x) + _SAME_SPEED)
        if end > rest.position[0]:
            rest = _rest_from(way, rest, end)
        leg, is_halt = leg.between(at, end), not rest.speed[0]
        if is_halt:
            leg = braked(self._dynamics, leg, 0.0)
        elif rest.speed[0] < leg.speed[-1] - _SAME_SPEED:
            return None
        departure = rest.time[0] - leg.reaches(end)

        def leaves(position: float) -> float:
            return departure + leg.leaves(position) if position < end - SAME_PLACE else rest.leaves(position)

        for _ in range(_MOST_TRAINS_TO_GET_AHEAD_OF):
            if departure < earliest:
                break
            conflict = way.conflict(leaves, at, end)
            if conflict is None:
                return followed_by(leg.until(end).moved(delay=departure), rest)
            if not is_halt or conflict[0] >= end - SAME_PLACE:
                break
            departure -= conflict[1]
        return None


def _until_they_part(kept: Envelope, way: Way, refuge: Refuge) -> Envelope:
    """As much of `kept` as can be driven on the way to the refuge."""
    end = min(kept.position[-1], refuge.position)
    if refuge.way is not way:
        old, new = way.standard, refuge.way.standard
        samples = zip(old.position, old.speed, new.position, new.speed, strict=False)
        first = next((index for index, (x, v, y, w) in enumerate(samples) if (x, v) != (y, w)), 1)
        end = min(end, old.position[max(first - 1, 0)])
    return kept.between(0.0, end)


def _rest_from(way: Way, run: Envelope, position: float) -> Envelope:
    """`run` from leaving a position on, or at a stop, from the start of its least dwell."""
    rest = run.between(position, run.position[-1])
    if rest.speed[0] or way.standard.speed_at(position):
        return rest
    dwell = way.standard.leaves(position) - way.standard.reaches(position)
    return followed_by(standing(position, rest.time[0] - dwell, run.allowance), rest)
