"""Small maps and feeds, drawn in metres around a point in the Midlands."""

import io
import json
import zipfile
from itertools import pairwise
from math import ceil, dist
from xml.sax.saxutils import quoteattr

from stdcm_core.model.projection import Projection
from stdcm_core.readers.import_options import ImportOptions
from stdcm_core.readers.open_data import OpenData
from stdcm_core.words.places import locate

HERE = Projection(-1.5, 52.5)
DAY = "2026-05-20"


def degrees(point):
    return [round(value, 7) for value in HERE.degrees(point)[0].tolist()]


def _tags(tags):
    return {key.replace("__", ":"): str(value) for key, value in tags.items()}


class Map:
    """Ways that pass through one point share its node. In a tag's name, __ stands for a colon."""

    def __init__(self):
        self.nodes, self.node_tags, self.ways = {}, {}, []

    def node(self, point, **tags):
        number = self.nodes.setdefault(point, len(self.nodes) + 1)
        self.node_tags.setdefault(number, {}).update(_tags(tags))
        return number

    def way(self, *points, railway="rail", **tags):
        self.ways.append(([self.node(point) for point in points], _tags({"railway": railway, **tags})))
        return self

    def line(self, start, end, y=0, **tags):
        """From west to east or back, with a node every 100 m."""
        step = 100 if end > start else -100
        return self.way(*((x, y) for x in range(start, end + step, step)), **tags)

    def station(self, name, point, **tags):
        self.node(point, railway="station", name=name, **tags)
        return self

    def xml(self):
        def tags(own):
            return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in own.items())

        lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
        for point, number in self.nodes.items():
            lon, lat = degrees(point)
            lines.append(f'<node id="{number}" lat="{lat}" lon="{lon}">{tags(self.node_tags[number])}</node>')
        for number, (nodes, own) in enumerate(self.ways, 1):
            members = "".join(f'<nd ref="{node}"/>' for node in nodes)
            lines.append(f'<way id="{number}">{members}{tags(own)}</way>')
        return "\n".join([*lines, "</osm>"]).encode()

    def overpass(self, geometry=False):
        places = {number: dict(zip(("lon", "lat"), degrees(at), strict=True)) for at, number in self.nodes.items()}
        elements = [
            {"type": "way", "id": number, "nodes": nodes, "tags": tags}
            | ({"geometry": [places[node] for node in nodes]} if geometry else {})
            for number, (nodes, tags) in enumerate(self.ways, 1)
        ]
        elements += [
            {"type": "node", "id": number, **place, "tags": self.node_tags[number]}
            for number, place in places.items()
            if self.node_tags[number] or not geometry
        ]
        return json.dumps({"version": 0.6, "generator": "Overpass API", "elements": elements}).encode()


STOPS = {"Westby": (-30_000, 0), "Aston": (1000, 20), "Brill": (5000, 20), "Cole": (9000, 20), "Eastby": (40_000, 0)}


def double_line(**tags):
    """Ten km with Aston, Brill and Cole, and crossovers beside each. It goes on to Westby and Eastby, off the map."""
    drawn = Map().line(0, 10_000, 4, **tags).line(0, 10_000, 0, **tags)
    for x in (1500, 4300, 8300):
        drawn.way((x, 0), (x + 100, 4)).way((x + 200, 4), (x + 300, 0))
    for name in ("Aston", "Brill", "Cole"):
        drawn.station(name, STOPS[name])
    return drawn


def tables(trips, stops=STOPS, zone="Europe/London"):
    """A trip is its number, and its calls as in "Aston 8:00, Brill 8:04/8:05". It runs on every day of 2026."""
    times = ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"]
    for trip, calls in trips.items():
        for number, call in enumerate(calls.split(", ")):
            stop, _, given = call.rpartition(" ")
            arrival, departure = (f"{time}:00" if time != "-" else "" for time in (given.split("/") * 2)[:2])
            times.append(f"{trip},{arrival},{departure},{stop},{number}")
    places = ["{0},{0},{1},{2}".format(name, *degrees(point)) for name, point in stops.items()]
    return {
        "agency": f"agency_name,agency_timezone\nMidland Trains,{zone}",
        "stops": "\n".join(["stop_id,stop_name,stop_lon,stop_lat", *places]),
        "routes": "route_id,route_short_name,route_type\nr,R1,2",
        "trips": "\n".join(["trip_id,route_id,service_id,trip_short_name", *(f"{t},r,all,{t}" for t in trips)]),
        "stop_times": "\n".join(times),
        "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
        "all,1,1,1,1,1,1,1,20260101,20261231",
    }


def zipped(texts, folder="", encoding="utf-8"):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, text in texts.items():
            archive.writestr(f"{folder}{name}.txt", text.encode(encoding))
    return packed.getvalue()


def feed(trips, **options):
    return zipped(tables(trips, **options))


def imported(drawn, *feeds, origin="Aston", destination="Cole", depart="08:00-09:00", date=DAY, stock=(), **options):
    data = OpenData(("map.osm", drawn.xml()), [(f"feed{number}.zip", each) for number, each in enumerate(feeds, 1)])
    return data.scenario(
        ImportOptions(origin=origin, destination=destination, depart=depart, date=date, **options), stock
    )


def point_of(scenario, location):
    """In the metres that the map was drawn in."""
    network = scenario.infrastructure
    edge, nodes = network.edge_by_id[location.edge], {node.id: (node.x, node.y) for node in network.nodes}
    left = location.offset
    for start, end in pairwise(edge.geometry or (nodes[edge.source], nodes[edge.target])):
        share = min(left / dist(start, end), 1)
        flat = [a + share * (b - a) for a, b in zip(start, end, strict=True)]
        if (left := left - dist(start, end)) <= 0:
            break
    return tuple(round(value) for value in HERE.flat(network.projection.degrees(flat))[0].tolist())


def points_along(scenario, path):
    """One every 500 m, and the last."""
    length = sum(part.end_offset - part.start_offset for part in path)
    return [point_of(scenario, locate(path, 500 * step)) for step in range(ceil(length / 500) + 1)]
