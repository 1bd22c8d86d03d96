import asyncio
from types import SimpleNamespace

from bokeh.document import Document
from panel.io import document as panel_document

from stdcm_ui.serving.server import serve_in_thread


class Connection:
    protocol = SimpleNamespace(create=lambda _, events: events)
    _socket = SimpleNamespace()


def test_an_update_that_is_queued_as_the_one_before_it_leaves_is_sent(monkeypatch):
    _, stop = serve_in_thread("shift")
    stop()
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
