"""The Request tab: the whole request, the train and the search options."""

from markupsafe import Markup

from stdcm_ui.features.whatif.draft_view import DraftView
from stdcm_ui.features.whatif.fields import field_at
from stdcm_ui.frame.form_fields import field, fields_row, station_list, submit
from stdcm_ui.markup import icon, tag
from stdcm_ui.state.parameters import Pick

_SNAP = 0.025
"""A click takes the station within this share of the route's length, which is about a marker's width."""

_SECTIONS = {
    "Limits and allowance": (
        ("request.arrival.earliest", "request.arrival.latest"),
        ("request.max_run_time", "request.distribution"),
        ("request.allowance.percent", "request.allowance.minutes_per_100km"),
        ("request.margin_before", "request.margin_after"),
    ),
    "Train": (
        ("train.name",),
        ("train.mass", "train.length"),
        ("train.max_speed", "train.deceleration"),
        ("train.effort",),
        ("train.inertia_coefficient", "train.resistance.a"),
        ("train.resistance.b", "train.resistance.c"),
    ),
    "Search": (
        ("options.heuristic", "request.time_step"),
        ("options.visited", "options.visited_tolerance"),
        ("options.max_steps", "options.max_seconds"),
    ),
}


class RequestForm(DraftView):
    stylesheet = "whatif.css"

    def html(self) -> Markup:
        waypoints = range(len(self.draft.settings.request.via))
        return tag(
            "form.form",
            # First in the form, so that Enter presses Run.
            tag(
                "div.actions",
                submit("run", "Run", style="primary", title="Search with this request (Enter)"),
                submit("discard", "Discard", title="Back to the request that was last searched"),
                tag("span.badge.frontier", "Not run yet") if self.draft.is_changed else None,
            ),
            self._place("request.origins"),
            tag("div", map(self._waypoint, waypoints)),
            self._place("request.destinations", submit("add", "+ Via", style="quiet", title="Add a waypoint")),
            self._row("request.earliest_departure", "request.latest_departure"),
            self._row("request.preferred_departure", "request.preferred_arrival"),
            (self._section(title, rows) for title, rows in _SECTIONS.items()),
            station_list(self.state.scene.places.stations),
            data_action="send",
        )

    def on_send(self, form: dict[str, str]) -> None:
        self.draft.enter(form)
        order: list[int | None] = list(range(len(self.draft.settings.request.via)))
        match form.get("do", "run").split():
            case ["run"]:
                self.take_train(form)
                self.run()
            case ["discard"]:
                self.discard()
            case ["pick", path]:
                prompt = f"Click the place for “{field_at(path).label}” on the map or the train graph."
                self.state.ask_pick(prompt, lambda pick: self._picked(path, pick))
            case ["add"]:
                self._arrange([*order, None])
            case ["remove", index]:
                self._arrange([other for other in order if other != int(index)])
            case ["raise", index] if 0 < (at := int(index)) < len(order):
                self._arrange([*order[: at - 1], at, at - 1, *order[at + 1 :]])
            case ["train"] if self.take_train(form):
                self.edition += 1

    def discard(self) -> None:
        super().discard()
        self.state.picking = None

    def _arrange(self, order: list[int | None]) -> None:
        self.draft.arrange_waypoints(order)
        self.edition += 1
        self.state.picking = None

    def _picked(self, path: str, pick: Pick) -> None:
        if pick.location is None:
            raise ValueError("There is no track there.")
        reach = _SNAP * self.state.scene.main_corridor.length
        self.draft.set(path, self.draft.locations.around(pick.location, reach))
        self.invalidate()

    def _field(self, path: str, **attributes: object) -> Markup:
        draft, label = self.draft, field_at(path).label
        text, error = draft.text(path), draft.errors.get(path)
        return field(path, label, draft.unit(path), text, error, data_id=self.edition, **attributes)

    def _row(self, *paths: str) -> Markup:
        return fields_row(map(self._field, paths), errors=tuple(map(self.draft.errors.get, paths)))

    def _place(self, path: str, *buttons: Markup | None) -> Markup:
        pick = _small(f"pick {path}", tag("span.target"), f"Pick “{field_at(path).label}” on the map")
        return fields_row(self._field(path, list="stations"), pick, buttons, errors=(self.draft.errors.get(path),))

    def _waypoint(self, index: int) -> Markup:
        path = f"request.via.{index}"
        return tag(
            "div.waypoint",
            self._place(
                f"{path}.locations",
                _small(f"raise {index}", tag("span.up", icon("back")), "Serve it earlier") if index else None,
                _small(f"remove {index}", icon("close"), "Remove the waypoint"),
            ),
            self._row(f"{path}.stop", f"{path}.reverse"),
            self._row(f"{path}.arrival.earliest", f"{path}.arrival.latest"),
        )

    def _section(self, title: str, rows: tuple[tuple[str, ...], ...]) -> Markup:
        is_wrong = any(path in self.draft.errors for row in rows for path in row)
        return tag(
            "details",
            tag("summary", title),
            fields_row(tag("label.field", self.train_chooser()), submit("train", "Use")) if title == "Train" else None,
            (self._row(*row) for row in rows),
            open=is_wrong,
        )


def _small(command: str, picture: Markup, label: str) -> Markup:
    return submit(command, picture, style="quiet.square", title=label, aria_label=label)
