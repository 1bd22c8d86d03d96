"""The rows of tables that close track for a period: blocks, and works."""

import re
from collections import Counter
from contextlib import suppress
from math import nan
from typing import Any, get_args, get_type_hints

from stdcm_core.model import Block, Scenario
from stdcm_core.readers.spreadsheets.cells import NEVER, Cells
from stdcm_core.readers.spreadsheets.stations import Stations
from stdcm_core.readers.spreadsheets.tables import Row, Table
from stdcm_core.timetable import Works
from stdcm_core.timetable.routing import NoRoute, Router
from stdcm_core.validation.checks import Checks
from stdcm_core.validation.ranges import OFFSET
from stdcm_core.words.quoting import quoted

_KINDS = get_args(get_type_hints(Block)["kind"])
_DAY_AND_MONTH = re.compile(r"(0?[1-9]|[12]\d|3[01])\.(0[1-9]|1[0-2])")
_DASH = re.compile(r"\s*[-\u2013\u2014/]\s*| (?:to|à|bis|a|tot) ")


def with_days_as_times(table: Table) -> Table:
    """Works may have only a first and a last day."""
    has_times = "start_time" in table.header.fields
    return table if has_times else table.renamed({"date": "start_time", "end_date": "end_time"})


def read_blocks(scenario: Scenario, cells: Cells) -> list[Block]:
    edges = scenario.infrastructure.edge_by_id
    spellings = Counter(map(str.casefold, edges))
    in_any_case = {name.casefold(): edge for name, edge in edges.items() if spellings[name.casefold()] == 1}
    checks, blocks = Checks(scenario.infrastructure, cells.findings), []
    for row in cells.table.rows:
        if cells.findings.full:
            break
        name = cells.required(row, "edge")
        edge = edges.get(name) or in_any_case.get(name.casefold())
        start, end = cells.offset(row, "start_offset"), cells.offset(row, "end_offset")
        kind: Any = (cells.text(row, "kind") or "occupied").lower()
        if kind not in _KINDS:
            cells.problem(row, "kind", f"must be {' or '.join(map(quoted, _KINDS))}, not {quoted(kind)}")
        offsets = start or 0.0, (edge.length if edge else OFFSET.high) if end is None else end
        cause = row.cells.get("cause") or None
        blocks.append(Block(edge.id if edge else name, *offsets, *_period(cells, row), cause, kind))
        checks.block(blocks[-1], cells.table.place(row) + ", ")
    return blocks


def read_works(scenario: Scenario, cells: Cells, stations: Stations) -> list[Works]:
    edges = scenario.infrastructure.edges
    known = {name.casefold() for edge in edges for name in (edge.id, edge.name, edge.track) if name}
    router, works = Router(scenario.infrastructure, scenario.rolling_stock), []

    def between(*names: str) -> list[str]:
        """The track of both directions from one station to the other, without the stations' own."""
        ends, found = [stations.locations(stations.known_as(name) or "") for name in names], []
        own = {
            place.edge
            for places in ends
            for place in places
            if 0 < place.offset < scenario.infrastructure.edge_by_id[place.edge].length
        }
        for waypoints in (ends, ends[::-1]):
            with suppress(NoRoute):
                path = [part.edge for part in router.through(waypoints).path]
                found += [edge for edge in path if edge not in own] or path
        return found

    def tracks_in(text: str) -> list[str]:
        if text.casefold() not in known:
            for dash in _DASH.finditer(text):
                if all(map(stations.known_as, ends := (text[: dash.start()], text[dash.end() :]))):
                    return between(*ends) or [text]
            if name := stations.known_as(text):
                places = stations.locations(name)
                return [place.edge for place in places]
        return [text]

    for row in cells.table.rows:
        if row.cells.get("origin"):
            ends = row.cells["origin"], row.cells.get("destination") or row.cells["origin"]
            tracks = tracks_in(ends[0] if ends[0] == ends[1] else " - ".join(ends))
            if cells.text(row, "tracks"):
                cells.doubt(row, "tracks", "every track between the two stations is closed, not only this one")
        else:
            text = cells.required(row, "tracks")
            parts = [text] if text.casefold() in known else filter(None, map(str.strip, re.split(r"[,;|\n]", text)))
            tracks = [track for part in parts for track in tracks_in(part)]
        works.append(Works(cells.required(row, "name"), tuple(dict.fromkeys(tracks)), *_period(cells, row)))
    return works


def _period(cells: Cells, row: Row) -> tuple[float, float | None]:
    cells.required(row, "start_time")
    start = cells.time(row, "start_time", None)
    start = nan if start is None else start
    if row.cells.get("end_time", "").lower() in NEVER:
        return start, None
    end = cells.time(row, "end_time", start)
    typed = row.cells.get("start_time", ""), row.cells.get("end_time", "")
    if all(map(_DAY_AND_MONTH.fullmatch, typed)) and not cells.text(row, "date"):
        cause = f"{typed[0]} to {typed[1]} is taken for times of day; if it means dates, write them with their year"
        cells.doubt(row, "start_time", cause)
    if end is None:
        cause = 'is empty, so the track is never freed; write "never" if that is meant'
        cells.findings.warning(cells.table.place(row, "end_time"), cause)
    return start, end
