"""Why this result, or why no slot and what would work."""

from markupsafe import Markup

from stdcm_core.events import LinearAllowance, PathFound
from stdcm_core.explain.breakdown import Breakdown, Share, break_down
from stdcm_core.recording.trace import Trace
from stdcm_core.slot import Slot
from stdcm_core.words import units
from stdcm_core.writers.sheet import WARNINGS
from stdcm_ui.features.why.answering import AnsweringView
from stdcm_ui.features.why.parts import doubts, pointing, section, working
from stdcm_ui.features.why.questions import Questions, attempt_overlay
from stdcm_ui.features.why.refusal import refusal_html
from stdcm_ui.features.why.steps import delaying_steps
from stdcm_ui.markup import hint, join, prose, tag

SHARE_TONES = {"fastest": "branch", "allowance": "new", "stop": "old", "delay": "frontier"}


class OutcomeView(AnsweringView):
    stylesheet = "why.css"
    depends = ("trace", "loaded")

    def __init__(self, questions: Questions) -> None:
        super().__init__(questions)
        questions.failure.watch(self._draw_furthest)
        self.state.watch(self._draw_furthest, "cursor")

    def set_shown(self, shown: bool) -> None:
        super().set_shown(shown)
        self._draw_furthest()

    def html(self) -> Markup:
        trace, question = self.state.trace, self._questions.failure
        if not trace.outcome:
            finish = tag("button.primary", "Search to the end", data_action="finish")
            return hint(tag("span.line", "The search has no result to explain yet."), finish)
        if trace.slot:
            return _breakdown(trace, trace.slot, break_down(self.state.scene.places, trace.slot))
        failure = self.failure
        busy = question.is_open and working("Trying remedies…" if failure else "Searching for the cause…", "cancel")
        if failure is None:
            return busy or doubts(["The explanation did not finish."], "retry")
        return join(
            refusal_html(trace, failure), busy, failure.cause != "budget" and doubts(failure.unconfirmed, "retry")
        )

    def on_train(self, name: str) -> None:
        self.state.choose_train(name)

    def on_alternatives(self, _: str) -> None:
        self._questions.ask_alternatives()
        self.state.show_tab("Why not")

    def _draw_furthest(self) -> None:
        """Only on the last step, where no branch of the search is drawn."""
        failure, trace = self._questions.failure.answer, self.state.trace
        attempt = failure.furthest if failure and self.shown and trace[self.state.cursor] is trace.outcome else None
        if not failure or not attempt:
            self.state.overlay("furthest", [])
        elif not self.state.overlays.get("furthest"):
            self.state.overlay("furthest", [attempt_overlay(self.state, "Blocked run", attempt, failure.blocking)])
            self.state.select(None, failure.blocking)


def _breakdown(trace: Trace, slot: Slot, breakdown: Breakdown) -> Markup:
    delayed_at = delaying_steps(trace, slot)

    def leading_to(blocks: tuple[int, ...]) -> dict[str, object]:
        return pointing(blocks, delayed_at.get(blocks[0]) if blocks else None)

    def row(share: Share) -> Markup:
        steps = trace.steps_of(LinearAllowance if share.kind == "allowance" else PathFound)
        return tag(
            "div.item",
            tag(
                "div.row",
                tag(f"span.dot.{SHARE_TONES[share.kind]}"),
                tag("span.grow", share.label),
                tag("b.number", units.duration(share.seconds)),
            ),
            tag("div.muted.small.indented", prose(share.detail)) if share.detail else None,
            data_testid="share",
            **(leading_to(share.blocks) if share.blocks else pointing((), steps[-1])),
        )

    bar = (
        tag(f"span.{SHARE_TONES[share.kind]}", style=f"flex-grow: {share.seconds:.1f}", title=share.label)
        for share in breakdown.shares
    )
    margins = (tag("div.item.small", margin.text, **pointing([margin.block])) for margin in breakdown.margins)
    return join(
        tag("p.lead", tag("span.badge.slot", "Slot"), " ", prose(breakdown.summary), data_testid="why"),
        tag("div.item.small", prose(breakdown.departure), **leading_to(breakdown.departure_blocks)),
        section(
            WARNINGS, (tag("p.inset.small.caveat", prose(said), data_testid="warning") for said in breakdown.warnings)
        ),
        section("Where the time goes", tag("div.shares", bar), map(row, breakdown.shares)),
        section("Tightest margins", margins),
        section("Energy", breakdown.energy and tag("p.inset.small", prose(breakdown.energy.text))),
        tag("p.pad", tag("button.small", "What else is there?", data_action="alternatives")),
    )
