"""Scheduled trains and works, gathered one by one, with the blocks that follow from them."""

from collections.abc import Iterable, Mapping, Sequence
from math import inf

from msgspec.structs import replace

from stdcm_core.model import Block, Hold, Scenario, ScheduledCall, ScheduledRun, ScheduledTrain, ScheduledWorks
from stdcm_core.model.consists import longest_length
from stdcm_core.physics.envelope import Envelope
from stdcm_core.timetable.cab_signals import for_new_train
from stdcm_core.timetable.closures import Closures
from stdcm_core.timetable.fitting import fitted
from stdcm_core.timetable.holds import Need, holds_from, zone_needs
from stdcm_core.timetable.layout import Layout
from stdcm_core.timetable.running import Journey, drawn


class Names:
    """Trains of one name are numbered, so that each can be blamed alone."""

    def __init__(self, scenario: Scenario) -> None:
        runs = (*scenario.scheduled_runs, *scenario.switched_off.scheduled_runs)
        self._uses = dict.fromkeys((*(run.name for run in runs), *planned_names(scenario)), 1)

    def reserve(self, name: str) -> None:
        self._uses.setdefault(name, 1)

    def unique(self, name: str) -> str:
        name = free = name or "Unnamed train"
        while free in self._uses:
            self._uses[name] += 1
            free = f"{name} ({self._uses[name]})"
        self._uses[free] = 1
        return free


class Traffic:
    """`waits` gives, by edge id, the offset where the new train may stand with the next signal at danger."""

    def __init__(self, scenario: Scenario, layout: Layout, waits: Mapping[str, float]) -> None:
        self._scenario, self._layout = scenario, layout
        self._closures = Closures(
            scenario.infrastructure, for_new_train(layout, scenario), longest_length(scenario), waits
        )
        self._blocks: list[Block] = []
        self._runs: list[ScheduledRun] = []
        self._trains: list[ScheduledTrain] = []
        self._works: list[ScheduledWorks] = []
        self._drawn: dict[int, tuple[Envelope, list[tuple[float, float]]]] = {}
        self.names = Names(scenario)

    def add_train(self, name: str, start_time: float, journey: Journey, run: Envelope) -> str:
        """Returns the name that it gets. The run's times count from `start_time`."""
        train = ScheduledTrain(self.names.unique(name), rolling_stock=journey.train.name)
        self.add_placed(train, start_time, journey, run, zone_needs(self._layout, journey, run))
        return train.name

    def add_placed(
        self,
        train: ScheduledTrain,
        start_time: float,
        journey: Journey,
        run: Envelope,
        needs: Sequence[Need],
        stays_until: float | None = None,
    ) -> None:
        """The same for a train whose name is unique already, and whose needs are known. The run times its calls."""
        self.add(
            replace(
                train,
                calls=tuple(_timed(call, run, start_time) for call in train.calls),
                holds=train.holds or holds_from(needs, start_time, stays_until),
                length=journey.train.length,
                enters_running=journey.enters_running,
                leaves_running=journey.leaves_running,
            )
        )
        # The run is kept beside its points, so that its id stays its own.
        if id(run) not in self._drawn:
            self._drawn[id(run)] = run, drawn(run)
        points = self._drawn[id(run)][1]
        position, time = [at for at, _ in points], [round((start_time + moment) * 10) / 10 for _, moment in points]
        if stays_until is not None and stays_until > time[-1]:
            position.append(position[-1])
            time.append(round(stays_until, 1))
        self._runs.append(ScheduledRun(train.name, journey.path, tuple(position), tuple(time)))

    def add_holds(self, name: str, holds: Iterable[Hold]) -> str:
        """The same for a train of which nothing else is known."""
        rounded = tuple(Hold(hold.zone, round(hold.start_time, 2), round(hold.end_time, 2)) for hold in holds)
        self.add(ScheduledTrain(self.names.unique(name), holds=rounded))
        return self._trains[-1].name

    def add(self, train: ScheduledTrain) -> None:
        self._trains.append(train)
        self._blocks += self._closures.blocks(train.name, train.holds)

    def add_works(self, name: str, zones: Iterable[str], start_time: float, end_time: float | None) -> None:
        works = ScheduledWorks(name, tuple(dict.fromkeys(zones)), start_time, end_time)
        self.names.reserve(name)
        self._works.append(works)
        self._blocks += self._closures.blocks(name, holds_of_works(works), "works")

    def scenario(self, notes: Iterable[str] = ()) -> Scenario:
        before = self._scenario
        return fitted(
            replace(
                before,
                occupancy=(*before.occupancy, *self._blocks),
                scheduled_runs=(*before.scheduled_runs, *self._runs),
                scheduled_trains=(*before.scheduled_trains, *self._trains),
                scheduled_works=(*before.scheduled_works, *self._works),
                notes=(*before.notes, *notes),
            )
        )


def planned_names(scenario: Scenario) -> set[str]:
    """Of its trains and works, those switched off too."""
    both = scenario, scenario.switched_off
    trains = {train.name for each in both for train in each.scheduled_trains}
    return trains | {works.name for each in both for works in each.scheduled_works}


def holds_of_works(works: ScheduledWorks) -> list[Hold]:
    return [Hold(zone, works.start_time, inf if works.end_time is None else works.end_time) for zone in works.zones]


def _timed(call: ScheduledCall, run: Envelope, start_time: float) -> ScheduledCall:
    arrival, departure = (
        round(start_time + time, 1) for time in (run.reaches(call.position), run.leaves(call.position))
    )
    starts_here = call.position <= 0 and arrival == departure and not run.speed[0]
    ends_here = call.position >= run.position[-1] - 1e-3 and arrival == departure and not run.speed[-1]
    return replace(
        call,
        position=round(call.position, 1),
        arrival=None if starts_here else arrival,
        departure=None if ends_here else departure,
    )
