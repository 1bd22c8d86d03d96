"""Brings a callback from any thread to the page's own."""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager

from bokeh.document import Document
from panel.io.state import set_curdoc
from panel.io.state import state as panel_state

from stdcm_ui.state.jobs import Dispatch


def dispatcher(document: Document, action: Callable[[], AbstractContextManager[None]]) -> Dispatch:
    """Make it on the page's thread. Each callback is then run there, in its turn, within an `action`."""
    loop = asyncio.get_running_loop()
    waiting: deque[Callable[[], None]] = deque()

    def act() -> None:
        with set_curdoc(document):
            if not panel_state.loaded:
                # Panel drops changes made between sending the page and the browser's saying that it is ready.
                document.add_timeout_callback(act, 100)
                return
            # The oldest, as calls that were put off come back in any order.
            with action():
                waiting.popleft()()

    def schedule(callback: Callable[[], None]) -> None:
        if document.session_context:
            waiting.append(callback)
            document.add_next_tick_callback(act)

    def dispatch(callback: Callable[[], None]) -> None:
        # Bokeh can lose a callback that another thread adds while the document is on hold.
        if not loop.is_closed():
            loop.call_soon_threadsafe(schedule, callback)

    return dispatch
