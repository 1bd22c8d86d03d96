import pytest

from stdcm_core.model import Allowance, ScenarioError, SpeedLimit, Window
from stdcm_core.readers.osrd import MissingRequest
from tests.readers.osrd.own_files import (
    EAST,
    TEN,
    core_request,
    imported,
    infra,
    mode,
    request,
    schedule,
    span,
    step,
    stock,
)

FREE_RUN = 12_000 / 30 + 60
TYPED = {"origin": "weston", "destination": "EAS", "depart": "10:00-11:00"}


def timed(clock, before=0, after=0):
    tolerances = {"arrival_time_tolerance_before": before * 1000, "arrival_time_tolerance_after": after * 1000}
    return {"arrival_time": f"2026-03-14T{clock}:00Z", **tolerances}


def test_editoasts_units_and_overrides():
    asked = request(
        step("WES", 5000),
        step("MID", 90_000),
        step("EAS", 1),
        maximum_departure_delay=600_000,
        maximum_run_time=1_800_000,
        time_gap_before=15_000,
        time_gap_after=35_000,
        margin="4.5min/100km",
        total_mass=900_000,
        total_length=600,
        max_speed=22,
    )
    scenario = imported(infra(), stock(), asked)
    ours, train = scenario.request, scenario.rolling_stock
    assert (ours.earliest_departure, ours.latest_departure, ours.max_run_time) == (TEN, TEN + 600, 1800)
    assert (ours.margin_before, ours.margin_after, ours.allowance) == (15, 35, Allowance(minutes_per_100km=4.5))
    assert [(via.stop, len(via.locations)) for via in ours.via] == [(90, 4)]
    assert (train.mass, train.length, train.max_speed) == (900_000, 600, 22)


def test_the_run_time_and_the_window_default_to_multiples_of_the_free_run():
    ours = imported(infra(), stock(), request()).request
    assert ours.latest_departure - TEN == pytest.approx(FREE_RUN, abs=0.01)
    assert ours.max_run_time == pytest.approx(2 * FREE_RUN, abs=0.01)


def test_a_time_at_the_origin_is_the_departure_window():
    asked = request(step("WES", 0, timing_data=timed("10:00", 300, 600)), step("EAS", 1), start_time=None)
    ours = imported(infra(), stock(), asked).request
    assert (ours.earliest_departure, ours.latest_departure) == (TEN - 300, TEN + 600)


def test_a_time_at_the_destination_gives_the_departures_that_can_keep_it():
    asked = request(step("WES"), step("EAS", 1, timing_data=timed("10:00", 300, 600)), start_time=None)
    ours = imported(infra(), stock(), asked).request
    assert ours.arrival == Window(TEN - 300, TEN + 600)
    assert ours.earliest_departure == pytest.approx(TEN - 300 - 2 * FREE_RUN, abs=0.01)
    assert ours.latest_departure == pytest.approx(TEN + 600 - FREE_RUN, abs=0.01)


@pytest.mark.parametrize(
    ("start", "zone", "shown", "departure", "train_leaves"),
    [
        ("2026-03-14T10:00:00Z", None, ("2026-03-14", "UTC"), TEN, TEN),
        ("2026-03-14T12:00:00+02:00", None, ("2026-03-14", "UTC+02:00"), TEN + 7200, TEN + 7200),
        ("2026-03-14T23:30:00Z", "europe/paris", ("2026-03-15", "Europe/Paris"), 1800, TEN + 3600 - 86_400),
        ("2026-03-14T11:00:00", "Europe/Paris", ("2026-03-14", "Europe/Paris"), TEN + 3600, TEN + 3600),
        # The clocks went forward that night, so the zone's name would not say which hours are meant.
        ("2026-03-29T08:00:00Z", "Europe/Paris", ("2026-03-29", "UTC+02:00"), TEN, TEN + 7200 - 15 * 86_400),
    ],
)
def test_all_times_are_in_one_named_zone(start, zone, shown, departure, train_leaves):
    scenario = imported(infra(), stock(), [schedule()], request(start_time=start), time_zone=zone)
    assert (scenario.date, scenario.time_zone) == shown
    assert (scenario.request.earliest_departure, scenario.scheduled_runs[0].time[0]) == (departure, train_leaves)


def test_cores_request_brings_its_own_train_traffic_works_and_limits():
    zone = "zone.[W2000:INCREASING, W4000:DECREASING]"
    needs = [{"zone": zone, "begin_time": 60_000, "end_time": 180_000}]
    ranges = [{"track_section": "E", "begin": 2_500_000, "end": 3_000_000, "direction": EAST}]
    asked = core_request(
        trains_requirements={"7": {"start_time": "2026-03-14T10:10:00Z", "spacing_requirements": needs}},
        work_schedules=[{"start_time": 0, "end_time": 900_000, "track_ranges": ranges}],
        temporary_speed_limits=[{"speed_limit": 10, "track_ranges": ranges}],
    )
    scenario = imported(infra(), asked)
    assert (scenario.rolling_stock.length, scenario.request.latest_departure) == (250, TEN + 7200)
    assert {(b.cause, b.edge, b.start_time - TEN, b.end_time - TEN) for b in scenario.occupancy} == {
        ("Train 7", "W2000->W4000", 660, 780),
        ("Train 7", "W4000->W2000", 660, 780),
        ("Works (E)", "E2000->E4000", 0, 900),
        ("Works (E)", "E4000->E2000", 0, 900),
    }
    edges = scenario.infrastructure.edge_by_id
    assert (edges["E2000->E4000"].speed_limits, edges["E4000->E2000"].speed_limits) == (
        (SpeedLimit(500, 1000, 10),),
        (),
    )


