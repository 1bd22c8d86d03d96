"""The timing points that make a scheduled train follow a slot.

OSRD stores no run, but simulates each schedule afresh. So the schedule is driven here as an import would drive it,
and a point is added wherever the train strays from the slot or comes too near another.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from stdcm_core.explain.osrd.tracks import tracks_along
from stdcm_core.explain.slot_words import stands
from stdcm_core.model import RollingStock, Scenario
from stdcm_core.model.rails import Rails
from stdcm_core.physics.envelope import Envelope
from stdcm_core.physics.track import Range
from stdcm_core.readers.osrd.journeys import DRIVERS_CAUTION, modes_along, safety_speeds
from stdcm_core.slot import Slot
from stdcm_core.timetable.running import Journey, Timing, drive
from stdcm_core.timetable.signalling import layout_of
from stdcm_core.words.places import Places

CLOSE_ENOUGH = 1.5
"""Seconds between the scheduled train and the slot."""
_TOUCHING = 0.005
_AFTER_A_JUNCTION = 10.0
_WORTH_A_TIME = 200.0
"""A junction that is nearer to the last timed point gets no time: OSRD cannot spend a margin on so little track."""
_SHORT_OF_A_SIGNAL = 0.02
"""A scheduled train that stood at the very point of sighting would need the track beyond while it waits."""
_CHECKED_EVERY = 25.0
_MOST_ROUNDS = 40


class Fit(NamedTuple):
    timings: tuple[Timing, ...]
    """Their times count from the slot's departure."""
    keeps_limits: bool
    journey: Journey
    run: Envelope
    deviation: float
    """The most seconds between the run and the slot."""
    is_true: bool
    """Whether it is close enough, and keeps out of every block."""


class _Bound(NamedTuple):
    position: float
    time: float
    sign: int
    """1 where the train must pass no earlier, and -1 where no later."""


