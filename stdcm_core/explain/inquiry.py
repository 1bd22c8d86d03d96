"""The searches that one explanation runs to confirm its claims, under one budget."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from time import monotonic

from msgspec.structs import replace

from stdcm_core.engine.astar import rough_search, search
from stdcm_core.engine.options import SearchOptions, StopCheck
from stdcm_core.events import AnyEvent, Budget, SearchEnded, TrafficWeighed
from stdcm_core.explain.sentences import BUDGET_ENDINGS
from stdcm_core.model import Scenario
from stdcm_core.slot import Slot
from stdcm_core.timetable.coverage import FENCES
from stdcm_core.timetable.edits import with_request

DEFAULT_SECONDS = 60.0

Progress = Callable[[str], object]
"""Told what each search is for, as it starts."""


class CutShort(Exception):
    """A search of the inquiry did not finish."""

    def __init__(self, budget: Budget | None) -> None:
        super().__init__(f"the explanation {BUDGET_ENDINGS[budget]}")


class Inquiry:
    def __init__(
        self,
        options: SearchOptions | None = None,
        seconds: float = DEFAULT_SECONDS,
        should_stop: StopCheck | None = None,
        on_progress: Progress | None = None,
    ) -> None:
        options = options or SearchOptions()
        # Under dominance all heuristics agree, so the quickest will do. Under the other rule they may not.
        heuristic = "auto" if options.visited == "dominance" else options.heuristic
        self.options = replace(options, heuristic=heuristic, max_steps=None, max_seconds=None)
        self.searches = 0
        self.purpose = "Searching"
        self._deadline = monotonic() + seconds
        self._should_stop = should_stop or (lambda: False)
        self._on_progress = on_progress

    def learn_from(self, events: Sequence[AnyEvent]) -> None:
        """Where the first search had to weigh the traffic, those like it may as well start with that."""
        if self.options.heuristic == "auto" and any(isinstance(event, TrafficWeighed) for event in events):
            self.options = replace(self.options, heuristic="traffic")

    def events(
        self, scenario: Scenario, options: SearchOptions | None = None, *, is_rough: bool = False
    ) -> Iterator[AnyEvent]:
        """A search with a linear allowance, as MARECO changes neither whether there is a slot nor its times."""
        self.check()
        self.searches += 1
        if self._on_progress:
            self._on_progress(f"{self.purpose} (search {self.searches})")
        linear, run = with_request(scenario, distribution="linear"), rough_search if is_rough else search
        for event in run(linear, options or self.options, should_stop=self._is_spent):
            if isinstance(event, SearchEnded) and event.status == "gave_up":
                self.check()
                raise CutShort(event.budget)
            yield event

    def slot(self, scenario: Scenario, options: SearchOptions | None = None) -> Slot | None:
        """The best slot's times, on a run whose delays are not eased."""
        events = self.events(scenario, options, is_rough=True)
        return next(event.slot for event in events if isinstance(event, SearchEnded))

    @contextmanager
    def share(self, fraction: float) -> Iterator[None]:
        """Spend only part of the time that is left, so that one hard question does not starve the next."""
        deadline = self._deadline
        self._deadline = monotonic() + fraction * (deadline - monotonic())
        try:
            yield
        finally:
            self._deadline = deadline

    def _is_spent(self) -> bool:
        return monotonic() >= self._deadline or self._should_stop()

    def check(self) -> None:
        """Raises `CutShort` once the budget is spent."""
        if self._is_spent():
            raise CutShort("cancelled" if self._should_stop() else "time")


def slot_of(events: Sequence[AnyEvent]) -> Slot | None:
    ended = events[-1]
    return ended.slot if isinstance(ended, SearchEnded) else None


def fences(scenario: Scenario) -> frozenset[int]:
    """The blocks that stand for the times whose traffic is not known. No answer may lift them."""
    if scenario.coverage is None:
        return frozenset()
    return frozenset(index for index, block in enumerate(scenario.occupancy) if block.cause in FENCES)


def only(scenario: Scenario, blocks: Collection[int]) -> Scenario:
    return replace(scenario, occupancy=tuple(scenario.occupancy[index] for index in sorted(blocks)))


def without(scenario: Scenario, blocks: Collection[int]) -> Scenario:
    gone = set(blocks)
    return replace(scenario, occupancy=tuple(b for index, b in enumerate(scenario.occupancy) if index not in gone))
