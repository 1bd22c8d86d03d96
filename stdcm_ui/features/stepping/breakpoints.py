"""The list of breakpoints, and the form that adds one."""

from collections.abc import Collection, Mapping
from math import isfinite
from typing import Any, cast

from markupsafe import Markup
from msgspec.structs import replace

from stdcm_core.explain.rejections import REASON_TITLES
from stdcm_core.explain.sentences import EVENT_TITLES
from stdcm_core.recording.breakpoints import Breakpoint, Comparison, Subject
from stdcm_core.words import units
from stdcm_core.words.clock import parse_clock
from stdcm_core.words.quoting import quoted, suggestion
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import hint, icon_button, join, select, tag

_SUBJECTS: dict[Subject, str] = {
    "event": "Kind of event",
    "reason": "Rejection reason",
    "station": "Station",
    "edge": "Edge",
    "train": "Blocking train",
    "time": "Time",
    "speed": "Speed",
    "cost": "Cost",
    "delay": "Delay",
}
_TITLES: dict[Subject, Mapping[str, str]] = {
    "event": {kind.__name__: title for kind, title in EVENT_TITLES.items()},
    "reason": {kind.__name__: title for kind, title in REASON_TITLES.items()},
}
_UNITS = {"time": "10:15", "speed": "km/h", "cost": "minutes", "delay": "minutes"}
_COMPARISONS = {">=": "at least", "<=": "at most"}
_MOST_CHOICES = 300
"""Beyond this, a name is typed."""


class Breakpoints(HtmlView):
    depends = ("trace", "breakpoints")
    stylesheet = "inspect.css"
    subject: Subject = "event"

    def html(self) -> Markup:
        rows = [
            tag(
                "div.row.item",
                tag(
                    "label.row.grow",
                    tag("input", type="checkbox", checked=point.enabled, data_action="enable", data_value=index),
                    tag("span.clip", _described(point), title=_described(point)),
                ),
                icon_button("close", "Remove", data_action="remove", data_value=index),
                data_testid="breakpoint",
            )
            for index, point in enumerate(self.state.breakpoints)
        ]
        walk = tag(
            "div.row.pad",
            tag("button.grow", "Continue back", data_press="Shift+C", title="Previous breakpoint (Shift+C)"),
            tag("button.grow.primary", "Continue", data_press="C", title="Next breakpoint (C)"),
        )
        form = tag(
            "form.pad.breakpoint",
            tag(
                "label.row",
                "Stop on",
                select(cast(Mapping[str, str], _SUBJECTS), self.subject, data_action="subject", aria_label="Stop on"),
            ),
            tag("div.row", self._fields(), tag("button", "Add"), data_id=self.subject),
            data_action="add",
        )
        return join(
            form, (rows, walk) if rows else hint("Playing and Continue stop at a breakpoint, forwards or back.")
        )

    def on_subject(self, subject: Subject) -> None:
        self.subject = subject if subject in _SUBJECTS else self.subject

    def on_add(self, fields: dict[str, Any]) -> None:
        subject, value = self.subject, str(fields.get("value", ""))
        if subject in _UNITS:
            comparison: Comparison = "<=" if fields["comparison"] == "<=" else ">="
            point = Breakpoint(subject, comparison=comparison, threshold=_threshold(subject, value))
        elif value in (names := self._names()):
            point = Breakpoint(subject, value)
        else:
            raise ValueError(f"There is no {_SUBJECTS[subject].lower()} {quoted(value)}{suggestion(value, names)}.")
        self.state.breakpoints = tuple(dict.fromkeys((*self.state.breakpoints, point)))

    def on_enable(self, index: str) -> None:
        self.state.breakpoints = tuple(
            replace(point, enabled=not point.enabled) if rank == int(index) else point
            for rank, point in enumerate(self.state.breakpoints)
        )

    def on_remove(self, index: str) -> None:
        self.state.breakpoints = tuple(point for rank, point in enumerate(self.state.breakpoints) if rank != int(index))

    def _names(self) -> Collection[str]:
        scenario = self.state.scenario
        match self.subject:
            case "station":
                return sorted(self.state.scene.places.stations)
            case "edge":
                return scenario.infrastructure.edge_by_id.keys()
            case "train":
                return self.state.scene.remember(
                    "causes", lambda: sorted({block.cause for block in scenario.occupancy if block.cause})
                )
        return _TITLES[self.subject].keys()

    def _fields(self) -> Markup:
        if self.subject in _UNITS:
            return join(
                select(_COMPARISONS, ">=", name="comparison", aria_label="Comparison"),
                tag(
                    "input.grow",
                    name="value",
                    placeholder=_UNITS[self.subject],
                    aria_label="Value",
                    required=True,
                    autocomplete="off",
                ),
            )
        names = self._names()
        if not names:
            return tag("span.grow.muted", "This scenario names none.")
        if len(names) > _MOST_CHOICES:
            return tag("input.grow", name="value", placeholder=next(iter(names)), aria_label="Value", required=True)
        return select(
            _TITLES.get(self.subject) or {name: name for name in names}, None, name="value", aria_label="Value"
        )


def _threshold(subject: Subject, text: str) -> float:
    if subject == "time":
        return parse_clock(text)
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = -1.0
    if not (isfinite(number) and 0 <= number < 1e6):
        raise ValueError(
            f"{_SUBJECTS[subject]} needs a number of {_UNITS[subject]}, 0 or more, and not {quoted(text)}."
        )
    return number / units.KMH if subject == "speed" else number * 60


def _described(point: Breakpoint) -> str:
    if point.on in _UNITS:
        written = {"time": units.clock, "speed": units.speed}.get(point.on, units.duration)
        return f"{_SUBJECTS[point.on]} {_COMPARISONS[point.comparison]} {written(point.threshold)}"  # type: ignore[operator]
    return (
        _TITLES[point.on].get(point.name, point.name) if point.on in _TITLES else f"{_SUBJECTS[point.on]}: {point.name}"
    )
