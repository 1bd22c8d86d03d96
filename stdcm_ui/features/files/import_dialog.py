"""Collects the files of an import, which often lie in several folders, and asks for what their import still lacks."""

from collections.abc import Callable, Sequence
from functools import partial

from markupsafe import Markup

from stdcm_core.model import Scenario, ScenarioError
from stdcm_core.readers.import_options import ImportOptions, MissingRequest, UnplacedTrains
from stdcm_core.readers.line import templates
from stdcm_core.timetable.presets import PRESETS
from stdcm_core.words import units
from stdcm_ui.features.files.import_source import ImportSource
from stdcm_ui.features.files.line_source import LineSource
from stdcm_ui.features.files.sources import SOURCES
from stdcm_ui.features.files.uploads import NamedFile, read_beside, reporter
from stdcm_ui.frame.downloads import Downloads
from stdcm_ui.frame.form_fields import field, fields_row, station_list, submit
from stdcm_ui.frame.typed_values import words
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import icon, icon_button, join, tag
from stdcm_ui.state.jobs import Job
from stdcm_ui.state.tab import State

MODE = "import"
MAX_TRAINS_LISTED = 50

_FIELDS = {
    "origin": ("From", "a station's name or code"),
    "destination": ("To", "a station's name or code"),
    "via": ("Via", "Norbury; Ashford=5 for a 5 min stop"),
    "depart": ("Departure window", "10:00-11:00"),
    "date": ("Date", "the timetable's first day"),
    "train": ("New train", "regional, or as in: heavy freight, 1600 t"),
}
_SUGGESTIONS = {"origin": "stations", "destination": "stations", "via": "stations", "train": "presets"}


