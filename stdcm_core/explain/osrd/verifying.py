"""OSRD's run, judged by our verifier.

OSRD thins the samples of a run before it saves them. So the gaps are filled, and the rules are eased by as much as
that can blur: a fault that is still found is not one of rounding.
"""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from stdcm_core.engine.verify import faults
from stdcm_core.model import Effort, RollingStock, Scenario, Via, Window
from stdcm_core.model.osrd import OsrdRun
from stdcm_core.physics.envelope import Envelope
from stdcm_core.words import units
from stdcm_core.words.places import Places

BLURRED_SECONDS = 1.0
_BLURRED_SPEED = 0.5
_BLURRED_ACCELERATION = 0.1
_SAME_STOP = 1.0
_CONFLICT = re.compile(r"([\d.]+) s inside occupancy\[(\d+)\]")
_SPEEDING = re.compile(r"runs at ([\d.]+) m/s under the limit of ([\d.]+) m/s from (-?\d+) m")


class Fault(Struct, frozen=True):
    text: str
    blocks: tuple[int, ...] = ()
    train: str | None = None


def envelope_of(run: OsrdRun) -> Envelope:
    """With a sample added wherever a constant acceleration would not join two of OSRD's."""
    speeds = run.speed or _estimated_speeds(run)
    samples = [(run.position[0], run.time[0], speeds[0])]
    for (x0, t0, v0), (x1, t1, v1) in pairwise(zip(run.position, run.time, speeds, strict=True)):
        distance, span = x1 - x0, t1 - t0
        if span > 0 and abs(distance - span * (v0 + v1) / 2) > 0.05 + 0.005 * distance:
            middle = 2 * distance / span - (v0 + v1) / 2
            if middle >= 0:
                samples.append((x0 + span * (v0 + middle) / 4, t0 + span / 2, middle))
            elif v1 == 0:
                samples.append((x1, t0 + 2 * distance / v0, 0.0))
            elif v0 == 0:
                samples.append((x0, t1 - 2 * distance / v1, 0.0))
        samples.append((x1, t1, v1))
    position, time, speed = zip(*samples, strict=True)
    return Envelope(position, time, speed)


def check_run(places: Places, run: OsrdRun) -> list[Fault]:
    """The conflicts first, one for each train. Empty for a run that our rules allow."""
    eased, envelope = _eased(places.scenario, run), _snapped(places.scenario, run)
    found = faults(eased, run.path, envelope)
    deepest: dict[str, list[tuple[float, int]]] = {}
    for match in filter(None, map(_CONFLICT.search, found)):
        if float(match[1]) > BLURRED_SECONDS:
            deepest.setdefault(places.cause(int(match[2])), []).append((float(match[1]), int(match[2])))
    conflicts = [
        Fault(
            f"It conflicts with {name} by {units.duration(max(met)[0])}: {places.block(max(met)[1])}.",
            tuple(sorted(block for _, block in met)),
            name,
        )
        for name, met in deepest.items()
    ]
    others = (fault for fault in found if not _CONFLICT.search(fault))
    return [*conflicts, *(Fault(_worded(places, eased, run, envelope, fault)) for fault in others)]


def _worded(places: Places, eased: Scenario, run: OsrdRun, envelope: Envelope, fault: str) -> str:
    if speeding := _SPEEDING.search(fault):
        speed, limit, position = map(float, speeding.groups())
        text = (
            f"It runs at {units.speed(speed)} under the limit of {units.speed(limit - _BLURRED_SPEED)} that begins "
            f"{places.on_path(run.path, position)}."
        )
        short = replace(eased, occupancy=(), rolling_stock=replace(eased.rolling_stock, length=0.01))
        if not eased.request.via or all(via.rolling_stock is None and not via.reverse for via in eased.request.via):
            found = faults(short, run.path, envelope)
            if not any(_SPEEDING.search(each) or "revers" in each or "no track" in each for each in found):
                text += " It speeds up once its head has left the limit, whereas our train waits for its tail."
        return text
    fault = re.sub(r"via\[(\d+)\]", lambda via: f"the waypoint {places.waypoint(int(via[1]))}", fault)
    fault = re.sub(r"at (\d+) m\b", lambda at: places.on_path(run.path, float(at[1])), fault)
    fault = fault.replace("max_run_time", "its limit").replace("not allowed bars", "allowed_track_sections bars")
    return f"{units.capitalised(fault)}."


def _estimated_speeds(run: OsrdRun) -> tuple[float, ...]:
    """The lower of the mean speeds on the two sides of each sample."""
    means = np.diff(run.position) / np.maximum(np.diff(run.time), 1e-3)
    return tuple(np.minimum(np.append(0.0, means), np.append(means, means[-1])).tolist())


def _snapped(scenario: Scenario, run: OsrdRun) -> Envelope:
    """With its stops at the very places of the request's, from which OSRD's millimetres add up a little apart."""
    marks = np.array([*_waypoint_positions(scenario, run)])

    def snapped(position: float) -> float:
        nearest = float(marks[np.abs(marks - position).argmin()])
        return nearest if abs(nearest - position) < _SAME_STOP else position

    moved = [snapped(at) if speed == 0 else at for at, speed in zip(run.position, run.speed, strict=True)]
    return envelope_of(replace(run, position=tuple(np.maximum.accumulate(moved).tolist())))


def _waypoint_positions(scenario: Scenario, run: OsrdRun) -> Iterator[float]:
    position, wanted = 0.0, [place for via in scenario.request.via for place in via.locations]
    yield position
    for part in run.path:
        for place in wanted:
            if place.edge == part.edge and part.start_offset <= place.offset <= part.end_offset:
                yield position + place.offset - part.start_offset
        position += part.end_offset - part.start_offset
    yield position


def _eased(scenario: Scenario, run: OsrdRun) -> Scenario:
    request, used = scenario.request, {part.edge for part in run.path}
    edges = tuple(
        replace(
            edge, speed_limits=tuple(replace(each, speed=each.speed + _BLURRED_SPEED) for each in edge.speed_limits)
        )
        if edge.id in used
        else edge
        for edge in scenario.infrastructure.edges
    )
    request = replace(
        request,
        earliest_departure=request.earliest_departure - BLURRED_SECONDS,
        latest_departure=request.latest_departure + BLURRED_SECONDS,
        arrival=_wider(request.arrival),
        max_run_time=request.max_run_time and request.max_run_time + BLURRED_SECONDS,
        via=tuple(map(_eased_via, request.via)),
    )
    infrastructure = replace(scenario.infrastructure, edges=edges)
    return replace(
        scenario, infrastructure=infrastructure, rolling_stock=_stronger(scenario.rolling_stock), request=request
    )


def _eased_via(via: Via) -> Via:
    stop = via.stop and max(via.stop - BLURRED_SECONDS, 0.0)
    train = via.rolling_stock and _stronger(via.rolling_stock)
    return replace(via, stop=stop, arrival=_wider(via.arrival), rolling_stock=train)


def _wider(window: Window | None) -> Window | None:
    if window is None:
        return None
    earliest, latest = window.earliest, window.latest
    return Window(earliest and earliest - BLURRED_SECONDS, latest and latest + BLURRED_SECONDS)


def _stronger(train: RollingStock) -> RollingStock:
    extra = _BLURRED_ACCELERATION * train.mass * train.inertia_coefficient
    return replace(
        train,
        max_speed=train.max_speed + _BLURRED_SPEED,
        deceleration=train.deceleration + _BLURRED_ACCELERATION,
        effort=Effort(train.effort.speeds, tuple(force + extra for force in train.effort.forces)),
    )