class Fitter:
    """`train` is the rolling stock that the schedule names."""

    def __init__(self, scenario: Scenario, slot: Slot, train: RollingStock) -> None:
        self._scenario, self._slot, self._train = scenario, slot, train
        self._run = slot.envelope.moved(delay=-slot.departure_time)
        network = scenario.infrastructure
        self._unlimited = replace(network, edges=tuple(replace(edge, speed_limits=()) for edge in network.edges))
        modes = {mode.name: mode.effort for mode in scenario.osrd.modes} if scenario.osrd else {}
        self._efforts = (
            tuple((at, modes[mode]) for at, mode in modes_along(network, slot.path, [*modes])) if modes else ()
        )
        self._required = self._required_timings()
        halts = np.array([timing.position for timing in self._required if timing.dwell is not None])
        marks = np.union1d(self._run.position, np.arange(0.0, halts[-1], _CHECKED_EVERY)).round(3)
        self._marks = [at for at in marks.tolist() if at > 0.1 and np.abs(halts - at).min() > 0.1]
        self._times = np.array([self._run.reaches(at) for at in self._marks])
        self._bounds = list(self._tight_bounds())

    def plain(self) -> Fit:
        """At the speed limits, with times only at junctions, stations and stops."""
        return self._tried(self._required, True)[0]

    def fitted(self, keeps_limits: bool) -> Fit:
        timings = self._required
        for _ in range(_MOST_ROUNDS):
            fit, more = self._tried(timings, keeps_limits)
            if not more or (keeps_limits and self._is_late(fit)):
                break
            timings = sorted({timing.position: timing for timing in (*timings, *more)}.values(), key=_position)
        return fit

    def _is_late(self, fit: Fit) -> bool:
        timed = (timing for timing in fit.timings if timing.arrival is not None)
        return any(fit.run.reaches(timing.position) > (timing.arrival or 0.0) + CLOSE_ENOUGH for timing in timed)

    def _tried(self, timings: Sequence[Timing], keeps_limits: bool) -> tuple[Fit, list[Timing]]:
        """With the points that would bring it nearer."""
        timed = [timing.position for timing in timings if timing.arrival is not None]
        drives = list(self._drives(timings, keeps_limits))
        errors = np.zeros(len(self._marks))
        for _, run in drives:
            errors = np.maximum(errors, np.abs(np.array([run.reaches(at) for at in self._marks]) - self._times))
        worst: dict[int, int] = {}
        for index in np.argsort(errors).tolist():
            if errors[index] > CLOSE_ENOUGH:
                worst[bisect_right(timed, self._marks[index])] = index
        broken = [
            b for b in self._bounds if any(b.sign * (run.leaves(b.position) - b.time) < -_TOUCHING for _, run in drives)
        ]
        wanted = {self._marks[index]: float(self._times[index]) for index in worst.values()}
        wanted |= {b.position: (max if b.sign > 0 else min)(self._run.leaves(b.position), b.time) for b in broken}
        more = [
            Timing(at, None, time) for at, time in wanted.items() if all(abs(at - each) > 0.1 for each in (0, *timed))
        ]
        deviation = float(errors.max(initial=0.0))
        return Fit(tuple(timings), keeps_limits, *drives[0], deviation, not worst and not broken), more

    def _drives(self, timings: Sequence[Timing], keeps_limits: bool) -> Iterator[tuple[Journey, Envelope]]:
        scenario, path = self._scenario, self._slot.path
        network, slowly = scenario.infrastructure, tuple[Range, ...]()
        networks = [network if keeps_limits else self._unlimited]
        if keeps_limits:
            stops = [(timing.position, True) for timing in timings if timing.is_held]
            at_buffer = not network.successors[path[-1].edge]
            slowly = tuple(safety_speeds(Rails(network), layout_of(scenario), path, stops, at_buffer))
            # Scheduled trains know no temporary limit, so the true run lies between these two.
            networks += [self._unlimited] if scenario.osrd and scenario.osrd.has_temporary_limits else []
        journey = Journey(self._train, path, tuple(timings), 0.0, self._efforts, slowly, DRIVERS_CAUTION)
        yield from ((journey, drive(each, journey)[0]) for each in networks)

    def _required_timings(self) -> list[Timing]:
        run, slot = self._run, self._slot
        end = run.position[-1]
        stops = {call.position: call.reverses for call in slot.calls if call.least_dwell is not None}
        timings = [Timing(0.0), Timing(end, 0.0, run.time[-1], is_held=True)]
        for at, reverses in stops.items():
            if 0 < at < end:
                arrival = run.reaches(at)
                timings.append(Timing(at, run.leaves(at) - arrival, arrival, is_held=True, reverses=reverses))
        for stand in stands(run):
            if all(abs(stand.position - timing.position) > 0.1 for timing in timings):
                dwell = stand.end_time - stand.start_time
                timings.append(Timing(stand.position - _SHORT_OF_A_SIGNAL, dwell, stand.start_time))
        passed = [
            *(call.position for call in slot.calls),
            *(at for at, _ in Places(self._scenario).stations_along(slot.path)),
        ]
        for at in passed:
            if all(abs(at - timing.position) > 1.0 for timing in timings):
                timings.append(Timing(at, None, run.reaches(at)))
        for track in tracks_along(self._scenario.infrastructure, slot.path)[1:]:
            at = track.position + min(_AFTER_A_JUNCTION, track.length / 2)
            if all(abs(at - timing.position) > min(1.0, track.length / 4) for timing in timings):
                is_apart = all(abs(at - t.position) > _WORTH_A_TIME for t in timings if t.arrival is not None)
                timings.append(Timing(at, None, run.reaches(at) if is_apart else None))
        return sorted(timings, key=_position)

    def _tight_bounds(self) -> Iterator[_Bound]:
        """The ends of the blocks that the slot passes closely."""
        zeros: dict[str, list[float]] = {}
        length, departure = 0.0, self._slot.departure_time
        for part in self._slot.path:
            zeros.setdefault(part.edge, []).append(length - part.start_offset)
            length += part.end_offset - part.start_offset
        for block in self._scenario.occupancy:
            for zero in zeros.get(block.edge, ()):
                bounds = [_Bound(zero + block.end_offset, block.start_time - departure, -1)]
                if block.end_time is not None:
                    bounds.append(_Bound(zero + block.start_offset, block.end_time - departure, 1))
                for bound in bounds:
                    spare = bound.sign * (self._run.leaves(bound.position) - bound.time)
                    if -0.1 < spare < 2 * CLOSE_ENOUGH and 0 < bound.position < length:
                        yield bound


def _position(timing: Timing) -> float:
    return timing.position
