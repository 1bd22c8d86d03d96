"""Whether a scenario makes sense. Whatever passes here, the engine can search."""

from collections.abc import Iterator, Sequence, Sized
from functools import lru_cache
from itertools import islice, pairwise

from stdcm_core.model import (
    Block,
    Coverage,
    Edge,
    Infrastructure,
    Location,
    Request,
    RollingStock,
    Scenario,
    ScenarioError,
    ScheduledRun,
    ScheduledTrain,
    SwitchedOff,
)
from stdcm_core.model.osrd import OsrdAnswer, OsrdRun
from stdcm_core.model.rails import Rails
from stdcm_core.timetable import Timetable
from stdcm_core.timetable.checks import signalling_problems
from stdcm_core.timetable.coverage import beyond_coverage
from stdcm_core.validation import limits
from stdcm_core.validation.findings import Findings
from stdcm_core.validation.ranges import BLOCK_TIME, BOUNDS, COORDINATE, OFFSET, Range
from stdcm_core.validation.same_place import Points
from stdcm_core.validation.unit_hints import speed_limit_hints, stock_hints
from stdcm_core.words.clock import parse_date, parse_zone
from stdcm_core.words.quoting import quoted, suggestion

_ROUNDING = 1e-3
"""Metres by which a range may overhang its edge."""


def validate(scenario: Scenario, name: str | None = None) -> None:
    """Raises `ScenarioError` for the first problem. `name` is the file's, for the message."""
    findings = Findings(name)
    Checks(scenario.infrastructure, findings).scenario(scenario)
    findings.settle()


