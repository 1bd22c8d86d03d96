"""The railway in an OpenStreetMap file, as nodes and ways with their tags."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from osmium.osm import TagList

Tags = Mapping[str, str]

TRACK = ("rail", "narrow_gauge")
OTHER_TRACK = ("subway", "light_rail", "monorail", "funicular", "miniature")
"""Read only to tell their stations from the railway's. Tram stops have a tag of their own."""
AREAS = ("platform", "platform_edge", "station", "halt")
KEYS = ("railway", "public_transport")


class Way(NamedTuple):
    """A relation becomes one way for each of its members, each with the relation's id and tags."""

    id: int
    nodes: list[int]
    tags: Tags


@dataclass
class Extract:
    places: dict[int, tuple[float, float]] = field(default_factory=dict)
    """By node, its longitude and latitude. A file that was clipped lacks some nodes of its ways."""
    node_tags: dict[int, Tags] = field(default_factory=dict)
    ways: list[Way] = field(default_factory=list)

    def station_places(self) -> list[tuple[float, float]]:
        """Points on or near every station, several for most."""
        kinds = ("station", "halt", "stop")
        nodes = [node for node, tags in self.node_tags.items() if tags.get("railway") in kinds]
        nodes += [way.nodes[0] for way in self.ways if way.nodes and way.tags.get("railway") in kinds]
        return [self.places[node] for node in nodes if node in self.places]


def is_area(tags: Tags | TagList) -> bool:
    """A station or a platform."""
    is_for_trains = tags.get("public_transport") in ("platform", "station") and tags.get("train") == "yes"
    return tags.get("railway") in AREAS or is_for_trains


def is_wanted(tags: Tags | TagList) -> bool:
    return tags.get("railway") in (*TRACK, *OTHER_TRACK) or is_area(tags)
