"""The FILE and the search options that most commands take."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, wraps
from math import isfinite
from pathlib import Path
from typing import Annotated, Any

import typer
from msgspec.structs import replace

from stdcm_core.engine.options import DEFAULT_OPTIONS, Heuristic, SearchOptions, VisitedRule
from stdcm_core.model import Scenario, ScenarioError
from stdcm_core.readers.files import read_file
from stdcm_core.readers.samples import sample_bytes, sample_names
from stdcm_core.readers.scenario_json import parse_scenario
from stdcm_core.readers.spreadsheets import is_spreadsheet, with_spreadsheets
from stdcm_core.words.quoting import suggestion
from stdcm_core.writers.saved_search import SavedSearch, is_saved_search, parse_search
from stdcm_ui.cli.terminal import Stages, warn

Command = Callable[..., None]
File = Annotated[str, typer.Argument(metavar="FILE", help="A scenario, a saved search, or the name of a sample.")]
Traffic = Annotated[
    list[str] | None,
    typer.Option(metavar="SHEET", help="Add occupancy, works or a timetable from CSV or xlsx. May be repeated."),
]


def is_sample(file: str) -> bool:
    """A file of the same name comes first."""
    return file in sample_names() and not Path(file).is_file()


def read_source(file: str) -> bytes:
    if is_sample(file):
        return sample_bytes(file)
    if file.isidentifier() and not os.path.lexists(file):
        raise ScenarioError(f"{file}: no such file or sample{suggestion(file, sample_names())}")
    data = read_file(file)
    if is_spreadsheet(file, data):
        raise ScenarioError(f"{file}: a spreadsheet has no track or request; give a scenario, and --traffic {file}")
    return data


@dataclass(frozen=True)
class Task:
    """What a command is to search. Files are read when first needed."""

    file: str
    traffic: Sequence[str]
    given_options: Mapping[str, Any]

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
        """Those of a saved search hold where no other is given."""
        usual = self._source.options if isinstance(self._source, SavedSearch) else DEFAULT_OPTIONS
        return replace(usual, **self.given_options)

    @cached_property
    def scenario(self) -> Scenario:
        scenario = self._source.scenario if isinstance(self._source, SavedSearch) else self._source
        with Stages("Reading the sheets") as stages:
            sheets = [(sheet, read_file(sheet)) for sheet in self.traffic]
            return with_spreadsheets(scenario, sheets, warn=warn, report=stages.report)

    @cached_property
    def _source(self) -> Scenario | SavedSearch:
        with Stages(f"Reading {self.file}"):
            data = read_source(self.file)
            return (parse_search if is_saved_search(data) else parse_scenario)(data, self.file, warn=warn)


def _positive(value: float | None) -> float | None:
    if value is not None and not (isfinite(value) and value > 0):
        raise typer.BadParameter("must be a number above 0")
    return value


def _choice(name: str, text: str) -> Any:
    return typer.Option(help=f"{text}  [default: {getattr(DEFAULT_OPTIONS, name)}]")


def _amount(name: str, metavar: str, text: str) -> Any:
    default = getattr(DEFAULT_OPTIONS, name)
    return typer.Option(
        metavar=metavar, help=f"{text}  [default: {default:g}]" if default else text, callback=_positive
    )


def _search_options(
    heuristic: Annotated[Heuristic | None, _choice("heuristic", "How the time still to run is estimated.")] = None,
    visited: Annotated[
        VisitedRule | None, _choice("visited", "Which nodes are dropped. close_times can lose slots.")
    ] = None,
    visited_tolerance: Annotated[
        float | None, _amount("visited_tolerance", "SECONDS", "What close_times calls close.")
    ] = None,
    max_steps: Annotated[int | None, _amount("max_steps", "N", "Give up after this many steps.")] = None,
    max_seconds: Annotated[float | None, _amount("max_seconds", "SECONDS", "Give up after this long.")] = None,
    max_memory_mb: Annotated[float | None, _amount("max_memory_mb", "MB", "Give up beyond this much memory.")] = None,
    exact: Annotated[
        bool | None, typer.Option("--exact", help="Take no short cut that might cost run time, however long it takes.")
    ] = None,
) -> dict[str, Any]:
    """Only those that were given, since a default must not override a saved search's own."""
    return {name: value for name, value in locals().items() if value is not None}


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
