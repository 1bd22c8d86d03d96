r"""The run under test is worked out by hand, so that the verifier is not judged by the engine.

    m/s
    30 |     ______________
       |    /              \
     0 |___/________________\___
           0   900      2100  3000 m
           0    60       100   160 s
"""

import ast
from math import nan
from pathlib import Path

import pytest
from msgspec.structs import replace

from stdcm_core.engine import verify
from stdcm_core.model import Allowance, Block, Effort, Gradient, Location, PathRange, Restriction, SpeedLimit, Window
from stdcm_core.physics.envelope import Envelope
from tests.builder import SIMPLE, closed, edge, line, scenario, via

EDGES = e0, e1, e2 = line(1000, 1000, 1000)
PATH = tuple(PathRange(track.id, 0, 1000) for track in EDGES)


def run(*samples):
    return Envelope(*zip(*samples, strict=True))


FASTEST = run((0, 0, 0), (900, 60, 30), (2100, 100, 30), (3000, 160, 0))
# 20 m/s at most, with 30 s standing at 1500 m.
STOPPING = run(
    (0, 0, 0), (400, 40, 20), (1100, 75, 20), (1500, 115, 0),
    (1500, 145, 0), (1900, 185, 20), (2600, 220, 20), (3000, 260, 0),
)  # fmt: skip


def faults(*blocks, edges=EDGES, path=PATH, envelope=FASTEST, **request):
    return " | ".join(verify.faults(scenario(edges, *blocks, **request), path, envelope))


def middle(**fields):
    return [e0, replace(e1, **fields), e2]


