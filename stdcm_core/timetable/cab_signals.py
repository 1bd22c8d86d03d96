"""Signals that ask for more free blocks the faster a train runs.

A scheduled train's speed is known. The new train's is not, as its blocks come before the search. It is given the
highest speed that it could have at each signal, so that no slot is false.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from math import inf, sqrt

from msgspec.structs import replace

from stdcm_core.model import Edge, Infrastructure, Scenario, Signal
from stdcm_core.model.consists import consists_of
from stdcm_core.model.rails import Rails
from stdcm_core.physics.envelope import NO_ALLOWANCE, Envelope
from stdcm_core.physics.track import Range, lowest_limits
from stdcm_core.physics.traction import Dynamics
from stdcm_core.timetable.layout import Layout

_STEP = 25.0
_SAME_SPEED = 1e-3


def has_cab_signals(infrastructure: Infrastructure) -> bool:
    return any(signal.speeds for edge in infrastructure.edges for signal in edge.signals)


def as_met_by(run: Envelope, signals: Sequence[Signal], start: float, end: float) -> list[Signal]:
    """`signals` are at positions of the run, on a part of it without a reversal."""
    met = []
    for signal, until in zip(signals, [*(each.offset for each in signals[1:]), end], strict=False):
        if signal.speeds:
            first, last = max(signal.offset - signal.sight, start), min(until, end)
            within = run.speed[bisect_left(run.position, first) : bisect_right(run.position, last)]
            signal = _at_speed(signal, max(run.speed_at(first), run.speed_at(last), *within))
        met.append(signal)
    return met


def for_new_train(layout: Layout, scenario: Scenario) -> Layout:
    if not has_cab_signals(scenario.infrastructure):
        return layout
    bounds, edges = _SpeedBounds(scenario), scenario.infrastructure.edge_by_id

    def met(edge: Edge, signals: Sequence[Signal]) -> Iterator[Signal]:
        for signal, until in zip(signals, [*(each.offset for each in signals[1:]), inf], strict=False):
            yield (
                _at_speed(signal, bounds.highest(edge, signal.offset - signal.sight, until))
                if signal.speeds
                else signal
            )

    return replace(layout, signals={edge: tuple(met(edges[edge], each)) for edge, each in layout.signals.items()})


def _at_speed(signal: Signal, speed: float) -> Signal:
    return Signal(
        signal.offset, signal.sight, signal.blocks + sum(speed > each + _SAME_SPEED for each in signal.speeds)
    )


class _SpeedBounds:
    """The most that the new train can reach from rest at an origin or a reversal, if it never brakes ahead of time."""

    def __init__(self, scenario: Scenario) -> None:
        network, request = scenario.infrastructure, scenario.request
        self._successors, self._predecessors = network.successors, network.predecessors
        self._trains = [Dynamics(train, NO_ALLOWANCE, request.time_step) for train in consists_of(scenario)]
        self._top = max(train.max_speed for train in consists_of(scenario))
        self._profiles: dict[str, list[Range]] = {}
        rails, turning = Rails(network), (via for via in request.via if via.reverse or via.may_reverse)
        starts = [*request.origins, *(head for via in turning for at in via.locations for head in rails.opposite(at))]
        entries: dict[str, float] = {}
        queue = [(-0.0, start.edge, start.offset) for start in starts]
        while queue:
            speed, edge_id, offset = heappop(queue)
            if -speed < entries.get(edge_id, 0.0) and not offset:
                continue
            profile = list(self._accelerated(network.edge_by_id[edge_id], offset, -speed))
            self._profiles.setdefault(edge_id, []).extend(profile)
            leaving = profile[-1][2] if profile else -speed
            for onward in self._successors[edge_id]:
                if leaving > entries.get(onward.id, -inf) + _SAME_SPEED:
                    entries[onward.id] = leaving
                    heappush(queue, (-leaving, onward.id, 0.0))

    def highest(self, edge: Edge, start: float, end: float) -> float:
        """From `start`, which may lie before the edge, to `end`. An infinite one is the next signal on each way."""
        if edge.id not in self._profiles:
            return self._top
        speeds, pending, seen = [0.0], [(edge, start, end)], {(edge.id, True), (edge.id, False)}
        while pending:
            here, first, last = pending.pop()
            speeds += (speed for a, b, speed in self._profiles.get(here.id, ()) if a < last and b > first)
            ways = [
                (each, False, first + each.length, each.length) for each in self._predecessors[here.id] if first < 0
            ]
            if last == inf:
                ways += [
                    (each, True, 0.0, min((s.offset for s in each.signals), default=inf))
                    for each in self._successors[here.id]
                ]
            for other, is_ahead, near, far in ways:
                if (other.id, is_ahead) not in seen:
                    seen.add((other.id, is_ahead))
                    pending.append((other, near, far))
        return max(speeds)

    def _accelerated(self, edge: Edge, offset: float, speed: float) -> Iterator[Range]:
        # The steepest fall that the train could be on helps it all the way.
        around = (edge, *self._predecessors[edge.id])
        fall = min((gradient.permille for each in around for gradient in each.gradients), default=0.0)
        limits = [(limit.start, limit.end, limit.speed) for limit in edge.speed_limits]
        for start, end, limit in lowest_limits(limits, offset, edge.length, self._top):
            while start < end and speed < limit:
                step = min(_STEP, end - start)
                rate = max(0.0, *(train.acceleration(speed, min(fall, 0.0)) for train in self._trains))
                speed = min(sqrt(speed * speed + 2 * rate * step), limit)
                yield start, (start := start + step), speed
            speed = min(speed, limit)
            if start < end:
                yield start, end, speed
