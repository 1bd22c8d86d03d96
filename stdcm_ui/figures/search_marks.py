"""What a step of the search adds to the train graph, besides its run."""

from collections.abc import Iterable, Iterator

import numpy as np

from stdcm_core import events, reasons
from stdcm_core.explain.bounds import blamed
from stdcm_core.reasons import Bound
from stdcm_core.words import units
from stdcm_ui.figures.chart import Frame, shortened
from stdcm_ui.figures.curves import Columns, columns, line
from stdcm_ui.figures.graph_axis import GraphAxis
from stdcm_ui.figures.moment import MAX_EDGES, MAX_MARKERS, Moment
from stdcm_ui.figures.traffic import box_of

Note = tuple[float, float, str, str]
"""A time, a place in kilometres, a text and a role of the palette."""


def explored(moment: Moment, axis: GraphAxis) -> Frame:
    """Each edge at the departure of the branch that ends with it. Those on other routes are left to the map."""
    trace, step, corridor = moment.trace, moment.step, axis.corridor
    nodes = [] if moment.finished.size else trace.newest_nodes(step, MAX_EDGES)
    rows: dict[str, list[tuple[float, float]]] = {"explored": [], "elsewhere": []}
    for edge in (trace.edge(node, step) for node in nodes):
        zero, scale, points = corridor.position_of(edge.track, 0.0), 1.0, rows["explored"]
        if zero is None:
            if not (beside := corridor.beside(edge.track)):
                continue
            (zero, scale), points = beside, rows["elsewhere"]
        entry, time, position = edge.departure + edge.elapsed, edge.profile.time, edge.profile.position
        samples = (*range(0, len(time) - 1, 1 + len(time) // (24 if len(nodes) < 300 else 2)), -1)
        points += [(entry + time[index], zero + scale * position[index]) for index in samples]
        points.append((np.nan, np.nan))
    arrays = {layer: np.reshape(points, (-1, 2)).T for layer, points in rows.items()}
    return {layer: line(time, axis.place(position) / 1000) for layer, (time, position) in arrays.items()}


def failures(moment: Moment, axis: GraphAxis) -> Columns:
    """The corners that the step is held up by or misses, and the points at which other runs fail."""
    points = [_point(moment, axis, bound) for bound in _bounds(moment)]
    for overlay in moment.overlays:
        if overlay.conflict and (place := axis.on_path(overlay.path, overlay.conflict[0])) is not None:
            points.append((overlay.conflict[1], place / 1000))
    return columns("x y", filter(None, points))


def corners(moment: Moment, axis: GraphAxis) -> Columns:
    """Each corner of an opening, pointing to the side on which the train must pass."""
    openings = moment.event.openings if isinstance(moment.event, events.OpeningsFound) else ()
    sides = [side for each in openings for side in ((each.after, -np.pi / 2), (each.before, np.pi / 2))]
    points = ((_point(moment, axis, bound), angle) for bounds, angle in sides for bound in bounds)
    return columns("x y angle", ((*point, angle) for point, angle in points if point))


def notes(moment: Moment, axis: GraphAxis, lined: Iterable[str]) -> Iterator[Note]:
    """The trains in `lined` have their names on their lines."""
    scene, (start, end) = moment.scene, moment.times
    for bound in _bounds(moment):
        if point := _point(moment, axis, bound):
            (time, kilometre), text = point, shortened(blamed(scene.places, bound), 32)
            if time > end:
                time, text = end - 1, f"{text}, {units.clock(time, seconds=False)} →"
            yield time, kilometre, text, "conflict"
    named = {*lined, *(blamed(scene.places, bound) for bound in _bounds(moment))}
    for index in moment.blocks[:MAX_MARKERS]:
        box, cause = box_of(axis.corridor, scene.scenario.occupancy[index]), scene.places.cause(index)
        if box and cause not in named and box[0] < end and box[1] > start:
            named.add(cause)
            place = float(axis.place(np.array((box[2] + box[3]) * 500))) / 1000
            yield (max(box[0], start) + min(box[1], end)) / 2, place, shortened(cause, 32), "ink"
    marks = []
    if isinstance(moment.event, events.DepartureShifted):
        marks = [(0.0, moment.event.edge.departure, f"+{units.duration(moment.event.edge.shift_added)}", "branch")]
    if moment.finished.size:
        ends = moment.finished.T[[0, -1]].tolist()
        marks = [(position, time, units.clock(time, seconds=False), "slot") for position, time, _ in ends]
    for position, time, text, tone in marks:
        if (at := axis.on_path(moment.path, position)) is not None:
            yield time, at / 1000, text, tone


def _point(moment: Moment, axis: GraphAxis, bound: Bound) -> tuple[float, float] | None:
    place = axis.on_path(moment.path, bound.position)
    return None if place is None else (bound.time, place / 1000)


def _bounds(moment: Moment) -> list[Bound]:
    """The corner that the step is held up by or misses."""
    match moment.event:
        case (
            events.DepartureShifted(wait_for=bound)
            | events.NodeQueued(wait_for=bound)
            | events.MarecoRound(conflict=bound)
            | events.CandidateRejected(
                reason=reasons.DelayImpossible(wait_for=bound)
                | reasons.TooLate(deadline=bound)
                | reasons.RunTimeExceeded(held_by=bound)
            )
        ):
            return [bound] if bound else []
        case events.EngineeringAllowance(delay=delay):
            return [delay.wait_for]
    return []
