"""`stdcm samples`."""

import sys
from typing import Annotated

import typer

from stdcm_core.readers.samples import sample_bytes, sample_heading, sample_names
from stdcm_ui.cli.terminal import say, table


def samples(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Print this sample's file.")] = None,
) -> None:
    """List the samples, or print one to start a scenario from."""
    if name is None:
        say(*table(((sample, sample_heading(sample).description) for sample in sample_names()), indent=""))
    else:
        sys.stdout.buffer.write(sample_bytes(name))
