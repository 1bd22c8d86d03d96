"""Trips on the track, the cut to a corridor and a span of time, and what the notes admit."""

import json

import pytest

from stdcm_core import ScenarioError, solve
from stdcm_core.readers.scenario_json import parse_scenario
from stdcm_core.timetable import edits
from stdcm_core.timetable.conflicts import find_conflicts
from stdcm_core.words.units import clock
from stdcm_core.writers.scenario_json import dump_scenario
from tests.readers.open_data.files import (
    STOPS,
    Map,
    degrees,
    double_line,
    feed,
    imported,
    points_along,
    tables,
    zipped,
)

STOPPER = {"1": "Westby 7:45, Aston 8:05, Brill 8:09/8:10, Cole 8:14, Eastby 8:35"}


def trains(scenario):
    return {train.name: train for train in scenario.scheduled_trains}


def points(scenario, name):
    return points_along(scenario, next(run.path for run in scenario.scheduled_runs if run.name == name))


def note(scenario, words):
    (found,) = (each for each in scenario.notes if words in each)
    return found


def test_a_train_keeps_the_feeds_times_and_the_slot_keeps_clear_of_it():
    scenario = imported(double_line(), feed(STOPPER), depart="08:05-08:30")
    calls = [(call.station, clock(call.departure)) for call in trains(scenario)["R1 1"].calls if call.stops]
    assert calls == [("Aston", "08:05"), ("Brill", "08:10"), ("Cole", "08:14")]
    assert parse_scenario(dump_scenario(scenario), "again.json") == scenario
    slot = solve(scenario).slot
    assert slot.envelope.position[-1] == pytest.approx(8000, abs=5)
    is_behind = slot.arrival_time > 8 * 3600 + 14 * 60
    assert is_behind or {y for _, y in points_along(scenario, slot.path)} == {0}


def test_a_trip_with_one_call_on_the_map_runs_from_edge_to_edge():
    scenario = imported(double_line(), feed({"1": "Westby 7:50, Brill 8:10, Eastby 8:30"}))
    train, (first, *_, last) = trains(scenario)["R1 1"], points(scenario, "R1 1")
    assert (train.enters_running, train.leaves_running) == (True, True)
    assert first[0] < 600 < 9400 < last[0]
    assert [call.station for call in train.calls] == ["from Westby", "Brill", "towards Eastby"]
    # About 4.5 km at up to 120 km/h, with a stop at one end.
    assert 150 < train.calls[1].arrival - train.calls[0].departure < 220


def test_a_trip_with_no_call_on_the_map_is_kept_if_it_runs_through():
    stops = STOPS | {"North": (5000, 40_000), "Northeast": (40_000, 40_000)}
    trips = STOPPER | {"2": "Eastby 8:10, Westby 8:50", "3": "North 8:10, Northeast 8:40"}
    scenario = imported(double_line(), feed(trips, stops=stops))
    assert list(trains(scenario)) == ["R1 1", "R1 2"]
    assert "R1 2" in note(scenario, "no call in the corridor")


def test_an_express_follows_the_stopping_trains_round_a_bend():
    stops = STOPS | {"Westby": (-8000, 12_000), "Eastby": (18_000, 12_000)}
    assert "R1 2" in trains(imported(double_line(), feed(STOPPER | {"2": "Westby 8:20, Eastby 8:50"}, stops=stops)))


def test_a_stop_is_not_put_on_a_nearer_track_that_leads_nowhere():
    scenario = imported(double_line().line(4700, 5300, 19), feed(STOPPER))
    assert {y for _, y in points(scenario, "R1 1")} == {4}


def test_a_platform_code_puts_the_train_on_that_track():
    drawn = double_line()
    drawn.node((5000, 0), railway="stop", local_ref=2), drawn.node((5000, 4), railway="stop", local_ref=1)
    texts = tables({"1": STOPPER["1"].replace("Brill", "b2")})
    texts["stops"] = texts["stops"].replace("stop_lat", "stop_lat,parent_station,platform_code")
    texts["stops"] += "\nb2,Platform 2,{},{},Brill,2".format(*degrees((5000, 0)))
    scenario = imported(drawn, zipped(texts))
    call = trains(scenario)["R1 1"].calls[2]
    assert (call.station, call.track, call.is_track_chosen) == ("Brill", "2", False)
    assert {y for x, y in points(scenario, "R1 1") if 4800 < x < 8000} == {0}


SHUTTLE = {"1": "Aston 8:00, Cole 8:10", "2": "Cole 8:18, Aston 8:28", "3": "Cole 8:40, Aston 8:50"}