def test_cores_request_of_2026():
    old = core_request()
    new = core_request(
        physics_consist=None,
        consist_schedule={"boundaries": [], "values": [{"physics_consist": old["physics_consist"]}]},
        path_items=[
            {**item, "locations": [], "path_item": {"locations": item["locations"]}} for item in old["path_items"]
        ],
        timetable_id=4,
    )
    before, after = imported(infra(), old), imported(infra(), new)
    assert (after.request, after.rolling_stock) == (before.request, before.rolling_stock)
    assert "names a timetable, but no OSRD timetable was given" in after.notes[0]


def test_the_new_train_pulls_no_harder_than_the_weakest_mode_on_its_way():
    wires = [{"voltage": "1500V", "track_ranges": [span("W")]}]
    modes = {"thermal": mode(90_000), "1500V": mode(200_000, True), "750V": mode(10_000, True)}
    scenario = imported(infra(electrifications=wires), stock(modes=modes), request())
    assert (scenario.rolling_stock.effort.forces, scenario.rolling_stock.power_supplies) == ((90_000,), ())
    assert "1500V, thermal" in scenario.notes[0]


def test_stations_and_a_window_stand_in_for_a_request_on_the_timetables_day():
    scenario = imported(infra(), stock(), [schedule()], via=("Middle=2.5",), **TYPED)
    ours = scenario.request
    assert (scenario.name, scenario.date) == ("Weston to Easton", "2026-03-14")
    assert (ours.earliest_departure, ours.latest_departure, ours.via[0].stop) == (TEN, TEN + 3600, 150)
    day_after = imported(infra(), stock(), [schedule()], date="2026-03-15", **TYPED)
    assert day_after.scheduled_runs[0].time[0] == TEN - 86_400


def test_without_any_request_the_stations_are_offered():
    with pytest.raises(MissingRequest) as raised:
        imported(infra(), stock())
    assert raised.value.stations == ("Easton", "Middle", "Weston")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"destination": "Eastin"}, 'destination: there is no station "Eastin" .did you mean "Easton"'),
        ({"destination": "East"}, 'did you mean "Easton"'),
        ({"destination": "Paris"}, "the infrastructure has Weston, Middle and Easton"),
        ({"destination": "WES"}, "the origin is also the destination"),
        ({"depart": "ten"}, "departure window"),
        ({"via": ("Middle=long",)}, "the stop at Middle must be in minutes"),
        ({"time_zone": "Europe/Pariss"}, 'did you mean "Europe/Paris"'),
        ({"time_zone": "Paris"}, 'did you mean "Europe/Paris"'),
        ({"speed_tag": "ma100"}, 'no speed limit tag "ma100" .did you mean "MA100"'),
        ({"date": "14/03/2026"}, "is not a date such as"),
    ],
)
def test_what_a_user_mistypes_is_named(options, message):
    with pytest.raises(ScenarioError, match=message):
        imported(infra(), stock(), **TYPED | options)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"railjson_version": "4.0"}, "railjson_version: versions 3.2 to 3.x are read"),
        ({"const_gamma": None}, "const_gamma: is missing"),
        ({"const_gamma": "hard"}, "const_gamma: expected a number or null, got text"),
        ({"rolling_resistance": {"A": 0, "B": 1e7, "C": 0}}, "rolling_resistance: .* cannot move"),
    ],
)
def test_a_bad_rolling_stock_is_refused_with_file_field_and_cause(changes, message):
    with pytest.raises(ScenarioError, match=f"^file1.json: {message}"):
        imported(infra(), stock(**changes), request())


@pytest.mark.parametrize(
    ("documents", "said"),
    [
        ([request(maximum_runtime=1, rolling_stock_id=1)], "are ignored: maximum_runtime."),
        ([request(step("WES"), step("MID", stop_duration=1), step("EAS"))], "are ignored: steps[1].stop_duration."),
        ([core_request(speed_limit_tags="MA80", infra=1)], "are ignored: speed_limit_tags."),
        ([request(timetable_id=1)], "no OSRD timetable was given"),
        ([request(start_time="2025-03-14T10:00:00Z"), [schedule()]], "check the date"),
        ([request(), {"results": [schedule()], "next": 2}], "one page of a longer list"),
        ([request(), [schedule(options={"tilting": True})]], "timetable are not known, and are ignored: tilting."),
    ],
)
def test_what_could_make_a_slot_false_gets_a_note(documents, said):
    (note,) = imported(infra(), stock(), *documents).notes
    assert said in note


def test_trains_without_a_name_can_be_told_apart():
    scenario = imported(infra(), stock(), request(timetable_id=1), [schedule(""), schedule("", "11:00:00")])
    assert ({block.cause for block in scenario.occupancy}, scenario.notes) == (
        {"Unnamed train", "Unnamed train (2)"},
        (),
    )


def test_a_track_without_an_offset_is_not_taken_for_its_start():
    asked = request({"location": {"track": "W", "ofset": 500_000}}, step("EAS", 1))
    with pytest.raises(ScenarioError, match=r"steps\[0\]\.location: has a track, but no offset"):
        imported(infra(), stock(), asked)


def test_an_unknown_speed_tag_in_a_request_gets_a_note():
    (note,) = imported(infra(), stock(), request(speed_limit_tags="MA10")).notes
    assert 'default speed limits, as there is no speed limit tag "MA10" (did you mean "MA100"?)' in note
