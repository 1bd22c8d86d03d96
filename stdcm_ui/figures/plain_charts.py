"""The debugger's charts without the engine's workings, and in a planner's words."""

from stdcm_ui.figures.chart import Chart
from stdcm_ui.figures.moment import Moment
from stdcm_ui.figures.network_chart import MapChart
from stdcm_ui.figures.space_time_chart import SpaceTimeChart
from stdcm_ui.figures.speed_chart import SpeedChart

_COMPARED = ("Replaced", "Replacement")
"""They are the engine's workings, but a tour points at them."""
_RENAMED = {"MARECO": "Slot", "Linear": "Even allowance", "Engineering allowance": "Time lost"}


class PlainMap(MapChart):
    def __init__(self, large: bool = False) -> None:
        super().__init__(large)
        _simplify(self)

    def caption(self, moment: Moment) -> str:
        return ""


class TrainGraph(SpaceTimeChart):
    opens_stations = True
    box_alpha = 0.2
    train_width = 1.8
    legend_rows = 1

    def __init__(self, large: bool = False) -> None:
        super().__init__(large)
        _simplify(self, "Linear", "Split point")
        # Beside the new train's own stairway, these would count its signals and its length twice.
        for label in ("Margin", "Approach, tail"):
            self.set_visible(label, False)


class PlainSpeed(SpeedChart):
    def __init__(self, large: bool = False) -> None:
        super().__init__(large)
        _simplify(self, "Split point")


def _simplify(chart: Chart, *unwanted: str) -> None:
    for label, entry in list(chart.legend.items()):
        if label in unwanted or (entry.internal and label not in _COMPARED):
            chart.set_visible(label, False)
            del chart.legend[label]
        elif label in _RENAMED:
            kept = chart.legend.setdefault(_RENAMED[label], chart.legend.pop(label))
            if kept is not entry:
                kept.renderers += entry.renderers
                kept.layers += entry.layers