def test_a_train_forms_the_next_one_back_and_holds_its_platform_until_then():
    scenario = imported(double_line(), feed(SHUTTLE))
    first = trains(scenario)["R1 1"]
    assert (first.next_working, clock(max(hold.end_time for hold in first.holds))) == ("R1 2", "08:18")
    assert "1 turnround is inferred" in note(scenario, "inferred")


def test_a_block_overrules_the_inference():
    texts = tables(SHUTTLE)
    texts["trips"] = "trip_id,route_id,service_id,trip_short_name,block_id\n1,r,all,1,a\n2,r,all,2,b\n3,r,all,3,a"
    assert trains(imported(double_line(), zipped(texts)))["R1 1"].next_working == "R1 3"


def test_a_train_that_stands_through_the_whole_span_is_kept():
    texts = tables({"1": "Aston 7:00, Cole 7:10", "2": "Cole 8:35, Aston 8:45"})
    texts["trips"] = "trip_id,route_id,service_id,trip_short_name,block_id\n1,r,all,1,a\n2,r,all,2,a"
    assert list(trains(imported(double_line(), zipped(texts), depart="08:00"))) == ["R1 1", "R1 2"]


def test_a_train_reverses_where_its_trip_turns_back():
    scenario = imported(double_line(), feed({"1": "Westby 7:45, Brill 8:05, Cole 8:10/8:15, Aston 8:25, Westby 8:45"}))
    assert [call.station for call in trains(scenario)["R1 1"].calls if call.reverse] == ["Cole"]


def test_a_fast_train_gets_fast_stock():
    trips = STOPPER | {"2": "Eastby 8:30, Cole 8:38, Westby 8:48"}
    stock = {name: train.rolling_stock for name, train in trains(imported(double_line(), feed(trips))).items()}
    assert stock == {"R1 1": "regional", "R1 2": "high-speed"}


def test_the_feeds_name_for_a_station_wins_and_the_maps_still_finds_it():
    stops = {"Aston Junction": STOPS["Aston"], "Cole": STOPS["Cole"]}
    scenario = imported(double_line(), feed({"1": "Aston Junction 8:00, Cole 8:10"}, stops=stops))
    assert scenario.name == "Aston Junction to Cole"
    assert sorted(station.name for station in scenario.infrastructure.stations) == ["Aston Junction", "Brill", "Cole"]


def test_a_train_in_two_feeds_is_one_train():
    other = feed(STOPPER | {"7": "Cole 8:20, Aston 8:30"})
    assert list(trains(imported(double_line(), feed(STOPPER), other))) == ["R1 1", "R1 7"]


def test_a_trip_over_track_that_the_map_lacks_is_named():
    stops = STOPS | {"Island": (5000, 3000)}
    drawn = Map().line(0, 10_000).line(4000, 6000, 3000)
    for end in ((0, 0), (10_000, 0), (4000, 3000), (6000, 3000)):
        drawn.node(end, railway="buffer_stop")
    trips = {"1": "Aston 8:00, Brill 8:05, Island 8:15", "2": "Cole 8:30, Island 8:40"}
    scenario = imported(drawn, feed(trips, stops=stops))
    assert [call.station for call in trains(scenario)["R1 1"].calls] == ["Aston", "Brill"]
    assert "R1 1" in note(scenario, "no track for part")
    assert "R1 2" in note(scenario, "could not be placed")


def single_line():
    drawn = Map().line(0, 10_000).way((4600, 0), (4700, 5), (5300, 5), (5400, 0))
    return drawn.station("Aston", STOPS["Aston"]).station("Brill", STOPS["Brill"]).station("Cole", STOPS["Cole"])


def test_on_a_single_line_the_new_train_crosses_another_at_the_loop():
    trips = {"1": "Eastby 7:40, Cole 8:02, Brill 8:06/8:07, Aston 8:11, Westby 8:30"}
    scenario = imported(single_line(), feed(trips), depart="08:00")
    run = solve(scenario).slot.envelope
    assert run.reaches(3800) < 8 * 3600 + 7 * 60
    assert run.reaches(4500) > 8 * 3600 + 5.5 * 60


@pytest.mark.parametrize(("tracks", "conflicts"), [(1, True), (2, False)])
def test_a_double_line_that_is_drawn_as_one_lets_trains_pass(tracks, conflicts):
    trips = {"1": "Aston 8:00, Cole 8:10", "2": "Cole 8:00, Aston 8:10"}
    scenario = imported(Map().line(0, 10_000, tracks=tracks), feed(trips))
    assert bool(find_conflicts(scenario)) == conflicts
    assert any("2 of the 2 trains are in conflict" in each for each in scenario.notes) == conflicts


