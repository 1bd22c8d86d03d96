"""Generated scenarios: a four-track line with a day of traffic, and works that close its terminal for hours."""

from collections.abc import Iterator
from random import Random

from msgspec.structs import replace

from benchmarks.networks import FREIGHT
from stdcm_core.model import (
    Allowance,
    Block,
    Edge,
    Gradient,
    Infrastructure,
    Location,
    Request,
    RollingStock,
    Scenario,
    SpeedLimit,
)

SHORT_TRAIN = replace(FREIGHT, name="Light engine", length=40, mass=120_000, max_speed=40, deceleration=0.6)
"""It fits on a crossover, so it may wait almost anywhere."""
_TRACKS = 4
_LAST_DEPARTURE = 8 * 3600


def long_closure(spans: int = 20, seed: int = 0, *, hours: float = 12, train: RollingStock = FREIGHT) -> Scenario:
    """Crossovers join the tracks every 3 km or so. The slow track has sidings, and alone leads to the terminal.

    The works are the first block. The last two edges are the end of the slow track and the terminal.
    """
    rng, edges = Random(f"closure {seed}"), list[Edge]()
    tracks: list[list[Edge]] = [[] for _ in range(_TRACKS)]
    for span in range(spans):
        length, permille = rng.randint(2400, 3800), round(rng.uniform(-5, 5), 1)
        if span % 4 == 1:
            edges.append(
                _edge(f"siding {span}", f"{_TRACKS - 1}/{span}", f"{_TRACKS - 1}/{span}+", length, 60, permille)
            )
        for number, track in enumerate(tracks):
            ends, speed = (f"{number}/{span}", f"{number}/{span}+"), 160 if number < 2 else 120
            track.append(_edge(f"track {number + 1}/{span}", *ends, length, speed, permille))
            edges.append(track[-1])
            for other in range(max(number - 1, 0), min(number + 2, _TRACKS)) if span < spans - 1 else ():
                name = f"crossover {number + 1}-{other + 1}/{span}"
                edges.append(_edge(name, ends[1], f"{other}/{span + 1}", 140, speed if other == number else 60, 0))
    edges.append(_edge("terminal", tracks[-1][-1].target, "buffers", 1400, 60, 0))
    reopens, approach = _LAST_DEPARTURE + hours * 3600, 1000 if train.length > 140 else 0
    blocks = [Block("terminal", 0, 1400, 0, reopens, "Works", "works")]
    for number, track in enumerate(tracks):
        blocks += _traffic(rng, track, (38, 34, 28, 24)[number], reopens + 3 * 3600, (approach, train.length))
    origins, destinations = (Location(tracks[-1][0].id, 0),), (Location("terminal", 1400),)
    request = Request(origins, destinations, _LAST_DEPARTURE - 3600, _LAST_DEPARTURE, allowance=Allowance(percent=5))
    return Scenario(Infrastructure(tuple(edges)), train, request, tuple(blocks), name=f"long closure {seed}")


def _edge(name: str, source: str, target: str, length: int, kmh: float, permille: float) -> Edge:
    return Edge(name, source, target, length, (SpeedLimit(0, length, kmh / 3.6),), (Gradient(0, length, permille),))


def _traffic(rng: Random, track: list[Edge], speed: float, until: float, reach: tuple[float, float]) -> Iterator[Block]:
    departure, number = 5 * 3600 + rng.uniform(0, 600), 1
    while departure < until:
        now, name = departure, f"{track[0].id.partition('/')[0]} train {number}"
        for edge in track:
            enters, now = now, now + (edge.length + 140) / speed
            yield Block(edge.id, -reach[0], edge.length + reach[1], round(enters - 25), round(now + 10), name)
        departure, number = departure + rng.uniform(500, 900), number + 1
