"""The Plan view: the request in one row, the train graph, the track plan and the answer."""

from functools import cache, partial

from stdcm_ui.features.planning.answer import AnswerTab
from stdcm_ui.features.planning.request_row import RequestRow
from stdcm_ui.features.whatif.dragging import DragTools
from stdcm_ui.features.whatif.request_form import RequestForm
from stdcm_ui.features.whatif.traffic_tab import TrafficTab
from stdcm_ui.features.why.questions import Questions
from stdcm_ui.figures.plain_charts import PlainMap, PlainSpeed, TrainGraph
from stdcm_ui.frame.chart_view import ChartView
from stdcm_ui.frame.grid import Page
from stdcm_ui.frame.track_plan_view import TrackPlanView
from stdcm_ui.state.tab import State


def install(page: Page, questions: Questions) -> None:
    state = page.state
    graph = cache(partial(_TrainGraph, state))
    page.add_pane("ask", RequestRow, when=lambda: not state.touring)
    page.add_pane("graph", _large_train_graph, when=lambda: state.touring and state.roomy)
    page.add_pane("graph", lambda _: graph())
    page.add_pane("foot", lambda _: ChartView(state, PlainSpeed()), when=lambda: state.lower == "speed")
    page.add_pane("foot", partial(TrackPlanView, plain=True))
    page.add_tab("side", "Answer", lambda _: AnswerTab(questions))
    page.add_tab("side", "Request", RequestForm)
    page.add_tab("side", "Traffic", TrafficTab)
    page.add_tab("side", "Map", lambda _: ChartView(state, PlainMap()))
    page.add_key("P", "Plan view or debugger", lambda: state.show_view("debug" if state.view == "plan" else "plan"))
    page.add_key("E", "Next tool for editing the traffic", lambda: graph().tools.next_tool(), "What if", "plan")


def _large_train_graph(state: State) -> ChartView:
    return ChartView(state, TrainGraph(large=True))


class _TrainGraph(ChartView):
    """With the tools that drag trains and works."""

    def __init__(self, state: State) -> None:
        super().__init__(state, TrainGraph())
        self.tools = DragTools(state, self.chart)
        self.add_tools(self.tools.panel, self.tools.dragger)
        self.parts = (*self.parts, self.tools)
