"""Places in the page's template that show HTML views.

One component carries them all. A component for each would delay the first paint, and each change of tab.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal, get_args

import msgspec
import param
from panel.custom import JSComponent

from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import asset

Slot = Literal[
    "toolbar", "toolbar_end", "transport", "strip", "narration", "notices", "footer",
    "left", "right", "side", "left_bar", "right_bar", "side_bar", "ask", "caption", "mode",
]  # fmt: skip
SLOTS: tuple[Slot, ...] = get_args(Slot)

_Carrier: Callable[..., Any] = type(
    "Slots",
    (JSComponent,),
    {
        "__module__": __name__,
        "sheets": param.Dict({}, doc="The stylesheets that have been needed so far, by name."),
        **{f"in_{slot}": param.String("[]", doc="The views on show there, as JSON.") for slot in SLOTS},
        "_esm": "export const render = ({ model }) => fillSlots(model)",
    },
)


class Slots:
    def __init__(self) -> None:
        self.panel = _Carrier(width=0, height=0, margin=0)
        self.panel.on_msg(lambda event: self._views[event.data["view"]].act(event.data))
        self._views: list[HtmlView] = []
        self._shown: dict[str, list[HtmlView]] = {}

    def show(self, slot: str, views: list[HtmlView]) -> None:
        """Views that were there before stay in the browser, hidden, with what was typed into them."""
        for view in views:
            if view not in self._views:
                self._views.append(view)
                view.on_html = partial(self._send, slot)
                if new := [name for name in view.sheets if name not in self.panel.sheets]:
                    self.panel.sheets = self.panel.sheets | {name: asset(name) for name in new}
        self._shown[slot] = views
        self._send(slot)

    def _send(self, slot: str) -> None:
        shown = [
            {"view": self._views.index(view), "sheets": view.sheets, "fills": view.fills, "html": view.text}
            for view in self._shown[slot]
        ]
        setattr(self.panel, f"in_{slot}", msgspec.json.encode(shown).decode())
