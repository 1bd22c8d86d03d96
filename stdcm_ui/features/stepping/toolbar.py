"""What is open, in both views: its name, its edits, and the notes that came with it."""

from markupsafe import Markup

from stdcm_core.explain.changes import request_facts
from stdcm_core.readers.samples import load_sample, sample_heading, sample_names
from stdcm_core.words import units
from stdcm_ui.frame.changes import changes_of
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import facts, join, select, tag

_MOST_CHANGES = 30


class ScenarioChooser(HtmlView):
    depends = ("trace", "sample")
    sizing_mode = None

    def html(self) -> Markup:
        state = self.state
        own = {} if state.sample else {"": state.scenario.name or "Unnamed scenario"}
        choices = own | {name: sample_heading(name).name for name in sample_names()}
        return tag(
            "div.row",
            select(
                choices,
                state.sample or "",
                data_action="open",
                aria_label="Scenario",
                style="width: clamp(130px, 27vw - 160px, 340px)",
            ),
            tag("details.popover", tag("summary.button", "About"), tag("div.pad", self._about(), tabindex=0)),
            self._edits(),
        )

    def on_open(self, name: str) -> None:
        if name in sample_names():
            self.state.open(load_sample(name), sample=name)

    def on_revert(self, _: str) -> None:
        first = self.state.first
        self.state.change("Take back all edits", first.scenario, first.options)

    def _edits(self) -> Markup | None:
        if not (changes := changes_of(self.state)):
            return None
        more = len(changes) - _MOST_CHANGES
        return tag(
            "details.popover",
            tag("summary.button", tag("span.badge.frontier", f"Edited ({len(changes)})")),
            tag(
                "div.pad",
                tag("h3", "Since it was opened"),
                tag(
                    "ul", (tag("li", text) for text in changes[:_MOST_CHANGES]), more > 0 and tag("li", f"{more} more")
                ),
                tag("button", "Take them all back", data_action="revert"),
            ),
            data_testid="edited",
        )

    def _about(self) -> Markup:
        scenario = self.state.scenario
        trains = len(scenario.scheduled_trains)
        rows = {
            **request_facts(self.state.scene.places),
            "Traffic": units.counted(trains, "train") if trains else units.counted(len(scenario.occupancy), "block"),
            "Date": scenario.date,
            "Time zone": scenario.time_zone or "none given: times are as in the file",
        }
        return join(
            tag("p", tag("b", scenario.name or "Unnamed scenario")),
            tag("p", scenario.description),
            facts((name, value) for name, value in rows.items() if value),
        )


class ScenarioNotes(HtmlView):
    """A line at the foot of the page. Credits are always written out, and a click shows all the rest."""

    depends = ("trace",)
    sizing_mode = "stretch_width"
    stylesheet = "notices.css"

    def html(self) -> Markup:
        notes = self.state.scenario.notes
        credits = [note for note in notes if "©" in note]
        others = [note for note in notes if note not in credits]
        line = tag(
            "summary",
            tag("span.badge.frontier", units.counted(len(notes), "note")),
            tag("span.grow.clip", " ".join(others)),
            tag("span.credits.clip", " ".join(credits)),
        )
        listed = tag("div.pad", tag("h3", "Assumptions and credits"), (tag("p", note) for note in notes), tabindex=0)
        return tag("details.popover.notes", line, listed, data_testid="notes") if notes else Markup()
