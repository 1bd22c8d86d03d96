"""How the panes mention a node of the search."""

from markupsafe import Markup

from stdcm_core.events import SearchEdge
from stdcm_core.recording.trace import NodeStatus
from stdcm_ui.markup import tag
from stdcm_ui.state.tab import State

FOLLOWS_NODES = ("trace", "cursor", "selected", "hovered")
STATUSES: dict[NodeStatus, tuple[str, str, str]] = {
    # status: (label, sign, tone)
    "built": ("Built", "○", ""),
    "queued": ("On the frontier", "●", "frontier"),
    "taken": ("Expanded", "•", "branch"),
    "rejected": ("Rejected", "✕", "conflict"),
    "found": ("The path found", "★", "slot"),
}


def node_element(state: State, element: str, node: int, *children: object, **attributes: object) -> Markup:
    """Clicking it selects the node. It is marked while the node is selected or pointed at, in any pane."""
    tip = state.moment.edge
    marks = ".selected" if tip and tip.id == node else ".hovered" if node == state.hovered else ""
    return tag(element + marks, *children, data_node=node, **attributes)


def place_of(state: State, edge: SearchEdge) -> str:
    return state.scene.places.brief(edge.track, edge.end_offset)


def status_sign(state: State, node: int) -> Markup:
    label, sign, tone = STATUSES[state.trace.status(node, state.cursor)]
    return tag(f"span.sign.{tone}", sign, title=label)


def stopwatch(seconds: float) -> str:
    """A duration that fits a narrow column, as in "12:06" or "1:12:06"."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"
