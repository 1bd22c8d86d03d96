"""What all steps of one search share, and what is worked out for them only once."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import cached_property
from math import ceil, floor
from typing import Any, TypeVar

from stdcm_core import events
from stdcm_core.explain.sentences import Narrator
from stdcm_core.physics.envelope import Envelope
from stdcm_core.recording.trace import Trace
from stdcm_core.slot import Slot
from stdcm_core.timetable.conflicts import Conflict, find_conflicts
from stdcm_core.timetable.coverage import FENCES
from stdcm_ui.figures.corridor import Corridor, Path
from stdcm_ui.figures.curves import Curve, curve_of
from stdcm_ui.figures.layout import Layout
from stdcm_ui.figures.router import Router
from stdcm_ui.figures.tracks.holders import Holders, Need
from stdcm_ui.figures.tracks.legs import legs_of

Source = TypeVar("Source")
Value = TypeVar("Value")

PREVIEW_STEPS = 500
"""The time axis is fitted to this many steps from the start, so that it holds still for a short search."""
_FURTHEST = 7 * 86_400
_REMEMBERED = 256
_MOST_DERIVED = 50_000


class Scene:
    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        self.scenario = trace.scenario
        self.narrator = Narrator(trace.scenario)
        self.places = self.narrator.places
        self.router = Router(trace.scenario)
        self._remembered: dict[Hashable, Any] = {}
        self._derived: dict[Hashable, tuple[object, Any]] = {}

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.scenario)

    @cached_property
    def main_corridor(self) -> Corridor:
        return self.corridor(self.router.shortest())

    @cached_property
    def blocks_on(self) -> dict[str, list[int]]:
        """Without those that only fence off the times that an import knows nothing of."""
        found = defaultdict(list)
        for index, block in enumerate(self.scenario.occupancy):
            if block.cause not in FENCES:
                found[block.edge].append(index)
        return dict(found)

    @cached_property
    def period(self) -> tuple[float, float]:
        """The times that the search is expected to cover."""
        request, trace = self.scenario.request, self.trace.pull(PREVIEW_STEPS)
        started = trace.last(events.SearchStarted, 0)
        run_time = max(
            (started.least_run_time or 0.0) if started else 0.0,
            self.main_corridor.length / self.scenario.rolling_stock.max_speed,
            60.0,
        )
        window = min(
            request.latest_departure - request.earliest_departure, max(2 * run_time, min(4 * run_time, 3600.0))
        )
        end = request.earliest_departure + window + run_time * (1.05 if len(trace) < PREVIEW_STEPS else 1.25)
        # What stops the last run lies beyond it.
        reached = trace.latest_time(PREVIEW_STEPS - 1)
        return request.earliest_departure, max(end, reached + (reached - request.earliest_departure) / 10)

    @cached_property
    def day(self) -> tuple[float, float]:
        """The whole hours that take in the departure window and all traffic that is within days of it."""
        scenario, (start, end) = self.scenario, self.period
        times = [start, end, scenario.request.latest_departure + end - start]
        times += [time for run in scenario.scheduled_runs for time in (*run.time[:1], *run.time[-1:])]
        blocks = [block for block in scenario.occupancy if block.zone is None and block.cause not in FENCES]
        for periods in (blocks, scenario.scheduled_works, [scenario.coverage] if scenario.coverage else []):
            times += [time for each in periods for time in (each.start_time, each.end_time) if time is not None]
        times += [hold.start_time for train in scenario.scheduled_trains for hold in train.holds[:1]]
        near = [time for time in times if start - _FURTHEST <= time <= end + _FURTHEST]
        return floor(min(near) / 3600 - 0.1) * 3600.0, ceil(max(near) / 3600 + 0.1) * 3600.0

    @cached_property
    def holders(self) -> Holders:
        return Holders(self.scenario, legs_of(self.places).graph)

    @cached_property
    def conflicts(self) -> list[Conflict]:
        """Among the scheduled trains and works."""
        return find_conflicts(self.scenario)

    def needs_of(self, slot: Slot) -> list[Need]:
        return self.derived(slot, _needs_of)

    def corridor(self, path: Path) -> Corridor:
        return self.remember(path, lambda: Corridor(self.places, path))

    def curve(self, envelope: Envelope) -> Curve:
        return self.derived(envelope, _curve_of)

    def derived(self, source: Source, make: Callable[["Scene", Source], Value]) -> Value:
        """What `make` gives for one of the many small parts of the trace or the scenario, worked out once."""
        # By identity, as hashing an envelope costs as much as drawing it. Keeping it keeps its id from being reused.
        key = id(source), make
        if key not in self._derived:
            if len(self._derived) > _MOST_DERIVED:
                self._derived.clear()
            self._derived[key] = source, make(self, source)
        value: Value = self._derived[key][1]
        return value

    def remember(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """What was made for `key`, if that was lately."""
        value: Value = self._remembered.pop(key) if key in self._remembered else make()
        self._remembered[key] = value
        if len(self._remembered) > _REMEMBERED:
            del self._remembered[next(iter(self._remembered))]
        return value


def _curve_of(_: Scene, envelope: Envelope) -> Curve:
    return curve_of(envelope)


def _needs_of(scene: Scene, slot: Slot) -> list[Need]:
    return scene.holders.needs_of(slot)
