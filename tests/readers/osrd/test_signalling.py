"""What each signalling system reserves, on a straight line with a signal 20 m before every detector."""

import pytest
from msgspec.structs import replace

from stdcm_core import solve
from stdcm_core.timetable import edits
from tests.readers.osrd.own_files import EAST, TEN, imported, mode, request, route, schedule, stock

BLOCK, BLOCKS = 2000, 20
SIGHT = 420
ALL = ["BAL", "BAPR", "TVM300", "TVM430", "ETCS_LEVEL2"]


def logical(system, *ends_at, **settings):
    return {"signaling_system": system, "next_signaling_systems": [*ends_at], "settings": settings}


def line(signals_at, *extra):
    marks = range(BLOCK, BLOCK * BLOCKS, BLOCK)
    signals = [*((at - 20, signals_at(at)) for at in marks), *extra]
    return {
        "version": "3.5.3",
        "track_sections": [{"id": "T", "length": BLOCK * BLOCKS}],
        "detectors": [{"id": f"D{at}", "track": "T", "position": at} for at in marks],
        "buffer_stops": [{"id": f"end{at}", "track": "T", "position": at} for at in (0, BLOCK * BLOCKS)],
        "signals": [
            {"id": f"S{at}", "track": "T", "position": at, "direction": EAST, "logical_signals": logicals}
            for at, logicals in signals
        ],
        "routes": [route("end0", f"end{BLOCK * BLOCKS}")],
    }


def scenario_on(infra, speed=30, systems=ALL, leaders=ALL):
    """The leader runs at one speed throughout, from 10:00."""
    path = [{"id": str(at), "track": "T", "offset": at * 1000} for at in (0, 39_000)]
    leader = schedule("Leader", path=path, ends_at_rest=False, initial_speed=speed, rolling_stock_name="leader")
    asked = request(
        *({"location": {"track": "T", "offset": at["offset"]}} for at in path), maximum_departure_delay=3.6e6
    )
    trains = (
        stock(name, speed, {"thermal": mode(200_000)}, supported_signaling_systems=fitted)
        for name, fitted in (("unit", systems), ("leader", leaders))
    )
    return imported(infra, *trains, [leader], asked)


def reserved_from(scenario, speed=30):
    """Where the leader is when it first needs the zone from 20 km."""
    return round((scenario.scheduled_trains[0].holds[10].start_time - TEN) * speed)


def closed_from(scenario, edge="D20000->D22000"):
    """How far before that zone the new train must wait while it is held."""
    return -min(block.start_offset for block in scenario.occupancy if block.edge == edge)


@pytest.mark.parametrize(
    ("system", "kmh", "blocks"),
    [
        ("BAL", 300, 2),
        ("BAPR", 108, 1),
        *(
            ("TVM430", kmh, blocks)
            for kmh, blocks in ((80, 1), (81, 2), (170, 2), (235, 3), (285, 4), (300, 5), (320, 6))
        ),
        ("TVM300", 80, 2),
        ("TVM300", 300, 6),
    ],
)
def test_the_free_blocks_that_each_system_needs(system, kmh, blocks):
    scenario = scenario_on(line(lambda _: [logical(system)]), kmh / 3.6)
    assert reserved_from(scenario, kmh / 3.6) == pytest.approx(20_000 - (blocks - 1) * BLOCK - SIGHT, abs=1)
    assert closed_from(scenario) == (blocks - 1) * BLOCK + SIGHT


def test_under_tvm_a_train_that_is_still_slow_needs_fewer_blocks():
    scenario = scenario_on(line(lambda _: [logical("TVM430")]), 300 / 3.6)
    # At 0.5 m/s² it has 228 km/h by the second signal, so the first asks for three blocks and not five.
    assert closed_from(scenario, "D6000->D8000") == 2 * BLOCK + SIGHT
    assert closed_from(scenario, "D8000->D10000") == 2 * BLOCK + SIGHT


def test_under_tvm_a_faster_new_train_gets_longer_approaches():
    scenario = scenario_on(line(lambda _: [logical("TVM430")]), 80 / 3.6)
    faster = edits.with_train(scenario, replace(scenario.rolling_stock, max_speed=170 / 3.6))
    assert (closed_from(scenario), closed_from(faster)) == (SIGHT, BLOCK + SIGHT)


def test_a_bapr_block_is_needed_from_the_sighting_of_its_distant_signal_which_bounds_none():
    def signals_at(at):
        return [logical("BAPR", distant="false" if at % 10_000 == 0 else "true")] if at % 10_000 in (0, 8000) else []

    scenario = scenario_on(line(signals_at))
    assert [edge.length for edge in scenario.infrastructure.edges] == [10_000] * 4
    assert (reserved_from(scenario), closed_from(scenario, "D20000->D30000")) == (18_000 - SIGHT, 2000 + SIGHT)


@pytest.mark.parametrize("board", [[], None])
def test_a_signal_with_no_logical_signal_bounds_no_block(board):
    scenario = scenario_on(line(lambda at: board if at % 4000 else [logical("BAL")]))
    assert reserved_from(scenario) == 16_000 - SIGHT


@pytest.mark.parametrize(("system", "fitted"), [("TVM430", ["BAL"]), ("ETCS_LEVEL2", ALL)])
def test_the_new_train_keeps_off_signalling_that_it_lacks_and_off_etcs(system, fitted):
    result = solve(scenario_on(line(lambda at: [logical(system if at == 20_000 else "BAL")]), systems=fitted))
    assert f"is signalled with {system}, and the train can use only BAL" in result.explanation.summary


def test_a_scheduled_train_keeps_off_it_too():
    with pytest.raises(ValueError, match="Leader: it is barred by signalling"):
        scenario_on(line(lambda _: [logical("TVM430")]), leaders=["BAL"])


def test_on_track_with_two_systems_each_train_obeys_its_own():
    def signals_at(at):
        return [logical("TVM430", "TVM430"), *([] if at % 4000 else [logical("BAL", "BAL")])]

    infra = line(lambda at: [logical("BAL", "BAL"), logical("TVM430")] if at == BLOCK else signals_at(at))
    scenario = scenario_on(infra, 20, systems=["BAL"])
    assert (reserved_from(scenario, 20), closed_from(scenario)) == (20_000 - SIGHT, 4000 + SIGHT)
    assert solve(scenario).status == "found"
