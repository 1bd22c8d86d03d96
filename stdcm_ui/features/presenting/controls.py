"""The buttons and keys that lead to the gallery, the presenter view, the slot sheet and the export."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from markupsafe import Markup

from stdcm_ui.features.presenting.gallery import Gallery
from stdcm_ui.features.presenting.guide import PRESENTER, Guide
from stdcm_ui.features.presenting.presenter import Presenter
from stdcm_ui.features.presenting.sheet import SlotSheet
from stdcm_ui.features.replay.document import replay_page
from stdcm_ui.features.tours.catalogue import TOURS
from stdcm_ui.frame.downloads import Downloads, file_stem
from stdcm_ui.frame.grid import Page
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import tag
from stdcm_ui.state.tab import State

_GROUP = "Present"


def install(page: Page) -> None:
    state = page.state
    guide, downloads = Guide(state), Downloads(state)
    page.add("toolbar_end", downloads)
    page.add("toolbar_end", _Buttons(state, downloads))
    page.add_style("print.css")
    page.add_mode("gallery", lambda _: Gallery(guide))
    page.add_mode(PRESENTER, lambda _: Presenter(guide), covers="page")
    page.add_mode("sheet", lambda _: SlotSheet(guide, downloads), covers="page")
    page.add_key("G", "Guided tours", _toggle(state, "gallery"), _GROUP)
    page.add_key("P", "Presenter view", _toggle(state, PRESENTER), _GROUP)
    page.add_key("S", "Slot sheet", _toggle(state, "sheet"), _GROUP)

    _lend_to_tour(page, guide, "ArrowRight", lambda: guide.index + 1)
    _lend_to_tour(page, guide, "ArrowLeft", lambda: guide.index - 1)
    _lend_to_tour(page, guide, "Space", lambda: guide.index + 1)
    _lend_to_tour(page, guide, "Home", lambda: 0)
    _lend_to_tour(page, guide, "End", lambda: len(guide.stops) - 1)
    # These are what a presenter's remote control sends.
    page.add_key("PageDown", "Next step, or stop of a tour", page.shell.keys["ArrowRight"].run, _GROUP)
    page.add_key("PageUp", "Previous step, or stop of a tour", page.shell.keys["ArrowLeft"].run, _GROUP)

    if linked := state.link.get("tour"):
        if linked in TOURS:
            state.jobs.on_page(partial(guide.start, linked))
        else:
            state.tell(f"There is no tour called “{linked}”.", "warning")


def _toggle(state: State, mode: str) -> Callable[[], None]:
    """Opens a mode, or goes back to where it was opened from."""
    came_from = ""

    def toggle() -> None:
        nonlocal came_from
        if state.mode == mode:
            state.mode, came_from = came_from, ""
        else:
            came_from, state.mode = (PRESENTER if state.mode == PRESENTER else ""), mode

    return toggle


def _lend_to_tour(page: Page, guide: Guide, key: str, stop: Callable[[], int]) -> None:
    """While a tour is on show, a key that moves by steps moves by stops."""
    usual = page.shell.keys[key]

    def run() -> None:
        if guide.question and page.state.mode == PRESENTER:
            guide.go_to(stop())
        else:
            usual.run()

    page.shell.keys[key] = replace(usual, run=run)


class _Buttons(HtmlView):
    depends = ()
    sizing_mode = None

    def __init__(self, state: State, downloads: Downloads) -> None:
        super().__init__(state)
        self._downloads = downloads

    def html(self) -> Markup:
        return tag(
            "div.row",
            tag("button.primary", "Tours", title="Guided tours of the samples (G)", data_press="G"),
            tag("button.quiet", "Present", title="Map, train graph and caption, in large type (P)", data_press="P"),
            tag("button.quiet", "Slot sheet", title="Times by station, to print or download (S)", data_press="S"),
            tag("button.quiet", "Export", title="One HTML file that replays this search", data_action="export"),
        )

    def on_export(self, _: str) -> None:
        trace, sample = self.state.trace, self.state.sample
        self._downloads.offer(
            "Writing the replay",
            f"{file_stem(trace.scenario)}.html",
            lambda job: replay_page(trace, sample, should_stop=job.should_stop).data,
        )
