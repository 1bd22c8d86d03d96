"""The buttons and keys that lead to the other view, the tours, the slot sheet and the export."""

from collections.abc import Callable
from functools import partial

from markupsafe import Markup

from stdcm_ui.features.presenting.caption import Caption
from stdcm_ui.features.presenting.gallery import Gallery
from stdcm_ui.features.presenting.guide import Guide
from stdcm_ui.features.presenting.sheet import SlotSheet
from stdcm_ui.features.replay.document import replay_page
from stdcm_ui.features.tours.catalogue import TOURS
from stdcm_ui.frame.downloads import Downloads, file_stem
from stdcm_ui.frame.grid import Page
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import icon_button, tag
from stdcm_ui.state.tab import State

_GROUP = "Present"


def install(page: Page) -> None:
    state = page.state
    guide, downloads = Guide(state), Downloads(state)
    page.add("toolbar_end", downloads)
    page.add("toolbar_end", _Buttons(state, downloads))
    page.add_style("print.css")
    page.add_mode("gallery", lambda _: Gallery(guide))
    page.add_pane("caption", lambda _: Caption(guide), when=lambda: state.touring)
    page.add_mode("sheet", lambda _: SlotSheet(state, downloads), covers="page")
    page.add_key("G", "Guided tours", partial(state.toggle_mode, "gallery"), _GROUP)
    page.add_key("S", "Slot sheet", partial(state.toggle_mode, "sheet"), _GROUP)
    # Page Down and Page Up are what a presenter's remote control sends.
    stops: list[tuple[str, str, Callable[[], int]]] = [
        ("ArrowRight PageDown", "Next stop of a tour", lambda: guide.index + 1),
        ("ArrowLeft PageUp", "Previous stop", lambda: guide.index - 1),
        ("Home", "First stop", lambda: 0),
        ("End", "Last stop", lambda: len(guide.stops) - 1),
    ]
    for keys, label, stop in stops:
        for key in keys.split():
            page.add_key(key, label, partial(_go_to, guide, stop), _GROUP, "plan")

    if linked := state.link.get("tour"):
        if linked in TOURS:
            state.jobs.on_page(partial(guide.start, linked))
        else:
            state.tell(f"There is no tour called “{linked}”.", "warning")


def _go_to(guide: Guide, stop: Callable[[], int]) -> None:
    guide.go_to(stop())


class _Buttons(HtmlView):
    depends = ("view",)
    sizing_mode = None

    def __init__(self, state: State, downloads: Downloads) -> None:
        super().__init__(state)
        self._downloads = downloads

    def html(self) -> Markup:
        views = (
            tag(
                "button",
                label,
                title="Plan view or debugger (P)",
                aria_pressed=str(view == self.state.view).lower(),
                data_press=view != self.state.view and "P",
            )
            for view, label in {"plan": "Plan", "debug": "Debug"}.items()
        )
        return tag(
            "div.row",
            tag("button.quiet", "Tours", title="Guided tours of the samples (G)", data_press="G"),
            tag("button.quiet", "Slot sheet", title="Times by station, to print or download (S)", data_press="S"),
            tag("button.quiet", "Export", title="One HTML file that replays this search", data_action="export"),
            tag("div.switch", views, role="group", aria_label="View"),
            icon_button("theme", "Light or dark (T)", data_press="T"),
            icon_button("help", "Help (?)", data_press="?"),
        )

    def on_export(self, _: str) -> None:
        trace, sample, original = self.state.trace, self.state.sample, self.state.first.scenario
        self._downloads.offer(
            "Writing the replay",
            f"{file_stem(trace.scenario)}.html",
            lambda job: replay_page(trace, sample, original=original, should_stop=job.should_stop).data,
        )
