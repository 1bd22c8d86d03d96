"""`stdcm ui`."""

import gc
import sys
import threading
import time
import webbrowser
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

from stdcm_core.engine.options import SearchOptions
from stdcm_core.readers.samples import DEFAULT_SAMPLE
from stdcm_core.recording.trace import Trace
from stdcm_core.writers.saved_search import reopen
from stdcm_ui.cli.interrupts import ending_at_ctrl_c
from stdcm_ui.cli.task import Task, takes_task
from stdcm_ui.cli.terminal import say, warn
from stdcm_ui.serving.window import find_browser, show_window

if TYPE_CHECKING:
    from stdcm_ui.serving.links import Opener, Source
    from stdcm_ui.state.tab import State


@takes_task(DEFAULT_SAMPLE)
def ui(
    task: Task,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, metavar="N", help="Left out: 5006, or any if that is in use.")
    ] = None,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    window: Annotated[
        bool, typer.Option("--window", help="Open a window of its own, and stop when it closes.")
    ] = False,
) -> None:
    """Open the debugger."""
    browser = find_browser() if window else None
    source, opener = _first_tab(task)
    with ending_at_ctrl_c():
        # Importing Panel makes many objects and frees few, so looking for garbage meanwhile is time lost.
        gc.disable()
        try:
            from stdcm_ui.serving.host_names import is_loopback
            from stdcm_ui.serving.server import serve_in_thread
        finally:
            gc.enable()

        _answer_promptly()
        address, stop = serve_in_thread(source, host=host, port=port, opener=opener)
    if not is_loopback(host):
        warn(f"there is no login, so anyone who can reach {host} can use the debugger")
    say(f"The debugger is at {address}", "Press Ctrl-C to stop it.")
    sys.stdout.flush()
    with suppress(KeyboardInterrupt):
        try:
            if browser:
                show_window(browser, address)
                return
            if not no_browser:
                threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
            while True:
                time.sleep(3600)
        finally:
            stop()


def _answer_promptly() -> None:
    # A full collection goes through a whole search, and holds up the page. One is still made when a tab is closed.
    gc.freeze()
    gc.set_threshold(20_000, 10, 1000)
    # While a search runs, the server waits this long for its turn after each write to the browser.
    sys.setswitchinterval(0.001)


def _first_tab(task: Task) -> tuple["Source", "Opener | None"]:
    """The file is read here, so that a bad one is refused before a server starts."""
    scenario, saved = task.scenario, task.saved
    if saved:
        warnings: list[str] = []

        def recorded() -> Trace:
            trace, warnings[:] = reopen(saved)
            return trace

        def restore(state: "State") -> None:
            state.breakpoints = saved.breakpoints
            state.seek(saved.cursor)
            for warning in warnings:
                state.tell(warning, "warning")

        return recorded, restore
    if task.sample and task.options == SearchOptions():
        return task.sample, None
    return lambda: Trace(scenario, task.options), None
