"""What the charts show at many moments, with nothing stored twice. assets/replay.js reads it."""

from collections.abc import Sequence
from typing import Any

import msgspec
import numpy as np

from stdcm_ui.figures.chart import Chart
from stdcm_ui.figures.curves import Columns
from stdcm_ui.figures.legend import legend_html
from stdcm_ui.figures.moment import Moment
from stdcm_ui.figures.track_plan import TrackPlan


class Recording:
    """A track is one thing that changes: a chart's layer, legend or caption, or a part of the track plan."""

    def __init__(self, charts: Sequence[Chart]) -> None:
        self._charts = charts
        self._values: dict[str, dict[bytes, int]] = {}
        self._latest: dict[str, tuple[object, int]] = {}

    def frame(self, moment: Moment) -> dict[str, int]:
        picks: dict[str, Columns | str] = {}
        for chart in self._charts:
            layers = chart.data(moment)
            chart.prepare(layers)
            words = {"legend": str(legend_html(chart, layers)), "caption": chart.caption(moment)}
            picks |= {f"{chart.name}.{name}": value for name, value in (layers | words).items()}
        numbers = {track: self._number(track, value) for track, value in picks.items()}
        plan = TrackPlan.of(moment)
        start, end = moment.period
        traffic = moment.scene.remember(("replayed", plan, start, end), lambda: plan.traffic(start, end))
        parts = {"drawing": plan.content, "traffic": traffic, "step": plan.step(moment)}
        return numbers | {f"tracks.{name}": self._number(f"tracks.{name}", part) for name, part in parts.items()}

    def tracks(self) -> dict[str, list[msgspec.Raw]]:
        """The values of one track lie together, where they compress well."""
        return {track: list(map(msgspec.Raw, values)) for track, values in self._values.items()}

    def _number(self, track: str, value: Columns | str) -> int:
        latest, number = self._latest.get(track, (None, 0))
        if value is not latest:
            values = self._values.setdefault(track, {})
            number = values.setdefault(msgspec.json.encode(value, enc_hook=_plain), len(values))
            self._latest[track] = value, number
        return number


def _plain(value: Any) -> Any:
    """NumPy's values, without the digits that single precision makes up."""
    array = np.asarray(value)
    if array.dtype.kind != "f":
        return array.tolist()
    return np.where(np.abs(array) > 1000, array.astype(float).round(1), array.astype(float).round(4)).tolist()
