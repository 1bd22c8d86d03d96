"""What every pane is made of."""

from collections.abc import Callable, Sequence
from functools import cached_property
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

    _esm = "export const render = ({ model, el }) => fillComponent(model, el)"


class View:
    """A part of the page. It is refreshed when what it depends on changes, but only while it can be seen."""

    depends: ClassVar[Sequence[str]] = ("trace", "cursor")
    """Parameters of the state."""

    def __init__(self, state: State, panel: Viewable | None, parts: Sequence["View"] = ()) -> None:
        """`parts` are views within `panel`, to be shown and hidden with it."""
        self.state, self._panel, self.parts = state, panel, parts
        self.shown = False
        self._stale = True
        if self.depends:
            state.watch(self.invalidate, *self.depends)

    @property
    def panel(self) -> Viewable:
        assert self._panel is not None
        return self._panel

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
        self.sheets = ("base.css", *(self.stylesheet or "").split())
        self.fills = self.sizing_mode == "stretch_both"
        self.text = ""
        self.on_html: Callable[[], object] = lambda: None
        super().__init__(state, None)

    @cached_property
    def panel(self) -> Viewable:
        """A component of its own, for a view within Panel's layouts. One in a slot of the page needs none."""
        component = Html(  # type: ignore[no-untyped-call]
            html=self.text, stylesheets=list(map(asset, self.sheets)), sizing_mode=self.sizing_mode, margin=0,
            css_classes=["fills"] if self.fills else [],
        )  # fmt: skip
        component.on_msg(lambda event: self.act(event.data))
        self.on_html = lambda: component.param.update(html=self.text)
        return component

    def html(self) -> Markup:
        raise NotImplementedError

    def refresh(self) -> None:
        if (text := str(self.html())) != self.text:
            self.text = text
            self.on_html()

    def act(self, message: dict[str, Any]) -> None:
        with self.state.action():
            getattr(self, f"on_{message['action']}")(message.get("value"))
            self.invalidate()
