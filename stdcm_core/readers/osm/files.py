"""Reads .osm.pbf, .osm and Overpass JSON, packed or not. The content tells which, whatever the name."""

import bz2
import gzip
import io
import re
import zlib

import osmium
from osmium.filter import IdFilter, KeyFilter
from osmium.osm import NODE, RELATION, WAY, Node, Relation
from osmium.osm import Way as OsmWay

from stdcm_core.model import ScenarioError
from stdcm_core.readers.decoding import decode_json, unicode_encoding
from stdcm_core.readers.files import check_size
from stdcm_core.readers.import_options import Report, no_report
from stdcm_core.readers.osm.extract import KEYS, Extract, Tags, Way, is_area, is_wanted
from stdcm_core.readers.osm.overpass import read_overpass
from stdcm_core.validation.limits import MAX_FILE_BYTES

_HEAD = 4096
_LARGE = 100_000_000
"""From this many bytes on, the places of the nodes are kept in a temporary file."""
_OVERPASS = re.compile(r'\s*\{.*("osm3s"|"generator"\s*:\s*"(Overpass|openstreetmap)|"elements"\s*:\s*\[)', re.DOTALL)


def is_map(data: bytes) -> bool:
    try:
        head = _unpacked(data, _HEAD)
    except (OSError, EOFError, zlib.error):
        return False
    return _format(head) is not None


def read_extract(name: str, data: bytes, report: Report = no_report) -> Extract:
    try:
        data = _unpacked(data, MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise ScenarioError(f"{name}: cannot be unpacked; its download may have been cut off") from None
    check_size(len(data), name)
    kind = _format(data)
    if kind == "json" or (kind is None and _text(data).lstrip().startswith("{")):
        return read_overpass(name, decode_json(data, name))
    if kind is None:
        raise ScenarioError(f"{name}: not OpenStreetMap data; give .osm.pbf, .osm, or the JSON of an Overpass query")
    try:
        return _read(_plain_xml(name, data) if kind == "osm" else data, kind, report)
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise ScenarioError(f"{name}: damaged or cut off: {error}") from None


def _unpacked(data: bytes, most: int) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=io.BytesIO(data)).read(most)
    return bz2.BZ2File(io.BytesIO(data)).read(most) if data.startswith(b"BZh") else data


def _text(data: bytes) -> str:
    return data[:_HEAD].decode(unicode_encoding(data), "replace").lstrip("\ufeff")


def _format(data: bytes) -> str | None:
    if b"OSMHeader" in data[:32]:
        return "pbf"
    text = _text(data)
    if text.lstrip().startswith("<") and re.search(r"<osm[\s>]", text):
        return "osm"
    return "json" if _OVERPASS.match(text) else None


def _plain_xml(name: str, data: bytes) -> bytes:
    """As osmium reads it: in UTF-8, and without what an editor has marked as deleted."""
    if (encoding := unicode_encoding(data)) != "utf-8":
        data = re.sub(r"^\s*<\?xml[^>]*>", "", data.decode(encoding).lstrip("\ufeff")).encode()
    if remark := re.search(rb"<remark>\s*(runtime error[^<]{0,200})", data[-_HEAD:]):
        raise ScenarioError(f"{name}: the Overpass query did not finish: {remark[1].decode(errors='replace').strip()}")
    return re.sub(rb"""action=["']delete["']( visible=["']true["'])?""", b'visible="false"', data.lstrip())


def _read(data: bytes, kind: str, report: Report) -> Extract:
    """Nodes go first whatever their order in the file, and only the railway's ever become Python objects."""
    file, extract, is_large = osmium.io.FileBuffer(data, kind), Extract(), len(data) > _LARGE
    report("Reading the map", 0, 3)
    located = osmium.NodeLocationsForWays(osmium.index.create_map("sparse_file_array" if is_large else "flex_mem"))
    located.ignore_errors()
    for node in osmium.FileProcessor(file, NODE).with_filter(located).with_filter(KeyFilter(*KEYS)):
        if isinstance(node, Node) and node.visible and node.location.valid():
            extract.node_tags[node.id], extract.places[node.id] = dict(node.tags), (node.lon, node.lat)

    def add(way: OsmWay, number: int, tags: Tags) -> None:
        nodes = [(node.ref, node.location) for node in way.nodes]
        extract.ways.append(Way(number, [node for node, _ in nodes], tags))
        extract.places |= {node: (at.lon, at.lat) for node, at in nodes if at.valid()}

    report("Reading the map", 1, 3)
    members: dict[int, tuple[int, Tags]] = {}
    for item in osmium.FileProcessor(file, WAY | RELATION).with_filter(KeyFilter(*KEYS)).with_filter(located):
        if isinstance(item, OsmWay) and item.visible and is_wanted(item.tags):
            add(item, item.id, dict(item.tags))
        elif isinstance(item, Relation) and item.visible and is_area(tags := dict(item.tags)):
            members |= {member.ref: (-item.id, tags) for member in item.members if member.type == "w"}
    report("Reading the map", 2, 3)
    ways = osmium.FileProcessor(file, WAY)
    if is_large:
        ways.with_filter(IdFilter(way for way in members if way > 0))
    for way in ways.with_filter(located) if members else ():
        if isinstance(way, OsmWay) and way.id in members:
            add(way, *members[way.id])
    missing = {node for way in extract.ways for node in way.nodes} - extract.places.keys()
    if missing and kind == "osm":
        # The index has no room for the negative ids that editors give, and wipes out what `out geom` wrote into ways.
        for item in osmium.FileProcessor(file, NODE | WAY):
            found = [(n.ref, n.location) for n in item.nodes] if isinstance(item, OsmWay) else []
            found += [(item.id, item.location)] if isinstance(item, Node) else []
            extract.places |= {node: (at.lon, at.lat) for node, at in found if node in missing and at.valid()}
    return extract
