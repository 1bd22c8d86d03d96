"""Placing trains and finding their conflicts, for a timetable and one ten times its size."""

import gc
import random
import time
from itertools import pairwise

from stdcm_core.model import Edge, Infrastructure, Location, Request, Scenario, Signalling, SpeedLimit, Station
from stdcm_core.timetable import Call, Timetable, Train, with_timetable
from stdcm_core.timetable.conflicts import find_conflicts
from stdcm_core.timetable.presets import PRESETS, REGIONAL

STATIONS = 20
KINDS = (("regional", 1, 28.0), ("intercity", 4, 34.0), ("light freight", STATIONS, 24.0))
"""The stock, at every how many stations it stops, and its mean speed in motion."""


def railway() -> tuple[Scenario, list[float]]:
    """A double track of some 120 km, with four two-way platforms at each station; and the length of each section."""
    chance = random.Random(0)
    lengths = [chance.randrange(4000, 9000, 100) for _ in range(STATIONS - 1)]
    edges, stations = [], []
    for station in range(STATIONS):
        west, east = f"s{station}.w", f"s{station}.e"
        platforms = [
            Edge(
                f"s{station}/{track}/{way}",
                *ends,
                800,
                (SpeedLimit(0, 800, 45 if track < 3 else 22),),
                name=f"{track}",
                track=f"s{station}/{track}",
            )
            for track in range(1, 5)
            for way, ends in (("east", (west, east)), ("west", (east, west)))
        ]
        edges += platforms
        stations.append(Station(f"Station {station}", tuple(Location(edge.id, 700) for edge in platforms)))
    for index, length in enumerate(lengths):
        here, there = f"s{index}.e", f"s{index + 1}.w"
        edges += [
            Edge(f"up{index}", here, there, length, track="up"),
            Edge(f"down{index}", there, here, length, track="down"),
        ]
    request = Request(stations[0].locations, stations[-1].locations, 36_000, 39_600)
    network = Infrastructure(tuple(edges), stations=tuple(stations))
    return Scenario(network, REGIONAL, request, signalling=Signalling(block_length=2500)), [*map(float, lengths)]


def timetable(lengths: list[float], count: int, headway: float) -> Timetable:
    """No two trains have the same times, none names a track, and nobody has checked that they fit together."""
    chance, trains = random.Random(1), []
    for number in range(count):
        stock, every, speed = chance.choice(KINDS)
        first, last = sorted(chance.sample(range(STATIONS), 2)) if chance.random() < 0.5 else (0, STATIONS - 1)
        stops = [*range(first, last, every), last][:: 1 if number % 2 else -1]
        now = number * headway + chance.randrange(60)
        calls = [Call(f"Station {stops[0]}", departure=now)]
        for before, station in pairwise(stops):
            low, high = sorted((before, station))
            now += round((sum(lengths[low:high]) + 800 * (high - low)) / speed + 90 + chance.randrange(30))
            calls.append(Call(f"Station {station}", now, now := now + chance.choice((30, 60, 120))))
        trains.append(Train(f"Train {number}", tuple(calls), PRESETS[stock].name))
    return Timetable(tuple(trains))


def measure(count: int, headway: float) -> float:
    scenario, lengths = railway()
    plan = timetable(lengths, count, headway)
    gc.collect()
    started = time.process_time()
    scenario = with_timetable(scenario, plan)
    conflicts = find_conflicts(scenario)
    seconds = time.process_time() - started
    clashing = len({name for conflict in conflicts for name in conflict.trains})
    blocks = len(scenario.occupancy)
    print(
        f"{count:6,} trains, one every {headway:g} s: {seconds:6.2f} s, {blocks:,} blocks, {clashing:,} in a conflict"
    )
    return seconds


if __name__ == "__main__":
    for seconds_apart in (900, 300):
        few, many = measure(200, seconds_apart), measure(2000, seconds_apart)
        print(f"ten times the trains take {many / few:.1f} times as long")
