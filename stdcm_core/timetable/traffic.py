"""The blocks and drawn runs of scheduled trains and works, gathered one by one."""

from collections import Counter
from collections.abc import Iterable, Mapping
from math import inf

from msgspec.structs import replace

from stdcm_core.model import Block, Scenario, ScheduledRun
from stdcm_core.physics.envelope import Envelope
from stdcm_core.timetable.closures import Closures
from stdcm_core.timetable.holds import Hold, zone_holds
from stdcm_core.timetable.layout import Layout
from stdcm_core.timetable.running import Journey, drawn


class Traffic:
    """`waits` gives, by edge id, the offset where the new train may stand with the next signal at danger."""

    def __init__(self, scenario: Scenario, layout: Layout, waits: Mapping[str, float]) -> None:
        self._scenario, self._layout = scenario, layout
        self._closures = Closures(scenario.infrastructure, layout, scenario.rolling_stock.length, waits)
        self._blocks: list[Block] = []
        self._runs: list[ScheduledRun] = []
        self._uses = Counter(run.name for run in scenario.scheduled_runs)

    def add_train(self, name: str, start_time: float, journey: Journey, run: Envelope) -> None:
        """`run` starts at time 0. Trains of one name are numbered, so that each can be blamed alone."""
        name = name or "Unnamed train"
        self._uses[name] += 1
        if self._uses[name] > 1:
            name = f"{name} ({self._uses[name]})"
        run = run.moved(delay=start_time)
        held_at = [timing.position for timing in journey.timings if timing.is_held]
        holds = zone_holds(self._layout, journey.path, run, journey.train.length, held_at)
        self.add_holds(name, holds)
        self._runs.append(drawn(name, journey.path, run))

    def add_holds(self, name: str, holds: Iterable[Hold]) -> None:
        self._blocks += self._closures.blocks(name, holds)

    def add_works(self, name: str, zones: Iterable[str], start_time: float, end_time: float | None) -> None:
        holds = [Hold(zone, start_time, inf if end_time is None else end_time) for zone in dict.fromkeys(zones)]
        self._blocks += self._closures.blocks(name, holds, "works")

    def scenario(self, notes: Iterable[str] = ()) -> Scenario:
        before = self._scenario
        return replace(
            before,
            occupancy=(*before.occupancy, *self._blocks),
            scheduled_runs=(*before.scheduled_runs, *self._runs),
            notes=(*before.notes, *notes),
        )
