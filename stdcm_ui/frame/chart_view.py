"""A chart as a pane: its title, its figure and its legend."""

from typing import Any

import panel as pn
from markupsafe import Markup
from panel.viewable import Viewable

from stdcm_ui.figures.chart import Chart, Frame
from stdcm_ui.figures.legend import legend_html
from stdcm_ui.frame.view import HtmlView, View
from stdcm_ui.markup import icon_button, tag
from stdcm_ui.state.tab import State

_LEGEND_ROW = 20


class _Heading(HtmlView):
    depends = ()
    sizing_mode = "stretch_width"

    def __init__(self, state: State, chart: Chart) -> None:
        super().__init__(state)
        self.chart = chart

    def html(self) -> Markup:
        caption = self.chart.caption(self.state.moment)
        return tag(
            "div.row.heading",
            tag("h2", self.chart.title),
            tag("span.grow.clip.muted.small", caption, title=caption),
            icon_button(
                "fit", "Show all of it (double-click). Scroll to zoom, drag to pan.", data_fit=self.chart.figure.id
            ),
            not self.chart.large and icon_button("expand", "Enlarge or restore", data_maximise=self.chart.name),
        )


class _Legend(HtmlView):
    depends = ()
    sizing_mode = "stretch_width"

    def __init__(self, state: State, chart: Chart) -> None:
        super().__init__(state)
        self.chart = chart
        self.frame: Frame = {}

    def html(self) -> Markup:
        # The height is fixed, so that the axes hold still as entries come and go.
        height = f"height: {self.chart.legend_rows * _LEGEND_ROW + 4}px"
        return tag(
            "div.key.large" if self.chart.large else "div.key", legend_html(self.chart, self.frame), style=height
        )

    def on_switch(self, label: str) -> None:
        self.chart.set_visible(label, not self.chart.legend[label].visible)
        self.show_frame()

    def show_frame(self) -> None:
        """Layers that are switched off are not sent."""
        hidden = {layer for entry in self.chart.legend.values() if not entry.visible for layer in entry.layers}
        self.chart.show({layer: data for layer, data in self.frame.items() if layer not in hidden})


class ChartView(View):
    depends = ("trace", "cursor", "selected", "blocks", "overlays", "framing", "theme")

    def __init__(self, state: State, chart: Chart) -> None:
        self.chart = chart
        self._heading, self._legend = _Heading(state, chart), _Legend(state, chart)
        self._top: Any = pn.Row(self._heading.panel, sizing_mode="stretch_width", margin=0)
        plot = pn.pane.Bokeh(
            chart.figure, sizing_mode="stretch_both", margin=0, styles={"min-height": "0", "min-width": "0"}
        )
        column = pn.Column(self._top, plot, self._legend.panel, sizing_mode="stretch_both", margin=0)
        super().__init__(state, column, (self._heading, self._legend))
        chart.link_pointer()
        state.watch(self._point, "hovered", "hovered_blocks")

    def add_tools(self, *panels: Viewable) -> None:
        self._top.extend(panels)
        self._top.styles = {"align-items": "center", "padding-right": "6px" if panels else "0"}

    def refresh(self) -> None:
        self._legend.frame = self.chart.data(self.state.moment)
        self.chart.set_theme(self.state.theme)
        self._legend.show_frame()
        self._point()
        for part in self.parts:
            part.invalidate()

    def _point(self) -> None:
        if self.shown:
            self.chart.show(self.chart.pointed(self.state.moment, self.state.hovered, self.state.hovered_blocks))
