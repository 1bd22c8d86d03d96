"""The FILE and the search options that most commands take."""

import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from math import isfinite
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from stdcm_core.formats.files import read_file
from stdcm_core.formats.findings import suggestion
from stdcm_core.formats.samples import sample_bytes, sample_names
from stdcm_core.formats.scenario_json import parse_scenario
from stdcm_core.model import Scenario, ScenarioError
from stdcm_core.options import SearchOptions
from stdcm_ui.commands.terminal import warn

Command = Callable[..., None]
File = Annotated[str, typer.Argument(metavar="FILE", help="A scenario, a saved search, or the name of a sample.")]


@dataclass(frozen=True)
class Task:
    """What a command is to search. Files are read when first needed."""

    file: str
    options: SearchOptions

    @property
    def sample(self) -> str | None:
        """The sample that FILE names. A file of that name comes first."""
        return self.file if self.file in sample_names() and not Path(self.file).is_file() else None

    @property
    def inputs(self) -> list[str]:
        """The paths that no output may replace."""
        return [] if self.sample else [self.file]

    def read(self) -> bytes:
        if self.sample:
            return sample_bytes(self.sample)
        if self.file.isidentifier() and not os.path.lexists(self.file):
            raise ScenarioError(f"{self.file}: no such file or sample{suggestion(self.file, sample_names())}")
        return read_file(self.file)

    @cached_property
    def scenario(self) -> Scenario:
        return parse_scenario(self.read(), self.file, warn=warn)


def _positive(value: float | None) -> float | None:
    if value is not None and not (isfinite(value) and value > 0):
        raise typer.BadParameter("must be a number above 0")
    return value


def _amount(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, callback=_positive)


_DEFAULTS = SearchOptions()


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
        def run(file: str, **given: Any) -> None:
            options = _search_options(**{name: given.pop(name) for name in search})
            command(Task(file, options), **given)

        keyword, empty = inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.empty
        own = list(inspect.signature(command).parameters.values())[1:]
        parameters = [inspect.Parameter("file", keyword, default=default_file or empty, annotation=File)]
        parameters += [parameter.replace(kind=keyword) for parameter in (*own, *search.values())]
        # Typer reads a command's options from these two.
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate
