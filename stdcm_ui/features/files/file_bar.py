"""The toolbar's Open, Save, Undo and Redo."""

from functools import partial

from markupsafe import Markup

from stdcm_core.writers.geojson import dump_geojson
from stdcm_core.writers.posthoc import dump_posthoc
from stdcm_core.writers.saved_search import EXTENSION, SavedSearch, dump_search
from stdcm_core.writers.scenario_json import dump_scenario
from stdcm_ui.features.files.import_dialog import MODE
from stdcm_ui.features.files.osrd_export import offer_schedule
from stdcm_ui.frame.downloads import Downloads, file_stem
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import icon, icon_button, tag
from stdcm_ui.state.history import Version
from stdcm_ui.state.tab import State

_SAVES = {
    "scenario": ("Download the scenario", "With your edits, as JSON"),
    "search": ("Save the search", "Scenario, steps, cursor and breakpoints (Ctrl+S)"),
    "posthoc": ("Export for Posthoc", "The steps, as a .trace.json file"),
    "osrd": ("Export the slot for OSRD", "As a train schedule that it imports"),
    "geojson": ("Export for a GIS", "The slot and the explored track, as GeoJSON"),
}


class FileBar(HtmlView):
    depends = ("undo_stack", "redo_stack")
    sizing_mode = None
    stylesheet = "whatif.css"

    def __init__(self, state: State, downloads: Downloads) -> None:
        super().__init__(state)
        self._downloads = downloads
        self._saves = 0

    def html(self) -> Markup:
        scenario = self.state.scenario
        is_possible = {"osrd": scenario.osrd, "geojson": scenario.infrastructure.projection}
        saves = (
            tag("button.quiet", title, tag("span.muted.small", detail), data_action="save", data_value=kind)
            for kind, (title, detail) in _SAVES.items()
            if is_possible.get(kind, True)
        )
        advice = "Open a scenario, a saved search, OSRD files or a spreadsheet (Ctrl+O), or drop them on the page"
        return tag(
            "div.row",
            tag("button.quiet", icon("open"), "Open", title=advice, data_press="Ctrl+O"),
            tag("button.quiet", "Your line", title="Import a list of stations and timetables", data_mode=MODE),
            # A new id makes a new menu, which is closed.
            tag(
                "details.popover",
                tag("summary.button", icon("download"), "Save"),
                tag("div.menu", saves),
                data_id=self._saves,
            ),
            _history_button("undo", self.state.undo_stack, "Ctrl+Z"),
            _history_button("redo", self.state.redo_stack, "Ctrl+Y"),
        )

    def on_save(self, kind: str) -> None:
        state, offer = self.state, self._downloads.offer
        trace, scenario, stem = state.trace, state.scenario, file_stem(state.scenario)
        self._saves += 1
        kept = partial(state.mark_saved, scenario)
        if kind == "scenario":
            offer("Writing the scenario", f"{stem}.json", lambda _: dump_scenario(scenario), kept)
        elif kind == "search":
            saved = SavedSearch(scenario, state.options, trace.events[:], state.cursor, state.breakpoints)
            offer("Saving the search", stem + EXTENSION, lambda _: dump_search(saved), kept)
        elif kind == "geojson":
            offer("Exporting", f"{stem}.geojson", lambda job: dump_geojson(trace.pull(should_stop=job.should_stop)))
        elif kind == "osrd":
            offer_schedule(state, self._downloads)
        else:
            offer("Exporting", f"{stem}.trace.json", lambda job: dump_posthoc(trace.pull(should_stop=job.should_stop)))


def _history_button(name: str, versions: tuple[Version, ...], key: str) -> Markup:
    label = f"{name.capitalize()}: {versions[-1].label}" if versions else f"Nothing to {name}"
    return icon_button(name, label, data_press=key, disabled=not versions)
