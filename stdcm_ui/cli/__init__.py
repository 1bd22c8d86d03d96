"""The `stdcm` command. Only the commands that draw import Panel, and only once they run."""

from stdcm_ui.cli.interrupts import ending_at_ctrl_c

with ending_at_ctrl_c():
    import io
    import os
    import sys
    from collections.abc import Sequence
    from importlib.metadata import version
    from pathlib import Path
    from typing import Annotated

    import typer

    from stdcm_core.model import ScenarioError
    from stdcm_ui.cli.commands.blocks import blocks
    from stdcm_ui.cli.commands.check import check
    from stdcm_ui.cli.commands.explain import explain
    from stdcm_ui.cli.commands.export import export
    from stdcm_ui.cli.commands.importing import import_files
    from stdcm_ui.cli.commands.osrd import compare, schedule
    from stdcm_ui.cli.commands.samples import samples
    from stdcm_ui.cli.commands.schema import schema
    from stdcm_ui.cli.commands.solve import solve
    from stdcm_ui.cli.commands.template import template
    from stdcm_ui.cli.commands.timetable import timetable
    from stdcm_ui.cli.commands.trace import trace
    from stdcm_ui.cli.commands.ui import ui
    from stdcm_ui.cli.terminal import ExitCode, complain, say

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

app.command()(ui)
app.command()(solve)
app.command()(trace)
app.command()(explain)
app.command()(export)
app.command("import")(import_files)
app.command()(template)
app.command()(compare)
app.command()(schedule)
app.command()(timetable)
app.command()(blocks)
app.command()(check)
app.command()(samples)
app.command()(schema)


def _show_version(asked: bool) -> None:
    if asked:
        say(f"stdcm {version('stdcm-debugger')}")
        raise typer.Exit


@app.callback()
def _stdcm(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Search for a train slot, and see each step of the search. With no command, the debugger opens."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command and returns its exit code."""
    # A stream that the caller has closed is None, and `print` would then send messages to the other one.
    sys.stdout, sys.stderr = (stream or Path(os.devnull).open("w") for stream in (sys.stdout, sys.stderr))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        code = _run(list(sys.argv[1:] if arguments is None else arguments) or ["ui"])
        sys.stdout.flush()
        return code
    except KeyboardInterrupt:
        return ExitCode.INTERRUPTED
    except BrokenPipeError:
        _drop_output()
        return ExitCode.NO_SLOT
    except ScenarioError as error:
        complain(f"error: {error}")
    except OSError as error:
        complain(f"error: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}")
        _drop_output()
    except MemoryError:
        complain("error: out of memory")
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        complain(f"internal error: {error!r}. This is a fault of stdcm; set PYTHONDEVMODE=1 to see where.")
        return ExitCode.INTERNAL_ERROR
    return ExitCode.BAD_INPUT


def _run(arguments: list[str]) -> int:
    try:
        app(arguments, prog_name="stdcm")
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0


def _drop_output() -> None:
    """Python flushes once more as it exits, and would report output that cannot be written a second time."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
