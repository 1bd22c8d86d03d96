"""Views that take turns in one place, and the bar of tabs that chooses among them."""

from collections.abc import Callable

import panel as pn
from markupsafe import Markup

from stdcm_ui.frame.slots import SLOTS, Slots
from stdcm_ui.frame.view import HtmlView, View
from stdcm_ui.markup import tag
from stdcm_ui.state.tab import State

ViewFactory = Callable[[State], View]


class Deck:
    """Each view is built when it is first shown."""

    def __init__(self, state: State, place: str, slots: Slots, takes_panels: bool) -> None:
        """HTML goes into the slot called `place`, if there is one. Any other view needs a deck that `takes_panels`."""
        self.state = state
        self.factories: dict[str, ViewFactory] = {}
        self.current = ""
        self.panel = pn.Column(sizing_mode="stretch_both", margin=0, visible=False) if takes_panels else None
        self._place, self._slots = place, slots
        self._views: dict[str, View] = {}

    def show(self, name: str, shown: bool = True) -> None:
        self.current = name
        if shown and name and name not in self._views:
            self._views[name] = self.factories[name](self.state)
        in_slot = []
        for other, view in self._views.items():
            view.set_shown(shown and other == name)
            if isinstance(view, HtmlView) and self._place in SLOTS:
                in_slot += [view] if other == name else []
            else:
                assert self.panel is not None, f"{other} is not HTML"
                view.panel.visible = other == name
                if view.panel not in self.panel:
                    self.panel.append(view.panel)
        if self._place in SLOTS:
            self._slots.show(self._place, in_slot)
        if self.panel is not None:
            self.panel.visible = name in self._views and not in_slot


class TabBar(HtmlView):
    depends = ()
    sizing_mode = "stretch_width"

    def __init__(self, deck: Deck) -> None:
        self.deck = deck
        super().__init__(deck.state)

    def html(self) -> Markup:
        return tag("div.tabs", map(self._tab, self.deck.factories), role="tablist")

    def _tab(self, name: str) -> Markup:
        chosen = name == self.deck.current
        return tag("button", name, role="tab", aria_selected=str(chosen).lower(), tabindex=chosen - 1, data_tab=name)
