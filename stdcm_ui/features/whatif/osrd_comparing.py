"""Keeps the search on show compared with the answer that OSRD gave. Its searches run beside the page."""

from collections.abc import Callable
from functools import partial

from stdcm_core.explain.failure import diagnose
from stdcm_core.explain.inquiry import Inquiry
from stdcm_core.explain.osrd.comparison import OsrdComparison, answer_of, compared, with_proofs, with_searched_needs
from stdcm_core.explain.osrd.tracks import shared_length, tracks_along
from stdcm_core.explain.osrd.verifying import envelope_of
from stdcm_core.recording.trace import Trace
from stdcm_ui.figures.moment import Overlay
from stdcm_ui.state.jobs import Job
from stdcm_ui.state.tab import State

_COMPARING = "compare with OSRD"


class OsrdComparing:
    def __init__(self, state: State, changed: Callable[[], object]) -> None:
        self._state, self._changed = state, changed
        self._asked: Trace | None = None
        self._found: OsrdComparison | None = None
        self.is_open = False
        """Whether more trains are still being tried."""

    @property
    def comparison(self) -> OsrdComparison | None:
        """None until the search has ended and it has been asked for."""
        return self._found if self._asked is self._state.trace else None

    def ask(self) -> None:
        state, trace, places = self._state, self._state.trace, self._state.scene.places
        answer, outcome = answer_of(trace.scenario), trace.outcome
        if self._asked is trace or answer is None or outcome is None:
            return
        self._found = first = compared(places, answer, trace.slot, gave_up=outcome.status == "gave_up")
        self._asked, self.is_open = trace, outcome.status == "no_slot" or bool(first.needs)

        def work(job: Job) -> None:
            inquiry, found = Inquiry(trace.options, should_stop=job.should_stop, on_progress=job.report), first
            try:
                if trace.slot:
                    found = with_searched_needs(inquiry, places, trace.slot, first)
                    return
                for found in with_proofs(inquiry, places, first, diagnose(inquiry, places, trace.events).failure):
                    state.jobs.on_page(partial(self._show, trace, found, True))
            finally:
                state.jobs.on_page(partial(self._show, trace, found, False))

        if self.is_open:
            state.jobs.start(_COMPARING, "Comparing with OSRD", work)

    def overlay(self) -> Overlay | None:
        scenario, slot = self._state.scenario, self._state.trace.slot
        if (answer := answer_of(scenario)) is None or (run := answer.run) is None:
            return None
        paths = [tracks_along(scenario.infrastructure, path) for path in (slot.path, run.path)] if slot else []
        label = "OSRD, on other tracks" if paths and shared_length(*paths) is not None else "OSRD"
        return Overlay(label, run.path, envelope_of(run), dashed=True)

    def _show(self, trace: Trace, found: OsrdComparison, is_open: bool) -> None:
        if trace is self._asked:
            self._found, self.is_open = found, is_open
            self._changed()
