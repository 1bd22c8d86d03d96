"""Puts the debugger's page together."""

from stdcm_ui import debugging, whatif, why
from stdcm_ui.page import Page
from stdcm_ui.presenting import controls
from stdcm_ui.state import State

FEATURES = (
    debugging.install,
    whatif.install,
    why.install,
    controls.install,
    debugging.install_last,
)
"""Each adds its views and keys to the page. Tabs and buttons appear in this order."""


def build_page(state: State) -> Page:
    page = Page(state)
    for install in FEATURES:
        install(page)
    return page
