"""A matched trip cut to the corridor: its calls there, and where and when it comes in and goes out."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from math import cos, dist

from stdcm_core.model import Coverage, Location, RollingStock
from stdcm_core.readers.gtfs import Trip
from stdcm_core.readers.open_data.corridor import alike
from stdcm_core.readers.open_data.journeys import Journey
from stdcm_core.readers.open_data.matching import Leg, at_platform
from stdcm_core.readers.open_data.paths import Part, metres
from stdcm_core.readers.open_data.places import Stations
from stdcm_core.readers.open_data.timing import Timing
from stdcm_core.readers.osm.berths import Berth
from stdcm_core.readers.osm.edges import Cut
from stdcm_core.readers.osm.network import RUNNING_LINES
from stdcm_core.readers.osm.stations import Place
from stdcm_core.timetable import Call

HALT = 30.0
"""Seconds that a train stands where the feed gives one time for its arrival and its departure."""
_ABREAST = 60.0
_GRAZING = 5.0


@dataclass(eq=False)
class Visit:
    """One unbroken stay of a trip in the corridor."""

    trip: Trip
    stock: RollingStock
    calls: list[Call] = field(default_factory=list)
    enters_running: bool = False
    leaves_running: bool = False
    starts_at: Place | None = None
    """Set where the trip itself starts, and likewise `ends_at`."""
    ends_at: Place | None = None
    is_broken_off: bool = False
    """Whether it starts or ends at a station because the map has no way on from there."""
    has_stops: bool = False

    @property
    def start_time(self) -> float:
        return self.calls[0].arrival or self.calls[0].departure or 0.0

    @property
    def end_time(self) -> float:
        return self.calls[-1].departure or self.calls[-1].arrival or 0.0


@dataclass(frozen=True)
class _Stretch:
    """Part of a leg that lies in the corridor. Positions are along the leg."""

    first: Part
    last: Part
    start: float
    end: float
    from_call: bool
    to_call: bool


class Visits:
    def __init__(self, cut: Cut, stations: Stations) -> None:
        self._cut, self._stations, self._timing = cut, stations, Timing(cut.railway.speeds)
        self._stretches: dict[Leg, list[_Stretch]] = {}
        self._known: dict[tuple[Place, Berth, str | None], tuple[str | None, tuple[Location, ...]]] = {}
        self._abreast: dict[tuple[int, float, bool], tuple[Location, ...]] = {}

    def of(self, journey: Journey) -> Iterator[Visit]:
        trip, first, goals, (berths, legs) = journey
        calls = trip.calls[first : first + len(goals)]
        stretches = [self._inside(leg) for leg in legs]
        if not any(stretches):
            return
        arrivals = [calls[0].arrival]
        for before, call in pairwise(calls):
            halts = call.stops and call.arrival == call.departure and call is not trip.calls[-1]
            arrivals.append(call.arrival - halts * min(HALT, (call.arrival - before.departure) / 4))
        given = [arrival - before.departure for before, arrival in zip(calls, arrivals[1:], strict=False)]
        on_map = [
            (leg, seconds)
            for leg, seconds, inside in zip(legs, given, stretches, strict=True)
            if inside and len(leg) == 1
        ]
        stock = self._timing.stock_for(trip, [self._stations.of_stop[call.stop].point for call in trip.calls], on_map)

        def stop(index: int) -> Call:
            call, goal, berth = calls[index], goals[index], berths[index]
            assert berth
            track, locations = self._platforms(goal.place, berth, goal.platform)
            is_at_an_end = call is trip.calls[0] or call is trip.calls[-1]
            dwell = 0.0 if call.stops and not is_at_an_end else None
            return Call(goal.place.name, arrivals[index], call.departure, dwell, track, locations=locations)

        def passing(index: int, name: str, position: float, locations: tuple[Location, ...]) -> Call:
            time = calls[index].departure + round(self._timing.passing(legs[index], stock, position, given[index]))
            time = min(max(time, calls[index].departure), arrivals[index + 1])
            return Call(name, time, time, locations=locations)

        visit: Visit | None = None
        for index, inside in enumerate(stretches):
            if visit and not (inside and inside[0].from_call):
                visit.is_broken_off = True
                yield visit
                visit = None
            for stretch in inside:
                if visit is None:
                    visit = Visit(trip, stock, enters_running=not stretch.from_call)
                    if stretch.from_call:
                        visit.calls.append(stop(index))
                        visit.starts_at = goals[index].place if first + index == 0 else None
                        visit.is_broken_off, visit.has_stops = visit.starts_at is None, True
                    else:
                        ways_in = self._beside(stretch.first.edge, stretch.first.start, is_way_in=True)
                        visit.calls.append(passing(index, f"from {goals[index].place.name}", stretch.start, ways_in))
                if stretch.to_call:
                    visit.calls.append(stop(index + 1))
                    visit.has_stops = True
                else:
                    ways_out = self._beside(stretch.last.edge, stretch.last.end, is_way_in=False)
                    visit.calls.append(passing(index, f"towards {goals[index + 1].place.name}", stretch.end, ways_out))
                    visit.leaves_running = True
                    yield visit
                    visit = None
        if visit:
            visit.ends_at = goals[-1].place if calls[-1] is trip.calls[-1] else None
            visit.is_broken_off |= visit.ends_at is None
            yield visit

    def lost(self, journey: Journey, coverage: Coverage) -> Iterator[tuple[str, str]]:
        """The name and the cause, if it calls in the corridor where the map gives it no way to or from."""
        trip, first, goals, (berths, legs) = journey
        for index, (call, berth) in enumerate(zip(trip.calls[first:], berths, strict=False)):
            comes = index > 0 and any(each.to_call for each in self._inside(legs[index - 1]))
            goes = index < len(legs) and any(each.from_call for each in self._inside(legs[index]))
            is_here = berth and self._cut.has(*berth[:2]) and call.departure > coverage.start_time
            if is_here and call.arrival < coverage.end_time and not (comes or goes):
                yield trip.name, f"{trip.name} has no track on the map to or from {goals[index].place.name}"

    def _platforms(self, place: Place, matched: Berth, code: str | None) -> tuple[str | None, tuple[Location, ...]]:
        if (place, matched, code) not in self._known:
            named = at_platform(place.berths, code)
            berths = named if matched in named else alike(place, matched)
            locations = tuple(self._cut.location(*berth[:2]) for berth in berths if self._cut.has(*berth[:2]))
            is_certain = matched in named and len({berth.edge >> 1 for berth in named}) == 1
            self._known[place, matched, code] = code if is_certain else None, locations
        return self._known[place, matched, code]

    def _inside(self, leg: Leg) -> list[_Stretch]:
        if leg not in self._stretches:
            found: list[_Stretch] = []
            position = 0.0
            for index, piece in enumerate(leg):
                if isinstance(piece, float):
                    position += piece
                else:
                    found += self._clipped(piece, position, index == 0, index == len(leg) - 1)
                    position += metres(piece)
            self._stretches[leg] = [each for each in found if each.end - each.start > _GRAZING]
        return self._stretches[leg]

    def _clipped(self, way: tuple[Part, ...], position: float, from_call: bool, to_call: bool) -> list[_Stretch]:
        cut, found, runs_on = self._cut, list[_Stretch](), False
        for index, (edge, start, end) in enumerate(way):
            low, high = cut.range(edge) if edge >> 1 in cut.ranges else (end + 1, end + 1)
            part = Part(edge, max(start, low), min(end, high))
            if part.start <= part.end:
                begins, ends = position + part.start - start, position + part.end - start
                is_first, is_last = index == 0 and part.start == start, index == len(way) - 1 and part.end == end
                if runs_on and part.start == start:
                    before = found.pop()
                    found.append(
                        _Stretch(before.first, part, before.start, ends, before.from_call, to_call and is_last)
                    )
                else:
                    found.append(_Stretch(part, part, begins, ends, from_call and is_first, to_call and is_last))
            runs_on = part.start <= part.end == end
            position += end - start
        return found

    def _beside(self, edge: int, offset: float, is_way_in: bool) -> tuple[Location, ...]:
        """That place, and the ways in or out abreast of it: the match knows the line but not the track."""
        if (edge, offset, is_way_in) not in self._abreast:
            cut, network = self._cut, self._cut.railway.network
            point, heading = network.point(edge, offset), network.heading(edge, offset, 30.0)
            found = [cut.location(edge, offset)]
            for other, its_point in self._ways_in:
                if dist(point, its_point) < _ABREAST:
                    other, at = (other, cut.range(other)[0]) if is_way_in else (other ^ 1, cut.range(other ^ 1)[1])
                    if cos(network.heading(other, at, 30.0) - heading) > 0.97:
                        found.append(cut.location(other, at))
            self._abreast[edge, offset, is_way_in] = tuple(dict.fromkeys(found))
        return self._abreast[edge, offset, is_way_in]

    @cached_property
    def _ways_in(self) -> list[tuple[int, tuple[float, float]]]:
        cut, network = self._cut, self._cut.railway.network
        lines = (edge for edge in cut.edges if network.tracks[edge >> 1].use in RUNNING_LINES and cut.is_way_in(edge))
        return [(edge, network.point(edge, cut.range(edge)[0])) for edge in lines]
