"""Scenarios that are awkward on purpose: short edges, loops, stops on edge ends, and blocks in the train's way."""

from hypothesis import strategies as st
from msgspec.structs import replace

from stdcm_core.model import Allowance, Block, Location, Resistance, SpeedLimit, Via, Window
from tests.builder import FREIGHT, REGIONAL, SIMPLE, edge, scenario

ALLOWANCES = [Allowance(), Allowance(), Allowance(percent=5), Allowance(percent=30), Allowance(minutes_per_100km=8)]


def random_scenario(rng):
    main, edges = [], []
    for index in range(rng.randint(1, 7)):
        main.append(_edge(rng, f"e{index}", f"n{index}", f"n{index + 1}"))
        if index and rng.random() < 0.3:
            edges.append(_edge(rng, f"loop{index}", f"n{index}", f"n{index + 1}"))
    if len(main) > 2 and rng.random() < 0.15:
        edges.append(_edge(rng, "ring", f"n{len(main) - 1}", "n1"))
    edges = main + edges
    reached = [60 + sum(track.length for track in main[:index]) / 16 for index in range(len(main) + 1)]
    request = {
        "origins": (Location("e0", rng.choice([0, 0, main[0].length // 4])),),
        "destinations": (Location(main[-1].id, rng.choice([main[-1].length, main[-1].length * 3 // 4])),),
        "via": tuple(_via(rng, main[i], reached[i]) for i in range(1, len(main) - 1) if rng.random() < 0.25),
        "arrival": _window(rng, reached[-1] * 1.5) if rng.random() < 0.1 else None,
        "allowance": rng.choice(ALLOWANCES),
        "margin_before": rng.choice([0, 0, 20]),
        "margin_after": rng.choice([0, 0, 15]),
        "max_run_time": rng.choice([None, reached[-1] * 2 + 600]),
    }
    blocks = [_block(rng, track, reached[int(track.source[1:])]) for track in rng.choices(edges, k=rng.randint(0, 12))]
    train = rng.choice([SIMPLE, REGIONAL, FREIGHT])
    return scenario(edges, *blocks, train=train, window=(0, rng.choice([0, 40, 300, 1500])), **request)


def scenarios():
    return st.randoms(use_true_random=True).map(random_scenario)


def _edge(rng, name, source, target):
    length = rng.choice([rng.randint(8, 200), rng.randint(200, 1500), rng.randint(1500, 6000)])
    limits = [SpeedLimit(0, length, rng.choice([11, 20, 28, 40]))]
    if rng.random() < 0.2:
        limits.append(SpeedLimit(length // 3, length // 2, rng.choice([5, 12])))
    return edge(
        name, source, target, length, permille=rng.choice([0, 0, 0, -15, -5, 5, 12, 22]), speed_limits=tuple(limits)
    )


def _via(rng, track, reached):
    offset = rng.choice([0, track.length, rng.randint(0, track.length)])
    arrival = _window(rng, reached) if rng.random() < 0.2 else None
    return Via((Location(track.id, offset),), rng.choice([None, 0, 30, 120]), arrival)


def _window(rng, around):
    opens = round(around + rng.uniform(0, 400))
    return rng.choice([Window(opens, None), Window(None, opens + 200), Window(opens, opens + 120)])


def _block(rng, track, reached):
    start, end = rng.choice([
        (0, track.length),
        sorted(rng.sample(range(track.length + 1), 2)),
        (-rng.randint(0, 1500), track.length + rng.randint(0, 500)),
    ])  # fmt: skip
    closes = round(reached + rng.uniform(-300, 900))
    return Block(track.id, start, end, closes, None if rng.random() < 0.04 else closes + rng.choice([5, 60, 200, 600]))


HEAVY = replace(FREIGHT, mass=2_000_000, resistance=Resistance(24_000, 150, 45))
"""It cannot start on 14 per mille."""


def random_ladder(rng):
    """Tracks side by side that differ in length, limit and gradient, with waits forced late and deadlines early."""
    train, rungs, blocks = rng.choice([SIMPLE, REGIONAL, FREIGHT, HEAVY, HEAVY]), [], []
    reached, wait = 40.0, rng.choice([60, 400, 1500])
    reach = rng.choice([(0, 0), (0, 0), (0, train.length), (900, train.length)])
    count = rng.randint(3, 7)
    for index in range(count):
        length = rng.choice([150, 600, 1200, 2500])
        permille = rng.choice([0, 0, -6, 8, 13, 16]) if index else 0
        rungs.append([
            edge(
                f"t{index}.{side}", f"n{index}", f"n{index + 1}", length + rng.choice([0, 0, 0, 40, 400]),
                rng.choice([9, 17, 28, 28]), permille if rng.random() < 0.7 else rng.choice([0, 14]),
            )
            for side in range(rng.choice([1, 2, 2, 3]) if 0 < index < count - 1 else 1)
        ])  # fmt: skip
        reached += length / 17
        for track in rungs[-1]:
            for _ in range(rng.choice([0, 1, 1, 2])):
                closes = round(reached + rng.uniform(-100, wait))
                extent = (-reach[0] if index else 0, track.length + reach[1])
                extent = extent if rng.random() < 0.9 else (-rng.randint(300, 900), -rng.randint(0, 250))
                blocks.append(Block(track.id, *extent, closes, closes + rng.choice([30, 120, 120, 5000])))
    for track in rungs[rng.randint(count - 2, count - 1)]:
        blocks.append(Block(track.id, 0, track.length, -100, round(reached + rng.uniform(0, wait))))
    calls = rungs[rng.randint(1, count - 2)]
    stops = (Via(tuple(Location(track.id, track.length - 20) for track in calls), rng.choice([None, 0, 60])),)
    return scenario(
        [track for rung in rungs for track in rung], *blocks, train=train, window=(0, rng.choice([0, 0, 90, 900])),
        allowance=rng.choice(ALLOWANCES), via=stops if rng.random() < 0.2 else (), distribution="linear",
        max_run_time=rng.choice([None, None, reached + wait]),
    )  # fmt: skip


def ladders():
    return st.randoms(use_true_random=True).map(random_ladder)
