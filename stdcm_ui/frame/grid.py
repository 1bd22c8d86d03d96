"""The page's frame: a toolbar, the panes of the two views, side tabs and modes. Features fill it through `install`."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, Literal, get_args

import panel as pn
from bokeh.document import Document
from markupsafe import Markup

from stdcm_ui.figures.network_chart import MapChart
from stdcm_ui.figures.palette import css_variables
from stdcm_ui.figures.space_time_chart import SpaceTimeChart
from stdcm_ui.frame.browser_link import Covers, Shell
from stdcm_ui.frame.chart_view import ChartView
from stdcm_ui.frame.deck import Deck, TabBar, ViewFactory
from stdcm_ui.frame.slots import Slots
from stdcm_ui.frame.view import HtmlView, View
from stdcm_ui.markup import asset
from stdcm_ui.state.parameters import ViewName
from stdcm_ui.state.tab import State

Side = Literal["left", "right", "side"]
"""A place for tabs. The last is the Plan view's."""
Area = Literal["toolbar", "toolbar_end", "transport", "space_time_tools", "strip", "narration", "notices", "footer"]
"""A place for small views, which are built with the page. Any that is not HTML must take no room."""
Pane = Literal["track_plan", "speed", "ask", "graph", "foot", "caption"]
"""A place for one view at a time, which is built when it is first shown."""

_IN_PLAN = ("side", "ask", "graph", "foot", "caption")
_ONLY_HTML = ("left", "right", "ask", "caption")
_SCRIPTS = (("html.js", "slots.js"), ("focus.js", "shell.js"))
"""The files of a group share their names. In the template, they need not be compiled for each component."""
_IN_BOTH = ("toolbar", "toolbar_end", "notices", "footer")


class _Template(pn.Template):
    def __repr__(self) -> str:
        # Panel writes out all that the template holds, for each part that is added.
        return "Page"

    def server_doc(self, doc: Document | None = None, *args: Any, **kwargs: Any) -> Document:
        # Unfrozen, Bokeh goes through all models again for each part of the page.
        with doc.models.freeze() if doc else nullcontext():
            return super().server_doc(doc, *args, **kwargs)


class Page:
    def __init__(self, state: State) -> None:
        self.state = state
        self.shell = Shell(state)
        self.charts = {chart.name: ChartView(state, chart()) for chart in (MapChart, SpaceTimeChart)}
        self._areas: dict[Area, list[View]] = {area: [] for area in get_args(Area)}
        self._slots = Slots()
        self._tabs = {side: self._deck(side) for side in get_args(Side)}
        self._tab_bars = [TabBar(deck) for deck in self._tabs.values()]
        self._panes = {pane: self._deck(pane) for pane in get_args(Pane)}
        self._conditions: dict[str, Callable[[], bool]] = {}
        self._modes = self._deck("mode")
        self._styles = [css_variables(), asset("page.css")]

    def add(self, area: Area, view: View) -> None:
        self._areas[area].append(view)

    def add_pane(self, pane: Pane, factory: ViewFactory, when: Callable[[], bool] = lambda: True) -> None:
        """A pane shows the first of its views whose `when` holds, and takes no room if there is none."""
        name = f"{pane} {len(self._conditions)}"
        self._panes[pane].factories[name], self._conditions[name] = factory, when

    def add_tab(self, side: Side, name: str, factory: ViewFactory) -> None:
        """`state.show_tab(name)`, or a click on an element with `data-tab`, brings it forward."""
        deck = self._tabs[side]
        deck.factories[name], deck.current = factory, deck.current or name

    def add_mode(self, name: str, factory: ViewFactory, covers: Covers = "dialog") -> None:
        """`state.mode = name`, or a click on an element with `data-mode`, opens it. Escape closes it."""
        self._modes.factories[name] = factory
        self.shell.covers[name] = covers

    def add_key(
        self, key: str, label: str, run: Callable[[], object], group: str = "Page", view: ViewName | None = None
    ) -> None:
        """`key` reads like "P", "Shift+ArrowLeft" or "Ctrl+Z". It works in one `view` or both, and is in the help."""
        self.shell.add_key(key, label, run, group, view)

    def add_style(self, name: str) -> None:
        """A file in assets/ for the document itself, as print rules must be."""
        self._styles.append(asset(name))

    def template(self) -> pn.Template:
        template = _Template(asset("page.html"))
        template.add_variable("styles", Markup("\n".join(self._styles)))
        template.add_variable("view", self.state.view)
        template.add_variable("scripts", [Markup("\n".join(map(asset, group))) for group in _SCRIPTS])
        for deck in self._tabs.values():
            deck.current = self.state.tab if self.state.tab in deck.factories else deck.current
        self._arrange()
        self.charts["space_time"].add_tools(*(view.panel for view in self._areas["space_time_tools"]))
        unseen = [self._slots.panel, self.shell.panel]
        for area, views in self._areas.items():
            if area != "space_time_tools":
                self._slots.show(area, [view for view in views if isinstance(view, HtmlView)])
                unseen += [view.panel for view in views if not isinstance(view, HtmlView)]
        for side, bar in zip(self._tabs, self._tab_bars, strict=True):
            self._slots.show(f"{side}_bar", [bar])
        template.add_panel("shell", pn.Column(*unseen, margin=0))
        for name, view in self.charts.items():
            template.add_panel(f"{name}_pane", view.panel)
        for name, deck in {**self._panes, **self._tabs, "mode": self._modes}.items():
            if deck.panel is not None:
                template.add_panel(f"{name}_pane", deck.panel)
        watch = self.state.param.watch
        watch(lambda *_: self._bring_tab_forward(), "tab", onlychanged=False, precedence=1)
        watch(lambda *_: self._arrange(), ["mode", "view", "touring", "lower", "roomy"], precedence=2)
        return template

    def _deck(self, place: str) -> Deck:
        return Deck(self.state, place, self._slots, takes_panels=place not in _ONLY_HTML)

    def _is_in_view(self, place: str) -> bool:
        return place in _IN_BOTH or (place in _IN_PLAN) == (self.state.view == "plan")

    def _bring_tab_forward(self) -> None:
        """In this view if it has such a tab, or else in the other."""
        state = self.state
        if sides := [side for side, deck in self._tabs.items() if state.tab in deck.factories]:
            side = max(sides, key=self._is_in_view)
            self._tabs[side].current = state.tab
            state.show_view("plan" if side in _IN_PLAN else "debug")
            self.shell.lead_focus(side)
            self._arrange()

    def _arrange(self) -> None:
        """Show what was asked for, and let whatever that hides rest."""
        mode = self.state.mode if self.state.mode in self._modes.factories else ""
        uncovered = self.shell.covers.get(mode) != "page"

        def is_seen(place: str) -> bool:
            return uncovered and self._is_in_view(place)

        for area, views in self._areas.items():
            for view in views:
                view.set_shown(is_seen(area) or area == "notices")
        for name, chart in self.charts.items():
            chart.set_shown(is_seen(name))
        for pane, deck in self._panes.items():
            deck.show(next((name for name in deck.factories if self._conditions[name]()), ""), is_seen(pane))
        for (side, deck), bar in zip(self._tabs.items(), self._tab_bars, strict=True):
            deck.show(deck.current, is_seen(side))
            bar.set_shown(is_seen(side))
            bar.invalidate()
        self._modes.show(mode)
        self.shell.panes = [pane for pane, deck in self._panes.items() if deck.current]
        self.shell.reflect()
