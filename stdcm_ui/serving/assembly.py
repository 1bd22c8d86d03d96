"""Puts the debugger's page together."""

from stdcm_ui.features import charts, files, planning, stepping, whatif, why
from stdcm_ui.features.presenting import controls
from stdcm_ui.features.why.questions import Questions
from stdcm_ui.frame.grid import Page
from stdcm_ui.state.tab import State


def build_page(state: State) -> Page:
    """Each feature adds its views and keys. Tabs and buttons appear in this order."""
    page, questions = Page(state), Questions(state)
    stepping.install(page)
    whatif.install(page)
    files.install(page)
    why.install(page, questions)
    planning.install(page, questions)
    charts.install(page)
    controls.install(page)
    return page
