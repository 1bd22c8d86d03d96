"""Fits the trains and the request to track whose details were assumed."""

from collections.abc import Sequence
from itertools import pairwise

from msgspec.structs import replace

from stdcm_core.model import Location, Scenario, Via
from stdcm_core.readers.line.network import Network
from stdcm_core.readers.spreadsheets.stations import Stations
from stdcm_core.readers.spreadsheets.traffic import SheetTraffic
from stdcm_core.timetable.routing import NoRoute, Router
from stdcm_core.words import units

_TURNING_TIME = 300.0


def run_through(names: Sequence[str], stations: Stations) -> list[str]:
    """All the stations on the way through these."""
    known = [name for name in map(stations.known_as, names) if name]
    return known[:1] + [name for first, last in pairwise(known) for name in stations.way(first, last)[1:]]


def with_reversals(scenario: Scenario, network: Network, way: Sequence[str], notes: list[str]) -> Scenario:
    """Where the request cannot be run without reversing, the new train stops to do so. `way` is all its stations."""
    request, stations = scenario.request, {each.name: each for each in scenario.infrastructure.stations}
    if _has_route(
        Router(scenario.infrastructure, scenario.rolling_stock),
        request.origins,
        *(via.locations for via in request.waypoints),
    ):
        return scenario
    places, asked, via = {place.name: place for place in network.places}, list(request.via), []
    for before, name, after in zip(way, way[1:], way[2:], strict=False):
        is_asked = bool(asked) and asked[0].locations == stations[name].locations
        stop = asked.pop(0) if is_asked else Via(stations[name].locations)
        ends = {link.other(places[name]).name: end for link, end in places[name].links.items()}
        if ends[before] == ends[after]:
            stop = replace(stop, stop=_TURNING_TIME if stop.stop is None else stop.stop, reverse=True)
            notes.append(
                f"The new train has to reverse at {name}, and stops there for {units.duration(stop.stop or 0)}."
            )
        via += [stop] if is_asked or stop.reverse else []
    return scenario if asked else replace(scenario, request=replace(request, via=tuple(via)))


def with_usable_tracks(traffic: SheetTraffic, notes: list[str]) -> None:
    """The tracks are numbered by rule, so a number from the timetable is kept only where the train can use it."""
    network = traffic.scenario.infrastructure
    router, stations = Router(network, traffic.scenario.rolling_stock), {s.name: s.locations for s in network.stations}
    dropped: dict[str, None] = {}
    for number, (train, origin) in enumerate(traffic.trains):
        calls = list(train.calls)
        for index, call in enumerate(calls):
            if call.track and len(calls) > 1:
                there = [
                    at
                    for at in stations[call.station]
                    if call.track in (network.edge_by_id[at.edge].name, network.edge_by_id[at.edge].track)
                ]
                way = (stations[calls[index - 1].station], there) if index else (there, stations[calls[1].station])
                if not (there and _has_route(router, *way)):
                    dropped[f"{call.track} at {call.station}"] = None
                    calls[index] = replace(call, track=None)
        traffic.trains[number] = replace(train, calls=tuple(calls)), origin
    if dropped:
        notes.append(
            "These tracks of the timetable do not exist, or lie on the other side of the line, so their trains get "
            f"free ones: {units.listed(dropped)}. On double track, odd numbers are run in the order of the rows."
        )


def _has_route(router: Router, *waypoints: Sequence[Location]) -> bool:
    try:
        router.through(waypoints)
    except NoRoute:
        return False
    return True