def test_shares_no_code_with_the_search():
    trees = [ast.parse(file.read_text()) for file in Path(verify.__file__).parent.glob("*.py")]
    imported = {node.module for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    outside = {name for name in imported if name.startswith("stdcm") and not name.startswith(verify.__name__)}
    assert outside == {"stdcm_core.model", "stdcm_core.model.consists", "stdcm_core.model.reversal"}


@pytest.mark.parametrize("envelope", [FASTEST, STOPPING])
def test_legal_runs(envelope):
    assert faults(envelope=envelope) == ""


@pytest.mark.parametrize(
    ("case", "fault"),
    [
        ({"path": ()}, "one or more edges"),
        ({"path": (PathRange("e9", 0, 1),)}, "all of them known"),
        ({"path": (PATH[0], PATH[2])}, "no track leads from e0 to e2"),
        ({"path": (PathRange("e0", 0, 900), *PATH[1:])}, "no track leads from e0 to e1"),
        ({"edges": middle(next=())}, "no track leads from e1 to e2"),
        ({"edges": [e0, edge("e1", "n1", "n0", 1000), edge("e2", "n0", "n3", 1000)]}, "no track leads from e0 to e1"),
        ({"origins": (Location("e0", 5),)}, "does not start at an origin"),
        ({"destinations": (Location("e2", 995),)}, "does not end at a destination"),
        ({"window": (0.1, 60)}, "departure is outside"),
        ({"window": (-60, -0.1)}, "departure is outside"),
        ({"arrival": Window(160.1, None)}, "arrival is outside"),
        ({"arrival": Window(None, 159.9)}, "arrival is outside"),
        ({"max_run_time": 159.9}, "0.1 s more than max_run_time"),
        ({"allowance": Allowance(percent=5)}, "s of its allowance"),
        ({"allowance": Allowance(minutes_per_100km=5)}, "s of its allowance"),
        ({"train": replace(SIMPLE, max_speed=29.9)}, "under the limit of 29.90"),
        ({"edges": middle(speed_limits=(SpeedLimit(500, 501, 29.9),))}, "under the limit of 29.90 m/s from 1500 m"),
        ({"train": replace(SIMPLE, effort=Effort((0,), (190_000,)))}, "lacks the traction at 0 m"),
        ({"train": replace(SIMPLE, inertia_coefficient=1.1)}, "lacks the traction"),
        ({"train": replace(SIMPLE, deceleration=0.47)}, "brakes harder than it can at 2100 m"),
        ({"envelope": run((0, 0, 0))}, "two or more samples"),
        ({"envelope": run((0, 0, 0), (3000, nan, 0))}, "finite"),
        ({"envelope": run((0, 0, 0), (900, 60, 30), (3000, 130, 30))}, "rest at the destination"),
        ({"envelope": run((0, 0, 0), (900, 60, 30), (1800, 120, 0))}, "rest at the destination"),
        ({"envelope": replace(FASTEST, time=(0, 60, 90, 150))}, "do not give the distance covered at 900 m"),
        ({"envelope": replace(FASTEST, time=(0, 60, 50, 160))}, "backwards"),
        (
            {"envelope": run((0, 0, 0), (0, 5, 0), (900, 65, 30), (2100, 105, 30), (3000, 165, 0))},
            "does not move at its departure",
        ),
    ],
)
def test_each_fault_is_named(case, fault):
    assert fault in faults(**case)


def test_times_are_forgiven_a_twentieth_of_a_second():
    assert faults(closed(e2, 159.96, None), window=(0.04, 9), max_run_time=159.96, arrival=Window(160.04, 170)) == ""


def test_an_allowance_that_is_taken_passes():
    slowed = Envelope(FASTEST.position, tuple(t * 1.05 for t in FASTEST.time), tuple(v / 1.05 for v in FASTEST.speed))
    assert faults(envelope=slowed, allowance=Allowance(percent=5)) == ""
    assert "allowance" in faults(envelope=slowed, allowance=Allowance(percent=7))


def test_a_limit_holds_until_the_tail_clears_it():
    # The head passes 400 m at 20 m/s, and the train is 100 m long.
    assert faults(edges=[replace(e0, speed_limits=(SpeedLimit(0, 300, 20),)), e1, e2]) == ""
    assert "under the limit" in faults(edges=[replace(e0, speed_limits=(SpeedLimit(0, 310, 20),)), e1, e2])


def test_track_behind_the_origin_does_not_count():
    first = edge("e0", "n0", "n1", 1200, speed_limits=(SpeedLimit(0, 200, 1),), gradients=(Gradient(0, 200, 900),))
    path = (PathRange("e0", 200, 1200), *PATH[1:])
    assert faults(edges=[first, e1, e2], path=path, origins=(Location("e0", 200),)) == ""


def test_overlapping_gradients_add_up():
    # 51 permille takes all of the train's effort.
    cruising = run((0, 0, 0), (900, 60, 30), (1200, 70, 30), (1800, 90, 30), (2100, 100, 30), (3000, 160, 0))
    half = Gradient(0, 1000, 30)
    assert faults(edges=middle(gradients=(half,)), envelope=cruising) == ""
    assert "lacks the traction at 1200 m" in faults(edges=middle(gradients=(half, half)), envelope=cruising)


def test_restrictions_bar_only_the_trains_they_do_not_admit():
    edges = middle(restrictions=(Restriction(0, 10, "electrification", ("1500V",)),))
    assert faults(edges=edges) == faults(edges=edges, train=replace(SIMPLE, power_supplies=("1500V",))) == ""
    assert (
        faults(edges=edges, train=replace(SIMPLE, power_supplies=("25kV",))) == "electrification bars the train from e1"
    )


@pytest.mark.parametrize(
    ("waypoints", "unserved"),
    [
        ((via(e0, 500), via(e1, 500, 30), via(e2, 500)), None),
        ((via(e1, 500, 0, Window(115, 115)),), None),
        ((via(e1, 500, None, Window(140, 150)),), None),
        ((via(e2, 500), via(e0, 500)), 1),
        ((via(e1, 500, 30.1),), 0),
        ((via(e1, 400, 0),), 0),
        ((via(e1, 500, 0, Window(116, None)),), 0),
        ((via(e0, 400, None, Window(None, 39.9)),), 0),
    ],
)
def test_waypoints(waypoints, unserved):
    assert faults(envelope=STOPPING, via=waypoints)[:6] == ("" if unserved is None else f"via[{unserved}]")


@pytest.mark.parametrize(
    ("block", "margins", "seconds_inside"),
    [
        (Block("e0", 100, 400, 0, 20), {}, 0),
        (Block("e0", 100, 400, 0, 20.1), {}, 0.1),
        (Block("e0", 100, 400, 40, None), {}, 0),
        (Block("e0", 100, 400, 39, None), {}, 1),
        (Block("e0", 100, 400, 0, 20), {"margin_before": 2}, 2),
        (Block("e0", 100, 400, 0, 20), {"margin_after": 2}, 0),
        (Block("e0", 100, 400, 40, 99), {"margin_after": 2}, 2),
        # The head may wait at a block's start, but not at its end.
        (Block("e1", 500, 900, 0, 145), {}, 0),
        (Block("e1", 400, 500, 140, 999), {}, 5),
        # Reach, back and ahead.
        (Block("e1", -600, 0, 0, 43), {}, 3),
        (Block("e0", 1000, 1900, 181, None), {}, 4),
        (Block("other", -5000, 5000, 0, None), {}, 0),
        # The train exists only from its departure to its arrival.
        (Block("e0", -500, 500, -99, 0), {}, 0),
        (Block("e2", 0, 1500, 260, None), {}, 0),
        (Block("e2", 1000, 1500, 0, None), {}, 0),
    ],
)
def test_blocks(block, margins, seconds_inside):
    expected = f"the head is {seconds_inside:.2f} s inside occupancy[0] on {block.edge}" if seconds_inside else ""
    edges = [e0, edge("other", "n1", "n2", 1000), e1, e2]
    assert faults(block, edges=edges, envelope=STOPPING, **margins) == expected
