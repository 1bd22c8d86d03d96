"""Leads the page through a tour."""

from typing import Any

import param

from stdcm_core.explain.remedies import Remedy
from stdcm_core.readers.samples import load_sample
from stdcm_core.recording.trace import Trace
from stdcm_ui.features.tours.catalogue import tour_of
from stdcm_ui.features.tours.search_topics import request
from stdcm_ui.features.tours.story import Stop, Story
from stdcm_ui.state.jobs import Job
from stdcm_ui.state.tab import State

_TOUR = "tour"


class Guide(param.Parameterized):
    stops: Any = param.Parameter((), doc="Empty while there is no tour.")
    index: Any = param.Parameter(0, doc="The stop on show.")
    question: Any = param.Parameter("", doc="What the tour answers. It is set before the stops are ready.")

    def __init__(self, state: State) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.state = state
        self._trace: Trace | None = None
        self._applied: Remedy | None = None
        state.watch(self._follow, "trace", "cursor", "view", "touring")

    @property
    def stop(self) -> Stop | None:
        stop: Stop | None = self.stops[self.index] if self.stops else None
        return stop

    @property
    def is_planned(self) -> bool:
        """Whether all stops are known. Every tour has its outcome after the request."""
        return len(self.stops) > 1

    def start(self, sample: str | None = None) -> None:
        """The tour of a sample, or else of the search that is open."""
        state = self.state
        if sample:
            state.open(load_sample(sample), sample=sample)
        trace, tour = state.trace, tour_of(state.sample)

        def begin(searched: Trace) -> None:
            if not searched.complete:
                self.end()
                return
            # Explaining a refusal takes many searches. The request can be read meanwhile.
            self.stops = tuple(request(Story(trace)))
            self.go_to(0)
            state.jobs.start(_TOUR, "Preparing the tour", plan, go_on, quiet=True)

        def plan(job: Job) -> list[Stop]:
            stops = tour.stops(Story(trace, job.should_stop))
            return [] if job.cancelled else stops

        def go_on(stops: list[Stop]) -> None:
            if stops:
                self.stops = tuple(stops)
            else:
                self.end()

        self._trace, self._applied = trace, None
        self.param.update(stops=(), index=0, question=tour.question)
        state.param.update(touring=True, mode="", playing=False)
        state.show_view("plan")
        state.show_tab("Map")
        state.jobs.start(_TOUR, "Searching", lambda job: trace.pull(should_stop=job.should_stop), begin)

    def go_to(self, index: int) -> None:
        if not self.stops:
            return
        index = max(0, min(index, len(self.stops) - 1))
        state, stop = self.state, self.stops[index]
        with state.action():
            if stop.remedy is not self._applied:
                self._apply(stop.remedy)
            self.index = index
            state.seek(stop.moment.step, blocks=stop.moment.blocks)
            state.lower = "speed" if stop.shows_speed else "tracks"
            self._stage(stop)

    def end(self) -> None:
        self.state.jobs.drop(_TOUR)
        self.param.update(stops=(), index=0, question="")
        self._stage(None)
        state = self.state
        state.param.update(touring=False, lower="tracks")
        if state.view == "plan":
            state.show_tab("Answer")
            state.run_to_end()

    def _apply(self, remedy: Remedy | None) -> None:
        """As an edit, so that it is there to look into, and to undo, when the tour is over."""
        state = self.state
        if remedy:
            state.change(remedy.action, remedy.apply(state.scenario))
            # The tour can make it again, so nothing is lost with it.
            state.mark_saved(state.scenario)
        else:
            state.undo()
            # Or else the slot that is yet to come would be drawn for comparison.
            state.previous = None
        self._trace, self._applied = state.trace, remedy

    def _stage(self, stop: Stop | None) -> None:
        self.state.overlay(_TOUR, stop.moment.overlays if stop else ())
        self.state.framing = stop.moment.framing if stop else None

    def _follow(self) -> None:
        """A tour waits while the user looks at the engine's side of a stop, and ends when they go elsewhere."""
        state, stop = self.state, self.stop
        if not self.question:
            return
        strayed = stop and state.cursor != stop.moment.step and not state.jobs.running
        if state.trace is not self._trace or strayed or not state.touring:
            self.end()
        else:
            self._stage(stop if state.view == "plan" else None)
