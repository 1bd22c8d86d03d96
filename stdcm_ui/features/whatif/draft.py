"""The request form between two runs: what has been typed and picked, and what is wrong with it."""

from collections.abc import Iterator, Mapping, Sequence

from msgspec.structs import asdict, replace

from stdcm_core.engine.options import SearchOptions
from stdcm_core.model import Scenario, ScenarioError, Via
from stdcm_core.timetable.edits import with_request, with_train
from stdcm_core.validation.checks import validate
from stdcm_core.words import units
from stdcm_core.words.places import Places
from stdcm_ui.features.whatif.fields import Settings, field_at, paths_of, value_at, with_value
from stdcm_ui.features.whatif.locations import Locations
from stdcm_ui.frame.typed_values import Unit

_WAYPOINT = "request.via."


class Draft:
    """A field that is left alone keeps its exact value, however it is rounded or named on the page."""

    def __init__(self, scenario: Scenario, options: SearchOptions) -> None:
        self.scenario = scenario
        self.searched = self.settings = Settings(scenario.request, scenario.rolling_stock, options)
        self.locations = Locations(Places(scenario))
        self.typed: dict[str, str] = {}
        """By path, the texts that differ from `settings`."""
        self.errors: dict[str, str] = {}

    @property
    def is_changed(self) -> bool:
        return bool(self.typed) or self.settings != self.searched

    def unit(self, path: str) -> Unit:
        return field_at(path).unit or self.locations.unit

    def text(self, path: str) -> str:
        return self.typed.get(path, self._shown(path))

    def enter(self, texts: Mapping[str, str]) -> None:
        for path in paths_of(self.settings):
            text = texts.get(path, self.text(path))
            if text != self.text(path):
                self.errors.pop(path, None)
            # A browser drops line breaks from a field, and they may be part of a name.
            if text.strip() == self._shown(path).replace("\n", "").replace("\r", "").strip():
                self.typed.pop(path, None)
            else:
                self.typed[path] = text

    def set(self, path: str, value: object) -> None:
        """A value that was picked. It replaces whatever was typed there."""
        self.settings = with_value(self.settings, path, value)
        self.typed = {key: text for key, text in self.typed.items() if not f"{key}.".startswith(f"{path}.")}
        self.errors = {key: text for key, text in self.errors.items() if key in self.typed}

    def arrange_waypoints(self, order: Sequence[int | None]) -> None:
        """`order` lists the old indices in their new order, with None for a new waypoint."""
        old, typed = self.settings.request.via, self.typed
        self.set("request.via", tuple(Via(()) if index is None else old[index] for index in order))
        for new, index in enumerate(order):
            prefix = f"{_WAYPOINT}{index}."
            self.typed |= {
                f"{_WAYPOINT}{new}.{key.removeprefix(prefix)}": text
                for key, text in typed.items()
                if key.startswith(prefix)
            }

    def follow(self, scenario: Scenario, options: SearchOptions) -> None:
        """Take over an edit that was made elsewhere. What it did not touch stays as typed."""
        old, new = self.searched, Settings(scenario.request, scenario.rolling_stock, options)
        plain = (path for path in paths_of(new) if not path.startswith(_WAYPOINT))
        for path in (*plain, "request.via", "train"):
            if value_at(old, path) != value_at(new, path):
                self.set(path, value_at(new, path))
        self.scenario, self.searched = scenario, new
        self.locations = Locations(Places(scenario))

    def read(self) -> tuple[Scenario, SearchOptions] | None:
        """What to search, or None with the `errors` filled in."""
        settings, self.errors = self.settings, {}
        for path in paths_of(settings):
            try:
                if path in self.typed or value_at(settings, path) == ():
                    settings = with_value(settings, path, self.unit(path).value_of(self.text(path)))
            except ValueError as error:
                self.errors[path] = str(error)
        self.errors = self.errors or dict(_contradictions(settings))
        if self.errors:
            return None
        scenario = with_train(with_request(self.scenario, **asdict(settings.request)), settings.train)
        try:
            validate(replace(scenario, occupancy=(), scheduled_runs=()))
        except ScenarioError as error:
            where, _, cause = str(error).partition(": ")
            if (path := where.replace("[", ".").replace("]", "")) not in paths_of(settings):
                raise
            self.errors = {path: cause}
            return None
        self.settings, self.typed = settings, {}
        return scenario, settings.options

    def changes(self) -> str:
        """The names of the fields that differ from the last search."""
        old, new = self.searched, self.settings
        plain = (path for path in paths_of(new) if not path.startswith((_WAYPOINT, "train.")))
        names = [f"“{field_at(path).label}”" for path in plain if value_at(old, path) != value_at(new, path)]
        groups = {"the waypoints": "request.via", "the train": "train"}
        names += [name for name, path in groups.items() if value_at(old, path) != value_at(new, path)]
        return units.listed(names, 3)

    def _shown(self, path: str) -> str:
        return self.unit(path).text_of(value_at(self.settings, path))


def _contradictions(settings: Settings) -> Iterator[tuple[str, str]]:
    for path in paths_of(settings):
        if "latest" in path:
            start, end = value_at(settings, path.replace("latest", "earliest")), value_at(settings, path)
            if start is not None and end is not None and end < start:
                yield path, f'this is before {units.clock(start)}; write the next day as in "25:10"'
    if None not in (settings.request.preferred_departure, settings.request.preferred_arrival):
        yield "request.preferred_arrival", "give a best time to leave or to arrive, not both"
    for index, via in enumerate(settings.request.via):
        if via.reverse and via.stop is None:
            yield f"{_WAYPOINT}{index}.stop", "a train must stop to reverse; give the minutes"
    if set(settings.request.origins) & set(settings.request.destinations):
        yield "request.destinations", "the train starts there"
