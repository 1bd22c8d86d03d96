"""Work that runs beside the page, with progress and Cancel."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import param

Outcome = TypeVar("Outcome")
Dispatch = Callable[[Callable[[], None]], None]
"""Has a callback run on the page's own thread."""

REPORT_EVERY = 0.25
_LONGEST_PAUSE = 1.0
_SENDING = 0.05

log = logging.getLogger(__name__)


class Job:
    """What the work sees of its job. Its methods may be called from the work's thread, as often as it likes."""

    def __init__(self, key: str, label: str, quiet: bool, gives_way: bool, jobs: "Jobs") -> None:
        self.key, self.label, self.quiet = key, label, quiet
        self.detail = ""
        self.fraction: float | None = None
        self.cancelled = False
        self._jobs, self._gives_way = jobs, gives_way
        self._next_report = time.monotonic() + REPORT_EVERY

    def should_stop(self) -> bool:
        # Python runs one thread at a time, so long work would slow down every paint.
        while self._gives_way and not self.cancelled and time.monotonic() < self._jobs.busy_until:
            time.sleep(0.02 if self.quiet else 0.005)
            if not self.quiet:
                break  # Somebody waits for this one, so it must get on while steps are played.
        return self.cancelled

    def report(self, detail: str = "", fraction: float | None = None) -> None:
        self.detail, self.fraction = detail, fraction
        if time.monotonic() >= self._next_report:
            self._next_report = time.monotonic() + REPORT_EVERY
            self.show(lambda: self._jobs.param.trigger("running"))

    def show(self, callback: Callable[[], None]) -> None:
        """Paints progress or a partial result, for which no work pauses."""

        def unhurried() -> None:
            self._jobs.busy_until = 0.0
            callback()

        self._jobs.on_page(unhurried)


class Jobs(param.Parameterized):
    running: tuple[Job, ...] = param.Parameter((), doc="Triggered as well when one of them reports.")  # type: ignore[assignment]

    def __init__(self, dispatch: Dispatch | None, on_error: Callable[[str], None]) -> None:
        """Without `dispatch` there is no page to keep alive, and work is done on the spot."""
        super().__init__()  # type: ignore[no-untyped-call]
        self._dispatch = dispatch
        self._on_error = on_error
        self._latest: dict[str, Job] = {}
        self.busy_until = 0.0

    @contextmanager
    def giving_way(self) -> Iterator[None]:
        """Jobs that give way pause meanwhile, and until what was changed has had time to reach the browser."""
        self.busy_until = time.monotonic() + _LONGEST_PAUSE if self._dispatch else 0.0
        try:
            yield
        finally:
            self.busy_until = min(self.busy_until, time.monotonic() + _SENDING)

    def start(
        self,
        key: str,
        label: str,
        work: Callable[[Job], Outcome],
        done: Callable[[Outcome], object] = lambda _: None,
        *,
        quiet: bool = False,
        gives_way: bool = False,
    ) -> Job:
        """Run `work` in a thread, then `done` on the page's. A `quiet` job shows no progress, and always gives way.

        After Cancel, `done` still gets what the work returns. It is not called once a newer job has the same `key`,
        or the scenario has changed.
        """
        self.drop(key)
        job = self._latest[key] = Job(key, label, quiet, quiet or gives_way, self)
        self.running = (*self.running, job)
        if self._dispatch:
            threading.Thread(target=self._run, args=(job, work, done), name=label, daemon=True).start()
        else:
            self._run(job, work, done)
        return job

    def on_page(self, callback: Callable[[], None]) -> None:
        if self._dispatch:
            self._dispatch(callback)
        else:
            callback()

    def is_running(self, key: str) -> bool:
        return any(job.key == key for job in self.running)

    def cancel(self, key: str | None = None) -> None:
        """Ask one job to stop, or all."""
        for job in self.running:
            job.cancelled = key in (None, job.key)
        self.running = tuple(job for job in self.running if not job.cancelled)

    def drop(self, key: str | None = None) -> None:
        """Cancel, and throw the outcome away."""
        self._latest = {other: job for other, job in self._latest.items() if key not in (None, other)}
        self.cancel(key)

    def _run(self, job: Job, work: Callable[[Job], Any], done: Callable[[Any], object]) -> None:
        try:
            outcome = work(job)
        except Exception as error:
            if not isinstance(error, ValueError):
                log.exception("%s failed", job.label)
            outcome, done = f"{job.label} failed: {error}", self._on_error
        self.on_page(lambda: self._finish(job, done, outcome))

    def _finish(self, job: Job, done: Callable[[Any], object], outcome: Any) -> None:
        self.running = tuple(other for other in self.running if other is not job)
        if self._latest.get(job.key) is job:
            del self._latest[job.key]
            done(outcome)
