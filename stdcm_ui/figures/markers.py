"""The nodes that the map and the space-time chart mark."""

from collections.abc import Callable

import numpy as np

from stdcm_core.events import CandidateRejected, NodeQueued, SearchEdge
from stdcm_core.explain.rejections import REASON_TITLES
from stdcm_core.words import units
from stdcm_ui.figures.chart import Chart, Frame, Renderer
from stdcm_ui.figures.curves import Columns, columns, line, packed
from stdcm_ui.figures.moment import Moment
from stdcm_ui.figures.scene import Scene

Point = Callable[[SearchEdge], tuple[float, float] | None]
"""Where the end of an edge is drawn, if it is."""


def draw_markers(chart: Chart, *others: Renderer) -> None:
    """`others` have the same tooltips, from their columns `title` and `detail`."""
    rejected = chart.draw(
        "rejected", "scatter", "Rejected", marker="x", size=7, line_color="muted", line_width=1.3, internal=True
    )
    frontier = chart.draw(
        "frontier", "scatter", "Frontier", size=8, fill_color="frontier", line_color="surface", internal=True
    )
    chart.draw("tip", "scatter", size=11, fill_color="surface", line_color=chart.tone, line_width=2.5)
    chart.add_tooltips("<b>@title</b><br>@detail", frontier, rejected, *others)


def markers(moment: Moment, point: Point) -> Frame:
    """They stop at the result, which they would only clutter."""
    searching = not moment.finished.size
    frontier, rejections = (moment.frontier[1], moment.rejections) if searching else ([], [])
    refused = any(event is moment.event for event in rejections[-1:])
    tip = point(moment.edge) if moment.edge and searching else None
    tips = [(*tip, "conflict" if refused else "branch")] if tip else []
    return {
        "frontier": _layer(moment.scene, [*frontier], point),
        "rejected": _layer(moment.scene, [*rejections], point),
        "tip": columns("x y tone", tips),
    }


def _layer(scene: Scene, marked: list[NodeQueued | CandidateRejected], point: Point) -> Columns:
    points = [point(event.edge) for event in marked]
    marked = [event for event, place in zip(marked, points, strict=True) if place]
    return {
        **line(*np.reshape(list(filter(None, points)), (-1, 2)).T),
        "node": packed(np.array([event.edge.id for event in marked], dtype=np.int32)),
        **columns("title detail", (scene.derived(event, tooltip) for event in marked)),
    }


def tooltip(scene: Scene, event: NodeQueued | CandidateRejected) -> tuple[str, str]:
    edge = event.edge
    detail = f"{scene.places.name(edge.track, edge.end_offset)}, {units.clock(edge.departure + edge.run_time)}"
    if isinstance(event, NodeQueued):
        return f"At best {units.duration(event.cost + event.estimate)}", detail
    return REASON_TITLES[type(event.reason)], detail
