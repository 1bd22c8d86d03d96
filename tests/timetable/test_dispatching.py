import pytest
from msgspec.structs import replace

from stdcm_core.model import Location
from stdcm_core.timetable import Call, Timetable, TimetableError, Train, Works, with_timetable
from stdcm_core.timetable.conflicts import find_conflicts
from stdcm_core.words.clock import parse_clock as at
from tests.builder import line, scenario
from tests.timetable.railways import edges_of, held, railway, scheduled, tracks, train, with_trains


def test_trains_that_cross_at_a_loop_take_different_tracks():
    down, up = train("Down", "A 10:00, B 10:05 10:10, C 10:15"), train("Up", "C 10:02, B 10:07 10:09, A 10:14")
    result = with_trains(railway([2, 2, 2]), down, up)
    assert {tracks(result, "Down")[1], tracks(result, "Up")[1]} == {"1", "2"}
    assert find_conflicts(result) == []


def test_three_trains_stand_on_three_tracks_and_a_fourth_is_in_conflict():
    trains = [train(f"T{n}", f"A 10:{n}0, B 10:{n}5 11:{n}0, C 11:{n}5") for n in range(4)]
    result = with_trains(railway([1, 3, 1]), *trains[:3])
    assert sorted(tracks(result, each.name)[1] for each in trains[:3]) == ["1", "2", "3"]
    assert find_conflicts(result) == []
    (conflict,) = find_conflicts(with_trains(railway([1, 3, 1]), *trains))
    assert conflict.trains == ("T0", "T3")


def test_a_named_track_is_kept_though_an_earlier_train_would_have_taken_it():
    early, named = (
        train("Early", "A 10:00, B 10:05 10:40, C 10:45"),
        train("Named", "A 10:10, B/1 10:15 10:20, C 10:25"),
    )
    result = with_trains(railway([1, 2, 1]), early, named)
    assert [(call.track, call.is_track_chosen) for call in scheduled(result, "Named").calls][1] == ("1", False)
    assert tracks(result, "Early")[1] == "2"


def test_a_train_from_an_earlier_file_makes_room_for_one_that_names_its_track():
    first = with_trains(railway([1, 2, 1]), train("Early", "A 10:00, B 10:05 10:40, C 10:45"))
    assert tracks(first, "Early")[1] == "1"
    result = with_trains(first, train("Named", "A 10:10, B/1 10:15 10:20, C 10:25"))
    assert (tracks(result, "Early")[1], find_conflicts(result)) == ("2", [])
    assert not [block for block in result.occupancy if block.cause == "Early" and block.zone.startswith("track B1")]


def test_one_train_changes_track_so_that_another_fits():
    # track 1  |= P =|          |==== N, named ====|
    # track 2      |====== Q ======|                    Q fits only here, and P is placed before it
    fixed = train("N", "C 10:33, B/1 10:38 11:00, A 11:05")
    blocker = train("Far", "C 09:40, B/2 09:45 09:50, A 09:55")
    first, second = train("P", "C 10:00, B 10:05 10:20, A 10:25"), train("Q", "C 10:10, B 10:15 10:45, A 10:50")
    result = with_trains(railway([1, 2, 1]), fixed, blocker, first, second)
    assert (tracks(result, "P")[1], tracks(result, "Q")[1], find_conflicts(result)) == ("1", "2", [])


def test_each_direction_keeps_to_its_own_side_of_a_double_track_even_to_its_cost():
    slow, fast = train("Slow", "A 10:00, C 10:20"), train("Fast", "A 10:03, C 10:12")
    result = with_trains(railway([3, 3, 3], lines=2), slow, fast, train("Up", "C 15:00, A 15:10"))
    lines = {
        name: {edge[:3] for edge in edges_of(result, name) if edge[1].isalpha()} for name in ("Slow", "Fast", "Up")
    }
    assert lines == {"Slow": {"AB1", "BC1"}, "Fast": {"AB1", "BC1"}, "Up": {"AB2", "BC2"}}
    assert {conflict.trains for conflict in find_conflicts(result)} == {("Slow", "Fast")}


def test_a_train_keeps_off_an_edge_that_runs_the_wrong_way():
    base = railway([1, 1], lines=2)
    edges = tuple(replace(edge, wrong_way=edge.id in ("AB1/east", "AB2/west")) for edge in base.infrastructure.edges)
    base = replace(base, infrastructure=replace(base.infrastructure, edges=edges))
    assert "AB2/east" in edges_of(with_trains(base, train("T", "A 10:00, B 10:05")), "T")


def test_works_send_a_train_over_the_other_line_and_back():
    trains = train("Down", "A 10:00, B 10:05 10:06, C 10:11"), train("Up", "C 15:00, A 15:10")
    result = with_trains(railway([2, 2, 2], lines=2), *trains, works=(Works("Renewal", ("AB1",), 0, at("12:00")),))
    assert {"AB2/east", "BC1/east"} <= set(edges_of(result, "Down"))
    assert find_conflicts(result) == []


def test_a_train_holds_its_first_platform_from_its_arrival_and_the_line_only_as_it_leaves():
    result = with_trains(railway([1, 1]), train("T", "A 10:00 10:40, B 10:45"))
    assert held(result, "T", "A1")[0] == at("10:00")
    assert held(result, "T", "AB1")[0] == at("10:40") - 20


