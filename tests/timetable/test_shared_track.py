"""Who is on which rails, told from the trains' own runs. No zone, hold or block is read."""

import random
from collections import defaultdict
from itertools import combinations

import numpy as np
import pytest
from msgspec.structs import replace

from stdcm_core import solve
from stdcm_core.model import Via
from stdcm_core.timetable import Call, Timetable, Train, with_timetable
from stdcm_core.timetable.conflicts import find_conflicts
from tests.timetable.railways import UNIT, railway

STOCK = tuple(replace(UNIT, name=f"{n}", length=n, max_speed=speed) for n, speed in ((60, 36), (200, 30), (450, 22)))
CLOCK = np.arange(33_000, 60_000, 2.0)
ROUNDING = 3.0
"""Metres. A stored run is a line through some of its samples."""


def random_scenario(seed):
    chance = random.Random(seed)
    platforms = [chance.randint(1, 3) for _ in range(chance.randint(3, 5))]
    length = chance.randrange(2000, 8000, 500)
    base = railway(platforms, chance.choice((1, 1, 2)), length, chance.random() < 0.7, chance.choice((None, 2000)))
    stations, trains = base.infrastructure.stations, []
    for number in range(chance.randint(3, 9)):
        first, last = chance.sample(range(len(platforms)), 2)
        way = list(range(first, last, 1 if last > first else -1))
        order = [*way, last, *(reversed(way) if chance.random() < 0.25 else ())]
        now, calls = 35_000.0 + chance.randrange(5000), []
        for rank, index in enumerate(order):
            stops = index == last or chance.random() < 0.6
            track = str(chance.randint(1, platforms[index])) if chance.random() < 0.2 else None
            leaves = now + (chance.choice((30, 120, 900)) if stops else 0)
            calls.append(Call(stations[index].name, now, leaves if rank < len(order) - 1 else None, track=track))
            now = leaves + (length + 600) / 20 + chance.randrange(60, 150)
        trains.append(Train(f"T{number}", tuple(calls), chance.choice(STOCK).name))
        if chance.random() < 0.3:
            back = Call(calls[-1].station, departure=now + 600), Call(stations[order[-2]].name)
            trains[-1:] = (
                replace(trains[-1], next_working=f"U{number}"),
                replace(trains[-1], name=f"U{number}", calls=back),
            )
    request = replace(base.request, earliest_departure=36_000, latest_departure=36_000 + chance.choice((600, 3600)))
    if chance.random() < 0.3:
        turn = Via(stations[-1].locations, stop=120, reverse=True)
        request = replace(request, via=(turn,), destinations=stations[1].locations)
    base = replace(base, request=request, rolling_stock=replace(UNIT, length=chance.choice((80, 300))))
    return with_timetable(base, Timetable(tuple(trains), rolling_stock=STOCK))


def bodies(scenario, path, position, time, length):
    """By track: for each tick of the clock, the stretch from west to east that the train covers. Empty where none."""
    head = np.where((time[0] < CLOCK) & (time[-1] > CLOCK), np.interp(CLOCK, time, position), np.nan)
    covered, zero, leg_start, is_east = defaultdict(list), 0.0, 0.0, None
    ends = np.cumsum([part.end_offset - part.start_offset for part in path])
    turns = [end for end, a, b in zip(ends, path, path[1:], strict=False) if a.edge[-4:] != b.edge[-4:]]
    for part in path:
        edge = scenario.infrastructure.edge_by_id[part.edge]
        if is_east is not None and is_east != part.edge.endswith("east"):
            leg_start = zero
        is_east = part.edge.endswith("east")
        leg_end = next((turn for turn in turns if turn > leg_start), np.inf)
        offset = np.where((head >= leg_start) & (head <= leg_end), head, np.nan) - zero + part.start_offset
        # Just after it reverses, the train's body lies behind the start of this part.
        low = np.maximum(offset - length, 0.0 if zero == leg_start > 0 else part.start_offset)
        high = np.minimum(offset, part.end_offset)
        covered[edge.track].append((low, high) if is_east else (edge.length - high, edge.length - low))
        zero += part.end_offset - part.start_offset
    return covered


def share_track(one, other):
    """Whether they are on one platform at once, or overlap on a line."""
    for track in one.keys() & other.keys():
        for low, high in one[track]:
            for other_low, other_high in other[track]:
                both = (high - low > ROUNDING) & (other_high - other_low > ROUNDING)
                overlap = np.minimum(high, other_high) - np.maximum(low, other_low) > ROUNDING
                if np.any(both if track[1].isdigit() else both & overlap):
                    return True
    return False


def examine(seed):
    scenario = random_scenario(seed)
    lengths = {train.name: train.length for train in scenario.scheduled_trains}
    trains = {
        run.name: bodies(scenario, run.path, run.position, run.time, lengths[run.name])
        for run in scenario.scheduled_runs
    }
    listed = {frozenset(conflict.trains) for conflict in find_conflicts(scenario)}
    sharing = {frozenset(pair) for pair in combinations(trains, 2) if share_track(*map(trains.get, pair))}
    assert sharing <= listed, seed
    if slot := solve(scenario, explain=False).slot:
        ours = bodies(scenario, slot.path, slot.envelope.position, slot.envelope.time, scenario.rolling_stock.length)
        assert [name for name, body in trains.items() if share_track(ours, body)] == [], seed
    return bool(sharing), slot is not None


@pytest.mark.parametrize("first", [0, 40, 80])
def test_the_new_train_never_shares_track_and_any_two_that_do_are_listed(first):
    sharing, found = map(sum, zip(*map(examine, range(first, first + 40)), strict=True))
    assert sharing >= 10
    assert found >= 20


def test_a_slot_that_ignores_the_traffic_would_be_caught():
    def runs_into_a_train(seed):
        scenario = random_scenario(seed)
        slot = solve(replace(scenario, occupancy=()), explain=False).slot
        ours = bodies(scenario, slot.path, slot.envelope.position, slot.envelope.time, scenario.rolling_stock.length)
        return any(
            share_track(ours, bodies(scenario, run.path, run.position, run.time, 60)) for run in scenario.scheduled_runs
        )

    assert sum(map(runs_into_a_train, range(20))) >= 5
