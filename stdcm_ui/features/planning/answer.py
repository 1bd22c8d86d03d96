"""The Plan view's answer: the slot and the other slots, or who is in the way and what would work."""

from markupsafe import Markup

from stdcm_core.explain.failure import Failure
from stdcm_core.model import Scenario
from stdcm_ui.features.planning.other_slots import OtherSlots
from stdcm_ui.features.planning.refusal import refusal_html
from stdcm_ui.features.planning.slot_summary import slot_html
from stdcm_ui.features.why.answering import AnsweringView
from stdcm_ui.features.why.parts import doubts, section, working
from stdcm_ui.features.why.questions import Questions, attempt_overlay
from stdcm_ui.frame.changes import changes_of
from stdcm_ui.markup import hint, join, prose, tag
from stdcm_ui.state.tab import SEARCHING

_OWNER = "answer"


class AnswerTab(AnsweringView):
    depends = ("trace", "loaded")
    stylesheet = "why.css planning.css"

    def __init__(self, questions: Questions) -> None:
        super().__init__(questions)
        self._others = OtherSlots(questions)
        self._drawn: object = None
        questions.alternatives.watch(self.invalidate)
        questions.failure.watch(self._draw_refusal)
        self.state.watch(self._draw_refusal, "trace", "view", "touring")
        self.state.jobs.param.watch(lambda _: None if self.state.trace.complete else self.invalidate(), "running")

    def refresh(self) -> None:
        self._draw_refusal()
        super().refresh()

    def html(self) -> Markup:
        state, trace = self.state, self.state.trace
        if not trace.outcome:
            if state.jobs.is_running(SEARCHING):
                return working("Searching for a slot…", "stop")
            return hint(
                tag("span.line", "The search has not ended."), tag("button.primary", "Go on", data_action="finish")
            )
        edits = section("Edited", (tag("p.inset.small", prose(text)) for text in changes_of(state)))
        if trace.slot:
            return join(slot_html(state, trace.slot), section("Other slots", self._others.html()), edits)
        question, failure = self._questions.failure, self.failure
        busy = question.is_open and working("Trying remedies…" if failure else "Looking for the cause…", "cancel")
        unconfirmed = failure.unconfirmed if failure else () if busy else ("The explanation did not finish.",)
        return join(
            refusal_html(state, failure, is_final=not question.is_open),
            busy,
            not trace.outcome.budget and doubts(unconfirmed, "retry"),
            edits,
        )

    def on_stop(self, _: str) -> None:
        self.state.jobs.cancel(SEARCHING)

    def on_others(self, _: str) -> None:
        self._others.find()

    def on_cancel_others(self, _: str) -> None:
        self._questions.alternatives.cancel()

    def on_adopt(self, rank: str) -> None:
        self._others.adopt(int(rank))

    def _draw_refusal(self) -> None:
        """The blocked run and the trains in its way stay on the graph while the other tabs are looked at."""
        state = self.state
        failure = self._questions.failure.answer if state.view == "plan" and not state.touring else None
        attempt = failure.furthest if failure else None
        if attempt is not self._drawn:
            self._drawn = attempt
            if failure and attempt:
                state.overlay(_OWNER, [attempt_overlay(state, "Blocked run", attempt, failure.blocking)])
                state.select(None, _marked(state.scenario, failure))
            else:
                state.overlay(_OWNER)


def _marked(scenario: Scenario, failure: Failure) -> list[int]:
    """The blocks that close the way, and then the rest of their trains, without the approaches that would blur them."""
    whole = (index for culprit in failure.culprits for index in culprit.whole)
    held = (index for index in whole if scenario.occupancy[index].kind in ("occupied", "works"))
    return list(dict.fromkeys((*failure.blocking, *held)))
