"""Generated scenarios: a freight train across a grid of busy double-track lines with passing loops."""

from collections.abc import Iterator
from itertools import pairwise, product
from random import Random

from stdcm_core.model import (
    Allowance,
    Block,
    Edge,
    Effort,
    Gradient,
    Infrastructure,
    Location,
    Node,
    Request,
    Resistance,
    RollingStock,
    Scenario,
    SpeedLimit,
)

SIZES = {"corridor": (1, 7), "corridor_x10": (1, 61), "region": (4, 4), "region_x10": (12, 12), "nation": (16, 16)}
"""Rows and columns of junctions."""

FREIGHT = RollingStock(
    name="Freight",
    length=650,
    mass=1_500_000,
    max_speed=100 / 3.6,
    deceleration=0.3,
    inertia_coefficient=1.05,
    resistance=Resistance(17_000, 130, 40),
    effort=Effort((0, 18, 21, 24, 28), (300_000, 300_000, 257_000, 225_000, 193_000)),
)
_SECTIONS = 24
_SECTION_LENGTH = 2100
_FIRST_DEPARTURE, _LAST_DEPARTURE = 6 * 3600, 8 * 3600
Junction = tuple[int, int]


def network(size: str, seed: int = 0) -> Scenario:
    """From one corner of the grid to the other, with about two other trains an hour on every track."""
    rng, (rows, columns) = Random(f"{size} {seed}"), SIZES[size]
    junctions = list(product(range(rows), range(columns)))
    ends = [(a, b) for a in junctions for b in _neighbours(a) if 0 <= b[0] < rows and 0 <= b[1] < columns]
    lines = {(a, b): _line(rng, a, b) for a, b in ends}
    edges: list[Edge] = []
    for (a, b), line in lines.items():
        onward = tuple(lines[b, c][0].id for c in _neighbours(b) if c != a and (b, c) in lines)
        last = line[-1]
        edges += [*line[:-1], Edge(last.id, last.source, last.target, last.length, last.speed_limits, (), onward)]
        edges += [_loop(section) for section in line[3::6]]
    nodes = [node for a, b in ends for node in _nodes(a, b)]
    nodes += [Node(_name(junction), _name(junction), junction[1] * 50.0, junction[0] * 50.0) for junction in junctions]

    max_run_time = (rows + columns - 2) * _SECTIONS * _SECTION_LENGTH / 17
    blocks = [block for line in lines.values() for block in _traffic(rng, line, _LAST_DEPARTURE + max_run_time)]
    request = Request(
        origins=tuple(Location(line[0].id, 0) for (a, _), line in lines.items() if a == junctions[0]),
        destinations=tuple(
            Location(line[-1].id, line[-1].length) for (_, b), line in lines.items() if b == junctions[-1]
        ),
        earliest_departure=_FIRST_DEPARTURE,
        latest_departure=_LAST_DEPARTURE,
        max_run_time=max_run_time,
        allowance=Allowance(minutes_per_100km=5),
    )
    return Scenario(Infrastructure(tuple(edges), tuple(nodes)), FREIGHT, request, tuple(blocks), name=f"{size} {seed}")


def _neighbours(junction: Junction) -> list[Junction]:
    row, column = junction
    return [(row, column + 1), (row + 1, column), (row, column - 1), (row - 1, column)]


def _name(junction: Junction) -> str:
    return f"{chr(ord('A') + junction[0])}{junction[1] + 1}"


def _nodes(a: Junction, b: Junction) -> Iterator[Node]:
    beside = 0.5 if a < b else -0.5
    for index in range(1, _SECTIONS):
        row, column = (start + (end - start) * index / _SECTIONS for start, end in zip(a, b, strict=True))
        yield Node(f"{_name(a)}-{_name(b)}.{index}", None, column * 50 + beside, row * 50 + beside)


def _line(rng: Random, a: Junction, b: Junction) -> list[Edge]:
    stops, speed = [_name(a), *[node.id for node in _nodes(a, b)], _name(b)], rng.choice([120, 140, 160]) / 3.6
    sections = []
    for index, (source, target) in enumerate(pairwise(stops)):
        length = _SECTION_LENGTH + rng.randint(-500, 500)
        limits, gradients = (SpeedLimit(0, length, speed),), (Gradient(0, length, round(rng.uniform(-9, 9), 1)),)
        sections.append(Edge(f"{_name(a)}-{_name(b)}/{index}", source, target, length, limits, gradients))
    return sections


def _loop(section: Edge) -> Edge:
    limits = (SpeedLimit(0, section.length, 60 / 3.6),)
    return Edge(f"{section.id} loop", section.source, section.target, section.length, limits, section.gradients)


def _traffic(rng: Random, line: list[Edge], until: float) -> Iterator[Block]:
    """Each train closes a section from when it enters the one before until it has left the one after."""
    departure, number = _FIRST_DEPARTURE - 3600 + rng.uniform(0, 1800), 1
    while departure < until:
        speed, now = line[0].speed_limits[0].speed * rng.uniform(0.55, 0.95), departure
        name, margin = f"{line[0].id.partition('/')[0]} {number}", _SECTION_LENGTH / speed + 15
        for section in line:
            leaves = now + section.length / speed
            yield Block(section.id, 0, section.length, round(now - margin), round(leaves + margin), name)
            now = leaves
        departure, number = departure + rng.uniform(700, 2900), number + 1
