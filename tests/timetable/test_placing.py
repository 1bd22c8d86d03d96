from math import nan

import pytest
from msgspec.structs import replace

from stdcm_core.model import Allowance, Location, Node, Restriction, Signalling, Station
from stdcm_core.timetable import Call, Timetable, TimetableError, Train, Works, with_timetable
from stdcm_core.timetable.fitting import for_train_length
from tests.builder import SIMPLE, edge, line, scenario

UNIT = replace(SIMPLE, name="unit", length=150)


def placed(edges, *trains, works=(), **signalling):
    timetable = Timetable(trains, works, (UNIT,), Signalling(**signalling))
    return with_timetable(scenario(edges), timetable)


def train(*calls, name="T1", **fields):
    return Train(name, calls, "unit", **fields)


def spans(result, edge_id):
    return [
        (block.kind, block.start_offset, block.end_offset, block.start_time, block.end_time)
        for block in result.occupancy
        if block.edge == edge_id
    ]


def times_at(run, position):
    return [time for at, time in zip(run.position, run.time, strict=True) if at == position]


def problems(edges, *trains, **fields):
    with pytest.raises(TimetableError) as raised:
        placed(edges, *trains, **fields)
    return dict(raised.value.problems)


def test_a_block_is_closed_from_the_sighting_of_the_signal_before_until_the_tail_has_left():
    # The train is at 30 m/s from 900 m and 60 s on, so its head is at x at 30 + x / 30.
    result = placed(line(*[3000] * 5), train(Call("n0", departure=0), Call("n5")), sight_distance=300)
    held = 30 + (3000 - 300) / 30, 30 + (9000 + 150) / 30
    assert spans(result, "e2") == [
        ("approach", -3300, 0, *held),
        ("occupied", 0, 3000, *held),
        ("tail", 3000, 3100, *held),
    ]
    assert {block.cause for block in result.occupancy} == {"T1"}


def test_long_edges_are_divided_into_blocks():
    result = placed(line(9000), train(Call("n0", departure=0), Call("n1")), block_length=3000, blocks_ahead=1)
    assert [span[1:3] for span in spans(result, "e0") if span[0] == "occupied"] == [
        (0, 3000),
        (3000, 6000),
        (6000, 9000),
    ]


def test_times_are_kept_and_those_left_out_come_from_physics_and_allowance():
    calls = Call("n0", departure=1000), Call("n1", 1200, 1260), Call("n2")
    (run,) = placed(line(3000, 3000), train(*calls, allowance=Allowance(percent=10))).scheduled_runs
    assert times_at(run, 3000) == [1200, 1260]
    assert run.time[-1] == pytest.approx(1260 + 160 * 1.1, abs=0.1)


def test_the_track_ahead_is_not_held_while_a_train_stands():
    result = placed(line(3000, 3000), train(Call("n0", departure=0), Call("n1", 200, 900), Call("n2")))
    assert {span[3] for span in spans(result, "e1")} == {880}


def test_impossible_times_are_kept_and_noted():
    result = placed(line(9000), train(Call("n0", departure=0), Call("n1", 120)))
    assert result.scheduled_runs[0].time[-1] == 120
    assert "T1 (by 4 min)" in result.notes[0]


def test_a_pattern_repeats_and_a_name_used_twice_is_numbered():
    first = train(Call("n0", departure=0), Call("n1"), followed_by=("T3", "T1"), every=1800)
    runs = placed(line(3000), first).scheduled_runs
    assert [(run.name, run.time[0]) for run in runs] == [("T1", 0), ("T3", 1800), ("T1 (2)", 3600)]


@pytest.mark.parametrize(("tracks", "is_shared"), [((None, None), True), (("up", "down"), False)])
def test_an_opposing_train_closes_only_the_rails_it_runs_on(tracks, is_shared):
    edges = [edge("east", "a", "b", 3000, track=tracks[0]), edge("west", "b", "a", 3000, track=tracks[1])]
    assert bool(spans(placed(edges, train(Call("b", departure=0), Call("a"))), "east")) == is_shared


def test_a_crossing_train_closes_the_crossing_and_no_more():
    edges = [
        edge("west", "w", "x", 3000, next=("east",)),
        edge("north", "n", "x", 3000, next=("south",)),
        edge("south", "x", "s", 3000),
        edge("east", "x", "e", 3000),
    ]
    result = placed(edges, train(Call("n", departure=0), Call("s")))
    assert [span[:3] for span in spans(result, "east")] == [
        ("approach", -3400, 0),
        ("occupied", 0, 30),
        ("tail", 30, 130),
    ]
    assert spans(result, "west") == []


