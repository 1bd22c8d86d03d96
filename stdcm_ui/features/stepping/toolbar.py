"""The two ends of the toolbar: what is open, and the theme and help."""

from markupsafe import Markup

from stdcm_core.readers.samples import load_sample, sample_heading, sample_names
from stdcm_core.words import units
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import facts, icon_button, select, tag


class ScenarioChooser(HtmlView):
    depends = ("trace", "sample")
    sizing_mode = None

    def html(self) -> Markup:
        state, scenario = self.state, self.state.scenario
        own = {} if state.sample else {"": scenario.name or "Unnamed scenario"}
        choices = own | {name: sample_heading(name).name for name in sample_names()}
        notes = scenario.notes and tag("span.badge.frontier", units.counted(len(scenario.notes), "note"))
        return tag(
            "div.row",
            select(
                choices,
                state.sample or "",
                data_action="open",
                aria_label="Scenario",
                style="width: clamp(150px, 16vw, 320px)",
            ),
            tag("details.popover", tag("summary.button", "About", notes), tag("div.pad", self._about())),
        )

    def on_open(self, name: str) -> None:
        if name in sample_names():
            self.state.open(load_sample(name), sample=name)

    def _about(self) -> list[Markup]:
        scenario, places = self.state.scenario, self.state.scene.places
        request, train = scenario.request, scenario.rolling_stock
        rows = {
            "From": places.origin(),
            "Via": ", ".join(places.waypoint(index) for index in range(len(request.via))),
            "To": places.waypoint(len(request.via)),
            "Leaves": units.period(request.earliest_departure, request.latest_departure),
            "Longest run time": request.max_run_time and units.duration(request.max_run_time),
            "Train": train.name,
            "Its size": f"{train.length:,.0f} m, {train.mass / 1000:,.0f} t, up to {units.speed(train.max_speed)}",
            "Occupancy": units.counted(len(scenario.occupancy), "block"),
            "Date": scenario.date,
            "Time zone": scenario.time_zone or "none given: times are as in the file",
        }
        return [
            tag("p", tag("b", scenario.name or "Unnamed scenario")),
            tag("p", scenario.description),
            facts((name, value) for name, value in rows.items() if value),
            *([tag("h3", "Not modelled")] if scenario.notes else []),
            *(tag("p", note) for note in scenario.notes),
        ]


class PageButtons(HtmlView):
    depends = ()
    sizing_mode = None

    def html(self) -> Markup:
        return tag(
            "div.row",
            icon_button("theme", "Light or dark (T)", data_press="T"),
            icon_button("help", "Help (?)", data_press="?"),
        )
