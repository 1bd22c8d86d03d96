"""Puts a replay together: the debugger's own charts, their data at each step, and the words."""

import gzip
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import msgspec
from bokeh.embed import json_item
from bokeh.resources import Resources
from jinja2 import Template

from stdcm_core.engine.options import StopCheck
from stdcm_core.explain.sentences import EVENT_TITLES
from stdcm_core.model import Scenario
from stdcm_core.recording.trace import Trace
from stdcm_ui.features.replay.explanation import explanation_html
from stdcm_ui.features.replay.key_steps import key_steps
from stdcm_ui.features.replay.recording import Recording
from stdcm_ui.features.tours.catalogue import tour_of
from stdcm_ui.features.tours.story import Stop, Story
from stdcm_ui.figures.chart import Chart
from stdcm_ui.figures.moment import Moment
from stdcm_ui.figures.network_chart import MapChart
from stdcm_ui.figures.palette import PALETTES, css_variables
from stdcm_ui.figures.space_time_chart import SpaceTimeChart
from stdcm_ui.figures.speed_chart import SpeedChart
from stdcm_ui.markup import asset, icon_button

FORMAT = 1
MAX_BYTES = 5_000_000
MAX_STEPS = 1_000
"""A search of up to this many steps is kept whole, if that fits in `MAX_BYTES`."""
KEY_STEPS = 200
FEWEST_STEPS = 25
"""A large network may not fit in `MAX_BYTES` even with these."""


class Cancelled(ValueError):
    pass


class _ReplayedGraph(SpaceTimeChart):
    """No server is there to open a station on a click."""

    opens_stations = True


@dataclass(frozen=True)
class Replay:
    data: bytes
    steps: int
    """How many of the search's steps it holds."""


def replay_page(
    trace: Trace, sample: str | None = None, *, original: Scenario | None = None, should_stop: StopCheck | None = None
) -> Replay:
    """Runs the search to its end. A `sample` brings its own tour, and `original` is the scenario before any edits."""
    trace.pull(should_stop=should_stop)
    _check(should_stop)
    story = Story(trace, should_stop)
    stops = tour_of(sample).stops(story)
    limit = len(trace) if len(trace) <= MAX_STEPS else KEY_STEPS
    while True:
        steps = key_steps(story, limit)
        data = _page(story, steps, stops, original)
        if len(data) <= MAX_BYTES or limit <= FEWEST_STEPS:
            return Replay(data, len(steps))
        limit = max(min(limit // 2, KEY_STEPS), FEWEST_STEPS)


def _page(story: Story, steps: Sequence[int], stops: Sequence[Stop], original: Scenario | None) -> bytes:
    charts = MapChart(), _ReplayedGraph(), SpeedChart()
    recording, trace = Recording(charts), story.trace

    def slide(moment: Moment, title: str, text: str, look: str = "") -> dict[str, Any]:
        _check(story.should_stop)
        words = {"title": title, "text": text, "look": look}
        return {"step": moment.step + 1, **words, "frame": recording.frame(moment)}

    content = {
        "format": FORMAT,
        "length": len(trace),
        "steps": [slide(story.moment(step), EVENT_TITLES[type(trace[step])], story.says(step)) for step in steps],
        # The step of a stop with a remedy is of another search, so here it stands for the end of this one.
        "stops": [
            slide(stop.moment, stop.title, stop.text, stop.look) | ({"step": len(trace)} if stop.remedy else {})
            for stop in stops
        ],
        "tracks": recording.tracks(),
        "charts": {chart.name: _embedded(chart) for chart in charts},
    }
    template: Template = Template(asset("replay.html"), autoescape=True)
    html = template.render(
        name=story.scenario.name or "Slot search",
        length=len(trace),
        kept=len(steps),
        stops=stops,
        explanation=explanation_html(story, original),
        outcome="Slot sheet" if trace.slot else "Why no slot?",
        charts={chart.name: chart for chart in charts},
        icon_button=icon_button,
        styles="\n".join((css_variables(), *map(asset, ("base.css", "sheet.css", "track_plan.css", "replay.css")))),
        bokeh=Resources(mode="inline", components=["bokeh"], log_level="warn").js_raw,
        script="\n".join(map(asset, ("clock.js", "track_drawing.js", "track_plan.js", "replay.js"))),
        # In base 64, no name from a file can end the script element that carries it.
        content=b64encode(gzip.compress(msgspec.json.encode(content), mtime=0)).decode(),
    )
    return html.encode(errors="replace")


def _embedded(chart: Chart) -> dict[str, Any]:
    return {
        "item": json_item(chart.figure),
        "legend": {label: [renderer.id for renderer in entry.renderers] for label, entry in chart.legend.items()},
        "themes": {
            theme: [(model.id, attribute, value) for model, attribute, value in chart.theme_values(theme)]
            for theme in PALETTES
        },
    }


def _check(should_stop: StopCheck | None) -> None:
    if should_stop and should_stop():
        raise Cancelled("The export was cancelled, and nothing was written.")
