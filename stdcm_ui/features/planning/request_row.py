"""The request in one row. What it has no room for is in the Request tab, and is kept as it is."""

from markupsafe import Markup

from stdcm_core.words import units
from stdcm_ui.features.whatif.draft_view import DraftView
from stdcm_ui.features.whatif.fields import field_at
from stdcm_ui.frame.form_fields import station_list, submit
from stdcm_ui.markup import select, tag

_NEAR = "request.preferred_departure"
_PREFERENCES = {
    "": "Earliest",
    _NEAR: "Leaving near",
    "request.preferred_arrival": "Arriving near",
}


class RequestRow(DraftView):
    stylesheet = "planning.css"
    sizing_mode = "stretch_width"

    def html(self) -> Markup:
        draft = self.draft
        preferred = next((path for path in _PREFERENCES if path and draft.text(path)), "")
        places = self.state.scene.places
        via = units.listed(map(places.waypoint, range(len(self.state.scenario.request.via))), limit=2)
        faults = [f"{field_at(path).label}: {error}." for path, error in draft.errors.items()]
        return tag(
            "form.ask.row",
            tag("label.place", "From", self._input("request.origins", list="stations", data_enter=True)),
            tag("label.place", "To", self._input("request.destinations", list="stations")),
            tag("label", "Leave", self._input("request.earliest_departure", class_="time")),
            tag("label.until", "\N{EN DASH}", self._input("request.latest_departure", class_="time")),
            tag(
                "label",
                "Prefer",
                select(_PREFERENCES, preferred, name="prefer", aria_label="Prefer", data_id=self.edition),
                self._input(preferred or _NEAR, name="near", aria_label="Preferred time", class_="time"),
                class_="prefer",
                title="Of slots that are equally quick, which one to take",
            ),
            tag("label.train", "Train", self.train_chooser()),
            submit("run", "Find", style="primary", title="Search with this request (Enter)"),
            tag(
                "button.quiet.more",
                tag("span.clip", f"Via {via}…" if via else "More…"),
                type="button",
                title="Stops on the way, limits and the train's figures",
                data_tab="Request",
            ),
            tag("div.faults", (tag("p", fault) for fault in faults), role="alert"),
            station_list(places.stations),
            data_action="send",
        )

    def on_send(self, form: dict[str, str]) -> None:
        preference, near = form["prefer"], form["near"]
        self.take_train(form)
        self.draft.enter(form | {path: near if path == preference else "" for path in _PREFERENCES if path})
        if preference and not near.strip():
            self.draft.errors = {preference: "give a time, or prefer the earliest"}
        else:
            self.run()

    def _input(self, path: str, **attributes: object) -> Markup:
        draft = self.draft
        defaults = {"name": path, "aria_label": field_at(path).label, "autocomplete": "off", "spellcheck": "false"}
        invalid = "true" if path in draft.errors else None
        return tag("input", value=draft.text(path), aria_invalid=invalid, data_id=self.edition, **defaults | attributes)
