"""Changing a scenario, comparing its runs, and bringing files in and out."""

from functools import partial

from stdcm_ui.downloads import Downloads
from stdcm_ui.page import Page
from stdcm_ui.views.base import View
from stdcm_ui.whatif import osrd_dialog
from stdcm_ui.whatif.block_edits import TRAFFIC_TAB
from stdcm_ui.whatif.compare_views import COMPARE_TAB, CompareTab, Verdict
from stdcm_ui.whatif.comparing import Comparing
from stdcm_ui.whatif.dragging import DragTools
from stdcm_ui.whatif.file_bar import FileBar
from stdcm_ui.whatif.opening import open_files
from stdcm_ui.whatif.request_form import RequestForm
from stdcm_ui.whatif.traffic_tab import TrafficTab
from stdcm_ui.whatif.uploads import Uploads


def install(page: Page) -> None:
    state = page.state
    comparing, dialog = Comparing(state), osrd_dialog.OsrdDialog(state)
    uploads, downloads = Uploads(state, partial(open_files, state, dialog)), Downloads(state)
    files, tools = FileBar(state, uploads, downloads), DragTools(state, page.charts["space_time"].chart)
    for view in (files, uploads, downloads, View(state, tools.dragger)):
        page.add("toolbar", view)
    page.add("space_time_tools", tools)
    page.add("narration", Verdict(comparing))
    page.add_tab("left", "Request", RequestForm)
    page.add_tab("left", TRAFFIC_TAB, TrafficTab)
    page.add_tab("left", COMPARE_TAB, lambda _: CompareTab(comparing))
    page.add_mode(osrd_dialog.MODE, lambda _: dialog)
    page.add_style("whatif_page.css")

    add_key = partial(page.add_key, group="What if")
    add_key("E", "Next tool for editing the traffic", tools.next_tool)
    add_key("R", "Run again", state.run_again)
    add_key("Ctrl+Z", "Undo", state.undo)
    add_key("Ctrl+Y", "Redo", state.redo)
    add_key("Ctrl+Shift+Z", "Redo", state.redo)
    add_key("Ctrl+O", "Open files", uploads.choose)
    add_key("Ctrl+S", "Save the search", partial(files.on_save, "search"))
