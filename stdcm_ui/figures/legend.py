"""A chart's legend as HTML. Each entry is a switch for its layers."""

from collections.abc import Mapping
from typing import Any

from markupsafe import Markup

from stdcm_ui.figures.chart import Chart, Frame
from stdcm_ui.figures.palette import PALETTES, TRAIN_COLOURS
from stdcm_ui.markup import tag

_MARKERS = {
    "circle": "M8 1a4 4 0 1 0 .01 0z",
    "x": "M4.5 1.5l7 7m0-7l-7 7",
    "square": "M4.5 1.5h7v7h-7z",
    "triangle": "M8 1l4.5 8h-9z",
    "circle_x": "M8 .5a4.5 4.5 0 1 0 .01 0zM4.8 1.8l6.4 6.4m0-6.4l-6.4 6.4",
    "diamond": "M8 0l4 5-4 5-4-5z",
}
_MEANINGS = {
    "Occupied": "Closed to the new train's head, as the search tests it",
    "Approach, tail": "Closed to the new train's head too: from sighting the signal, and until its tail clears",
    "Margin": "The grid margin, kept free before and after each block",
    "Shift left": "How much later this run could still leave",
    "Other tracks": "Explored on track beside this route, where its boxes do not apply",
    "Other trains": "Both directions; dashed where one runs the same way on a parallel track. Click one for its calls",
    "Own stairway": "When the new train needs each zone, from sighting its signal until the tail has left",
    "Conflict": "Two trains of the timetable, or a train and works, need the same track",
    "Opening": "A corner that the train must pass, on the side that it points to",
    "Frontier": "Runs that wait to be taken further",
    "Effort": "Wider where more runs were simulated",
    "Rejections": "Wider where more candidates were rejected",
    "Height": "The profile of the line, not to scale",
    "Split point": "Where MARECO is pinned to the linear run",
    "Engineering allowance": "Where the train loses time for another",
}


def legend_html(chart: Chart, frame: Frame, caption: str = "") -> Markup:
    """Only what `frame` has something of is listed."""
    entries = (
        tag(
            "button",
            _swatch(entry.swatch),
            label,
            type="button",
            role="switch",
            aria_checked=str(entry.visible).lower(),
            title=f"{_MEANINGS.get(label, label)}. Click to {'hide' if entry.visible else 'show'}.",
            data_action="switch",
            data_value=label,
            data_id=label,
        )
        for label, entry in chart.legend.items()
        if any(len(column) for layer in entry.layers for column in frame.get(layer, {}).values())
    )
    words = "span.caption.clip.wraps" if chart.legend_rows > 1 else "span.caption.clip"
    return tag("div.legend", entries, bool(caption) and tag(words, caption, title=caption))


def _swatch(style: Mapping[str, Any]) -> Markup:
    def colour(name: str) -> str:
        role = style.get(name)
        if role is None:
            return "none"
        return f"var(--{role})" if isinstance(role, str) and role in PALETTES["light"] else TRAIN_COLOURS[0]

    def number(name: str, default: float) -> float:
        value = style.get(name, 1)
        return default if isinstance(value, str) else float(value)

    shapes = {"scatter": _MARKERS[style.get("marker", "circle")], "quad": "M1 0h14v10H1z", "patch": "M1 0h14v10H1z"}
    hatch = "M1 7l7-7M5 10l10-10M12 10l3-3" if "hatch_pattern" in style else ""
    path = tag(
        "path",
        d=shapes.get(style["glyph"], "M0 5h16") + hatch,
        fill=colour("fill_color"),
        fill_opacity=min(1.4 * number("fill_alpha", 1), 1),
        stroke=colour("line_color"),
        stroke_width=min(number("line_width", 7), 7),
        stroke_opacity=number("line_alpha", 0.4),
        stroke_dasharray=" ".join(map(str, dash)) if isinstance(dash := style.get("line_dash"), list) else None,
    )
    return tag("svg", path, viewBox="0 0 16 10", aria_hidden="true")
