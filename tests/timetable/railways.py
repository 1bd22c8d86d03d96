"""Small railways with named stations and two-way platforms."""

from itertools import pairwise

from msgspec.structs import replace

from stdcm_core.model import Edge, Infrastructure, Location, Request, Scenario, Signalling, Station
from stdcm_core.timetable import Call, Timetable, Train, with_timetable
from stdcm_core.words.clock import parse_clock
from tests.builder import SIMPLE

UNIT = replace(SIMPLE, name="unit")


def railway(platforms, lines=1, length=6000, loops=True, block_length=None):
    """Stations A, B, ... with so many platforms of 600 m, joined by `lines` two-way tracks."""
    edges, stations = [], []
    names = [chr(ord("A") + index) for index in range(len(platforms))]
    for name, count in zip(names, platforms, strict=True):
        tracks = [
            each
            for n in range(1, count + 1)
            for each in _both_ways(f"{name}{n}", f"{name}.w", f"{name}.e", 600, str(n))
        ]
        stations.append(Station(name, tuple(Location(track.id, 500) for track in tracks)))
        edges += tracks
    for here, there in pairwise(names):
        for n in range(1, lines + 1):
            edges += _both_ways(f"{here}{there}{n}", f"{here}.e", f"{there}.w", length)
    request = Request(stations[0].locations, stations[-1].locations, 36_000, 43_200)
    waits = tuple(track.id for track in edges if track.name) if loops else ()
    signalling = Signalling(loops=waits, block_length=block_length)
    return Scenario(Infrastructure(tuple(edges), stations=tuple(stations)), UNIT, request, signalling=signalling)


def _both_ways(track, west, east, length, name=None):
    return [
        Edge(f"{track}/east", west, east, length, name=name, track=track),
        Edge(f"{track}/west", east, west, length, name=name, track=track),
    ]


def train(name, calls, **fields):
    """As in "A 10:00, B/2 10:05 10:07, C 10:12", where B/2 names a track."""
    parsed = []
    for index, text in enumerate(calls.split(", ")):
        place, *clocks = text.split()
        station, _, track = place.partition("/")
        times = [parse_clock(clock) for clock in clocks]
        arrival, departure = (
            times if len(times) == 2 else (None, *times) if index == 0 and times else (*times, None, None)[:2]
        )
        parsed.append(Call(station, arrival, departure, track=track or None))
    return Train(name, tuple(parsed), "unit", **fields)


def with_trains(scenario, *trains, works=()):
    return with_timetable(scenario, Timetable(trains, works))


def scheduled(scenario, name):
    return next(each for each in scenario.scheduled_trains if each.name == name)


def tracks(scenario, name):
    return [call.track for call in scheduled(scenario, name).calls]


def edges_of(scenario, name):
    return [part.edge for run in scenario.scheduled_runs if run.name == name for part in run.path]


def held(scenario, name, track):
    """The first and last moment at which the train holds the track."""
    holds = [hold for hold in scheduled(scenario, name).holds if hold.zone.startswith(f"track {track}/")]
    return min(hold.start_time for hold in holds), max(hold.end_time for hold in holds)
