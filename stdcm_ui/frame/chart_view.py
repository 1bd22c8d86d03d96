"""A chart as a pane: its title, its figure and its legend."""

from typing import Any

import panel as pn
from markupsafe import Markup
from panel.viewable import Viewable

from stdcm_ui.figures.chart import Chart, Frame
from stdcm_ui.figures.legend import legend_html
from stdcm_ui.figures.space_time_chart import SpaceTimeChart
from stdcm_ui.figures.speed_chart import SpeedChart
from stdcm_ui.frame import graph_controls as controls
from stdcm_ui.frame.view import HtmlView, View
from stdcm_ui.markup import icon_button, join, tag
from stdcm_ui.state.tab import State

_LEGEND_ROW = 20
_CLOSE = "if (event.key === 'Escape') { this.open && event.preventDefault(); this.open = false }"


class _Heading(HtmlView):
    depends = ()
    stylesheet = "charts.css"
    sizing_mode = "stretch_width"

    def __init__(self, state: State, chart: Chart) -> None:
        super().__init__(state)
        self.chart = chart

    def html(self) -> Markup:
        caption = self._caption()
        return tag(
            "div.row.heading",
            tag("h2", self.chart.title),
            self._before(),
            tag("span.grow.clip.muted.small", caption, title=caption),
            self._after(),
            icon_button(
                "fit", "Show all of it (double-click). Scroll to zoom, drag to pan.", data_fit=self.chart.figure.id
            ),
            not self.chart.large and icon_button("expand", "Enlarge or restore", data_maximise=self.chart.name),
        )

    def _caption(self) -> str:
        return self.chart.caption(self.state.moment)

    def _before(self) -> Markup | None:
        """Controls before the caption."""
        return None

    def _after(self) -> Markup | None:
        return None


class _SpeedHeading(_Heading):
    def _after(self) -> Markup:
        advice = "Draw the speed against time, or against distance (X)"
        return controls.switch("By time", self.state.graph.against_time, advice, "by_time")

    def on_by_time(self, _: str) -> None:
        controls.toggle_against_time(self.state)


class _GraphHeading(_Heading):
    def __init__(self, state: State, chart: SpaceTimeChart) -> None:
        super().__init__(state, chart)
        self._automatic, self._is_choosing = chart.opens_stations, False
        self._choices = 0
        self._stations = chart.sources["stations"]
        self._stations.selected.on_change("indices", self._station_clicked)

    def _caption(self) -> str:
        """It follows the legend, as the controls leave it no room."""
        return ""

    def _before(self) -> Markup:
        graph = self.state.graph
        is_away = bool(graph.path) or graph.around is not None
        chooser = self._is_choosing and controls.corridor_chooser(self.state, self._automatic)
        return join(
            # A new element starts closed.
            tag(
                "details.popover.corridor",
                controls.corridor_summary(self.state),
                chooser,
                data_id=self._choices,
                onkeydown=_CLOSE,
            ),
            tag("div", is_away and tag("button.link", "Back to the run", type="button", data_action="follow")),
        )

    def _after(self) -> Markup:
        return controls.switch("All day", self.state.graph.all_day, "Show the whole timetable (A)", "all_day")

    def on_chooser(self, _: str) -> None:
        """Its lists of stations are made only once they are asked for."""
        self._is_choosing = True

    def on_corridor(self, form: dict[str, str]) -> None:
        controls.choose_corridor(self.state, [form[field] for field in ("from", "via", "to") if form[field]])
        self._is_choosing, self._choices = False, self._choices + 1

    def on_pick(self, _: str) -> None:
        self._is_choosing, self._choices = False, self._choices + 1
        controls.pick_corridor(self.state)

    def on_follow(self, _: str) -> None:
        controls.follow_the_run(self.state)

    def on_all_day(self, _: str) -> None:
        controls.toggle_all_day(self.state)

    def on_station(self, name: str) -> None:
        controls.toggle_station(self.state, name, self._automatic)

    def _station_clicked(self, attribute: str, old: Any, rows: list[int]) -> None:
        """The browser selects the row of a label that is clicked."""
        with self.state.action():
            self._stations.selected.indices = []
            for name in self._stations.data["station"][rows[0] : rows[0] + 1] if rows else ():
                self.on_station(name)


class _Legend(HtmlView):
    depends = ()
    stylesheet = "charts.css"
    sizing_mode = "stretch_width"

    def __init__(self, state: State, chart: Chart) -> None:
        super().__init__(state)
        self.chart = chart
        self.frame: Frame = {}

    def html(self) -> Markup:
        # The height is fixed, so that the axes hold still as entries come and go.
        height = f"height: {self.chart.legend_rows * _LEGEND_ROW + 4}px"
        caption = self.chart.caption(self.state.moment) if isinstance(self.chart, SpaceTimeChart) else ""
        legend = legend_html(self.chart, self.frame, caption)
        return tag("div.key.large" if self.chart.large else "div.key", legend, style=height)

    def on_switch(self, label: str) -> None:
        self.chart.set_visible(label, not self.chart.legend[label].visible)
        self.chart.show(self.frame)


class ChartView(View):
    depends = ("trace", "cursor", "selected", "blocks", "overlays", "framing", "graph", "theme")

    def __init__(self, state: State, chart: Chart) -> None:
        self.chart = chart
        heading = _SpeedHeading if isinstance(chart, SpeedChart) else _Heading
        self._heading = _GraphHeading(state, chart) if isinstance(chart, SpaceTimeChart) else heading(state, chart)
        self._legend = _Legend(state, chart)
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
        self.chart.show(self._legend.frame)
        self._point()
        for part in self.parts:
            part.invalidate()

    def _point(self) -> None:
        if self.shown:
            self.chart.show(self.chart.pointed(self.state.moment, self.state.hovered, self.state.hovered_blocks))
