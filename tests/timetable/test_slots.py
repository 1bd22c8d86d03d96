"""Slots that a timetable in our own format leaves on a line with a loop.

a ----------- b ==== main ==== c ----------- d
                \\___ loop ___/
"""

import numpy as np
import pytest
from msgspec.structs import replace

from stdcm_core.explain.solving import solve
from stdcm_core.model import Location, Signalling, Station
from stdcm_core.timetable import Call, Timetable, Train, with_timetable
from tests.builder import SIMPLE, edge, scenario

FAST = replace(SIMPLE, name="fast")
SLOW = replace(SIMPLE, max_speed=12, length=400)


def with_traffic(*calls, train=SLOW, loops=("loop",)):
    tracks = [("west", "a", "b", 9000), ("main", "b", "c", 800), ("loop", "b", "c", 800, 11), ("east", "c", "d", 9000)]
    edges = [edge(name, source, target, *rest, track=name) for name, source, target, *rest in tracks]
    back = [edge(f"{name} back", target, source, *rest, track=name) for name, source, target, *rest in tracks]
    base = scenario([*back, *edges], train=train, origins=(Location("west", 0),))
    middle = Station("Middle", tuple(Location(name, 600) for name in ("main", "loop", "main back", "loop back")))
    base = replace(base, infrastructure=replace(base.infrastructure, stations=(middle,)))
    signalling = Signalling(block_length=1500, loops=loops)
    return with_timetable(base, Timetable((Train("Express", calls, "fast"),), (), (FAST,), signalling))


@pytest.mark.parametrize(("start", "end", "departure"), [("a", "d", 800), ("d", "a", 700)], ids=["overtake", "meet"])
def test_the_new_train_is_in_the_loop_when_the_other_runs_through(start, end, departure):
    traffic = with_traffic(Call(start, departure=departure), Call("Middle", track="main"), Call(end))
    slot, (other,) = solve(traffic, explain=False).slot, traffic.scheduled_runs
    assert [part.edge for part in slot.path] == ["west", "loop", "east"]
    clear_of_the_points, at_the_exit = slot.envelope.reaches(9000 + SLOW.length), slot.envelope.leaves(9800)
    assert clear_of_the_points < np.interp(9400, other.position, other.time) < at_the_exit
    assert [traffic.occupancy[delay.wait_for.block].cause for delay in slot.delays][:1] == ["Express"]


def test_a_train_too_long_for_the_loop_cannot_meet_another_there():
    calls = Call("d", departure=700), Call("Middle", track="main"), Call("a")
    assert solve(with_traffic(*calls, train=replace(SLOW, length=900)), explain=False).status == "no_slot"


def test_a_train_at_one_platform_does_not_hold_up_the_track_beside_it():
    calls = Call("a", departure=-2000), Call("Middle", -1500, 5000, track="loop"), Call("d")
    slot = solve(with_traffic(*calls, train=SIMPLE, loops=()), explain=False).slot
    assert slot.envelope.duration == pytest.approx(18_800 / 30 + 60, abs=0.1)
