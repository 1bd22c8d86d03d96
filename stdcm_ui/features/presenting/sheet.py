"""The slot sheet with both charts, to read, print or download."""

import panel as pn
from markupsafe import Markup

from stdcm_core.writers.sheet import sheet_remarks, slot_sheet
from stdcm_core.writers.sheet_csv import dump_sheet
from stdcm_ui.features.tours.story import ends, framing_of
from stdcm_ui.figures.chart import Chart
from stdcm_ui.figures.legend import legend_html
from stdcm_ui.figures.moment import Moment
from stdcm_ui.figures.palette import PALETTES
from stdcm_ui.figures.plain_charts import PlainSpeed, TrainGraph
from stdcm_ui.figures.sheet_html import sheet_html
from stdcm_ui.frame.downloads import Downloads, file_stem
from stdcm_ui.frame.view import HtmlView, View
from stdcm_ui.markup import hint, icon, icon_button, tag
from stdcm_ui.state.tab import State

_WIDTH = 660
"""Pixels. Two columns fit a small screen, and one fits A4 and Letter, so no chart has to be redrawn for the printer."""
_LIGHT = " ".join(f"--{role}: {colour};" for role, colour in PALETTES["light"].items())
_PAPER = f"""
:host {{ {_LIGHT} --page-border: {PALETTES["light"]["border"]};
  color-scheme: light; background: var(--surface); overflow: auto; min-height: 0; }}
@media print {{ :host {{ display: block !important; height: auto !important; overflow: visible; }} }}
"""
_COLUMNS = "@media print { :host { display: block !important; padding: 0 !important; } }"


class SlotSheet(View):
    depends = ("trace", "loaded")

    def __init__(self, state: State, downloads: Downloads) -> None:
        bar, text = _Bar(state, downloads), _Text(state)
        self._figures = [_Figure(state, TrainGraph(), 370), _Figure(state, PlainSpeed(), 200)]
        self._charts = pn.Column(
            *(figure.panel for figure in self._figures), width=_WIDTH, margin=0, styles={"break-inside": "avoid"}
        )
        columns = pn.FlexBox(
            pn.Column(text.panel, width=_WIDTH, margin=0), self._charts, justify_content="center", gap="12px 20px",
            margin=0, sizing_mode="stretch_width", styles={"padding": "4px 0 16px", "flex": "none"},
            stylesheets=[_COLUMNS],
        )  # fmt: skip
        paper = pn.Column(bar.panel, columns, sizing_mode="stretch_both", margin=0, stylesheets=[_PAPER])
        super().__init__(state, paper, (bar, text, *self._figures))

    def refresh(self) -> None:
        state, trace = self.state, self.state.trace
        self._charts.visible = trace.slot is not None
        if not trace.complete and not state.jobs.is_running("sheet"):
            state.jobs.start(
                "sheet",
                "Searching",
                lambda job: trace.pull(should_stop=job.should_stop),
                lambda _: state.param.update({"loaded": len(trace)} if trace.complete else {"mode": ""}),
            )


class _Part(HtmlView):
    depends = ("trace", "loaded")
    stylesheet = "sheet.css"
    sizing_mode = "stretch_width"


class _Bar(_Part):
    def __init__(self, state: State, downloads: Downloads) -> None:
        super().__init__(state)
        self._downloads = downloads

    def html(self) -> Markup:
        empty = self.state.trace.slot is None
        return tag(
            "header.row.pad.screen",
            tag("h2.grow", "Slot sheet"),
            tag("button", "Print", onclick="print()", disabled=empty),
            tag("button", icon("download"), "CSV", data_action="csv", disabled=empty),
            icon_button("close", "Close (Esc)", data_press="S"),
        )

    def on_csv(self, _: str) -> None:
        if slot := self.state.trace.slot:
            places = self.state.scene.places
            data = dump_sheet(slot_sheet(places, slot), sheet_remarks(places, slot, self.state.first.scenario))
            self._downloads.offer("Writing the sheet", f"{file_stem(self.state.scenario)}-slot.csv", lambda _: data)


class _Text(_Part):
    def html(self) -> Markup:
        trace = self.state.trace
        if trace.slot:
            return sheet_html(self.state.scene.places, trace.slot, self.state.first.scenario)
        if not trace.complete:
            return hint("The sheet follows when the search has ended.")
        return hint(
            "This search found no slot. ", tag("button.link", "See why, and what would work", data_action="why")
        )

    def on_why(self, _: str) -> None:
        self.state.mode = ""
        self.state.show_tab("Answer")


class _Figure(View):
    """A chart of the slot alone, whatever step the debugger is at."""

    depends = ("trace", "loaded")

    def __init__(self, state: State, chart: Chart, height: int) -> None:
        self._chart, self._heading = chart, _Heading(state, chart.title)
        # As vectors, the chart is sharp on paper.
        chart.figure.output_backend = "svg"
        # The wheel scrolls the sheet.
        chart.figure.toolbar.update(active_scroll=None, active_drag=None)
        chart.figure.update(sizing_mode="fixed", width=_WIDTH, height=height)
        plot = pn.pane.Bokeh(chart.figure, margin=0)
        super().__init__(state, pn.Column(self._heading.panel, plot, width=_WIDTH, margin=0), (self._heading,))

    def refresh(self) -> None:
        if slot := self.state.trace.slot:
            result = Moment(self.state.scene, len(self.state.trace) - 1, framing=framing_of(ends(slot.envelope)))
            frame = self._chart.data(result)
            self._chart.show(frame)
            self._heading.legend = legend_html(self._chart, frame)
            self._heading.invalidate()


class _Heading(_Part):
    def __init__(self, state: State, title: str) -> None:
        super().__init__(state)
        self._title, self.legend = title, Markup()

    def html(self) -> Markup:
        return tag("div.figure", tag("h3", self._title), tag("div", self.legend, inert=True))