def test_a_train_that_starts_at_a_node_stands_on_the_track_behind_it():
    result = with_timetable(scenario(line(3000, 3000)), Timetable((Train("T", (Call("n1", 0, 600), Call("n2"))),)))
    behind, ahead = scheduled(result, "T").holds
    assert (behind.zone, behind.start_time, ahead.start_time) == ("track e0 0", 0, 580)
    assert 600 < behind.end_time < 630


def test_a_train_reverses_at_a_stop_and_holds_the_platform_until_its_old_head_has_left():
    result = with_trains(railway([1, 1]), train("Shuttle", "A 10:00, B 10:05 10:20, A 10:25"))
    assert edges_of(result, "Shuttle") == ["A1/east", "AB1/east", "B1/east", "B1/west", "AB1/west", "A1/west"]
    assert [call.reverse for call in scheduled(result, "Shuttle").calls] == [False, True, False]
    # The tail stands 400 m into the platform, which is 200 m along it the other way.
    assert result.scheduled_runs[0].path[3].start_offset == 200
    assert at("10:20") + 30 < held(result, "Shuttle", "B1")[1] < at("10:21:30")
    line_free = [hold for hold in scheduled(result, "Shuttle").holds if hold.zone.startswith("track AB1")]
    assert [hold.start_time > at("10:19") or hold.end_time < at("10:05") for hold in line_free] == [True, True]


def test_a_train_does_not_reverse_where_it_only_passes():
    with pytest.raises(TimetableError, match=r"no route from B to A; .*reversing needs a stop"):
        with_trains(railway([1, 1]), train("T", "A 10:00, B 10:05, A 10:10"))


def test_a_turnround_keeps_one_platform_from_arrival_to_departure():
    inbound = train("In", "A 10:00, B 10:05", next_working="Out", followed_by=("In 2",), every=600)
    outbound = train("Out", "B 10:30, A 10:35", followed_by=("Out 2",), every=600)
    result = with_trains(railway([2, 2]), inbound, outbound)
    assert [tracks(result, "In")[1], tracks(result, "In 2")[1]] == [
        tracks(result, "Out")[0],
        tracks(result, "Out 2")[0],
    ]
    assert tracks(result, "In")[1] != tracks(result, "In 2")[1]
    platform = f"B{tracks(result, 'In')[1]}"
    assert held(result, "In", platform)[1] == held(result, "Out", platform)[0] == at("10:30")
    assert find_conflicts(result) == []


def test_the_track_that_only_the_next_working_names_is_the_arrivals_too():
    result = with_trains(
        railway([1, 3]), train("In", "A 10:00, B 10:05", next_working="Out"), train("Out", "B/3 10:30, A 10:35")
    )
    assert tracks(result, "In")[1] == "3"


@pytest.mark.parametrize(
    ("onward", "message"),
    [("Oat", "there is no such train"), ("Far", "starts at A and not at B"), ("Early", "starts before it")],
)
def test_an_impossible_turnround_is_refused(onward, message):
    others = train("Far", "A 11:00, B 11:05"), train("Early", "B 09:00, A 09:05")
    with pytest.raises(TimetableError, match=rf"trains\[0\].next_working: .*{message}"):
        with_trains(railway([1, 1]), train("In", "A 10:00, B 10:05", next_working=onward), *others)


@pytest.mark.parametrize("in_two_files", [False, True])
def test_trains_that_end_and_start_on_one_named_track_are_taken_for_a_turnround(in_two_files):
    inbound, outbound, base = train("In", "A 10:00, B/1 10:05"), train("Out", "B/1 10:40, A 10:45"), railway([1, 2])
    result = with_trains(with_trains(base, inbound), outbound) if in_two_files else with_trains(base, inbound, outbound)
    assert held(result, "In", "B1")[1] == at("10:40")
    assert "In as Out" in result.notes[0]


def test_no_turnround_is_assumed_where_another_train_needs_the_platform_in_between():
    trains = train("In", "A 10:00, B/1 10:05"), train("Out", "B/1 10:40, A 10:45"), train("Through", "A 10:15, C 10:25")
    result = with_trains(railway([1, 1, 1]), *trains)
    assert (scheduled(result, "In").next_working, find_conflicts(result), result.notes) == (None, [], ())


def test_a_train_from_beyond_the_network_passes_both_ends_at_speed():
    calls = Call("in", locations=(Location("e0", 0),)), Call("n1", 1000), Call("out", locations=(Location("e1", 3000),))
    through = Train("T", calls, "unit", enters_running=True, leaves_running=True)
    base = replace(scenario(line(3000, 3000)), rolling_stock=railway([1, 1]).rolling_stock)
    result = with_timetable(base, Timetable((through,)))
    assert (result.scheduled_runs[0].time[0], result.scheduled_runs[0].time[-1]) == (900, 1100)
    holds = scheduled(result, "T").holds
    # At 30 m/s, it sights the first signal 400 m out, and its 100 m leave the last zone.
    assert (holds[0].start_time, holds[-1].end_time) == pytest.approx((900 - 400 / 30, 1100 + 100 / 30), abs=0.01)


def test_trains_that_cannot_be_placed_may_be_left_out_instead():
    trains = train("Lost", "A 10:00, Z 10:05"), train("Fine", "A 11:00, B 11:05"), train("Back", "A 12:00, B, A")
    left_out = {}
    result = with_timetable(railway([1, 1]), Timetable(trains), on_unplaced=left_out.__setitem__)
    assert [each.name for each in result.scheduled_trains] == ["Fine"]
    assert ("no station" in left_out["Lost"], "no route" in left_out["Back"]) == (True, True)
