"""Keeps the search on show compared with an earlier one or with OSRD's answer, and lays that run over the charts."""

from collections.abc import Callable

from stdcm_core.explain.osrd.comparison import answer_of
from stdcm_core.recording.comparison import Parting, parting
from stdcm_core.recording.trace import Trace
from stdcm_ui.features.whatif.differences import tracks_of
from stdcm_ui.features.whatif.osrd_comparing import OsrdComparing
from stdcm_ui.figures.moment import Overlay
from stdcm_ui.state.history import Version
from stdcm_ui.state.jobs import Job
from stdcm_ui.state.tab import State

_BASELINES = {"osrd": "With OSRD's answer", "previous": "With the run before", "first": "With the first run"}
_COMPARING = "compare"


class Comparing:
    def __init__(self, state: State) -> None:
        self.state = state
        self.is_overlaid = True
        self.parting: Parting | None = None
        """None until both searches have ended."""
        self.listeners: list[Callable[[], object]] = []
        self.osrd = OsrdComparing(state, self._tell)
        self._chosen: str | None = None
        self._first: tuple[Version, Trace] | None = None
        self._compared: tuple[Trace | None, Trace, bool] | None = None
        state.watch(self.update, "trace", "loaded")
        self.update()

    @property
    def baselines(self) -> dict[str, str]:
        """What there is to compare with."""
        has_answer, has_earlier = answer_of(self.state.scenario) is not None, self.state.previous is not None
        return {key: label for key, label in _BASELINES.items() if (has_answer if key == "osrd" else has_earlier)}

    @property
    def baseline(self) -> str | None:
        """The user's choice. Without one, the run before or, until there is one, OSRD's answer."""
        return next((key for key in (self._chosen, "previous", "osrd") if key in self.baselines), None)

    @baseline.setter
    def baseline(self, key: str) -> None:
        self._chosen = key

    @property
    def before(self) -> Trace | None:
        if self.baseline != "first":
            return self.state.previous if self.baseline == "previous" else None
        first = self.state.first
        if self._first is None or self._first[0] is not first:
            self._first = first, Trace(first.scenario, first.options)
        return self._first[1]

    def update(self) -> None:
        trace = self.state.trace
        if self.state.previous is None and not self.state.is_edited:
            self._first = self.state.first, trace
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
        if self.baseline == "osrd" and self.is_overlaid and (theirs := self.osrd.overlay()):
            overlays = (theirs,)
        self.state.overlay(_COMPARING, overlays)
        self._tell()

    def _tell(self) -> None:
        for listener in self.listeners:
            listener()

    def _done(self, found: Parting | None) -> None:
        self.parting = found
        self.show()
