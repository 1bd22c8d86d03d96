"""What one browser tab has asked about its search, and the answers so far. The searches run beside the page."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Generic, TypeVar

from stdcm_core.explain.alternatives import Alternatives, alternative_stages
from stdcm_core.explain.attempts import Attempt
from stdcm_core.explain.failure import Failure, failure_stages
from stdcm_core.explain.inquiry import Inquiry
from stdcm_core.explain.why_not import Verdict, why_not
from stdcm_core.model import Location
from stdcm_core.words.units import clock
from stdcm_ui.figures.moment import Overlay
from stdcm_ui.state.jobs import Job
from stdcm_ui.state.tab import State

Answer = TypeVar("Answer")

ALTERNATIVE_TONES = ("slot", "other", "new", "old", "frontier", "branch", "works", "explored")


class Question(Generic[Answer]):
    def __init__(self, state: State, label: str) -> None:
        self.answer: Answer | None = None
        self.asked = False
        self.is_open = False
        """Whether more of the answer is to come."""
        self._state, self._label = state, label
        self._watchers: list[Callable[[], object]] = []
        self._asking = 0
        self._stages: Callable[[Job], Iterable[Answer]] = lambda _: ()
        state.watch(self.forget, "trace")

    def watch(self, callback: Callable[[], object]) -> None:
        self._watchers.append(callback)

    def ask(self, stages: Callable[[Job], Iterable[Answer]]) -> None:
        """Each of the `stages` is shown as it comes."""
        jobs, asking = self._state.jobs, self._asking + 1
        self._asking, self._stages, self.asked = asking, stages, True
        self._show(asking, None, True)

        def work(job: Job) -> None:
            answer = None
            try:
                for answer in stages(job):
                    job.show(partial(self._show, asking, answer, True))
            finally:
                jobs.on_page(partial(self._show, asking, answer, False))

        jobs.start(self._label, self._label, work, gives_way=True)

    def ask_again(self) -> None:
        if self.asked:
            self.ask(self._stages)

    def cancel(self) -> None:
        self._state.jobs.cancel(self._label)

    def forget(self) -> None:
        if self.asked:
            self._asking, self.asked = self._asking + 1, False
            self._state.jobs.drop(self._label)
            self._show(self._asking, None, False)

    def _show(self, asking: int, answer: Answer | None, is_open: bool) -> None:
        if asking == self._asking:
            self.answer, self.is_open = answer, is_open
            for callback in self._watchers:
                callback()


class Questions:
    def __init__(self, state: State) -> None:
        self.state = state
        self.failure = Question[Failure](state, "Finding out why")
        self.verdict = Question[Verdict](state, "Finding out why not")
        self.alternatives = Question[Alternatives](state, "Looking for other slots")
        self.hidden: set[int] = set()
        """The alternatives that are not drawn."""
        self.verdict.watch(self._light_verdict)
        self.alternatives.watch(self.draw_alternatives)

    def ask_failure(self) -> None:
        trace, places = self.state.trace, self.state.scene.places
        self.failure.ask(lambda job: failure_stages(self._inquiry(job), places, trace.events))

    def ask_why_not(self, departure: tuple[float, float] | None, via: str | Sequence[Location] = ()) -> None:
        scenario, options = self.state.scenario, self.state.options

        def stages(job: Job) -> Iterator[Verdict]:
            yield why_not(
                scenario, options, departure=departure, via=via, should_stop=job.should_stop, on_progress=job.report
            )

        self.verdict.ask(stages)

    def ask_alternatives(self) -> None:
        places, self.hidden = self.state.scene.places, set()
        self.alternatives.ask(lambda job: alternative_stages(self._inquiry(job), places))

    def draw_alternatives(self) -> None:
        found = self.alternatives.answer.slots if self.alternatives.answer else ()
        runs = []
        for rank, (each, tone) in enumerate(zip(found, ALTERNATIVE_TONES, strict=False)):
            if rank not in self.hidden:
                slot, label = each.slot, f"{rank + 1}: {clock(each.slot.departure_time, False)}"
                runs.append(Overlay(label, slot.path, slot.envelope, tone, dashed=slot.path != found[0].slot.path))
        self.state.overlay("alternatives", runs)

    def _inquiry(self, job: Job) -> Inquiry:
        return Inquiry(self.state.options, should_stop=job.should_stop, on_progress=job.report)

    def _light_verdict(self) -> None:
        if verdict := self.verdict.answer:
            self.state.select(None, verdict.blocks)


def attempt_overlay(state: State, label: str, attempt: Attempt, blocks: Iterable[int]) -> Overlay:
    """The charts keep their corridor, unless the attempt or what stops it is off it."""
    run, slot, scene = attempt.envelope, state.trace.slot, state.scene
    driven = tuple(scene.corridor(attempt.path).ranges_between(0.0, run.position[-1])) or attempt.path[:1]
    tracks = {part.edge for part in driven} | {state.scenario.occupancy[block].edge for block in blocks}
    leads = not tracks <= {part.edge for part in (slot.path if slot else scene.main_corridor.path)}
    conflict = (run.position[-1], run.time[-1])
    return Overlay(label, attempt.path if leads else driven, run, dashed=True, conflict=conflict, leads=leads)
