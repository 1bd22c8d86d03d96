"""The panes that answer "why?"."""

from stdcm_ui.page import Page
from stdcm_ui.why.outcome import OutcomePrompt, OutcomeView
from stdcm_ui.why.questions import Questions
from stdcm_ui.why.rejected import RejectedView
from stdcm_ui.why.strip import StripView
from stdcm_ui.why.why_not import WhyNotView


def install(page: Page) -> None:
    questions = Questions(page.state)
    page.add_tab("right", "Rejected", RejectedView)
    page.add_tab("right", "Why", lambda _: OutcomeView(questions))
    page.add_tab("right", "Why not", lambda _: WhyNotView(questions))
    page.add("narration", OutcomePrompt(page.state))
    page.add("strip", StripView(questions))
    page.add_key("W", "Why this result, or why no slot", lambda: page.state.show_tab("Why"), group="Explain")
    page.add_key("Shift+W", "Why not another time or route", lambda: page.state.show_tab("Why not"), group="Explain")
