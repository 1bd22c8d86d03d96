"""What the Why tab and the Plan view's answer share: finding out why there is no slot, and applying a remedy."""

from stdcm_core.explain.failure import Failure, budget_spent
from stdcm_ui.features.why.questions import Questions
from stdcm_ui.frame.view import HtmlView


class AnsweringView(HtmlView):
    def __init__(self, questions: Questions) -> None:
        self._questions = questions
        super().__init__(questions.state)
        questions.failure.watch(self.invalidate)

    @property
    def failure(self) -> Failure | None:
        outcome = self.state.trace.outcome
        return budget_spent(outcome.budget) if outcome and outcome.budget else self._questions.failure.answer

    def refresh(self) -> None:
        outcome = self.state.trace.outcome
        if outcome and outcome.status == "no_slot" and not self._questions.failure.asked:
            self._questions.ask_failure()
        super().refresh()

    def on_finish(self, _: str) -> None:
        self.state.run_to_end()

    def on_cancel(self, _: str) -> None:
        self._questions.failure.cancel()

    def on_retry(self, _: str) -> None:
        self._questions.ask_failure()

    def on_apply(self, action: str) -> None:
        remedies = self.failure.remedies if self.failure else ()
        # By its words, so that a second click finds nothing once the first has changed the search.
        if remedy := next((each for each in remedies if each.action == action), None):
            self.state.change(remedy.action, remedy.apply(self.state.scenario))
