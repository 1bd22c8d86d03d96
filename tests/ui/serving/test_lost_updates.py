import asyncio
from types import SimpleNamespace

import pytest
from bokeh.document import Document
from panel.io import document as panel_document

from stdcm_ui.serving.lost_updates import send_every_queued_update
from stdcm_ui.serving.server import serve_in_thread


class Connection:
    protocol = SimpleNamespace(create=lambda _, events: events)
    _socket = SimpleNamespace()


def test_an_update_that_is_queued_as_the_one_before_it_leaves_is_sent(monkeypatch):
    _, stop = serve_in_thread("shift")
    stop()
    assert send_every_queued_update(), "Panel has changed: see whether it still loses updates"
    document, connections, sent = Document(), [Connection()], []

    async def leaving(update):
        sent.append(update)
        if update == "first":
            panel_document.schedule_write_events(document, connections, "second")

    async def send():
        panel_document.schedule_write_events(document, connections, "first")
        while tasks := asyncio.all_tasks() - {asyncio.current_task()}:
            await asyncio.wait(tasks)

    monkeypatch.setitem(panel_document.extra_socket_handlers, SimpleNamespace, lambda _, msg: [leaving(msg)])
    asyncio.run(send())
    assert sent == ["first", "second"]


@pytest.mark.parametrize("name", ["_dispatch_msgs", "_WRITE_MSGS", "_WRITE_BLOCK"])
def test_a_panel_that_lacks_a_private_name_is_left_alone_and_the_server_starts(name, monkeypatch):
    monkeypatch.delattr(panel_document, name)
    before = dict(vars(panel_document))
    assert not send_every_queued_update()
    _, stop = serve_in_thread("shift")
    stop()
    assert vars(panel_document) == before
