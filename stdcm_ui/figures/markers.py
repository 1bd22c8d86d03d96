"""The nodes that the map and the space-time chart mark."""

from collections.abc import Callable

from stdcm_core.events import SearchEdge
from stdcm_core.explain import units
from stdcm_core.explain.rejections import REASON_TITLES
from stdcm_ui.figures.chart import Chart, Frame
from stdcm_ui.figures.curves import columns
from stdcm_ui.figures.moment import Moment

_COLUMNS = "x y node title detail"


def draw_markers(chart: Chart) -> None:
    rejected = chart.draw(
        "rejected", "scatter", "Rejected", marker="x", size=7, line_color="muted", line_width=1.3, internal=True
    )
    frontier = chart.draw(
        "frontier", "scatter", "Frontier", size=8, fill_color="frontier", line_color="surface", internal=True
    )
    chart.draw("tip", "scatter", size=11, fill_color="surface", line_color=chart.tone, line_width=2.5)
    chart.add_tooltips(frontier, rejected)


def markers(moment: Moment, point: Callable[[SearchEdge], tuple[float, float]]) -> Frame:
    """`point` says where the end of an edge is drawn. They stop at the result, which they would only clutter."""

    def row(edge: SearchEdge, title: str) -> tuple[object, ...]:
        place = moment.scene.places.name(edge.track, edge.end_offset)
        x, y = point(edge)
        return round(x, 4), round(y, 4), edge.id, title, f"{place}, {units.clock(edge.departure + edge.run_time)}"

    searching = not moment.finished.size
    frontier, rejections = (moment.frontier[1], moment.rejections) if searching else ([], [])
    refused = any(event is moment.event for event in rejections[-1:])
    tips = [(*point(moment.edge), "conflict" if refused else "branch")] if moment.edge and searching else []
    return {
        "frontier": columns(
            _COLUMNS, (row(event.edge, f"At best {units.duration(event.cost + event.estimate)}") for event in frontier)
        ),
        "rejected": columns(_COLUMNS, (row(event.edge, REASON_TITLES[type(event.reason)]) for event in rejections)),
        "tip": columns("x y tone", tips),
    }
