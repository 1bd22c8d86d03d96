"""The FILE and the search options that most commands take."""

import inspect
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, wraps
from math import isfinite
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from stdcm_core.formats.files import read_file
from stdcm_core.formats.samples import sample_bytes, sample_names
from stdcm_core.formats.saved_search import SavedSearch, is_saved_search, parse_search
from stdcm_core.formats.scenario_json import parse_scenario
from stdcm_core.formats.spreadsheets import is_spreadsheet, with_spreadsheets
from stdcm_core.model import Scenario, ScenarioError
from stdcm_core.options import SearchOptions
from stdcm_core.wording import suggestion
from stdcm_ui.commands.terminal import warn

Command = Callable[..., None]
File = Annotated[str, typer.Argument(metavar="FILE", help="A scenario, a saved search, or the name of a sample.")]
Traffic = Annotated[
    list[str] | None,
    typer.Option(metavar="SHEET", help="Add occupancy, works or a timetable from CSV or xlsx. May be repeated."),
]
_DEFAULTS = SearchOptions()


def is_sample(file: str) -> bool:
    """A file of the same name comes first."""
    return file in sample_names() and not Path(file).is_file()


def read_source(file: str) -> bytes:
    if is_sample(file):
        return sample_bytes(file)
    if file.isidentifier() and not os.path.lexists(file):
        raise ScenarioError(f"{file}: no such file or sample{suggestion(file, sample_names())}")
    if is_spreadsheet(file):
        raise ScenarioError(f"{file}: a spreadsheet has no track or request; give a scenario, and --traffic {file}")
    return read_file(file)


@dataclass(frozen=True)
class Task:
    """What a command is to search. Files are read when first needed."""

    file: str
    traffic: Sequence[str]
    given_options: SearchOptions

    @property
    def sample(self) -> str | None:
        """The sample that is searched, if it is searched as it is."""
        return self.file if is_sample(self.file) and not self.traffic else None

    @property
    def saved(self) -> SavedSearch | None:
        """The saved search that is to be shown, unless the command line asks for another search of its scenario."""
        source = self._source
        return (
            source if isinstance(source, SavedSearch) and not self.traffic and self.options == source.options else None
        )

    @property
    def inputs(self) -> list[str]:
        """The paths that no output may replace."""
        return [self.file, *self.traffic]

    @property
    def options(self) -> SearchOptions:
        """Those of a saved search hold where none are given."""
        if self.given_options == _DEFAULTS and isinstance(self._source, SavedSearch):
            return self._source.options
        return self.given_options

    @cached_property
    def scenario(self) -> Scenario:
        scenario = self._source.scenario if isinstance(self._source, SavedSearch) else self._source
        return with_spreadsheets(scenario, [(sheet, read_file(sheet)) for sheet in self.traffic], warn=warn)

    @cached_property
    def _source(self) -> Scenario | SavedSearch:
        data = read_source(self.file)
        return (parse_search if is_saved_search(data) else parse_scenario)(data, self.file, warn=warn)


def _positive(value: float | None) -> float | None:
    if value is not None and not (isfinite(value) and value > 0):
        raise typer.BadParameter("must be a number above 0")
    return value


def _amount(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, callback=_positive)


def _search_options(
    heuristic: Annotated[
        Literal["network", "geographic", "none"], typer.Option(help="How the time still to run is estimated.")
    ] = _DEFAULTS.heuristic,
    visited: Annotated[
        Literal["dominance", "close_times"], typer.Option(help="Which nodes are dropped. close_times can lose slots.")
    ] = _DEFAULTS.visited,
    visited_tolerance: Annotated[
        float, _amount("SECONDS", "What close_times calls close.")
    ] = _DEFAULTS.visited_tolerance,
    max_steps: Annotated[int | None, _amount("N", "Give up after this many steps.")] = _DEFAULTS.max_steps,
    max_seconds: Annotated[float | None, _amount("SECONDS", "Give up after this long.")] = _DEFAULTS.max_seconds,
    max_memory_mb: Annotated[float | None, _amount("MB", "Give up beyond this much memory.")] = _DEFAULTS.max_memory_mb,
) -> SearchOptions:
    return SearchOptions(**locals())


def takes_task(default_file: str | None = None) -> Callable[[Command], Command]:
    """Gives a command FILE and the shared options, which reach it as one `Task` in its first parameter."""

    def decorate(command: Command) -> Command:
        search = inspect.signature(_search_options).parameters

        @wraps(command)
        def run(file: str, traffic: list[str] | None, **given: Any) -> None:
            options = _search_options(**{name: given.pop(name) for name in search})
            command(Task(file, traffic or (), options), **given)

        keyword, empty = inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.empty
        own = list(inspect.signature(command).parameters.values())[1:]
        file = inspect.Parameter("file", keyword, default=default_file or empty, annotation=File)
        traffic = inspect.Parameter("traffic", keyword, default=None, annotation=Traffic)
        parameters = [parameter.replace(kind=keyword) for parameter in (file, *own, traffic, *search.values())]
        # Typer reads a command's options from these two.
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate
