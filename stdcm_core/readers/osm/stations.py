"""The stations that the map names, whether as nodes on or off the rails, as areas, or only by their stop positions."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from math import dist

import numpy as np
import shapely

from stdcm_core.readers.osm.berths import Berth, Berths, is_for_trains, is_stop
from stdcm_core.readers.osm.extract import OTHER_TRACK, Tags
from stdcm_core.readers.osm.network import Network
from stdcm_core.readers.plain_text import one_line

SAME_STATION = 600.0
"""Points with one name that lie within this many metres are one station."""
_OFF_THE_RAILS = 150.0
_UNDER_ANOTHER_NAME = 200.0


@dataclass(eq=False)
class Place:
    """A station. One beyond the map has no berths."""

    name: str
    point: tuple[float, float]
    berths: list[Berth]
    code: str | None = None
    other_names: tuple[str, ...] = ()


def mapped_stations(network: Network, berths: Berths) -> list[Place]:
    others = _other_track(network)
    found: list[Place] = []
    stations: list[Place] = []
    named: defaultdict[str, list[Place]] = defaultdict(list)
    for is_station, point, tags in sorted(_candidates(network), key=lambda each: (not each[0], -len(each[2]["name"]))):
        name = one_line(tags["name"])
        if any(dist(point, known.point) < SAME_STATION for known in named[name]):
            continue
        if any(known.name.endswith(f" {name}") and dist(point, known.point) < _OFF_THE_RAILS for known in stations):
            continue
        if is_station and not _is_on_the_railway(network, others, point, tags):
            continue
        if not is_station and any(dist(point, known.point) < _UNDER_ANOTHER_NAME for known in stations):
            continue
        if near := berths.near(point, name):
            aliases = (tags[key] for key in ("name:en", "official_name", "short_name", "alt_name") if key in tags)
            found.append(Place(name, point, near, tags.get("railway:ref") or tags.get("ref:crs"), tuple(aliases)))
            named[name].append(found[-1])
            stations += found[-1:] * is_station
    return found


def _candidates(network: Network) -> Iterator[tuple[bool, tuple[float, float], Tags]]:
    """Whether it is mapped as a station, and not just as a place to stop; its point; its tags."""
    stops: defaultdict[str, list[int]] = defaultdict(list)
    for node, tags in network.extract.node_tags.items():
        x, y = network.points[node]
        if _is_station(tags):
            yield True, (x, y), tags
        elif node in network.tagged_nodes and is_stop(tags) and re.search(r"[^\W\d]{2}", tags.get("name", "")):
            stops[tags["name"]].append(node)
    areas: dict[int, tuple[Tags, list[list[float]]]] = {}
    for way in network.extract.ways:
        if _is_station(way.tags):
            areas.setdefault(way.id, (way.tags, []))[1].extend(
                network.points[n] for n in way.nodes if n in network.points
            )
    for tags, points in areas.values():
        if points:
            x, y = (np.min(points, axis=0) + np.max(points, axis=0)) / 2
            yield True, (float(x), float(y)), tags
    for nodes in stops.values():
        for node in nodes:
            together = [
                network.points[n] for n in nodes if dist(network.points[n], network.points[node]) < SAME_STATION
            ]
            x, y = np.mean(together, axis=0).tolist()
            yield False, (x, y), network.extract.node_tags[node]


def _is_station(tags: Tags) -> bool:
    is_for_rail = tags.get("public_transport") == "station" and tags.get("train") == "yes" and "railway" not in tags
    return bool(tags.get("name", "").strip()) and (tags.get("railway") in ("station", "halt") or is_for_rail)


def _other_track(network: Network) -> shapely.STRtree:
    ways = (way for way in network.extract.ways if way.tags.get("railway") in OTHER_TRACK)
    lines = ([network.points[node] for node in way.nodes if node in network.points] for way in ways)
    return shapely.STRtree([shapely.LineString(line) for line in lines if len(line) > 1])


def _is_on_the_railway(network: Network, others: shapely.STRtree, point: tuple[float, float], tags: Tags) -> bool:
    """Many a metro station is tagged as a plain one, so the nearest track decides."""
    spot = shapely.Point(point)
    rail, other = (
        min(index.query_nearest(spot, return_distance=True)[1], default=np.inf) for index in (network.index, others)
    )
    if not is_for_trains({**tags, "train": ""}):
        return bool(rail < 1 or (tags.get("train") == "yes" and rail < _OFF_THE_RAILS / 2))
    return tags.get("train") == "yes" or bool(rail <= 2 * other + 1 and (rail < _OFF_THE_RAILS or other > 2 * rail))
