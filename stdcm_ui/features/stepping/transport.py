"""The buttons that move through the search, and its timeline."""

from markupsafe import Markup

from stdcm_core import events
from stdcm_core.recording.trace import Trace
from stdcm_ui.features.stepping.outcome_chip import outcome_chip
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import icon, icon_button, select, tag
from stdcm_ui.state.navigation import KINDS, PACES

_LANES = {"replacement": "old", "delay": "frontier", "rejection": "conflict"}
"""The kinds of step that get a tick, top to bottom, and their colours."""
_COLUMNS = 300


class Transport(HtmlView):
    depends = ("trace", "cursor", "loaded", "playing", "pace", "kind")
    stylesheet = "transport.css"
    sizing_mode = "stretch_width"

    def html(self) -> Markup:
        state, trace = self.state, self.state.trace
        complete = trace.complete and state.loaded == len(trace)
        first, last = state.cursor == 0, complete and state.cursor == state.loaded - 1
        return tag(
            "div.transport",
            tag(
                "div.buttons",
                icon_button("first", "First step (Home)", data_press="Home", disabled=first),
                icon_button("far-back", "Previous expansion (Shift+←)", data_press="Shift+ArrowLeft", disabled=first),
                icon_button("back", "Previous step (←)", data_press="ArrowLeft", disabled=first),
                tag(
                    "button.primary.play",
                    icon("pause" if state.playing else "play"),
                    "Pause" if state.playing else "Play",
                    data_press="Space",
                    title="Play or pause (Space)",
                ),
                icon_button("forward", "Next step (→)", data_press="ArrowRight", disabled=last),
                icon_button("far-forward", "Next expansion (Shift+→)", data_press="Shift+ArrowRight", disabled=last),
                icon_button("last", "Run to the end (End)", data_press="End", disabled=last),
                select(
                    {str(pace): f"{pace}/s" for pace in PACES},
                    str(state.pace),
                    data_action="pace",
                    aria_label="Steps a second",
                    title="Steps a second",
                ),
            ),
            tag(
                "div.timeline",
                state.scene.remember(("timeline", state.loaded), lambda: _timeline(trace, state.loaded)),
                tag("div.cursor", style=f"left: {100 * (state.cursor + 0.5) / state.loaded:.2f}%"),
                tag(
                    "input",
                    type="range",
                    min=1,
                    max=state.loaded,
                    value=state.cursor + 1,
                    data_scrub=True,
                    aria_label="Timeline",
                    style=f"--step: max({100 / state.loaded:.3f}cqw, 1px)",
                    title="Ticks from top to bottom: replacements, delays, rejections",
                ),
            ),
            tag(
                "div.count",
                "Step ",
                tag(
                    "span",
                    tag("b", state.cursor + 1),
                    f" of {state.loaded}{'' if complete else '+'}",
                    data_testid="step",
                ),
                style=f"min-width: {2 * len(str(state.loaded)) + 9}ch",
            ),
            tag(
                "div.buttons",
                icon_button("back", f"Previous {state.kind} (Shift+N)", data_press="Shift+N"),
                tag(f"span.dot.{_LANES.get(state.kind, 'slot')}"),
                select(
                    {kind: kind for kind in KINDS}, state.kind, data_action="kind", aria_label="Kind of step to jump to"
                ),
                icon_button("forward", f"Next {state.kind} (N)", data_press="N"),
            ),
            outcome_chip(trace),
        )

    def on_pace(self, pace: str) -> None:
        self.state.pace = int(pace) if int(pace) in PACES else self.state.pace

    def on_kind(self, kind: str) -> None:
        self.state.kind = kind if kind in KINDS else self.state.kind


def _timeline(trace: Trace, length: int) -> Markup:
    columns = min(length, _COLUMNS)
    lanes = []
    for row, (name, tone) in enumerate(_LANES.items()):
        steps = (step for kind in KINDS[name] for step in trace.steps_of(kind) if step < length)
        marked = sorted({step * columns // length for step in steps})
        lanes.append(tag(f"path.{tone}", d="".join(f"M{column}.5 {row}.1v.8" for column in marked), data_lane=name))
    ticks = tag("svg", lanes, viewBox=f"0 0 {columns} {len(_LANES)}", preserveAspectRatio="none")
    phases = (
        tag(f"span.{name.lower()}", tag("i", name), style=f"flex: {count} 0 0", title=name)
        for name, count in _phases(trace, length)
        if count
    )
    return tag("div.marks", ticks, tag("div.phases.slot" if trace.slot else "div.phases.conflict", phases))


def _phases(trace: Trace, length: int) -> list[tuple[str, int]]:
    """How many steps each takes. A path that the verifier refused is still part of the search."""
    result = int(isinstance(trace[length - 1], events.SearchEnded))
    start = length - result
    while start and isinstance(trace[start - 1], events.DelayEased | events.LinearAllowance | events.MarecoRound):
        start -= 1
    return [("Search", start), ("Allowance", length - result - start), ("Result", result)]
