"""A trace in the format of Posthoc, the Shortest Path Lab's visualiser of searches."""

from collections.abc import Iterator
from typing import Any

import msgspec

from stdcm_core.events import (
    CandidateRejected,
    CrowdsRecalled,
    DelayEased,
    DepartureShifted,
    EdgeReplaced,
    EdgeSimulated,
    EngineeringAllowance,
    LinearAllowance,
    MarecoRound,
    NodeQueued,
    NodeTaken,
    OpeningsFound,
    PathFound,
    SearchEdge,
    SearchEnded,
    SearchHastened,
    SearchStarted,
    TrafficWeighed,
)
from stdcm_core.explain.sentences import Narrator
from stdcm_core.recording.trace import Trace

ROOT = "start"
"""The parent of the edges that leave an origin, so that Posthoc draws one tree."""

# Posthoc's own words where it has one, and the colour of each on its canvas.
_TYPES = {
    SearchStarted: ("source", "#8794a7"),
    TrafficWeighed: ("weighing", "#8794a7"),
    SearchHastened: ("hastening", "#8794a7"),
    CrowdsRecalled: ("recalling", "#8794a7"),
    NodeTaken: ("expanding", "#1d5fd6"),
    EdgeSimulated: ("simulating", "#8794a7"),
    EdgeReplaced: ("replacing", "#0b8f8f"),
    OpeningsFound: ("openings", "#8794a7"),
    DepartureShifted: ("shifting", "#9155c9"),
    EngineeringAllowance: ("slowing", "#9155c9"),
    NodeQueued: ("generating", "#d97a06"),
    CandidateRejected: ("rejecting", "#dc2626"),
    PathFound: ("destination", "#15803d"),
    DelayEased: ("easing", "#15803d"),
    LinearAllowance: ("allowance", "#15803d"),
    MarecoRound: ("mareco", "#15803d"),
    SearchEnded: ("end", "#15803d"),
}
_END = {"x": "${{ $.minute }}", "y": "${{ $.km }}"}
_START = {"x": "${{ $.fromMinute }}", "y": "${{ $.fromKm }}"}
_SPACE_TIME = [
    {"$": "path", "points": [_START, _END], "lineWidth": 0.08, "fill": "${{ $.colour }}"},
    {"$": "circle", **_END, "radius": 0.16, "fill": "${{ $.colour }}"},
]


def dump_posthoc(trace: Trace) -> bytes:
    """One event for each step pulled so far, drawn with minutes across and kilometres down."""
    events = list(_events(trace))
    return msgspec.json.encode({"version": "1.4.0", "views": {"main": _SPACE_TIME}, "pivot": _END, "events": events})


def _events(trace: Trace) -> Iterator[dict[str, Any]]:
    narrator, opens = Narrator(trace.scenario), trace.scenario.request.earliest_departure
    priorities: dict[int | None, float] = {None: 0.0}
    for step in range(len(trace)):
        event, edge = trace[step], trace.focus(step)
        kind, colour = _TYPES[type(event)]
        cost = edge.run_time if edge else 0.0
        if isinstance(event, SearchStarted):
            priority = event.least_run_time or 0.0
        elif isinstance(event, NodeQueued | NodeTaken):
            cost, priority = event.cost, event.cost + event.estimate
        else:
            # Only a queued node has an estimate. Until then, its parent's is the best bound known.
            known = priorities.get(edge.id, priorities.get(edge.parent, 0.0)) if edge else priorities[None]
            priority = max(cost, known)
        priorities[edge.id if edge else None] = priority
        yield {
            "type": kind,
            **_place(edge, opens),
            "f": round(priority, 2),
            "g": round(cost, 2),
            "colour": colour,
            # To Posthoc, ${{ opens an expression, and a sentence quotes names from files.
            "message": narrator.at(trace, step).replace("${{", "$ {{"),
        }


def _place(edge: SearchEdge | None, opens: float) -> dict[str, Any]:
    if edge is None:
        return {"id": ROOT, "pId": None, "fromMinute": 0, "fromKm": 0, "minute": 0, "km": 0}
    return {
        "id": str(edge.id),
        "pId": ROOT if edge.parent is None else str(edge.parent),
        "fromMinute": round((edge.departure + edge.elapsed - opens) / 60, 3),
        "fromKm": round(edge.position / 1000, 3),
        "minute": round((edge.departure + edge.run_time - opens) / 60, 3),
        "km": round(edge.end_position / 1000, 3),
    }
