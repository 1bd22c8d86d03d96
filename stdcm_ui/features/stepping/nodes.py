"""How the panes mention a node of the search, so that any two can be told apart."""

from itertools import islice

from markupsafe import Markup

from stdcm_core import events
from stdcm_core.events import SearchEdge
from stdcm_core.explain.openings_taken import opening_in_words, opening_of
from stdcm_core.explain.rejections import REASON_TITLES
from stdcm_core.recording.trace import NodeStatus
from stdcm_core.words import units
from stdcm_core.words.places import track_title
from stdcm_core.words.station_tracks import AT_STATION
from stdcm_ui.figures.scene import Scene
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
_LOOKED_BACK = 40
"""Edges of a run that are looked through for its last station, or the last train that it follows."""


def node_element(state: State, element: str, node: int, *children: object, **attributes: object) -> Markup:
    """Clicking it selects the node. It is marked while the node is selected or pointed at, in any pane."""
    tip = state.moment.edge
    marks = ".selected" if tip and tip.id == node else ".hovered" if node == state.hovered else ""
    return tag(element + marks, *children, data_node=node, **attributes)


def node_name(state: State, edge: SearchEdge) -> Markup:
    """Its number, its place and its track."""
    return state.scene.derived(edge, _name)


def _name(scene: Scene, edge: SearchEdge) -> Markup:
    name = scene.scenario.infrastructure.edge_by_id[edge.track].name
    track = tag("span.muted", f" · {track_title(name) if name else edge.track}")
    return tag("span.grow.clip", tag("span.id", f"#{edge.id}"), " ", place_of(scene, edge), track)


def place_of(scene: Scene, edge: SearchEdge) -> str:
    """By a station on its own edge, or else the last that it has passed, as in "Holt +4.1 km".

    Where the run goes next is still open, so a station further on might not be on its route.
    """
    for part in islice(scene.trace.ancestry(edge, len(scene.trace)), _LOOKED_BACK):
        reached = edge.end_position - part.position + part.start_offset
        if marks := [(reached - offset, name) for offset, name in scene.places.stations_on(part.track)]:
            past, name = min(marks, key=lambda mark: abs(mark[0]))
            sign = "+" if past > 0 else "\N{MINUS SIGN}"
            return name if abs(past) <= AT_STATION else f"{name} {sign}{units.distance(abs(past))}"
    return f"{units.distance(edge.end_position)} from the origin"


def opening_taken(state: State, edge: SearchEdge) -> str:
    """Between which trains the run goes here or, where none is about, last went."""
    for part in islice(state.trace.ancestry(edge, state.cursor), _LOOKED_BACK):
        taken = opening_of(state.trace, part.id, state.cursor)
        if taken and (words := state.scene.derived(taken.opening, _in_few_words)):
            return words
    return ""


def _in_few_words(scene: Scene, opening: events.Opening) -> str:
    return opening_in_words(scene.places, opening, limit=1, joint=", ")


def fate_of(state: State, node: int) -> str:
    trace = state.trace
    for step in reversed(trace.history(node, state.cursor)):
        match event := trace[step]:
            case events.CandidateRejected():
                return REASON_TITLES[type(event.reason)]
            case events.NodeQueued() if event.owed:
                return f"Waits, with {units.duration(event.owed)} to lose"
            case events.EdgeReplaced() if event.new.id == node != event.old.id:
                return f"Replaces #{event.old.id}"
            case events.NodeQueued() | events.NodeTaken() | events.PathFound():
                break
    return STATUSES[trace.status(node, state.cursor)][0]


def status_sign(state: State, node: int) -> Markup:
    label, sign, tone = STATUSES[state.trace.status(node, state.cursor)]
    return tag(f"span.sign.{tone}", sign, title=label, aria_hidden="true")