def test_only_the_corridor_is_kept_but_with_every_train_on_it():
    drawn = double_line().way((3000, 4), (3200, 30), (4000, 600), (6000, 4000), (7000, 6000))
    stops = STOPS | {"Hill": (6000, 4000), "Top": (6900, 5800)}
    trips = {"1": "Hill 8:10, Aston 8:18", "2": "Top 8:00, Hill 8:05", "3": "Brill 8:20, Cole 8:25"}
    scenario = imported(drawn, feed(trips | {"4": "Aston 14:00, Cole 14:10"}, stops=stops))
    assert list(trains(scenario)) == ["R1 1", "R1 3"]
    assert "Hill" not in {station.name for station in scenario.infrastructure.stations}
    assert max(y for _, y in points(scenario, "R1 1")) < 500
    assert scenario.infrastructure.surroundings


@pytest.fixture(scope="module")
def morning():
    return imported(double_line(), feed(STOPPER))


def edited(scenario, warn=None, **request):
    document = json.loads(dump_scenario(scenario))
    document["request"] |= request
    document["occupancy"] = [block for block in document["occupancy"] if block.get("kind") != "works"]
    return parse_scenario(json.dumps(document).encode(), "edited.json", warn=warn or pytest.fail)


def test_a_file_that_is_edited_to_another_time_is_refused(morning):
    with pytest.raises(ScenarioError, match="imported only from 07:30 to 09:40; import it again"):
        edited(morning, earliest_departure="14:00", latest_departure="15:00")


def test_no_slot_runs_outside_the_traffic_that_was_kept(morning):
    warnings = []
    early = edited(morning, warnings.append, earliest_departure="06:00")
    assert solve(early).slot.departure_time == pytest.approx(morning.coverage.start_time, abs=1)
    assert "a slot is sought only within that time" in warnings[0]
    end = morning.coverage.end_time
    for first, last in ((end - 60, end - 30), (end + 3600, end + 7200)):
        result = solve(edits.with_request(morning, earliest_departure=first, latest_departure=last))
        assert result.slot is None
        for remedy in result.to_dict()["explanation"]["remedies"]:
            assert solve(edited(morning, warnings.append, **remedy["request"])).slot.arrival_time <= end


def test_the_notes_credit_the_data_and_admit_the_guesses(morning):
    assert "Timetable data by Midland Trains" in note(morning, "© OpenStreetMap contributors")
    for words in ("speeds are assumed", "no main signal", "no gradients", "no freight", "keep left", "import again"):
        assert note(morning, words)
    assert note(imported(double_line()), "No GTFS feed was given")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"date": None}, "give the date of the departure: feed1.zip covers 2026-01-01 to 2026-12-31"),
        ({"date": "2027-05-20"}, "no train runs on 2027-05-20; its trains run from 2026-01-01 to 2026-12-31"),
        ({"origin": "Westby"}, 'origin: "Westby" is 30.0 km from the nearest track in map.osm'),
        ({"destination": "Colle"}, r'destination: there is no station "Colle" \(did you mean "Cole"\?\)'),
        ({"origin": "cole"}, "the origin is also the destination"),
        ({"side": "middle"}, "must be left or right"),
    ],
)
def test_a_request_that_cannot_be_met_says_why(options, cause):
    with pytest.raises(ScenarioError, match=cause):
        imported(double_line(), feed(STOPPER), **options)


def test_files_that_do_not_overlap_say_so():
    with pytest.raises(ScenarioError, match=r'feed1.zip and map.osm do not overlap: .* "Westby", is 30.0 km from it'):
        imported(
            double_line(), feed({"1": "Westby 8:00, Far 9:00"}, stops={"Westby": (-30_000, 0), "Far": (-90_000, 0)})
        )


def test_a_station_in_a_tunnel_is_told_from_the_one_above_it():
    drawn = double_line().way((2500, 0), (2700, -8)).line(2700, 6000, -8, tunnel="yes")
    drawn.way((6000, -8), (6500, -100), (8000, -1500), tunnel="yes")
    stops = STOPS | {"Brill Low Level": (5000, 18), "Deep": (7800, -1320)}
    trips = {"1": "Aston 8:00, Brill Low Level 8:05, Deep 8:10", "2": "Brill Low Level 8:20, Aston 8:25"}
    scenario = imported(drawn, feed(trips, stops=stops), origin="Brill Low Level", destination="Aston")
    assert points(scenario, "R1 2")[0][1] == points_along(scenario, solve(scenario).slot.path)[0][1] == -8


def test_the_new_train_keeps_to_its_side_of_an_empty_line():
    for origin, destination, y in (("Aston", "Cole", 4), ("Cole", "Aston", 0)):
        scenario = imported(double_line(maxspeed=120), origin=origin, destination=destination, side="left")
        assert {point[1] for point in points_along(scenario, solve(scenario).slot.path)} == {y}
