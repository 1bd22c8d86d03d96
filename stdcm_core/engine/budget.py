"""What a search may spend."""

from collections.abc import Iterator
from time import perf_counter

import psutil

from stdcm_core.engine.options import SearchOptions, StopCheck
from stdcm_core.events import AnyEvent, Budget

_STEPS_BETWEEN_MEMORY_CHECKS = 2000


class Meter:
    def __init__(self, options: SearchOptions, should_stop: StopCheck | None) -> None:
        self._options = options
        self._should_stop = should_stop
        self._steps = 0
        self._seconds = self._resumed = 0.0
        self._process = psutil.Process()
        self._memory_at_start = self._process.memory_info().rss
        self._next_memory_check = 0

    def metered(self, events: Iterator[AnyEvent]) -> Iterator[AnyEvent]:
        """The same events. The clock stands while the caller holds one."""
        self._resumed = perf_counter()
        for event in events:
            self._steps += 1
            self._seconds += perf_counter() - self._resumed
            yield event
            self._resumed = perf_counter()

    def spent(self) -> Budget | None:
        options = self._options
        if self._should_stop and self._should_stop():
            return "cancelled"
        if options.max_steps is not None and self._steps >= options.max_steps:
            return "steps"
        if options.max_seconds is not None and self._seconds + perf_counter() - self._resumed >= options.max_seconds:
            return "time"
        if options.max_memory_mb is not None and self._steps >= self._next_memory_check:
            self._next_memory_check = self._steps + _STEPS_BETWEEN_MEMORY_CHECKS
            if self._process.memory_info().rss - self._memory_at_start > options.max_memory_mb * 1e6:
                return "memory"
        return None
