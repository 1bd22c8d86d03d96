"""OSRD's reply in the scenario's own terms: its edges, its clock, and its names for trains."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from msgspec.structs import replace

from stdcm_core.model import Location, PathRange, Scenario, ScenarioError
from stdcm_core.model.infrastructure import path_length
from stdcm_core.model.osrd import OsrdAnswer, OsrdConflict, OsrdRun, OsrdSlowdown
from stdcm_core.readers.osrd.answers import Moment, Named, Reply, Report, Source, Span
from stdcm_core.readers.osrd.dates import Clock, counted_from
from stdcm_core.readers.osrd.known_as import KnownAs
from stdcm_core.readers.osrd.network import Network
from stdcm_core.readers.osrd.reading import MILLI
from stdcm_core.readers.osrd.requests import CoreRange
from stdcm_core.readers.osrd.topology import Cut
from stdcm_core.timetable.routing import NoRoute, Router

_SAME_LENGTH = 1.0
"""OSRD keeps each track's length to the millimetre."""
_REFUSALS = ("path_not_found", "conflicts")


class KeptAnswer:
    """`answer` is None where the files hold none."""

    def __init__(self, reply: Reply, scenario: Scenario, network: Network, clock: Clock, names: KnownAs) -> None:
        self._reply, self._scenario, self._network, self._clock, self._names = reply, scenario, network, clock, names
        self.notes = list(reply.notes)
        self.answer = self._answer() if reply.response or reply.simulation or reply.failure else None

    def _answer(self) -> OsrdAnswer:
        response, data = self._reply.response, self._reply.simulation
        status: Literal["found", "no_slot", "failed"] = "no_slot"
        if (response and response.status == "success") or (data and data.sim_output and not response):
            status = "found"
        elif (data and not data.sim_output) or (response and response.status not in _REFUSALS):
            status = "failed"
        try:
            run = self._run()
        except ScenarioError as reason:
            run = None
            self.notes.append(f"OSRD's run is left out, since {reason}. Are the files those of one request?")
        reached = self._station(response.last_reached_operational_point) if response else None
        return OsrdAnswer(status, self._scenario.request, run, tuple(self._conflicts()), reached)

    def _run(self) -> OsrdRun | None:
        response, data = self._reply.response, self._reply.simulation
        report: Report
        if response and response.simulation and response.departure_time is not None and response.ranges:
            departure, report = response.departure_time, response.simulation.final_output
            path, length = self._over_tracks(response.ranges), max(report.positions, default=0.0) * MILLI
        elif data and data.zone_locations:
            departure, report = data.departure_time, data.report()
            path, length = self._through_zones(data.zone_locations), data.zone_locations[-1].end * MILLI
        elif response and response.status == "success":
            raise ScenarioError("the response lacks its path, its simulation or its departure time")
        else:
            return None
        ours = path_length(path)
        if abs(ours - length) > _SAME_LENGTH or len(report.positions) < 2:
            raise ScenarioError(f"it covers {length:,.0f} m of a path that is {ours:,.0f} m long here")
        start = self._seconds(departure)
        slowdowns = data.engineering_allowances_ranges if data else ()
        return OsrdRun(
            path,
            tuple(min(round(position * MILLI, 3), ours) for position in report.positions),
            tuple(round(start + time * MILLI, 3) for time in report.times),
            tuple(report.speeds),
            tuple(OsrdSlowdown(each.start * MILLI, each.end * MILLI, each.added_duration) for each in slowdowns),
        )

    def _over_tracks(self, ranges: Sequence[CoreRange]) -> tuple[PathRange, ...]:
        legs: list[list[list[Location]]] = []
        before = None
        for part in (each.in_metres() for each in ranges if each.begin != each.end):
            self._network.topology.length_of(part.track, "its path")
            forwards = part.direction != "STOP_TO_START"
            start, end = (part.begin, part.end) if forwards else (part.end, part.begin)
            entry, middle, exit_ = (
                self._network.locations(Cut(part.track, at), forwards) for at in (start, (start + end) / 2, end)
            )
            if not legs or before == (part.track, not forwards):
                legs.append([entry, []])
            legs[-1][-1:] = [middle, exit_]
            before = part.track, forwards
        return tuple(part for waypoints in legs for part in self._routed(waypoints))

    def _through_zones(self, spans: Sequence[Span]) -> tuple[PathRange, ...]:
        zones = [self._network.topology.zones_called(span.name) for span in spans if span.end > span.start]
        if not zones:
            raise ScenarioError("its path has no length")
        middles: dict[str, list[Location]] = {zone: [] for each in zones for zone in each}
        for edge in self._scenario.infrastructure.edges:
            for crossing in edge.zones:
                if crossing.zone in middles:
                    middles[crossing.zone].append(Location(edge.id, (crossing.start + crossing.end) / 2))
        request = self._scenario.request
        between = ([place for zone in each for place in middles[zone]] for each in zones[1:-1])
        return self._routed([self._in(zones[0], request.origins), *between, self._in(zones[-1], request.destinations)])

    def _in(self, zones: Sequence[str], places: Iterable[Location]) -> list[Location]:
        edges = self._scenario.infrastructure.edge_by_id
        return [
            place
            for place in places
            if any(each.zone in zones and each.start <= place.offset <= each.end for each in edges[place.edge].zones)
        ]

    def _routed(self, waypoints: Sequence[Sequence[Location]]) -> tuple[PathRange, ...]:
        """Whatever would bar the train is left for the verifier to name."""
        train = replace(self._scenario.rolling_stock, power_supplies=(), loading_gauge=None, signalling_systems=None)
        try:
            if all(waypoints):
                router = Router(self._scenario.infrastructure, replace(train, keeps_to_allowed_tracks=False))
                return router.through(waypoints).path
        except NoRoute:
            pass
        raise ScenarioError("no route of this infrastructure and request follows its path")

    def _conflicts(self) -> Iterator[OsrdConflict]:
        response, failure = self._reply.response, self._reply.failure
        for ranking in ("largest", "closest"):
            for each in getattr(failure, f"{ranking}_conflicts") if failure else ():
                time = None if each.at is None else self._seconds(each.at)
                cause = self._names.of(each.source or Source(each.caused_by or "An unnamed train"), time)
                yield OsrdConflict(
                    ranking, cause, time, each.time_lost if each.time_lost >= 0 else None, each.last_station
                )
        if response and not failure:
            yield from (self._works("largest", works) for works in response.most_blocking_work_schedules)
            yield from (self._works("closest", works) for works in response.nearest_to_destination_work_schedules)
        for met in response.conflicts if response else ():
            time = None if met.start_time is None else self._seconds(met.start_time)
            sources = [Source(key) for key in (*met.train_ids, *met.train_schedule_ids)]
            sources += [Source(key, "WORK_SCHEDULE") for key in met.work_schedule_ids]
            yield from (OsrdConflict("met", self._names.of(source, time), time) for source in sources)

    def _works(self, ranking: Literal["largest", "closest"], works: Named) -> OsrdConflict:
        cause = self._names.of(Source(works.obj_id or works.id or "with no id", "WORK_SCHEDULE"), None)
        return OsrdConflict(ranking, cause, after=self._station(works.last_op or Named(works.last_op_id)))

    def _station(self, point: Named | None) -> str | None:
        if point is None:
            return None
        point = point.operational_point or point
        return point.name or (None if point.id is None else self._network.places.title_of(str(point.id)))

    def _seconds(self, moment: Moment) -> float:
        return self._clock.seconds(counted_from(None, moment))
