"""The values of a tab's state that views can watch."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import param

from stdcm_core.model import Location, Scenario
from stdcm_core.recording.breakpoints import Breakpoint
from stdcm_core.recording.trace import Trace
from stdcm_ui.figures.moment import Framing, GraphChoice, Overlay
from stdcm_ui.figures.palette import Theme
from stdcm_ui.state.history import Version

ViewName = Literal["debug", "plan"]


@dataclass(frozen=True)
class Pick:
    """A click on a chart or on the map."""

    pane: str
    time: float | None = None
    location: Location | None = None
    block: int | None = None
    node: int | None = None
    train: str | None = None


@dataclass(frozen=True)
class PickRequest:
    prompt: str
    answer: Callable[[Pick], object]


@dataclass(frozen=True)
class Message:
    text: str
    level: Literal["info", "warning", "error"] = "info"


def _field(default: object, doc: str) -> Any:
    return param.Parameter(default, doc=doc)


class Parameters(param.Parameterized):
    trace: Trace = _field(None, "The search on show. A new scenario or new options make a new one.")
    previous: Trace | None = _field(None, "The search before the last change.")
    sample: str | None = _field(None, "The sample that is open, until it is edited.")
    first: Version = _field(None, "What was opened, before any edit.")
    saved: tuple[Scenario, ...] = _field((), "The edited scenarios that went into a file.")
    loaded: int = _field(0, "How many events have been pulled.")
    cursor: int = _field(0, "The index of the event on show. People count steps from 1.")
    selected: int | None = _field(None, "The node whose branch is drawn, in place of the step's own.")
    blocks: tuple[int, ...] = _field((), "Blocks that are lit up.")
    hovered: int | None = _field(None, "The node under the pointer, in any pane.")
    hovered_blocks: tuple[int, ...] = _field((), "The blocks that the pointer is on a mention of.")
    overlays: Mapping[str, tuple[Overlay, ...]] = _field({}, "Other runs on the charts, by who put them there.")
    framing: Framing | None = _field(None, "The part of the charts to zoom to.")
    graph: GraphChoice = _field(GraphChoice(), "The corridor, the opened stations and the selected train.")
    breakpoints: tuple[Breakpoint, ...] = _field((), "Where playing and continuing stop.")
    playing: bool = _field(False, "Whether the cursor moves by itself.")
    pace: int = _field(2, "Steps a second while playing.")
    kind: str = _field("rejection", "The kind of step to jump to.")
    theme: Theme = _field("light", "Light or dark.")
    view: ViewName = _field("debug", "The debugger, or the Plan view. Change it with `show_view`.")
    touring: bool = _field(False, "Whether a tour chooses the step, in either view.")
    lower: Literal["tracks", "speed"] = _field("tracks", "What is under the train graph, where there is room for one.")
    roomy: bool = _field(False, "Whether the window is tall enough for both, and for large type.")
    tab: str = _field("", "The side tab that was last asked for.")
    mode: str = _field("", "The dialog or full-page view that is open, if any.")
    messages: tuple[Message, ...] = _field((), "What the user is being told.")
    picking: PickRequest | None = _field(None, "Who gets the next click on a chart or the map.")
    undo_stack: tuple[Version, ...] = _field((), "Oldest first.")
    redo_stack: tuple[Version, ...] = _field((), "The next to redo is last.")