class Checks:
    """Comparisons are written so that NaN, which is reported by itself, sets off no second problem."""

    def __init__(self, infrastructure: Infrastructure, findings: Findings) -> None:
        self.edges = infrastructure.edge_by_id
        self.findings = findings
        self._points = Points(infrastructure)
        self._rails = Rails(infrastructure)
        self._suggest_edge = lru_cache(lambda edge_id: suggestion(edge_id, self.edges))

    def scenario(self, scenario: Scenario) -> None:
        self._infrastructure(scenario.infrastructure)
        for field, hint in speed_limit_hints(scenario.infrastructure, scenario.rolling_stock):
            self.findings.warning(f"infrastructure.{field}", hint)
        self._rolling_stock(scenario.rolling_stock, "rolling_stock")
        for index, train in enumerate(scenario.scheduled_stock):
            self._rolling_stock(train, f"scheduled_stock[{index}]")
        for field, cause in signalling_problems(scenario.signalling) if scenario.signalling else ():
            self.findings.problem(f"signalling.{field}", cause)
        self.request(scenario.request)
        if scenario.coverage:
            self._coverage(scenario.coverage, scenario.request)
        self._traffic(scenario, "")
        self._traffic(scenario.switched_off, "switched_off.")
        if scenario.osrd and scenario.osrd.answer:
            self._osrd_answer(scenario.osrd.answer, "osrd.answer.")
        try:
            if scenario.date:
                parse_date(scenario.date)
        except ScenarioError as error:
            self.findings.problem("date", str(error))
        try:
            if scenario.time_zone:
                parse_zone(scenario.time_zone)
        except ScenarioError as error:
            self.findings.warning("time_zone", f"{error}, so spreadsheets with dates cannot be read")

    def request(self, request: Request) -> None:
        self._numbers(request, "request.")
        self._numbers(request.allowance, "request.allowance.")
        self._order(request, "request.", "earliest_departure", "latest_departure")
        if request.preferred_departure is not None and request.preferred_arrival is not None:
            self.findings.problem("request.preferred_arrival", "give this or preferred_departure, not both")
        self._locations(request.origins, "request.origins")
        self._locations(request.destinations, "request.destinations")
        self._apart(request)
        windows = {"request.arrival.": request.arrival}
        if self._count(request.via, "request.via", 0, limits.MAX_WAYPOINTS):
            for index, via in enumerate(request.via):
                self._numbers(via, f"request.via[{index}].")
                self._locations(via.locations, f"request.via[{index}].locations")
                windows[f"request.via[{index}].arrival."] = via.arrival
                if via.rolling_stock:
                    self._rolling_stock(via.rolling_stock, f"request.via[{index}].rolling_stock")
                if via.reverse and self._is_one_way(via.locations):
                    cause = "the track is one-way at all of its locations, so no train can reverse there"
                    self.findings.problem(f"request.via[{index}].reverse", cause)
        for prefix, window in windows.items():
            if window:
                self._numbers(window, prefix)
                self._order(window, prefix, "earliest", "latest")

    def _is_one_way(self, locations: tuple[Location, ...]) -> bool:
        """False where a location has another fault, which is reported by itself."""
        return bool(locations) and all(
            place.edge in self.edges
            and 0 <= place.offset <= self.edges[place.edge].length
            and not self._rails.opposite(place)
            for place in locations
        )

    def block(self, block: Block, prefix: str) -> None:
        self._edge(block.edge, f"{prefix}edge")
        self._numbers(block, prefix)
        self._order(block, prefix, "start_offset", "end_offset")
        self._order(block, prefix, "start_time", "end_time")

    def timetable(self, timetable: Timetable) -> None:
        """The rest of it is checked as its trains are placed."""
        for index, train in enumerate(timetable.rolling_stock):
            self._rolling_stock(train, f"timetable.rolling_stock[{index}]")
        runs = sum(1 + len(train.followed_by) for train in timetable.trains)
        self._count(range(runs), "timetable.trains", 0, limits.MAX_TRAINS)

    def _apart(self, request: Request) -> None:
        """With a waypoint elsewhere, the train may come back to its origin on another edge."""
        origins = {name for origin in request.origins for name in self._points.names_of(origin)}
        stays = all(any(origins & self._points.names_of(place) for place in via.locations) for via in request.via)
        same = set(request.origins)
        for index, place in enumerate(request.destinations):
            if place.edge in self.edges and (place in same or (stays and origins & self._points.names_of(place))):
                cause = f"offset {quoted(place.offset)} on {quoted(place.edge)} is "
                cause += "also an origin" if place in same else "the same point as an origin"
                self.findings.problem(f"request.destinations[{index}]", cause)

    def _coverage(self, coverage: Coverage, request: Request) -> None:
        self._numbers(coverage, "coverage.")
        self._order(coverage, "coverage.", "start_time", "end_time")
        if not self.findings.problems and (outside := beyond_coverage(coverage, request)):
            report = self.findings.problem if outside.is_hopeless else self.findings.warning
            report(f"request.{outside.field}", outside.cause)

    def _traffic(self, traffic: Scenario | SwitchedOff, prefix: str) -> None:
        if self._count(traffic.occupancy, f"{prefix}occupancy", 0, limits.MAX_BLOCKS):
            for index, block in islice(self._suspects(traffic.occupancy), limits.MAX_FINDINGS):
                self.block(block, f"{prefix}occupancy[{index}].")
        for index, run in enumerate(traffic.scheduled_runs):
            self._scheduled_run(run, f"{prefix}scheduled_runs[{index}]")
        self._unique([train.name for train in traffic.scheduled_trains], f"{prefix}scheduled_trains", "name")
        for index, train in enumerate(traffic.scheduled_trains):
            self._scheduled_train(train, f"{prefix}scheduled_trains[{index}].")
        for index, works in enumerate(traffic.scheduled_works):
            self._numbers(works, f"{prefix}scheduled_works[{index}].")
            self._order(works, f"{prefix}scheduled_works[{index}].", "start_time", "end_time")

    def _scheduled_train(self, train: ScheduledTrain, prefix: str) -> None:
        self._numbers(train, prefix)
        for index, call in enumerate(train.calls):
            self._numbers(call, f"{prefix}calls[{index}].")
        for index, hold in enumerate(train.holds):
            if not BLOCK_TIME.low <= hold.start_time <= hold.end_time <= BLOCK_TIME.high:
                self._numbers(hold, f"{prefix}holds[{index}].")

    def _infrastructure(self, infrastructure: Infrastructure) -> None:
        if not self._count(infrastructure.edges, "infrastructure.edges", 1, limits.MAX_EDGES):
            return
        self._unique([edge.id for edge in infrastructure.edges], "infrastructure.edges")
        self._unique([node.id for node in infrastructure.nodes], "infrastructure.nodes")
        for index, edge in enumerate(infrastructure.edges):
            self._track(edge, f"infrastructure.edges[{index}].")
        for index, node in enumerate(infrastructure.nodes):
            self._numbers(node, f"infrastructure.nodes[{index}].")
            if (node.x is None) != (node.y is None):
                self.findings.warning(f"infrastructure.nodes[{index}]", "has only one of x and y")
        if infrastructure.projection:
            self._numbers(infrastructure.projection, "infrastructure.projection.")
        for index, line in enumerate(infrastructure.surroundings):
            self._within(
                [value for point in line for value in point], COORDINATE, f"infrastructure.surroundings[{index}]"
            )
        for index, station in enumerate(infrastructure.stations):
            self._locations(station.locations, f"infrastructure.stations[{index}].locations")

    def _track(self, edge: Edge, prefix: str) -> None:
        self._numbers(edge, prefix)
        for key in ("speed_limits", "gradients", "restrictions", "zones"):
            for index, part in enumerate(getattr(edge, key)):
                inner = f"{prefix}{key}[{index}]."
                self._numbers(part, inner)
                if not 0 <= part.start <= part.end <= edge.length:
                    self._offset(part.start, edge, f"{inner}start", _ROUNDING)
                    self._offset(part.end, edge, f"{inner}end", _ROUNDING)
                    self._order(part, inner, "start", "end")
        for index, piece in enumerate(edge.pieces):
            self._numbers(piece, f"{prefix}pieces[{index}].")
        for index, signal in enumerate(edge.signals):
            self._numbers(signal, f"{prefix}signals[{index}].")
            self._offset(signal.offset, edge, f"{prefix}signals[{index}].offset", _ROUNDING)
        for index, edge_id in enumerate(edge.next or ()):
            onward = self._edge(edge_id, f"{prefix}next[{index}]")
            if onward and onward.source != edge.target:
                cause = f"{quoted(edge_id)} starts at {quoted(onward.source)}, not at {quoted(edge.target)}"
                self.findings.warning(f"{prefix}next[{index}]", cause)
        for index, point in enumerate(edge.geometry):
            self._within(point, COORDINATE, f"{prefix}geometry[{index}]")

    def _rolling_stock(self, train: RollingStock, path: str) -> None:
        self._numbers(train, f"{path}.")
        self._numbers(train.resistance, f"{path}.resistance.")
        self._numbers(train.effort, f"{path}.effort.")
        speeds, forces = train.effort.speeds, train.effort.forces
        if self._count(speeds, f"{path}.effort.speeds", 1, 100_000) and len(speeds) != len(forces):
            self.findings.problem(f"{path}.effort.forces", f"has {len(forces)} values for {len(speeds)} speeds")
        for index, (lower, higher) in enumerate(pairwise(speeds), 1):
            if higher <= lower:
                cause = f"speeds must rise, but {quoted(higher)} follows {quoted(lower)}"
                self.findings.problem(f"{path}.effort.speeds[{index}]", cause)
        for field, hint in stock_hints(train):
            self.findings.warning(f"{path}.{field}", hint)

    def _suspects(self, blocks: Sequence[Block]) -> Iterator[tuple[int, Block]]:
        """The blocks that are not plainly right, in one quick pass since there may be millions."""
        edges, far, late = self.edges, OFFSET.high, BLOCK_TIME.high
        return (
            (index, block)
            for index, block in enumerate(blocks)
            if block.edge not in edges
            or not -far <= block.start_offset <= block.end_offset <= far
            or not -late <= block.start_time <= (late if block.end_time is None else block.end_time) <= late
        )

    def _osrd_answer(self, answer: OsrdAnswer, prefix: str) -> None:
        for index, conflict in enumerate(answer.conflicts):
            self._numbers(conflict, f"{prefix}conflicts[{index}].")
        if run := answer.run:
            self._scheduled_run(run, f"{prefix}run")
            self._count(run.position, f"{prefix}run.position", 2, limits.MAX_BLOCKS)
            if len(run.speed) not in (0, len(run.position)):
                self.findings.problem(f"{prefix}run.speed", "needs one value for each position, or none")
            for index, slowdown in enumerate(run.slowdowns):
                self._numbers(slowdown, f"{prefix}run.slowdowns[{index}].")

    def _scheduled_run(self, run: ScheduledRun | OsrdRun, path: str) -> None:
        self._numbers(run, f"{path}.")
        self._count(run.path, f"{path}.path", 1, limits.MAX_EDGES)
        for index, part in enumerate(run.path):
            if edge := self._edge(part.edge, f"{path}.path[{index}].edge"):
                self._offset(part.start_offset, edge, f"{path}.path[{index}].start_offset", _ROUNDING)
                self._offset(part.end_offset, edge, f"{path}.path[{index}].end_offset", _ROUNDING)
        if not 0 < len(run.position) == len(run.time):
            self.findings.problem(f"{path}.time", f"has {len(run.time)} values for {len(run.position)} positions")

    def _locations(self, places: Sequence[Location], path: str) -> None:
        self._count(places, path, 1, limits.MAX_EDGES)
        for index, place in enumerate(places):
            if edge := self._edge(place.edge, f"{path}[{index}].edge"):
                self._offset(place.offset, edge, f"{path}[{index}].offset")

    def _edge(self, edge_id: str, path: str) -> Edge | None:
        edge = self.edges.get(edge_id)
        if edge is None and self.edges and not self.findings.full:
            self.findings.problem(path, f"unknown edge {quoted(edge_id)}{self._suggest_edge(edge_id)}")
        return edge

    def _offset(self, offset: float, edge: Edge, path: str, overhang: float = 0.0) -> None:
        if offset - offset != 0:
            self.findings.problem(path, OFFSET.objection(offset))
        elif offset < -overhang or offset > edge.length + overhang > overhang:
            cause = f"{quoted(offset)} lies outside the edge {quoted(edge.id)}, which is {quoted(edge.length)} m long"
            self.findings.problem(path, cause)

    def _numbers(self, item: object, prefix: str) -> None:
        for key, allowed in BOUNDS.get(type(item), {}).items():
            value = getattr(item, key)
            if isinstance(value, tuple):
                self._within(value, allowed, prefix + key)
            elif value is not None and not allowed.low <= value <= allowed.high:
                self.findings.problem(prefix + key, allowed.objection(value))

    def _within(self, values: Sequence[float], allowed: Range, path: str) -> None:
        for index, value in enumerate(values):
            if not allowed.low <= value <= allowed.high:
                self.findings.problem(f"{path}[{index}]", allowed.objection(value))

    def _order(self, item: object, prefix: str, first: str, last: str) -> None:
        start, end = getattr(item, first), getattr(item, last)
        if start is not None and end is not None and end < start and start - start == 0:
            is_distance = first in ("start", "start_offset")
            hint = "" if is_distance else '; the next day is written as in "25:10"'
            self.findings.problem(
                prefix + last, f"is {start - end:,.10g} {'m' if is_distance else 's'} before {first}{hint}"
            )

    def _count(self, items: Sized, path: str, least: int, most: int) -> bool:
        if len(items) < least:
            self.findings.problem(path, "must not be empty")
        elif len(items) > most:
            self.findings.problem(path, f"has {len(items):,} entries, more than the limit of {most:,}")
        return least <= len(items) <= most

    def _unique(self, ids: Sequence[str], path: str, key: str = "id") -> None:
        first_use: dict[str, int] = {}
        for index, item_id in enumerate(ids):
            if first_use.setdefault(item_id, index) != index:
                cause = f"{quoted(item_id)} is already the {key} of {path}[{first_use[item_id]}]"
                self.findings.problem(f"{path}[{index}].{key}", cause)
