"""What a reload brings back. It stays in the server's memory, under a key that the tab's address holds."""

import secrets
from dataclasses import dataclass
from typing import Any

from bokeh.document import Document

from stdcm_core.recording.trace import Trace
from stdcm_ui.state.tab import State

VERSION = 1
"""Every key starts with it, so that a later release can tell the addresses of this one."""
MOST_CLOSED = 10
"""How many closed tabs are kept. Each holds a search, which may be large. Those with unsaved edits go last."""
_FIELDS = (
    "sample", "first", "previous", "undo_stack", "redo_stack", "saved", "breakpoints", "graph", "kind", "pace", "lower",
    "tab",
)  # fmt: skip


@dataclass(frozen=True)
class Kept:
    trace: Trace
    step: int
    fields: dict[str, Any]
    has_unsaved_edits: bool

    @classmethod
    def of(cls, state: State) -> "Kept":
        fields = {name: getattr(state, name) for name in _FIELDS}
        return cls(state.trace, state.debugger_step, fields, bool(state.unsaved))

    def reopen(self, document: Document | None = None) -> State:
        state = State(self.trace, None, document)
        state.param.update(self.fields)
        state.seek(self.step)
        return state


class Shelf:
    """The tabs of one server. Each load has a key of its own, so two tabs with one address stay apart."""

    def __init__(self) -> None:
        self._open: dict[str, State] = {}
        self._closed: dict[str, Kept] = {}
        self._reloaded: set[str] = set()

    def add(self, state: State, replaces: str = "") -> None:
        """`replaces` is the key that it was reloaded by. That tab is kept too, but is the first to go."""
        self._reloaded.add(replaces)
        state.key = f"{VERSION}.{secrets.token_urlsafe(9)}"
        self._open[state.key] = state

    def close(self, state: State) -> None:
        del self._open[state.key]
        if not state.is_in_address:
            self._closed[state.key] = Kept.of(state)
        if len(self._closed) > MOST_CLOSED:
            del self._closed[min(self._closed, key=self._worth)]
        self._reloaded &= {*self._open, *self._closed}

    def find(self, key: str) -> Kept | None:
        return Kept.of(self._open[key]) if key in self._open else self._closed.get(key)

    def _worth(self, key: str) -> tuple[bool, bool]:
        return key not in self._reloaded, self._closed[key].has_unsaved_edits
