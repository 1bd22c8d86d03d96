"""Puts the debugger's page together."""

from stdcm_ui.features import files, stepping, whatif, why
from stdcm_ui.features.presenting import controls
from stdcm_ui.frame.grid import Page
from stdcm_ui.state.tab import State

FEATURES = (
    stepping.install,
    whatif.install,
    files.install,
    why.install,
    controls.install,
    stepping.install_last,
)
"""Each adds its views and keys to the page. Tabs and buttons appear in this order."""


def build_page(state: State) -> Page:
    page = Page(state)
    for install in FEATURES:
        install(page)
    return page
