"""The link between the browser's window and the state: keys, clicks, hovers, the theme and the address."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal
from urllib.parse import urlencode

import param
from panel.custom import JSComponent

from stdcm_ui.state.navigation import Navigator
from stdcm_ui.state.parameters import Pick, ViewName
from stdcm_ui.state.tab import State

Covers = Literal["dialog", "page"]
"""A mode floats over the page, or takes all of it."""


@dataclass(frozen=True)
class Key:
    label: str
    run: Callable[[], object]
    group: str


class Window(JSComponent):
    keys = param.List(item_type=str)
    handled = param.Integer(0, doc="Batches done. The browser sends the next when this changes.")
    playing = param.Boolean(False)
    pace = param.Integer(1)
    flags = param.Dict({}, doc="Set as data attributes of the root element, for the stylesheet.")
    title = param.String("")
    query = param.String("")
    unsaved = param.Boolean(False, doc="Whether the browser should ask before it leaves the page.")
    focus = param.List(doc="The pane that the keyboard's focus should go to, and a count that makes each wish new.")

    _esm = "export const render = ({ model }) => linkToServer(model)"


class Shell:
    def __init__(self, state: State) -> None:
        self.state = state
        self.navigator = Navigator(state)
        self.keys: dict[tuple[str, ViewName | None], Key] = {}
        self.covers: dict[str, Covers] = {}
        self.panes: list[str] = []
        """Those that have something to show."""
        self.panel = Window(width=0, height=0, margin=0)  # type: ignore[no-untyped-call]
        self.panel.on_msg(lambda event: self._handle(event.data))
        state.watch(
            self.reflect, "trace", "cursor", "sample", "playing", "pace", "theme", "picking", "breakpoints", "graph",
            "saved",
        )  # fmt: skip

    def add_key(self, key: str, label: str, run: Callable[[], object], group: str, view: ViewName | None) -> None:
        for (other, its_view), taken in self.keys.items():
            if other == key and (view == its_view or None in (view, its_view)):
                raise ValueError(f"{key} is already the key for: {taken.label}")
        self.keys[key, view] = Key(label, run, group)

    def press(self, name: str) -> None:
        if key := self.keys.get((name, self.state.view)) or self.keys.get((name, None)):
            key.run()

    def lead_focus(self, pane: str) -> None:
        self.panel.focus = [pane, self.panel.handled]

    def reflect(self) -> None:
        state = self.state
        self.panel.param.update(
            keys=[name for name, view in self.keys if view in (None, state.view)],
            playing=state.playing,
            pace=state.pace,
            flags={
                "theme": state.theme,
                "view": state.view,
                "open": state.mode,
                "covers": self.covers.get(state.mode, ""),
                "panes": " ".join(self.panes),
                "showing": state.lower,
                "touring": str(state.touring).lower(),
                "picking": str(state.picking is not None).lower(),
            },
            title=" · ".join(
                filter(None, (state.scenario.name, "edited" if state.is_edited else None, "STDCM debugger"))
            ),
            query=f"?{urlencode(self._link())}",
            unsaved=bool(state.unsaved),
        )

    def _link(self) -> dict[str, object]:
        state = self.state
        link = {
            "sample": state.first.sample,
            "tab": not state.is_in_address and state.key,
            "step": state.debugger_step + 1,
            "view": state.view == "plan" and state.view,
        }
        return {name: value for name, value in link.items() if value}

    def _handle(self, commands: list[dict[str, Any]]) -> None:
        with self.state.action():
            self.panel.handled += 1
            for command in commands:
                self._run(command["name"], command.get("value"))

    def _run(self, name: str, value: Any) -> None:
        state = self.state
        match name:
            case "press":
                self.press(value)
            case "click":
                self._click(value)
            case "scrub":
                self.navigator.go_to(int(value) - 1)
            case "play":
                self.navigator.play_on(int(value))
            case "hover":
                node, blocks = self._subjects(value)
                known = node is not None and state.trace.knows(node, state.cursor)
                state.param.update(hovered=node if known else None, hovered_blocks=blocks)
            case "pick":
                self._pick(value)
            case "roomy":
                state.roomy = bool(value)
            case "theme":
                state.theme = "dark" if value == "dark" else "light"

    def _click(self, data: dict[str, str]) -> None:
        state = self.state
        node, blocks = self._subjects(data)
        if "press" in data:
            self.press(data["press"])
        if "seek" in data:
            state.playing = False
            state.show_view("debug")
            state.seek(int(data["seek"]), node=node, blocks=blocks)
        elif node is not None or blocks:
            state.select(node, blocks)
        if "train" in data:
            state.choose_train(data["train"])
        if "tab" in data:
            state.show_tab(data["tab"])
        if "lower" in data:
            state.lower = "speed" if data["lower"] == "speed" else "tracks"
        if "mode" in data:
            state.mode = data["mode"]

    def _pick(self, data: dict[str, Any]) -> None:
        moment, pane, x, y = self.state.moment, data["pane"], float(data["x"]), float(data["y"])
        node, blocks = self._subjects(data)
        if pane == "map":
            time, location = None, moment.scene.layout.nearest(x, y)
        else:
            time, kilometre = (x, y) if pane == "space_time" else (None, x)
            location = moment.corridor.location_at(kilometre * 1000)
        self.state.click(Pick(pane, time, location, next(iter(blocks), None), node, data.get("train")))

    def _subjects(self, data: dict[str, Any]) -> tuple[int | None, tuple[int, ...]]:
        node = None if data.get("node") in (None, "") else int(data["node"])
        blocks = (int(index) for index in str(data.get("blocks") or "").split(",") if index)
        # A message can cross with the opening of another scenario.
        return node, tuple(index for index in blocks if 0 <= index < len(self.state.scenario.occupancy))
