"""What every pane is made of."""

from collections.abc import Sequence
from typing import Any, ClassVar

import param
from markupsafe import Markup
from panel.custom import JSComponent
from panel.viewable import Viewable

from stdcm_ui.markup import asset
from stdcm_ui.state.tab import State


class Html(JSComponent):
    """HTML that is patched in place, so focus, scrolling and typed text outlive an update."""

    html = param.String("")

    _esm = asset("html.js")


class View:
    """A part of the page. It is refreshed when what it depends on changes, but only while it can be seen."""

    depends: ClassVar[Sequence[str]] = ("trace", "cursor")
    """Parameters of the state."""

    def __init__(self, state: State, panel: Viewable, parts: Sequence["View"] = ()) -> None:
        """`parts` are views within `panel`, to be shown and hidden with it."""
        self.state, self.panel, self.parts = state, panel, parts
        self.shown = False
        self._stale = True
        if self.depends:
            state.watch(self.invalidate, *self.depends)

    def refresh(self) -> None:
        """Bring the panel up to date with the state."""

    def invalidate(self) -> None:
        self._stale = not self.shown
        if self.shown:
            self.refresh()

    def set_shown(self, shown: bool) -> None:
        self.shown = shown
        for part in self.parts:
            part.set_shown(shown)
        if shown and self._stale:
            self.invalidate()


class HtmlView(View):
    """A view written as HTML. An element with `data-action="name"` calls the method `on_name`.

    The method gets a button's `data-value`, a field's new value, whether a box is ticked, or a form's fields.
    """

    stylesheet: ClassVar[str | None] = None
    """Files in assets/, on top of base.css, with spaces between their names."""
    sizing_mode: ClassVar[str | None] = "stretch_both"
    """None to be as large as the content, as in the toolbar."""

    def __init__(self, state: State) -> None:
        sheets = [asset(name) for name in ("base.css", *(self.stylesheet or "").split())]
        fills = ["fills"] if self.sizing_mode == "stretch_both" else []
        self._html = Html(stylesheets=sheets, sizing_mode=self.sizing_mode, margin=0, css_classes=fills)  # type: ignore[no-untyped-call]
        self._html.on_msg(lambda event: self._act(event.data))
        super().__init__(state, self._html)

    def html(self) -> Markup:
        raise NotImplementedError

    def refresh(self) -> None:
        self._html.html = str(self.html())

    def _act(self, message: dict[str, Any]) -> None:
        with self.state.action():
            getattr(self, f"on_{message['action']}")(message.get("value"))
            self.invalidate()
