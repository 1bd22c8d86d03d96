"""Closes a gap in Panel 1.9 through which an update to a busy page is never sent."""

from bokeh.document import Document
from panel.io import document as panel_document

_send_queued = panel_document._dispatch_msgs


def send_every_queued_update() -> None:
    panel_document._dispatch_msgs = _send_while_queued


async def _send_while_queued(doc: Document) -> None:
    # Panel sends only while its mark is set. A send that ends clears the mark, even if more was queued meanwhile.
    if doc in panel_document._WRITE_MSGS:
        panel_document._WRITE_BLOCK[doc] = True
    await _send_queued(doc)  # type: ignore[no-untyped-call]
