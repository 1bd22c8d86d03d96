"""The track plan as a pane. The server sends a step; whatever follows the pointer or plays stays in the browser."""

from typing import Any

import msgspec
import param
from panel.custom import JSComponent

from stdcm_ui.figures.track_plan import TrackPlan
from stdcm_ui.frame.graph_controls import toggle_station
from stdcm_ui.frame.view import View
from stdcm_ui.markup import asset, icon_button
from stdcm_ui.state.tab import State

_SCRIPTS = ("clock.js", "track_drawing.js", "track_plan.js")
_BEFORE, _AFTER = 3600.0, 2 * 3600.0
"""The traffic that is sent around a time that the browser asks for."""
_RENDER = """
export function render({ model, el }) {
  const plan = trackPlan(el, { ...model.options, send: (message) => model.send_msg(message) })
  const show = (name) => model[name] && plan({ [name]: JSON.parse(model[name]) })
  for (const name of ["drawing", "step", "traffic"]) {
    model.on(name, () => show(name))
    show(name)
  }
}"""


class TrackPlanPane(JSComponent):
    """Its parts are JSON text, which Bokeh sends without looking into it."""

    options = param.Dict({})
    drawing = param.String("")
    step = param.String("")
    traffic = param.String("")

    _esm = "\n".join((*map(asset, _SCRIPTS), _RENDER))


class TrackPlanView(View):
    depends = ("trace", "cursor", "selected", "blocks", "overlays", "framing", "graph")

    def __init__(self, state: State, plain: bool = False, large: bool = False) -> None:
        """`plain` is for planners: it leaves out the engine's workings, and Space plays the trains."""
        self._plain = plain
        self._plan: TrackPlan | None = None
        self._edition = 0
        """Counts the drawings, as a step or a period of traffic fits only its own."""
        expand = icon_button("expand", "Enlarge or restore", data_maximise="track_plan")
        self._component = TrackPlanPane(  # type: ignore[no-untyped-call]
            options={"plain": plain, "large": large, "buttons": str(expand)}, sizing_mode="stretch_both", margin=0,
            stylesheets=[asset("base.css"), asset("track_plan.css")], css_classes=["fills"],
        )  # fmt: skip
        self._component.on_msg(lambda event: self._receive(event.data))
        super().__init__(state, self._component)

    def refresh(self) -> None:
        moment = self.state.moment
        if (plan := TrackPlan.of(moment)) is not self._plan:
            self._plan, self._edition = plan, self._edition + 1
            self._component.drawing = self._encoded(plan.content)
        self._component.step = self._encoded(plan.step(moment, self._plain))

    def _receive(self, message: dict[str, Any]) -> None:
        with self.state.action():
            if "station" in message:
                toggle_station(self.state, message["station"], self._plain)
            elif self._plan:
                time = float(message["time"])
                self._component.traffic = self._encoded(self._plan.traffic(time - _BEFORE, time + _AFTER))

    def _encoded(self, content: dict[str, Any]) -> str:
        return msgspec.json.encode({**content, "edition": self._edition}, enc_hook=float).decode()
