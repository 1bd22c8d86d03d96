"""The panes that answer "why?"."""

from stdcm_ui.features.why.outcome import OutcomeView
from stdcm_ui.features.why.questions import Questions
from stdcm_ui.features.why.rejected import RejectedView
from stdcm_ui.features.why.strip import StripView
from stdcm_ui.features.why.why_not import WhyNotView
from stdcm_ui.frame.grid import Page


def install(page: Page, questions: Questions) -> None:
    page.add_tab("right", "Rejected", RejectedView)
    page.add_tab("right", "Why", lambda _: OutcomeView(questions))
    page.add_tab("right", "Why not", lambda _: WhyNotView(questions))
    page.add("strip", StripView(questions))
    page.add_key("W", "Why this result, or why no slot", lambda: page.state.show_tab("Why"), group="Explain")
    page.add_key("Shift+W", "Why not another time or route", lambda: page.state.show_tab("Why not"), group="Explain")
