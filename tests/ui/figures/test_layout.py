from itertools import combinations
from math import dist

import numpy as np
import pytest
from msgspec.structs import replace

from stdcm_core.model import Infrastructure, Node
from stdcm_ui.figures.layout import Layout
from tests.builder import edge, line, scenario


def test_without_coordinates_two_routes_are_drawn_apart():
    edges = [edge(a + b, a, b, 5000) for a, b in ("sa", "ab", "ac", "bd", "cd", "de")]
    layout = Layout(scenario(edges))
    ends = {track.target: layout.point(track.id, track.length) for track in edges}
    assert min(dist(*pair) for pair in combinations(ends.values(), 2)) > 0.2
    assert layout.point("sa", 0)[0] < ends["e"][0]


def test_parallel_tracks_lie_side_by_side_and_the_way_back_shares_its_track():
    edges = [edge("main", "a", "b", 900), edge("back", "b", "a", 900), edge("loop", "a", "b", 900)]
    layout = Layout(scenario(edges))
    assert layout.point("main", 300) == pytest.approx(layout.point("back", 600))
    assert dist(layout.point("main", 450), layout.point("loop", 450)) > 0.02


def test_nodes_without_coordinates_settle_between_and_beyond_those_with():
    edges = line(1000, 1000, 1000)
    network = Infrastructure(tuple(edges), (Node("n0", x=0, y=0), Node("n2", x=80, y=40)))
    layout = Layout(replace(scenario(edges), infrastructure=network))
    assert [layout.point(track.id, 1000)[0] for track in edges] == pytest.approx([1 / 3, 2 / 3, 1], abs=0.1)


@pytest.mark.parametrize(
    "edges",
    [line(100), line(*[500] * 600), [*line(100, 100), edge("apart", "x", "y", 50)], [edge("ring", "a", "a", 900)]],
    ids=["one edge", "long line", "two parts", "ring"],
)
def test_any_network_fits_the_square(edges):
    x, y = Layout(scenario(edges)).tracks
    points = np.array((x, y))[:, ~np.isnan(x)]
    assert points.size
    assert -0.001 <= points.min() <= points.max() <= 1.001


def test_a_click_beside_the_track_finds_the_place_on_it():
    layout = Layout(scenario(line(1000, 2000, 1000)))
    x, y = layout.point("e1", 500)
    nearest = layout.nearest(x + 0.001, y + 0.001)
    assert (nearest.edge, nearest.offset) == ("e1", pytest.approx(500, abs=20))
