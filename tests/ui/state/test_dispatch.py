import asyncio
from contextlib import nullcontext
from types import SimpleNamespace

from stdcm_ui.state import dispatch


def test_what_was_put_off_while_the_page_loaded_is_done_in_its_order(monkeypatch):
    page, due, done = SimpleNamespace(loaded=False), [], []
    document = SimpleNamespace(
        session_context=True,
        add_next_tick_callback=lambda call: call(),
        add_timeout_callback=lambda call, _: due.append(call),
    )
    monkeypatch.setattr(dispatch, "panel_state", page)
    monkeypatch.setattr(dispatch, "set_curdoc", nullcontext)

    async def send():
        on_page = dispatch.dispatcher(document, nullcontext)
        for stage in range(3):
            on_page(lambda stage=stage: done.append(stage))
        await asyncio.sleep(0)

    asyncio.run(send())
    assert not done
    page.loaded = True
    for call in reversed(due):
        call()
    assert done == [0, 1, 2]
