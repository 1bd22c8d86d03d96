"""A scheduled train's run: the fastest one, slowed to its allowances and to the times it must keep."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import ceil, inf

from msgspec import Struct
from msgspec.structs import replace

from stdcm_core.model import Allowance, Effort, Infrastructure, PathRange, RollingStock
from stdcm_core.physics.braking import top_speeds
from stdcm_core.physics.envelope import NO_ALLOWANCE, SAME_PLACE, Envelope, timed
from stdcm_core.physics.mareco import mareco
from stdcm_core.physics.section import Section
from stdcm_core.physics.track import Range, Stretch, lowest_limits, stretch_along
from stdcm_core.physics.traction import Dynamics
from stdcm_core.timetable.settling import settled_coasting, settled_evenly
from stdcm_core.words.units import listed

_TIME_STEP = 2.0
_DRAWN_EVERY = 10.0
_WORTH_COASTING = 1.0
_ROUNDED_TIMES = 60.0
"""Timetables give whole minutes, so a train may seem too slow by this much."""


class Timing(Struct, frozen=True):
    """A waypoint of a run. Times count from the moment the train appears at its origin."""

    position: float
    dwell: float | None = None
    """None to pass."""
    arrival: float | None = None
    allowance: Allowance = NO_ALLOWANCE
    """On the way here."""
    is_held: bool = False
    """Whether the train stands here with the next signal at danger."""
    reverses: bool = False


class Journey(Struct, frozen=True):
    train: RollingStock
    path: tuple[PathRange, ...]
    timings: tuple[Timing, ...]
    """From the origin to the destination."""
    initial_speed: float = 0.0
    efforts: tuple[tuple[float, Effort], ...] = ()
    """Positions from which another effort curve applies."""
    head_limits: tuple[Range, ...] = ()
    """Speed limits that end as soon as the head has passed."""
    caution: tuple[float, float] = (0.0, 0.0)
    """How far before each speed limit the train is down to it, and how far after it the train still keeps it."""
    coasts: bool = False
    """Whether spare time is spent as MARECO does, rather than evenly."""
    settles_margins: bool = False
    """Whether allowances are kept only as nearly as `settling` does, rather than exactly."""
    keeps_impossible_times: bool = False
    """Whether a time that the train is too slow for is kept anyway, or missed."""
    enters_running: bool = False
    """Whether it passes its origin as fast as it may, having sighted the signals before it."""
    leaves_running: bool = False
    """Whether it passes its destination, rather than stopping there."""
    starts_untimed: bool = False
    """Whether its start follows from the first time that is given. The run may then start before time 0."""
    behind: tuple[PathRange, ...] | None = None
    """The edges before the path's first that lie under the train as it starts. None if it appears as a point."""


class KnownRuns:
    """What trains on one infrastructure share, even where their times differ or their tracks are only alike."""

    def __init__(self) -> None:
        self.stretches: dict[object, Stretch] = {}
        self.fastest: dict[object, Envelope] = {}


def drive(infrastructure: Infrastructure, journey: Journey, known: KnownRuns | None = None) -> tuple[Envelope, float]:
    """The run from time 0, and the most seconds by which the train is too slow for its times. Raises `Stall`."""
    timings = _deciding(journey.timings)
    known, way = known or KnownRuns(), replace(journey, timings=(), behind=None)
    stretch = known.stretches[way] = known.stretches.get(way) or _stretch(infrastructure, journey)
    stops = tuple((timing.position, bool(timing.dwell)) for timing in timings if timing.dwell is not None)
    key = stretch, stops, replace(way, path=())
    fastest = known.fastest[key] = known.fastest.get(key) or _fastest(stretch, journey)
    legs = [fastest.between(before.position, timing.position) for before, timing in pairwise(timings)]
    allowed = [_allowed(leg, timing.allowance, stretch, journey) for leg, timing in zip(legs, timings[1:], strict=True)]
    start = _start(allowed, timings) if journey.starts_untimed else 0.0
    durations, shortfall = _durations(legs, allowed, timings, start, journey.keeps_impossible_times)
    position, time, speed = [0.0], [start], [fastest.speed[0]]
    for timing, leg, duration in zip(timings, [None, *legs], [0.0, *durations], strict=True):
        if leg is not None and leg.duration > 0 and duration > 0:
            slowed = _slowed(leg, duration, stretch, journey).moved(delay=time[-1])
            position += slowed.position
            time += slowed.time
            speed += slowed.speed
        if stands := (timing.dwell or 0.0) + (duration if leg is None or leg.duration <= 0 else 0.0):
            position.append(position[-1])
            time.append(time[-1] + stands)
            speed.append(0.0)
    return Envelope(tuple(position), tuple(time), tuple(speed)), shortfall


def drawn(run: Envelope) -> list[tuple[float, float]]:
    """Positions and times of the run, no more than a chart needs."""
    positions, times, speeds = run.position, run.time, run.speed
    kept = {index for index, speed in enumerate(speeds) if not speed}
    index, last = 0, len(times) - 1
    while index < last:
        kept.add(index)
        index = max(bisect_right(times, times[index] + _DRAWN_EVERY, index) - 1, index + 1)
    points: list[tuple[float, float]] = []
    for index in sorted(kept | {last}):
        position, time, speed = positions[index], times[index], speeds[index]
        place = round(position * 10) / 10
        if not points or time > points[-1][1] + 0.05 or place != points[-1][0]:
            points.append((place, time))
        # A braking curve is one long step, which a straight line would cut short.
        if index < last and (duration := times[index + 1] - time) > _DRAWN_EVERY and speed != speeds[index + 1]:
            length, onward, parts = positions[index + 1] - position, speeds[index + 1], ceil(duration / _DRAWN_EVERY)
            for share in (part / parts for part in range(1, parts)):
                covered = share * (2 * speed + share * (onward - speed)) / (speed + onward)
                points.append((round((position + length * covered) * 10) / 10, time + duration * share))
    return points


def hurried_note(shortfalls: Mapping[str, float], effect: str) -> list[str]:
    """One note for all the trains that are too slow for their times, by the seconds in `shortfalls`."""
    slow = [f"{name} (by {seconds / 60:.0f} min)" for name, seconds in shortfalls.items() if seconds > _ROUNDED_TIMES]
    return [f"These trains are too slow for their times: {listed(slow, limit=6)}. {effect}"] if slow else []


def _deciding(timings: Sequence[Timing]) -> list[Timing]:
    """Without the waypoints that the train passes at no set time and under one allowance."""
    between = [
        timing
        for timing, onward in pairwise(timings[1:])
        if timing.dwell is not None or timing.arrival is not None or timing.allowance != onward.allowance
    ]
    return [timings[0], *between, timings[-1]]


def _stretch(infrastructure: Infrastructure, journey: Journey) -> Stretch:
    whole = stretch_along(journey.train, infrastructure, journey.path)
    before, after = journey.caution
    end = whole.knots[-1]
    # A limit beyond the end of the run is never met, however cautious the driver.
    limits = [
        (first - before, last + after, speed)
        for first, last, speed in (*whole.limits, *journey.head_limits)
        if first < end and last > 0
    ]
    return replace(whole, limits=lowest_limits(limits, 0.0, end, journey.train.max_speed))


def _fastest(stretch: Stretch, journey: Journey) -> Envelope:
    train, end = journey.train, stretch.knots[-1]
    stops = [timing.position for timing in journey.timings[1:-1] if timing.dwell is not None]
    marks, tops = top_speeds(stretch, stops if journey.leaves_running else [*stops, end], train.deceleration)
    entry = inf if journey.enters_running else journey.initial_speed
    positions, speeds = [0.0], [0.0 if journey.timings[0].dwell else min(entry, tops[0])]
    changes = [(0.0, train.effort), *journey.efforts, (end, train.effort)]
    for (_, effort), (until, _) in pairwise(changes):
        if until > positions[-1] + SAME_PLACE:
            dynamics = Dynamics(replace(train, effort=effort), NO_ALLOWANCE, _TIME_STEP)
            part = _part(stretch, positions[-1], min(until, end))
            further, faster = dynamics.accelerate(part, marks, tops, positions[-1], speeds[-1])
            positions += further[1:]
            speeds += faster[1:]
    return timed(positions, speeds, NO_ALLOWANCE)


def _part(stretch: Stretch, start: float, end: float) -> Stretch:
    knots = (start, *[knot for knot in stretch.knots if start < knot < end], end)
    limits = lowest_limits(list(stretch.limits), start, end, max(speed for _, _, speed in stretch.limits))
    return Stretch(limits, knots, tuple(map(stretch.permille_at, knots)))


def _slowed(leg: Envelope, duration: float, stretch: Stretch, journey: Journey) -> Envelope:
    """The leg from time 0 to `duration`."""
    ratio, start = duration / leg.duration, leg.time[0]
    times, speeds = [(time - start) * ratio for time in leg.time], [speed / ratio for speed in leg.speed]
    even = Envelope(leg.position, tuple(times), tuple(speeds))
    if not journey.coasts or duration < leg.duration + _WORTH_COASTING:
        return even
    coasting = mareco(_section(even, stretch, journey))
    return coasting.run if coasting else even


def _section(leg: Envelope, stretch: Stretch, journey: Journey) -> Section:
    middle = (leg.position[0] + leg.position[-1]) / 2
    efforts = [journey.train.effort, *(effort for position, effort in journey.efforts if position <= middle)]
    dynamics = Dynamics(replace(journey.train, effort=efforts[-1]), NO_ALLOWANCE, _TIME_STEP)
    return Section(dynamics, stretch, leg)


def _allowed(leg: Envelope, allowance: Allowance, stretch: Stretch, journey: Journey) -> float:
    """The leg's time in motion with its allowance."""
    exact = leg.duration * allowance.factor + (leg.position[-1] - leg.position[0]) * allowance.per_metre
    if not journey.settles_margins or exact <= leg.duration:
        return exact
    return settled_coasting(_section(leg, stretch, journey), exact) if journey.coasts else settled_evenly(leg, exact)


def _start(allowed: list[float], timings: list[Timing]) -> float:
    first, arrival = next((index, timing.arrival) for index, timing in enumerate(timings) if timing.arrival is not None)
    return arrival - sum(allowed[:first]) - sum(timing.dwell or 0.0 for timing in timings[:first])


def _durations(
    legs: list[Envelope], allowed: list[float], timings: list[Timing], start: float, hurries: bool
) -> tuple[list[float], float]:
    """Each leg's time in motion. Up to a set time, what is spare or lacking is shared among the legs before it."""
    least = [leg.duration for leg in legs]
    durations = list(allowed)
    first, shortfall = 0, 0.0
    for last, timing in enumerate(timings[1:], 1):
        if timing.arrival is None:
            continue
        spent = start + sum(durations[:first]) + sum(before.dwell or 0.0 for before in timings[:last])
        given, fastest, usual = timing.arrival - spent, sum(least[first:last]), sum(durations[first:last])
        shortfall = max(shortfall, fastest - given)
        for index in range(first, last):
            if given >= usual:
                durations[index] += (given - usual) * (least[index] / fastest if fastest else 1 / (last - first))
            elif given >= fastest:
                durations[index] -= (usual - given) * (durations[index] - least[index]) / (usual - fastest)
            else:
                durations[index] = least[index] * (given / fastest if hurries and given > 0 else 1.0)
        first = last
    return durations, shortfall
