"""A line whose figures can be worked out by hand.

The train reaches 30 m/s after 60 s and 900 m. Leaving Aston at 10:00, it passes Brook at 10:02:10 and Cross at
10:03:50, and stops at Dale at 10:06.
"""

from msgspec.structs import replace

from stdcm_core.model import Node
from stdcm_core.words.clock import parse_clock
from tests.builder import closed, edge, line, scenario

TEN = 36_000
AB, BC, CD = EDGES = line(3000, 3000, 3000)
LOOP = [edge("up", "n1", "hill", 3000), edge("down", "hill", "n2", 3000)]
NAMES = {"n0": "Aston", "n1": "Brook", "n2": "Cross", "n3": "Dale", "hill": "Hill"}


def held(track, start, end, cause, span=None):
    return closed(track, parse_clock(start), end and parse_clock(end), span, cause)


def named(*blocks, edges=EDGES, minutes=0, **request):
    """`minutes` is the length of the departure window."""
    plain = scenario(edges, *blocks, window=(TEN, TEN + 60 * minutes), **request)
    nodes = tuple(Node(node, name) for node, name in NAMES.items())
    return replace(plain, infrastructure=replace(plain.infrastructure, nodes=nodes))


def with_loop(*blocks, **request):
    """The way over Hill is 3 km and 100 s longer."""
    return named(*blocks, edges=[AB, BC, *LOOP, CD], **request)
