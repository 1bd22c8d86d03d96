"""The page's frame: a toolbar, a grid of panes, side tabs and modes. Features fill it through `install`."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, Literal, get_args

import panel as pn
from bokeh.document import Document
from markupsafe import Markup

from stdcm_ui.figures.network_chart import MapChart
from stdcm_ui.figures.palette import css_variables
from stdcm_ui.figures.space_time_chart import SpaceTimeChart
from stdcm_ui.figures.speed_chart import SpeedChart
from stdcm_ui.frame.browser_link import Covers, Shell
from stdcm_ui.frame.chart_view import ChartView
from stdcm_ui.frame.view import HtmlView, View
from stdcm_ui.markup import asset, tag
from stdcm_ui.state.tab import State

Side = Literal["left", "right"]
Area = Literal["toolbar", "toolbar_end", "transport", "space_time_tools", "strip", "narration", "notices"]
ViewFactory = Callable[[State], View]

_ALWAYS_SHOWN: tuple[Area, ...] = ("notices",)
_BARS: tuple[Area, ...] = ("toolbar", "toolbar_end", "transport")


class Deck:
    """Views that take turns in one place. Each is built when it is first asked for."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.factories: dict[str, ViewFactory] = {}
        self.current = ""
        self.panel = pn.Column(sizing_mode="stretch_both", margin=0)
        self._views: dict[str, View] = {}

    def show(self, name: str, shown: bool = True) -> None:
        self.current = name
        for other, view in self._views.items():
            view.set_shown(shown and other == name)
            view.panel.visible = other == name
        if name and name not in self._views:
            view = self._views[name] = self.factories[name](self.state)
            view.set_shown(shown)
            self.panel.append(view.panel)


class TabBar(HtmlView):
    depends = ()
    sizing_mode = "stretch_width"

    def __init__(self, deck: Deck) -> None:
        self.deck = deck
        super().__init__(deck.state)

    def html(self) -> Markup:
        tabs = (
            tag("button", name, role="tab", aria_selected=str(name == self.deck.current).lower(), data_tab=name)
            for name in self.deck.factories
        )
        return tag("div.tabs", tabs, role="tablist")


@dataclass
class _Tabs:
    deck: Deck
    bar: TabBar


class _Template(pn.Template):
    def server_doc(self, doc: Document | None = None, *args: Any, **kwargs: Any) -> Document:
        # Unfrozen, Bokeh goes through all models again for each part of the page.
        with doc.models.freeze() if doc else nullcontext():
            return super().server_doc(doc, *args, **kwargs)


class Page:
    def __init__(self, state: State) -> None:
        self.state = state
        self.shell = Shell(state)
        self._areas: dict[Area, list[View]] = {area: [] for area in get_args(Area)}
        self.charts = {chart.name: ChartView(state, chart()) for chart in (MapChart, SpaceTimeChart, SpeedChart)}
        self._tabs = {side: _Tabs(deck := Deck(state), TabBar(deck)) for side in ("left", "right")}
        self._modes = Deck(state)
        self._styles = [css_variables(), asset("page.css")]

    def add(self, area: Area, view: View) -> None:
        self._areas[area].append(view)

    def add_tab(self, side: Side, name: str, factory: ViewFactory) -> None:
        """`state.show_tab(name)`, or a click on an element with `data-tab`, brings it forward."""
        self._tabs[side].deck.factories[name] = factory

    def add_mode(self, name: str, factory: ViewFactory, covers: Covers = "dialog") -> None:
        """`state.mode = name`, or a click on an element with `data-mode`, opens it. Escape closes it."""
        self._modes.factories[name] = factory
        self.shell.covers[name] = covers

    def add_key(self, key: str, label: str, run: Callable[[], object], group: str = "Page") -> None:
        """`key` reads like "P", "Shift+ArrowLeft" or "Ctrl+Z". It is listed in the help."""
        self.shell.add_key(key, label, run, group)

    def add_style(self, name: str) -> None:
        """A file in assets/ for the document itself, as print rules must be."""
        self._styles.append(asset(name))

    def template(self) -> pn.Template:
        template = _Template(asset("page.html"))
        template.add_variable("styles", Markup("\n".join(self._styles)))
        template.add_panel("shell", self.shell.panel)
        template.add_panel("mode", self._modes.panel)
        for area, views in self._areas.items():
            panels = [view.panel for view in views]
            if area == "space_time_tools":
                self.charts["space_time"].add_tools(*panels)
            elif area in ("toolbar", "toolbar_end"):
                template.add_panel(area, pn.Row(*panels, margin=0, styles={"gap": "6px", "align-items": "center"}))
            else:
                template.add_panel(area, pn.Column(*panels, margin=0, sizing_mode="stretch_width"))
        for name, chart in self.charts.items():
            template.add_panel(f"{name}_pane", chart.panel)
        for side, tabs in self._tabs.items():
            tabs.deck.current = next(iter(tabs.deck.factories))
            template.add_panel(f"{side}_bar", tabs.bar.panel)
            template.add_panel(side, tabs.deck.panel)
        self._arrange()
        self.state.param.watch(lambda *_: self._arrange(), ["tab", "mode"], onlychanged=False, precedence=1)
        return template

    def _arrange(self) -> None:
        """Show the tabs and the mode that were asked for, and let whatever they hide rest."""
        mode = self.state.mode if self.state.mode in self._modes.factories else ""
        covers = self.shell.covers.get(mode)
        panes_shown = covers in (None, "dialog")
        for area, views in self._areas.items():
            for view in views:
                view.set_shown(panes_shown or area in _ALWAYS_SHOWN or (covers == "panes" and area in _BARS))
        for chart in self.charts.values():
            chart.set_shown(panes_shown)
        for tabs in self._tabs.values():
            tabs.deck.show(self.state.tab if self.state.tab in tabs.deck.factories else tabs.deck.current, panes_shown)
            tabs.bar.set_shown(True)
            tabs.bar.invalidate()
        self._modes.show(mode)
        self.shell.reflect()