class ImportDialog(HtmlView):
    depends = ("mode",)
    stylesheet = "whatif.css"

    def __init__(self, state: State, downloads: Downloads) -> None:
        super().__init__(state)
        self._downloads = downloads
        self._source: ImportSource = LineSource()
        self._recognised: type[ImportSource] | None = None
        self._files: dict[str, bytes] = {}
        self._typed: dict[str, str] = {}
        self._stations: Sequence[str] = ()
        self._obstacle: ScenarioError | None = None

    @property
    def is_open(self) -> bool:
        return self.state.mode == MODE

    def add(self, files: Sequence[NamedFile], source: type[ImportSource] | None) -> None:
        """Files that come while the dialog is open join the others. Otherwise they start an import."""
        if source and not self.is_open:
            self._source, self._files, self._typed, self._stations = source(), {}, {}, ()
        earlier = self._recognised if self._files and self.is_open else None
        self._recognised = earlier
        self._files |= dict(files)
        self._obstacle = None
        if source and (earlier is None or SOURCES.index(source) < SOURCES.index(earlier)):
            # This first attempt also lists the stations.
            self._source, self._recognised, self._typed = source(), source, {}
            self._import(skip_unplaced=False)
        elif source is earlier is not None and not self._stations:
            # The track came after the trains.
            self._import(skip_unplaced=False)
        self.invalidate()

    @property
    def _fields(self) -> dict[str, tuple[str, str]]:
        return {**_FIELDS, **self._source.fields}

    def html(self) -> Markup:
        files = (
            tag(
                "div.item.row",
                tag("input.grow", name=f"file {name}", value=name, aria_label="File", spellcheck="false"),
                tag("span.muted", f"{max(len(data) / 1000, 1):,.0f} kB"),
                icon_button("close", f"Remove {name}", data_action="remove", data_value=name),
                data_id=name,
            )
            for name, data in self._files.items()
        )
        inputs = [self._field(key, *texts) for key, texts in self._fields.items()]
        can_skip = isinstance(self._obstacle, UnplacedTrains)
        return tag(
            "form.import",
            tag("h2", self._source.title),
            tag("p.muted", self._source.advice),
            tag("div", files),
            tag("div", self._templates_html()),
            tag("h3", "Request"),
            (fields_row(*inputs[first : first + 2]) for first in range(0, len(inputs), 2)),
            tag("div", self._obstacle_html()),
            tag(
                "div.actions",
                submit("import", "Import", style="primary"),
                submit("skip", "Import without these trains") if can_skip else None,
                tag("button", "Add files…", type="button", data_press="Ctrl+O"),
                tag("button", "Cancel", type="button", data_mode=""),
            ),
            station_list(self._stations),
            tag("datalist", (tag("option", value=name) for name in PRESETS), id="presets"),
            data_action="send",
        )

    def on_template(self, name: str) -> None:
        self._downloads.offer("Writing the template", name, lambda _: templates()[name])

    def on_remove(self, name: str) -> None:
        self._files.pop(name, None)

    def on_send(self, form: dict[str, str]) -> None:
        self._typed = {key: form.get(key, "").strip() for key in self._fields}
        renamed = {form.get(f"file {name}", "").strip() or name: data for name, data in self._files.items()}
        if len(renamed) < len(self._files):
            raise ValueError("Two of the files have the same name.")
        self._files = renamed
        self._import(skip_unplaced=form["do"] == "skip")

    def _import(self, skip_unplaced: bool) -> None:
        given = {key: text for key, text in self._typed.items() if text}
        via = tuple(filter(None, map(str.strip, given.pop("via", "").split(";"))))
        options, files = ImportOptions(**given, via=via, skip_unplaced=skip_unplaced), list(self._files.items())

        source = self._source

        def read(job: Job, warnings: list[str]) -> Callable[[], None]:
            try:
                return partial(self._imported, source.load(files, options, reporter(job), warnings.append))
            except ScenarioError as error:
                return partial(self._ask, error)

        read_beside(self.state, "Importing", read)

    def _imported(self, scenario: Scenario) -> None:
        self._source.show(self.state, scenario)
        self.state.mode, self._obstacle = "", None
        # A line stays, to be corrected and imported again. Other files are too large to keep.
        if not isinstance(self._source, LineSource):
            self._source, self._files, self._typed, self._stations = LineSource(), {}, {}, ()
        if scenario.notes:
            self.state.tell(
                f"“About” has {units.counted(len(scenario.notes), 'note')} on what the import assumed or left out."
            )

    def _ask(self, obstacle: ScenarioError) -> None:
        self._obstacle, self.state.mode = obstacle, MODE
        if isinstance(obstacle, MissingRequest):
            self._stations = obstacle.stations
        self.invalidate()

    def _field(self, key: str, label: str, example: str) -> Markup:
        return field(key, label, words(example), self._typed.get(key, ""), list=_SUGGESTIONS.get(key))

    def _templates_html(self) -> Markup | None:
        if not isinstance(self._source, LineSource):
            return None
        buttons = (
            tag("button.quiet.small", icon("download"), name, type="button", data_action="template", data_value=name)
            for name in templates()
        )
        return tag("div.row", tag("span.muted", "Templates to start from:"), buttons)

    def _obstacle_html(self) -> Markup | None:
        if (obstacle := self._obstacle) is None:
            return None
        if isinstance(obstacle, MissingRequest) and not self._typed:
            return tag("p.muted", self._source.missing_request, role="status")
        if not isinstance(obstacle, UnplacedTrains):
            text = self._source.missing_request if isinstance(obstacle, MissingRequest) else str(obstacle)
            return tag("p.fault", text, role="alert", data_reveal=id(obstacle))
        trains = (tag("li", tag("b", name), f": {reason}") for name, reason in obstacle.trains[:MAX_TRAINS_LISTED])
        more = len(obstacle.trains) - MAX_TRAINS_LISTED
        return join(
            tag("p.fault", f"{obstacle.summary}.", role="alert", data_reveal=id(obstacle)),
            tag("ul.small", trains, more > 0 and tag("li", f"and {more:,} more")),
        )
