"""A search as GeoJSON, for a GIS or a web map: the slot with its stations, and the track that was explored."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import msgspec
import numpy as np

from stdcm_core.events import CandidateRejected, EdgeSimulated
from stdcm_core.model import PathRange, Scenario, ScenarioError
from stdcm_core.model.rails import Rails
from stdcm_core.recording.trace import Trace
from stdcm_core.slot import Slot
from stdcm_core.words.places import Places, locate
from stdcm_core.words.units import clock
from stdcm_core.writers.sheet import slot_sheet

_Feature = dict[str, Any]
_DECIMALS = 7


def check_placed(scenario: Scenario) -> None:
    if scenario.infrastructure.projection is None:
        raise ScenarioError("GeoJSON needs track whose place on the Earth is known, as after `stdcm import --osm`")


def dump_geojson(trace: Trace) -> bytes:
    """Each feature's `kind` is "explored", "slot" or "call". The scenario's notes go with it, for their credit."""
    scenario, shapes = trace.scenario, _Shapes(trace.scenario)
    features = [*_explored(trace, shapes), *(_slot(scenario, trace.slot, shapes) if trace.slot else ())]
    collection = {"type": "FeatureCollection", "name": scenario.name or "", "notes": scenario.notes}
    return msgspec.json.encode(collection | {"features": features}) + b"\n"


class _Shapes:
    def __init__(self, scenario: Scenario) -> None:
        check_placed(scenario)
        self._network = network = scenario.infrastructure
        self._nodes = {node.id: (node.x, node.y) for node in network.nodes if None not in (node.x, node.y)}

    def of(self, part: PathRange) -> list[list[float]]:
        """Longitudes and latitudes."""
        edge, projection = self._network.edge_by_id[part.edge], self._network.projection
        assert projection
        if not (edge.geometry or {edge.source, edge.target} <= self._nodes.keys()):
            raise ScenarioError(f"GeoJSON needs coordinates for every edge, and {edge.id} has none")
        points = np.array(edge.geometry or (self._nodes[edge.source], self._nodes[edge.target]), dtype=float)
        drawn = np.append(0.0, np.cumsum(np.hypot(*np.diff(points, axis=0).T) + 1e-12))
        offsets = drawn / (drawn[-1] or 1.0) * edge.length
        inner = offsets[(offsets > part.start_offset + 1e-6) & (offsets < part.end_offset - 1e-6)]
        marks = [part.start_offset, *inner, part.end_offset]
        flat = np.column_stack([np.interp(marks, offsets, column) for column in points.T])
        return list(projection.degrees(flat).round(_DECIMALS).tolist())


def _explored(trace: Trace, shapes: _Shapes) -> Iterator[_Feature]:
    last, places = len(trace) - 1, Places(trace.scenario)
    counts = (trace.count_by_track(kind, last).tolist() for kind in (EdgeSimulated, CandidateRejected))
    for edge, simulated, rejected in zip(trace.scenario.infrastructure.edges, *counts, strict=True):
        if simulated or rejected:
            line = shapes.of(PathRange(edge.id, 0.0, edge.length))
            facts = {"edge": edge.id, "name": places.section(edge.id), "simulated": simulated, "rejected": rejected}
            yield _feature("LineString", line, kind="explored", **facts)


def _slot(scenario: Scenario, slot: Slot, shapes: _Shapes) -> Iterator[_Feature]:
    legs = [
        [point for point, _ in groupby(point for part in leg for point in shapes.of(part))]
        for leg in Rails(scenario.infrastructure).legs(slot.path)
    ]
    yield _feature(
        "MultiLineString",
        [leg for leg in legs if len(leg) > 1],
        kind="slot",
        name=scenario.name,
        date=scenario.date,
        departure=_time(slot.departure_time),
        arrival=_time(slot.arrival_time),
        metres=round(slot.envelope.position[-1]),
    )
    for line in slot_sheet(Places(scenario), slot):
        place = locate(slot.path, line.position)
        point = shapes.of(PathRange(place.edge, place.offset, place.offset))[0]
        times = {"arrival": _time(line.arrival), "departure": _time(line.departure)}
        yield _feature("Point", point, kind="call", name=line.place, track=line.track, activity=line.activity, **times)


def _time(seconds: float | None) -> str | None:
    return None if seconds is None else clock(seconds, seconds=True)


def _feature(shape: str, coordinates: list[Any], **properties: object) -> _Feature:
    return {"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": properties}
