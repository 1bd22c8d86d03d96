"""Collects OSRD files, which often lie in several folders, and asks for what their import still lacks."""

from collections.abc import Callable, Sequence
from functools import partial

from markupsafe import Markup

from stdcm_core.model import Scenario, ScenarioError
from stdcm_core.readers.osrd import ImportOptions, MissingRequest, UnplacedTrains, import_dropped
from stdcm_core.readers.spreadsheets import is_spreadsheet, with_spreadsheets
from stdcm_core.words import units
from stdcm_ui.features.files.uploads import NamedFile, read_beside
from stdcm_ui.frame.form_fields import field, fields_row, station_list, submit
from stdcm_ui.frame.typed_values import words
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import icon_button, join, tag
from stdcm_ui.state.jobs import Job
from stdcm_ui.state.tab import State

MODE = "import"
MAX_TRAINS_LISTED = 50

_ROWS = (
    {"origin": ("From", "a station's name or code"), "destination": ("To", "a station's name or code")},
    {"via": ("Via", "Norbury; Ashford=5 for a 5 min stop"), "depart": ("Departure window", "10:00-11:00")},
    {"date": ("Date", "the timetable's first day"), "time_zone": ("Time zone", "as in the files")},
    {"train": ("New train's rolling stock", "the first file's"), "speed_tag": ("Speed tag", "the request's")},
)


class OsrdDialog(HtmlView):
    depends = ()
    stylesheet = "whatif.css"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._files: dict[str, bytes] = {}
        self._typed: dict[str, str] = {}
        self._stations: Sequence[str] = ()
        self._obstacle: ScenarioError | None = None

    @property
    def is_open(self) -> bool:
        return self.state.mode == MODE

    def add(self, files: Sequence[NamedFile]) -> None:
        """Files that come while the dialog is open join the others. Otherwise they start an import."""
        if self.is_open:
            self._files |= dict(files)
            self._obstacle = None
            self.invalidate()
        else:
            self._files, self._typed, self._stations = dict(files), {}, ()
            self._import(skip_unplaced=False)

    def html(self) -> Markup:
        files = (
            tag(
                "div.item.row",
                tag("input.grow", name=f"file {name}", value=name, aria_label="File", spellcheck="false"),
                tag("span.muted", f"{len(data) / 1000:,.0f} kB"),
                icon_button("close", f"Remove {name}", data_action="remove", data_value=name),
                data_id=name,
            )
            for name, data in self._files.items()
        )
        can_skip = isinstance(self._obstacle, UnplacedTrains)
        return tag(
            "form.import",
            tag("h2", "Import OSRD files"),
            tag(
                "p.muted",
                "An infrastructure and rolling stock, with any timetables, works and request. Drop more here. ",
                "Where a timetable has another name for a rolling stock, change its line to NAME=FILE.",
            ),
            tag("div", files),
            tag("h3", "Request, where no file gives one"),
            (fields_row(self._field(key, *texts) for key, texts in row.items()) for row in _ROWS),
            tag("div", self._obstacle_html()),
            tag(
                "div.actions",
                submit("import", "Import", style="primary"),
                submit("skip", "Import without these trains") if can_skip else None,
                tag("button", "Add files…", type="button", data_press="Ctrl+O"),
                tag("button", "Cancel", type="button", data_mode=""),
            ),
            station_list(self._stations),
            data_action="send",
        )

    def on_remove(self, name: str) -> None:
        self._files.pop(name, None)

    def on_send(self, form: dict[str, str]) -> None:
        self._typed = {key: form[key].strip() for row in _ROWS for key in row}
        renamed = {form.get(f"file {name}", "").strip() or name: data for name, data in self._files.items()}
        if len(renamed) < len(self._files):
            raise ValueError("Two of the files have the same name.")
        self._files = renamed
        self._import(skip_unplaced=form["do"] == "skip")

    def _import(self, skip_unplaced: bool) -> None:
        given = {key: text for key, text in self._typed.items() if text}
        via = tuple(filter(None, map(str.strip, given.pop("via", "").split(";"))))
        options, files = ImportOptions(**given, via=via, skip_unplaced=skip_unplaced), list(self._files.items())

        def read(_: Job, warnings: list[str]) -> Callable[[], None]:
            try:
                documents = [(_aliased(name), data) for name, data in files if not is_spreadsheet(name, data)]
                scenario = import_dropped(documents, options)
                sheets = [file for file in files if is_spreadsheet(*file)]
                return partial(self._imported, with_spreadsheets(scenario, sheets, warn=warnings.append))
            except ScenarioError as error:
                return partial(self._ask, error)

        read_beside(self.state, "Importing", read)

    def _imported(self, scenario: Scenario) -> None:
        self.state.open(scenario)
        self.state.mode, self._files, self._obstacle = "", {}, None
        if scenario.notes:
            self.state.tell(f"“About” has {units.counted(len(scenario.notes), 'note')} on what the import left out.")

    def _ask(self, obstacle: ScenarioError) -> None:
        self._obstacle, self.state.mode = obstacle, MODE
        if isinstance(obstacle, MissingRequest):
            self._stations = obstacle.stations
        self.invalidate()

    def _field(self, key: str, label: str, example: str) -> Markup:
        stations = "stations" if key in ("origin", "destination", "via") else None
        return field(key, label, words(example), self._typed.get(key, ""), list=stations)

    def _obstacle_html(self) -> Markup | None:
        if (obstacle := self._obstacle) is None:
            return None
        if not isinstance(obstacle, UnplacedTrains):
            text = "Fill in From, To and Departure window, or add a request file."
            text = text if isinstance(obstacle, MissingRequest) else str(obstacle)
            return tag("p.fault", text, role="alert", data_reveal=id(obstacle))
        trains = (tag("li", tag("b", name), f": {reason}") for name, reason in obstacle.trains[:MAX_TRAINS_LISTED])
        more = len(obstacle.trains) - MAX_TRAINS_LISTED
        return join(
            tag("p.fault", f"{obstacle.summary}.", role="alert", data_reveal=id(obstacle)),
            tag("ul.small", trains, more > 0 and tag("li", f"and {more:,} more")),
        )


def _aliased(name: str) -> str:
    """A dropped rolling stock answers to the name of its file."""
    alias, equals, _ = name.partition("=")
    return f"{alias.strip()}.json" if equals else name
