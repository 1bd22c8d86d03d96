"""Closes a gap in Panel through which an update to a busy page is never sent.

Panel has no public way to do it, so this file, and no other, uses Panel's private names.
"""

import logging
from functools import wraps

from bokeh.document import Document
from panel.io import document as panel_document

log = logging.getLogger(__name__)


def send_every_queued_update() -> bool:
    """Whether the gap is closed. A release that lacks the names is left alone: a pane may then lag by one update."""
    send, queued, marked = (
        getattr(panel_document, name, None) for name in ("_dispatch_msgs", "_WRITE_MSGS", "_WRITE_BLOCK")
    )
    if send is None or queued is None or marked is None:
        log.debug("This release of Panel sends its updates in another way")
        return False

    @wraps(send)
    async def send_while_queued(doc: Document, *args: object, **kwargs: object) -> None:
        # Panel sends only while its mark is set. A send that ends clears the mark, even if more was queued meanwhile.
        if doc in queued:
            marked[doc] = True
        await send(doc, *args, **kwargs)

    if not hasattr(send, "__wrapped__"):
        vars(panel_document)["_dispatch_msgs"] = send_while_queued
    return True
