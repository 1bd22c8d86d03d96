"""The keys of the charts."""

from functools import partial

from stdcm_ui.frame.graph_controls import toggle_against_time, toggle_all_day
from stdcm_ui.frame.grid import Page


def install(page: Page) -> None:
    add_key = partial(page.add_key, group="Charts")
    add_key("A", "All day, or back", partial(toggle_all_day, page.state))
    add_key("X", "Speed against time or distance", partial(toggle_against_time, page.state))
    # The track plan takes this key in the browser. It is here to be listed in the help.
    add_key("M", "Play the trains on the track plan", lambda: None)
