"""Keeps the search on show compared with an earlier one, whose slot it lays over the charts."""

from collections.abc import Callable

from stdcm_core.recording.comparison import Parting, parting
from stdcm_core.recording.trace import Trace
from stdcm_ui.features.whatif.differences import tracks_of
from stdcm_ui.figures.moment import Overlay
from stdcm_ui.state.jobs import Job
from stdcm_ui.state.tab import State

BASELINES = {"previous": "With the run before", "first": "With the first run"}
_COMPARING = "compare"


class Comparing:
    def __init__(self, state: State) -> None:
        self.state = state
        self.baseline = "previous"
        self.is_overlaid = True
        self.parting: Parting | None = None
        """None until both searches have ended."""
        self.listeners: list[Callable[[], object]] = []
        self._first = state.trace
        self._compared: tuple[Trace | None, Trace, bool] | None = None
        state.watch(self.update, "trace", "loaded")

    @property
    def before(self) -> Trace | None:
        if self.state.previous is None:
            return None
        return self._first if self.baseline == "first" else self.state.previous

    def update(self) -> None:
        trace = self.state.trace
        if self.state.previous is None:
            self._first = trace
        if self._compared != (wanted := (self.before, trace, trace.complete)):
            self._compared = wanted
            self.compare()

    def compare(self) -> None:
        jobs, before, after = self.state.jobs, self.before, self.state.trace
        jobs.drop(_COMPARING)
        self.parting = None
        self.show()
        if before is None or not after.complete:
            return

        def work(job: Job) -> Parting | None:
            found = parting(before.pull(should_stop=job.should_stop).events, after.events, job.should_stop)
            return None if job.cancelled else found

        jobs.start(_COMPARING, "Finishing the earlier run", work, self._done, quiet=before.complete)

    def show(self) -> None:
        slot = self.before.slot if self.before is not None and self.is_overlaid else None
        now = self.state.trace.slot
        # On other tracks it may cross blocks of the chart's route, which were never in its way.
        label = "Before, on other tracks" if slot and now and tracks_of(slot) != tracks_of(now) else "Before"
        overlays = (Overlay(label, slot.path, slot.envelope, dashed=True),) if slot else ()
        self.state.overlay(_COMPARING, overlays)
        for listener in self.listeners:
            listener()

    def _done(self, found: Parting | None) -> None:
        self.parting = found
        self.show()
