"""Serves the debugger, with a state of its own for each browser tab."""

import asyncio
import errno
import socket
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import Future

import panel as pn
import psutil
from panel.io.server import Server, get_server

from stdcm_core.model import Scenario
from stdcm_core.readers.samples import DEFAULT_SAMPLE, load_sample, sample_names
from stdcm_core.recording.trace import Trace
from stdcm_ui.serving.assembly import build_page
from stdcm_ui.serving.lost_updates import send_every_queued_update
from stdcm_ui.state.tab import State

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 5006
MAX_MESSAGE_BYTES = 512 * 2**20
"""Files reach the server over the page's websocket."""
_EVERYWHERE = ("0.0.0.0", "::")

Source = Scenario | str | Callable[[], Trace] | None
"""What a new tab shows: a scenario, the name of a sample, a search of its own, or the default sample."""
Opener = Callable[[State], object]


class CannotListen(OSError):
    """The message says which address, and what to do."""


def serve_in_thread(
    source: Source = None, *, host: str = LOOPBACK, port: int | None = 0, opener: Opener | None = None
) -> tuple[str, Callable[[], None]]:
    """The address of a running server, and the call that stops it. With no `port`: 5006, or any if that is in use.

    Each new tab shows `source`, and is then handed to `opener`. A link to a sample overrides both.
    """
    started: Future[tuple[str, Callable[[], object]]] = Future()

    async def serve() -> None:
        loop, stopped = asyncio.get_running_loop(), asyncio.Event()
        try:
            server = _create_server(lambda: _open_tab(source, opener), host, port)
            server.start()
        except Exception as error:
            started.set_exception(error)
            return
        started.set_result((_address_of(server), lambda: loop.call_soon_threadsafe(stopped.set)))
        await stopped.wait()
        server.unlisten()

    thread = threading.Thread(target=asyncio.run, args=(serve(),), name="stdcm server", daemon=True)
    thread.start()
    address, ask_to_stop = started.result()

    def stop() -> None:
        if thread.is_alive():
            ask_to_stop()
            thread.join(timeout=5)

    return address, stop


def _create_server(open_tab: Callable[[], pn.Template], host: str, port: int | None) -> Server:
    try:
        return _listen(open_tab, host, DEFAULT_PORT if port is None else port)
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise CannotListen(f"Cannot listen on {host}: {error.strerror or error}.") from error
        if port is not None:
            raise CannotListen(f"Port {port} is in use. Choose another with --port, or leave it out.") from error
    return _create_server(open_tab, host, 0)


def _address_of(server: Server) -> str:
    host = LOOPBACK if server.address in _EVERYWHERE else str(server.address)
    return f"http://{f'[{host}]' if ':' in host else host}:{server.port}/"


def _listen(open_tab: Callable[[], pn.Template], host: str, port: int) -> Server:
    # The browser repeats a pane that was added after loading in its first message. Bokeh rightly keeps its own.
    warnings.filterwarnings("ignore", "reference already known")
    send_every_queued_update()
    server = get_server(
        {"/": open_tab}, port=port, address=host, location=False, websocket_max_message_size=MAX_MESSAGE_BYTES
    )
    # Only now is the port known. Pages from any other origin are refused the websocket.
    names = {host, "localhost", LOOPBACK}
    if host in _EVERYWHERE:
        names |= {socket.gethostname().lower(), *_own_addresses()}
    server._tornado._websocket_origins = {f"{name}:{server.port}" for name in names if ":" not in name}
    return server


def _own_addresses() -> list[str]:
    networks = psutil.net_if_addrs().values()
    return [entry.address for entries in networks for entry in entries if entry.family == socket.AF_INET]


def _open_tab(source: Source, opener: Opener | None) -> pn.Template:
    link = {name: values[0].decode(errors="replace") for name, values in pn.state.session_args.items()}
    linked, document = link.get("sample"), pn.state.curdoc
    if linked in sample_names():
        source, opener = linked, None
    if source is None or isinstance(source, str):
        state = State(load_sample(source or DEFAULT_SAMPLE), source or DEFAULT_SAMPLE, document)
    else:
        state = State(source() if callable(source) else source, None, document)
    state.link = link
    if opener:
        opener(state)
    if linked is not None and linked not in sample_names():
        state.tell(f"There is no sample called “{linked}”.", "warning")
    elif link.get("step", "").isdecimal():
        state.seek(int(link["step"][:12]) - 1)
    state.theme = "dark" if link.get("theme") == "dark" else "light"
    pn.state.on_session_destroyed(lambda _: state.jobs.drop())
    return build_page(state).template()
