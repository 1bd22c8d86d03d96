"""The JSON that an Overpass query returns, with `out body`, `out geom` or `out center`."""

from itertools import count

import msgspec
from msgspec import Struct

from stdcm_core.model import ScenarioError
from stdcm_core.readers.osm.extract import KEYS, TRACK, Extract, Way, is_area, is_wanted


class _Point(Struct):
    lon: float
    lat: float


class _Member(Struct):
    type: str
    ref: int
    geometry: list[_Point | None] = []


class _Element(Struct):
    type: str
    id: int = 0
    lon: float | None = None
    lat: float | None = None
    tags: dict[str, str | float] = {}
    nodes: list[int] = []
    geometry: list[_Point | None] = []
    center: _Point | None = None
    members: list[_Member] = []


class _Answer(Struct):
    elements: list[_Element]
    remark: str = ""


def read_overpass(name: str, value: object) -> Extract:
    if not (isinstance(value, dict) and "elements" in value):
        is_geojson = isinstance(value, dict) and "features" in value
        advice = "GeoJSON does not say which tracks join; export the raw OSM data" if is_geojson else 'no "elements"'
        raise ScenarioError(f"{name}: not the JSON of an Overpass query: {advice}")
    try:
        answer = msgspec.convert(value, _Answer, strict=False)
    except msgspec.ValidationError as error:
        raise ScenarioError(f"{name}: not the JSON of an Overpass query: {error}") from None
    if "error" in answer.remark:
        raise ScenarioError(f"{name}: the Overpass query did not finish: {answer.remark[:200]}")
    extract = Extract()
    spare_ids = count(-(10**15), -1)
    unnumbered: dict[tuple[float, float], int] = {}

    def nodes_of(numbers: list[int], points: list[_Point | None]) -> list[int]:
        """Without numbers, points at one place are one node."""
        places = [(point.lon, point.lat) if point else None for point in points]
        numbers = numbers or [unnumbered.setdefault(at, next(spare_ids)) if at else next(spare_ids) for at in places]
        extract.places |= {number: place for number, place in zip(numbers, places, strict=False) if place}
        return numbers

    way_nodes = {way.id: way.nodes for way in answer.elements if way.type == "way"}
    for element in answer.elements:
        tags = {key: text if isinstance(text, str) else f"{text:g}" for key, text in element.tags.items()}
        centre: list[_Point | None] = [element.center] if tags.get("railway") not in TRACK else []
        if element.type == "node" and element.lon is not None and element.lat is not None:
            extract.places[element.id] = (element.lon, element.lat)
            if not tags.keys().isdisjoint(KEYS):
                extract.node_tags[element.id] = tags
        elif element.type == "way" and is_wanted(tags):
            is_centred = element.center and centre and not element.geometry
            nodes = nodes_of([], centre) if is_centred else nodes_of(element.nodes, element.geometry)
            extract.ways.append(Way(element.id, nodes, tags))
        elif element.type == "relation" and is_area(tags):
            parts = [nodes_of(way_nodes.get(m.ref, []), m.geometry) for m in element.members if m.type == "way"]
            extract.ways += [Way(-element.id, nodes, tags) for nodes in (*parts, nodes_of([], centre))]
    for node, (longitude, latitude) in extract.places.items():
        if not (abs(longitude) <= 180 and abs(latitude) <= 90):
            raise ScenarioError(f"{name}: node {node} is not on the Earth: longitude {longitude}, latitude {latitude}")
    return extract
