"""Changing a scenario, and comparing its runs."""

from functools import partial

from stdcm_ui.features.whatif.block_edits import TRAFFIC_TAB
from stdcm_ui.features.whatif.compare_views import COMPARE_TAB, CompareTab, Verdict
from stdcm_ui.features.whatif.comparing import Comparing
from stdcm_ui.features.whatif.dragging import DragTools
from stdcm_ui.features.whatif.request_form import RequestForm
from stdcm_ui.features.whatif.traffic_tab import TrafficTab
from stdcm_ui.frame.grid import Page
from stdcm_ui.frame.view import View


def install(page: Page) -> None:
    state = page.state
    comparing, tools = Comparing(state), DragTools(state, page.charts["space_time"].chart)
    page.add("toolbar", View(state, tools.dragger))
    page.add("space_time_tools", tools)
    page.add("narration", Verdict(comparing))
    page.add_tab("left", "Request", RequestForm)
    page.add_tab("left", TRAFFIC_TAB, TrafficTab)
    page.add_tab("left", COMPARE_TAB, lambda _: CompareTab(comparing))
    page.add_style("whatif_page.css")

    add_key = partial(page.add_key, group="What if")
    add_key("E", "Next tool for editing the traffic", tools.next_tool, view="debug")
    add_key("R", "Run again", state.run_again)
    add_key("Ctrl+Z", "Undo", state.undo)
    add_key("Ctrl+Y", "Redo", state.redo)
    add_key("Ctrl+Shift+Z", "Redo", state.redo)