def test_works_close_two_way_track_both_ways_and_leave_the_track_beside_open():
    edges = [
        edge("in", "a", "b", 3000),
        edge("main", "b", "c", 800, track="1"),
        edge("back", "c", "b", 800, track="1"),
        edge("loop", "b", "c", 800, track="2"),
    ]
    result = placed(edges, works=(Works("Renewal", ("main",), 100),))
    assert {block.edge for block in result.occupancy} == {"main", "back"}
    assert ("works", 0, 800, 100, None) in spans(result, "back")


def test_tails_follow_the_length_of_the_new_train():
    edges, timetable = line(3000, 3000), Timetable((Train("T1", (Call("n0", departure=0), Call("n2"))),))
    short, long = (with_timetable(scenario(edges, train=replace(SIMPLE, length=n)), timetable) for n in (100, 700))
    assert short.occupancy != long.occupancy == for_train_length(short.occupancy, 700)


def test_stations_are_found_by_name_or_code_however_they_are_typed():
    base = scenario(line(3000, 3000))
    stations = (Station("Saint-Éloi", (Location("e1", 1000),), "SEL"),)
    base = replace(base, infrastructure=replace(base.infrastructure, nodes=(Node("n0", "Port"),), stations=stations))

    def length_to(name):
        timetable = Timetable((Train("T1", (Call("PORT", departure=0), Call(name))),))
        return with_timetable(base, timetable).scheduled_runs[0].position[-1]

    assert length_to("saint eloi") == length_to("sel") == 4000
    with pytest.raises(TimetableError, match=r'trains\[0\].calls\[1\].station: .*did you mean "Saint-Éloi"'):
        length_to("Saint-Elio")


def test_all_problems_are_listed_at_once():
    found = problems(
        [*line(3000, 3000), edge("hill", "n2", "top", 3000, permille=200)],
        train(Call("n0"), Call("n1")),
        train(Call("n0", departure=500), Call("n1", 100)),
        train(Call("n2", departure=0), Call("n0")),
        train(Call("n0", departure=nan), Call("n1", track="9")),
        train(Call("n0", departure=0), Call("top")),
        train(Call("n1", departure=0), Call("n1")),
        Train("T7", (Call("n0", departure=0),), "unti"),
        works=(Works("Renewal", ("nowhere",), 100, 50),),
    )
    assert found == {
        "trains[0].calls[0].departure": "T1 needs a time at one of its stations",
        "trains[1].calls[1].arrival": "T1 goes back in time at n1; write 24:10 for 00:10 on the next day",
        "trains[2].calls[1].station": "T1 has no route from n2 to n0",
        "trains[3].calls[0].departure": "must be between -10,000,000,000 and 10,000,000,000, not nan",
        "trains[3].calls[1].track": 'at n1 there is no track "9"',
        "trains[4]": found["trains[4]"],
        "trains[5].calls": "T1 never leaves n1",
        "trains[6].calls": "T7 needs at least two stations",
        "trains[6].rolling_stock": 'there is no rolling stock "unti" (did you mean "unit"?)',
        "works[0].tracks[0]": 'there is no track "nowhere"',
        "works[0].end_time": "Renewal must end after it starts; write 33:00 for 09:00 on the next day",
    }
    assert "stalls" in found["trains[4]"]


def test_a_train_that_is_barred_is_told_why():
    unwired = edge("e0", "a", "b", 3000, restrictions=(Restriction(0, 3000, "electrification", ()),))
    electric = replace(UNIT, power_supplies=("25000V",))
    timetable = Timetable((train(Call("a", departure=0), Call("b")),), rolling_stock=(electric,))
    with pytest.raises(TimetableError, match="T1 is barred by electrification from every route from a to b"):
        with_timetable(scenario([unwired]), timetable)


def test_trains_added_later_get_the_same_signalling_and_rolling_stock():
    first, second = (train(Call("n0", departure=start), Call("n1"), name=f"T{start}") for start in (0, 900))
    one_by_one = with_timetable(placed(line(9000), first, block_length=3000), Timetable((second,)))
    assert one_by_one == placed(line(9000), first, second, block_length=3000)


def test_a_long_block_into_a_junction_does_not_lengthen_the_approach_of_the_other_line():
    edges = [edge("branch", "b", "j", 20_000), edge("main", "m", "j", 2000), edge("on", "j", "z", 2000)]
    result = placed(edges, works=(Works("Renewal", ("on",), 0, 100),))
    approaches = {block.edge: block.start_offset for block in result.occupancy if block.kind == "approach"}
    assert approaches == {"on": -2400, "branch": -400}
