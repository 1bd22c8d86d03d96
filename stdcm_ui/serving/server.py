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

from stdcm_ui.serving.assembly import build_page
from stdcm_ui.serving.host_names import is_loopback, refuse_other_names
from stdcm_ui.serving.links import Opener, Source, state_at
from stdcm_ui.serving.lost_updates import send_every_queued_update
from stdcm_ui.state.reloading import Shelf

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 5006
MAX_MESSAGE_BYTES = 512 * 2**20
"""Files reach the server over the page's websocket."""
_EVERYWHERE = ("0.0.0.0", "::")


class CannotListen(OSError):
    """The message says which address, and what to do."""


def serve_in_thread(
    source: Source = None, *, host: str = LOOPBACK, port: int | None = 0, opener: Opener | None = None
) -> tuple[str, Callable[[], None]]:
    """The address of a running server, and the call that stops it. With no `port`: 5006, or any if that is in use.

    Each new tab shows `source`, and is then handed to `opener`. A link to a sample overrides both.
    """
    started: Future[tuple[str, Callable[[], object]]] = Future()
    shelf = Shelf()

    async def serve() -> None:
        loop, stopped = asyncio.get_running_loop(), asyncio.Event()
        try:
            server = _create_server(lambda: _open_tab(source, opener, shelf), host, port)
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
        return _listen(open_tab, host, DEFAULT_PORT if port is None else port or _free_port(host))
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise CannotListen(f"Cannot listen on {host}: {error.strerror or error}.") from error
        if port:
            raise CannotListen(f"Port {port} is in use. Choose another with --port, or leave it out.") from error
    return _create_server(open_tab, host, 0)


def _free_port(host: str) -> int:
    """Chosen here, as the server must be told its own pages' origin before it listens."""
    family, *_, address = socket.getaddrinfo(host, 0, type=socket.SOCK_STREAM)[0]
    with socket.socket(family) as probe:
        probe.bind(address)
        return int(probe.getsockname()[1])


def _address_of(server: Server) -> str:
    host = LOOPBACK if server.address in _EVERYWHERE else str(server.address)
    return f"http://{f'[{host}]' if ':' in host else host}:{server.port}/"


def _listen(open_tab: Callable[[], pn.Template], host: str, port: int) -> Server:
    # The browser repeats a pane that was added after loading in its first message. Bokeh rightly keeps its own.
    warnings.filterwarnings("ignore", "reference already known")
    send_every_queued_update()
    names = {host, "localhost", LOOPBACK}
    if host in _EVERYWHERE:
        names |= {socket.gethostname().lower(), *_own_addresses()}
    # Pages from any other origin are refused the websocket.
    origins = [f"{name}:{port}" for name in names if name and ":" not in name]
    server = get_server(
        {"/": open_tab}, port=port, address=host, websocket_origin=origins, location=False,
        websocket_max_message_size=MAX_MESSAGE_BYTES,
    )  # fmt: skip
    if is_loopback(host):
        refuse_other_names(server, host)
    return server


def _own_addresses() -> list[str]:
    networks = psutil.net_if_addrs().values()
    return [entry.address for entries in networks for entry in entries if entry.family == socket.AF_INET]


def _open_tab(source: Source, opener: Opener | None, shelf: Shelf) -> pn.Template:
    link = {name: values[0].decode(errors="replace") for name, values in pn.state.session_args.items()}
    state = state_at(link, source, opener, shelf, pn.state.curdoc)
    shelf.add(state, replaces=link.get("tab", ""))

    def close(_: object) -> None:
        state.jobs.drop()
        shelf.close(state)

    pn.state.on_session_destroyed(close)
    return build_page(state).template()
