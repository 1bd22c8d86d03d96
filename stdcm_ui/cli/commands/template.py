"""`stdcm template`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from stdcm_core.model import ScenarioError
from stdcm_core.readers.line import templates
from stdcm_core.words.units import listed
from stdcm_core.writers.files import write_file
from stdcm_ui.cli.terminal import say


def template(folder: Annotated[str, typer.Argument(metavar="[FOLDER]", help="Where to write them.")] = ".") -> None:
    """Write a list of stations and two timetables to start your own line from."""
    files = {Path(folder, name): data for name, data in templates().items()}
    if taken := [str(path) for path in files if os.path.lexists(path)]:
        raise ScenarioError(f"{taken[0]}: already exists; name another folder")
    Path(folder).mkdir(parents=True, exist_ok=True)
    for path, data in files.items():
        write_file(path, data)
    say(f"Wrote {listed(map(str, files))}.")
