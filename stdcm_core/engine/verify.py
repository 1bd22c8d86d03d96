"""Whether a slot is legal, judged from the scenario alone.

Nothing here is shared with the engine or its physics, so that one mistake cannot be made in both.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from math import inf, sqrt
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from stdcm_core.model import Location, PathRange, Request, RollingStock, Scenario, Window

Floats = NDArray[np.float64]

TIME_TOLERANCE = 0.05
PLACE_TOLERANCE = 0.01
SPEED_TOLERANCE = 0.045
AT_REST = 0.01
ROUNDING = 1e-5


class Samples(Protocol):
    """Positions along the path, absolute times and real speeds."""

    @property
    def position(self) -> Sequence[float]: ...
    @property
    def time(self) -> Sequence[float]: ...
    @property
    def speed(self) -> Sequence[float]: ...


def faults(scenario: Scenario, path: Sequence[PathRange], envelope: Samples) -> list[str]:
    """The rules that a run breaks, as sentences. None for a legal slot."""
    if wrong := list(_path_faults(scenario, path)):
        return wrong
    route, run = _Route(scenario, path), _Run(envelope)
    if wrong := list(_sample_faults(route, run)):
        return wrong
    return [
        *_driving_faults(route, run),
        *_request_faults(scenario.request, route, run),
        *_conflicts(scenario, route, run),
    ]


class _Route:
    """A path on one axis that starts at the origin."""

    def __init__(self, scenario: Scenario, path: Sequence[PathRange]) -> None:
        self.train = train = scenario.rolling_stock
        self.visits: defaultdict[str, list[tuple[float, PathRange]]] = defaultdict(list)
        """For each edge, where its offset 0 lies on the axis and the part that is run over."""
        self.limits: list[tuple[float, float, float]] = []
        """From the head entering a limit to the tail leaving it."""
        bends: defaultdict[float, float] = defaultdict(float)
        self.length = 0.0
        for part in path:
            edge, zero = scenario.infrastructure.edge_by_id[part.edge], self.length - part.start_offset
            self.visits[part.edge].append((zero, part))
            for limit in edge.speed_limits:
                start, end = max(limit.start, part.start_offset), min(limit.end, part.end_offset)
                if end - start > ROUNDING and limit.speed < train.max_speed:
                    self.limits.append((zero + start, zero + end + train.length, limit.speed))
            for gradient in edge.gradients:
                start, end = max(gradient.start, part.start_offset), min(gradient.end, part.end_offset)
                if start < end:
                    bends[zero + start] += gradient.permille / 1000
                    bends[zero + end] -= gradient.permille / 1000
            self.length = zero + part.end_offset
        self.limits.append((0.0, self.length, train.max_speed))
        self.bends = np.array(sorted({0.0, *bends}))
        slopes = np.cumsum([bends[at] for at in self.bends.tolist()])
        self._heights = np.concatenate(([0.0], np.cumsum(slopes[:-1] * np.diff(self.bends))))

    def positions(self, places: Sequence[Location]) -> list[float]:
        return sorted(
            zero + place.offset
            for place in places
            for zero, part in self.visits.get(place.edge, ())
            if part.start_offset - ROUNDING <= place.offset <= part.end_offset + ROUNDING
        )

    def gravity(self, head: Floats) -> Floats:
        """The acceleration that the mean gradient under the train gives it."""
        tail = head - self.train.length
        drop = np.interp(tail, self.bends, self._heights) - np.interp(head, self.bends, self._heights)
        return np.asarray(9.81 * drop / self.train.length / self.train.inertia_coefficient)


def _level_acceleration(train: RollingStock, speed: Floats) -> Floats:
    drag = train.resistance.a + speed * (train.resistance.b + speed * train.resistance.c)
    effort = np.interp(speed, train.effort.speeds, train.effort.forces)
    return np.asarray((effort - drag) / (train.mass * train.inertia_coefficient))


class _Run:
    def __init__(self, envelope: Samples) -> None:
        self.x, self.t, self.v = (np.array(row, float) for row in (envelope.position, envelope.time, envelope.speed))

    def leaves(self, at: Floats) -> Floats:
        """The last moment at which the head is at each position."""
        return self._time(np.searchsorted(self.x, at + ROUNDING, "right"), at)

    def reaches(self, at: Floats) -> Floats:
        return self._time(np.searchsorted(self.x, at - ROUNDING), at)

    def _time(self, following: NDArray[np.intp], at: Floats) -> Floats:
        end = np.clip(following, 1, len(self.x) - 1)
        start = end - 1
        covered = np.clip((at - self.x[start]) / np.maximum(self.x[end] - self.x[start], 1e-12), 0, 1)
        entry, exit_ = self.v[start], self.v[end]
        speed = np.sqrt((1 - covered) * entry**2 + covered * exit_**2)
        spent = covered * np.divide(entry + exit_, entry + speed, out=np.ones_like(speed), where=entry + speed > 0)
        spent = np.where(following == 0, 0, np.where(following == len(self.x), 1, spent))
        return np.asarray(self.t[start] + spent * (self.t[end] - self.t[start]))


def _path_faults(scenario: Scenario, path: Sequence[PathRange]) -> Iterator[str]:
    edges, request = scenario.infrastructure.edge_by_id, scenario.request
    if not path or {part.edge for part in path} - edges.keys():
        yield "the path needs one or more edges, all of them known"
        return
    if not _is_among(request.origins, path[0].edge, path[0].start_offset):
        yield "the path does not start at an origin"
    if not _is_among(request.destinations, path[-1].edge, path[-1].end_offset):
        yield "the path does not end at a destination"
    for part in path:
        edge = edges[part.edge]
        if not -ROUNDING <= part.start_offset <= part.end_offset + ROUNDING <= edge.length + PLACE_TOLERANCE:
            yield f"the path runs backwards on {part.edge}, or beyond its ends"
        for restriction in filter(scenario.rolling_stock.is_barred_by, edge.restrictions):
            if min(restriction.end, part.end_offset) - max(restriction.start, part.start_offset) > PLACE_TOLERANCE:
                yield f"{restriction.kind.replace('_', ' ')} bars the train from {part.edge}"
    for before, after in pairwise(path):
        left, entered = edges[before.edge], edges[after.edge]
        goes_on = left is entered and abs(after.start_offset - before.end_offset) < PLACE_TOLERANCE
        ends_meet = left.length - before.end_offset + after.start_offset < PLACE_TOLERANCE
        by_default = entered.source == left.target and entered.target != left.source
        if not (goes_on or (ends_meet and (by_default if left.next is None else entered.id in left.next))):
            yield f"no track leads from {left.id} to {entered.id}"


def _is_among(places: Sequence[Location], edge: str, offset: float) -> bool:
    return any(place.edge == edge and abs(place.offset - offset) < PLACE_TOLERANCE for place in places)


def _sample_faults(route: _Route, run: _Run) -> Iterator[str]:
    x, t, v = run.x, run.t, run.v
    if not 1 < len(x) == len(t) == len(v) or not np.isfinite([x, t, v]).all():
        yield "the envelope needs two or more samples, each with a finite position, time and speed"
        return
    if max(abs(x[0]), abs(x[-1] - route.length)) > PLACE_TOLERANCE or max(v[0], v[-1]) > AT_REST:
        yield "the run does not go from rest at the origin to rest at the destination"
    distance, duration = np.diff(x), np.diff(t)
    yield from _where(x, (np.minimum(distance, duration) < -1e-6) | (v[:-1] < 0), "the run goes backwards")
    mismatch = np.abs(distance - duration * (v[:-1] + v[1:]) / 2)
    yield from _where(x, mismatch > 0.09 + 0.01 * np.abs(distance), "the speeds do not give the distance covered")


def _driving_faults(route: _Route, run: _Run) -> Iterator[str]:
    x, v, train = run.x, run.v, route.train
    start, end, limit = np.array(route.limits).T
    start, end = start + PLACE_TOLERANCE, np.maximum(end - PLACE_TOLERANCE, start + PLACE_TOLERANCE)
    # Speed is monotonic between samples, so over a limit it peaks at one of its ends or at a sample.
    peaks = np.sqrt(np.maximum(np.interp(start, x, v * v), np.interp(end, x, v * v)))
    for index, (first, last) in enumerate(np.searchsorted(x, np.column_stack((start, end))).tolist()):
        peaks[index] = v[first:last].max(initial=peaks[index])
    if (speeding := peaks > limit + SPEED_TOLERANCE).any():
        at = speeding.argmax()
        yield f"the train runs at {peaks[at]:.2f} m/s under the limit of {limit[at]:.2f} m/s from {start[at]:.0f} m"

    # Over a segment, the train is granted the kindest of the conditions at its ends and middle.
    gravity = [route.gravity(at) for at in (x[:-1], (x[:-1] + x[1:]) / 2, x[1:])]
    level = [_level_acceleration(train, speed) for speed in (v[:-1], (v[:-1] + v[1:]) / 2, v[1:])]
    most = np.max(gravity, axis=0) + np.max(level, axis=0)
    # On a steep climb the train may lose speed under full traction faster than its brakes would take it.
    least = np.minimum(np.min(gravity, axis=0) + np.min(level, axis=0), -train.deceleration)
    gain, duration = np.diff(v), np.diff(run.t)
    slack = 0.0025 * duration + 0.009
    yield from _where(x, gain > (most + 0.02 * np.abs(most)) * duration + slack, "the train lacks the traction")
    yield from _where(x, gain < 1.02 * least * duration - slack, "the train brakes harder than it can")


def _where(x: Floats, is_wrong: NDArray[np.bool_], fault: str) -> Iterator[str]:
    if is_wrong.any():
        yield f"{fault} at {x[is_wrong.argmax()]:.0f} m"


def _request_faults(request: Request, route: _Route, run: _Run) -> Iterator[str]:
    departure, arrival = float(run.t[0]), float(run.t[-1])
    if not _meets(Window(request.earliest_departure, request.latest_departure), departure, departure):
        yield "the departure is outside its window"
    if route.length > ROUNDING and run.leaves(np.zeros(1))[0] > departure + TIME_TOLERANCE:
        yield "the train does not move at its departure time"
    if not _meets(request.arrival, arrival, arrival):
        yield "the arrival is outside its window"
    if request.max_run_time is not None and arrival - departure > request.max_run_time + TIME_TOLERANCE:
        yield f"the run takes {arrival - departure - request.max_run_time:.1f} s more than max_run_time"

    passed, stops, halts = 0.0, [], run.x[run.v < AT_REST]
    for index, via in enumerate(request.via):
        spots = np.array([at for at in route.positions(via.locations) if at >= passed - PLACE_TOLERANCE])
        if via.stop is not None:
            spots = halts[(np.abs(halts[:, None] - spots) < PLACE_TOLERANCE).any(axis=1)]
        served = [
            at
            for at, reached, left in zip(spots.tolist(), run.reaches(spots), run.leaves(spots), strict=True)
            if left - reached >= (via.stop or 0) - TIME_TOLERANCE
            and _meets(via.arrival, reached, left if via.stop is None else reached)
        ]
        if not served:
            yield f"via[{index}] is not served in its turn, with its dwell and within its arrival window"
            return
        passed = served[0]
        stops += [] if via.stop is None else [passed]

    if request.allowance:
        standard = _least_time(route, stops) * (1 + request.allowance.percent / 100)
        standard += request.allowance.minutes_per_100km * 60 * route.length / 100_000
        missing = standard + sum(via.stop or 0 for via in request.via) - (arrival - departure)
        if missing > 1 + 0.002 * standard:
            yield f"the run lacks {missing:.1f} s of its allowance"


def _meets(window: Window | None, first: float, last: float) -> bool:
    """Whether some moment from `first` to `last` lies in the window."""
    return window is None or (
        (window.earliest is None or last >= window.earliest - TIME_TOLERANCE)
        and (window.latest is None or first <= window.latest + TIME_TOLERANCE)
    )


def _least_time(route: _Route, stops: Sequence[float]) -> float:
    """A little under the fastest run's time in motion: every step errs on the quick side."""
    train, halts = route.train, np.array([0.0, *stops, route.length])
    close_by = np.geomspace(0.1, 200, 24)
    marks = [
        np.linspace(0, route.length, 5000),
        halts,
        halts[:, None] + close_by,
        route.bends,
        route.bends + train.length,
    ]
    marks.append(np.array(route.limits)[:, :2])
    x = np.unique(np.clip(np.concatenate([np.ravel(part) for part in marks]), 0, route.length))
    steps = np.diff(x)

    # Squared speeds: `ceiling` holds over a step, `top` at a mark, with the braking for all that lies ahead.
    ceiling = np.full(len(steps), inf)
    for start, end, limit in route.limits:
        under = ceiling[np.searchsorted(x, start) : np.searchsorted(x, end)]
        np.minimum(under, limit * limit, out=under)
    top = np.append(ceiling, 0.0)
    top[np.minimum(np.searchsorted(x, halts), len(x) - 1)] = 0
    gravity = route.gravity(x)
    helping = np.maximum(gravity[:-1], gravity[1:])
    braking = 2 * np.concatenate(([0.0], np.cumsum(steps * train.deceleration)))
    top = np.maximum(np.minimum.accumulate((top + braking)[::-1])[::-1] - braking, 0)
    on_braking_curve = top[:-1] - top[1:] > 2 * train.deceleration * steps - 1e-6

    resolution = 2000 / train.max_speed
    level = _level_acceleration(train, np.arange(2002) / resolution)
    best_from = list(accumulate(level[::-1].tolist(), max))[::-1]
    total = speed = 0.0
    rows = (steps, helping, ceiling, top[:-1], top[1:], on_braking_curve)
    for step, push, cap, top_before, top_after, brakes in zip(*(row.tolist() for row in rows), strict=True):
        free = speed * speed + 2 * step * (best_from[int(speed * resolution)] + push)
        if free < speed * speed:
            free += 2 * step * (best_from[int(sqrt(max(free, 0)) * resolution)] - best_from[int(speed * resolution)])
        free = max(free, 0.25 * speed * speed, 0.01)
        reached = sqrt(min(free, cap, top_after))
        if free <= min(cap, top_after) or (brakes and speed * speed >= top_before - 1e-6 > 0):
            total += 2 * step / (speed + reached)
        else:
            total += step / max(speed, sqrt(min(free, cap)))
        speed = reached
    return total


def _conflicts(scenario: Scenario, route: _Route, run: _Run) -> Iterator[str]:
    request, visits = scenario.request, dict(route.visits)
    rows = [
        (index, zero + block.start_offset, zero + block.end_offset, block.start_time, block.end_time)
        for index, block in enumerate(scenario.occupancy)
        if block.edge in visits
        for zero, _ in visits[block.edge]
    ]
    if not rows:
        return
    indices, start, end, closes, opens = np.array(rows, float).T
    closes, opens = closes - request.margin_after, np.nan_to_num(opens, nan=inf) + request.margin_before
    # The shorter way out of the block: to be that much earlier, or that much later.
    depth = np.minimum(run.leaves(end) - closes, opens - run.leaves(start))
    is_met = (start < end) & (closes < opens) & (start < route.length - ROUNDING) & (end >= -ROUNDING)
    inside = is_met & (depth > TIME_TOLERANCE)
    for index, seconds in dict(zip(indices[inside].astype(int).tolist(), depth[inside].tolist(), strict=True)).items():
        yield f"the head is {seconds:.2f} s inside occupancy[{index}] on {scenario.occupancy[index].edge}"
