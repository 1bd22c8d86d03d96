"""Fields of requests and schedules that change the answer."""

import pytest

from stdcm_core import ScenarioError, solve
from stdcm_core.model import Location
from stdcm_core.timetable import edits
from stdcm_core.timetable.presets import REGIONAL
from tests.readers.osrd.own_files import TEN, imported, infra, request, schedule, step, stock
from tests.readers.osrd.saved_files import consist, item, payload
from tests.readers.osrd.test_requests import FREE_RUN, timed

WAGONS = {
    "name": "wagons",
    "mass": 200_000,
    "length": 50,
    "max_speed": 25,
    "const_gamma": 0.3,
    "inertia_coefficient": 1.2,
    "rolling_resistance": {"type": "davis", "A": 0.01, "B": 0.0001, "C": 0.00001},
}


def of_2026(*steps, **values):
    return request(*steps, consist_schedule={"boundaries": [], "values": [{"rolling_stock_id": 1, **values}]})


def slot_of(*documents):
    return solve(imported(infra(), *documents)).slot


@pytest.mark.parametrize("index", [0, 1, 2])
@pytest.mark.parametrize("form", [request, of_2026])
def test_the_slot_meets_the_requested_time_of_any_step(index, form):
    steps = [step("WES", 0), step("MID", 60_000), step("EAS", 1)]
    steps[index]["timing_data"] = timed("12:00", 1800, 1800)
    slot = slot_of(stock(), form(*steps) | {"start_time": None})
    reached = [slot.departure_time, slot.envelope.reaches(slot.calls[0].position), slot.arrival_time]
    assert (reached[index], slot.delays) == (pytest.approx(12 * 3600, abs=0.5), ())


def test_the_default_run_time_of_2026():
    asked = of_2026(step("WES"), step("EAS", 120_000))
    assert imported(infra(), stock(), asked).request.max_run_time == pytest.approx(
        1.4 * FREE_RUN + 120 + 3600, abs=0.01
    )


@pytest.mark.parametrize(
    ("place", "length", "offset"),
    [(("W", 2500), 100, 600), (("W", 3950), 100, 2000), (("W", 4000), 100, 2000), (("E", 5450), 100, 1450)],
)
def test_in_2026_a_step_moves_a_train_length_on_within_its_block_and_short_of_the_destination(place, length, offset):
    scenario = imported(infra(), payload(item(place, stop=60)))
    edge = "W2000->W4000" if place[0] == "W" else "E4000->endE"
    assert Location(edge, offset) in scenario.request.via[0].locations
    assert solve(scenario).slot.calls[0].position == offset + (1500 if place[0] == "W" else 10_500)


def test_in_2025_it_stays():
    asked = request(step("WES"), step("MID", 1), step("EAS", 1), rolling_stock_id=1)
    assert slot_of(stock(), asked).calls[0].position == 6000


def test_a_scheduled_stop_moves_when_its_option_says_so():
    train = schedule(path=("WES", "MID", "EAS"), schedule=[{"at": "MID", "stop_for": "PT1M"}])
    trains = [train, train | {"options": {"stops_at_end_of_block": True}}]
    kept = imported(infra(), stock(), request(), trains).scheduled_trains
    assert [[(call.station, call.position) for call in each.calls] for each in kept] == [
        [("Weston", 0), ("Middle", at), ("Easton", 12_000)] for at in (6000, 6100)
    ]


def test_a_train_with_no_last_stop_leaves_at_speed_and_frees_the_track_as_it_does():
    (train,) = imported(infra(), stock(), request(), [schedule(ends_at_rest=False)]).scheduled_trains
    assert train.holds[-1].end_time == pytest.approx(TEN + FREE_RUN - 30, abs=0.01)
    assert [(call.station, call.stops) for call in train.calls] == [
        ("Weston", True),
        ("Middle", False),
        ("Easton", False),
    ]


def test_a_train_without_speed_limits_ignores_them():
    path = ("WES", {"id": "loop", "track": "L", "offset": 500_000}, "EAS")
    free = schedule(path=path, options={"use_speed_limits_for_simulation": False})
    assert imported(infra(), stock(), request(), [free]).scheduled_runs[0].time[-1] == TEN + FREE_RUN


def test_the_new_train_reverses_only_where_it_can_backtrack():
    def there_and_back(can):
        return payload(
            path_items=[item(("W", 500)), item(("M", 500), stop=60, can_backtrack=can), item(("W", 1000), stop=0)]
        )

    assert slot_of(there_and_back(True)).calls[0].reverses
    assert slot_of(there_and_back(False)) is None
    assert not slot_of(payload(item(("M", 500), stop=60, can_backtrack=True))).calls[0].reverses


def test_a_scheduled_train_reverses_there_too():
    path = ("WES", "MID", {"id": "back", "trigram": "WES"})
    train = schedule(path=path, schedule=[{"at": "MID", "stop_for": "PT1M", "can_backtrack": True}])
    calls = imported(infra(), stock(), request(), [train]).scheduled_trains[0].calls
    assert [(call.position, call.reverse) for call in calls] == [(0, False), (6000, True), (11_900, False)]


def test_the_slot_keeps_to_the_allowed_tracks_and_other_trains_need_not():
    scenario = imported(infra(), stock(), payload(allowed_track_sections=["W", "L", "E"]), [schedule(start="12:00:00")])
    assert "W5900->L900" in [part.edge for part in solve(scenario).slot.path]
    assert "W5900->M900" in [part.edge for part in scenario.scheduled_runs[0].path]
    other_train = edits.with_train(scenario, REGIONAL)
    assert "W5900->L900" in [part.edge for part in solve(other_train).slot.path]
    refused = solve(imported(infra(), payload(allowed_track_sections=["W", "E"])))
    assert "is not among the tracks that the request allows" in refused.explanation.summary


@pytest.mark.parametrize(
    ("asked", "mass", "inertia", "drag"),
    [
        (request(towed_rolling_stock_id=2), 600_000, 1, 0),
        (request(towed_rolling_stock_id=2, total_mass=800_000), 800_000, 1.1, 4000),
        (of_2026(towed_rolling_stock_id=2), 600_000, 1, 2000),
    ],
)
def test_towed_stock_is_coupled_by_osrds_rules(asked, mass, inertia, drag):
    scenario = imported(infra(), WAGONS, stock(), asked)
    train = scenario.rolling_stock
    assert (train.length, train.max_speed, train.deceleration, scenario.notes) == (150, 25, 0.3, ())
    assert (train.mass, train.inertia_coefficient, train.resistance.a) == pytest.approx((mass, inertia, drag))


def test_towed_stock_without_its_file_gets_a_note():
    (note,) = imported(infra(), stock(), request(towed_rolling_stock_id=2)).notes
    assert "the train runs too fast" in note


def test_dropped_stock_is_chosen_by_the_requests_id():
    assert imported(infra(), stock(id=3), stock("other", id=1), of_2026()).rolling_stock.name == "other"


def test_a_consist_changes_at_its_step_and_the_longer_one_places_the_stop():
    values = [consist() | {"speed_limit_tag": "MA100"}, consist(length=300_000) | {"speed_limit_tag": "MA80"}]
    asked = payload(item(("M", 500), stop=60), consist_schedule={"boundaries": [1], "values": values})
    scenario = imported(infra(), asked, [])
    (via,) = scenario.request.via
    assert (scenario.rolling_stock.length, via.rolling_stock.length, scenario.osrd.speed_limit_tag) == (
        100,
        300,
        "MA100",
    )
    assert Location("W5900->M900", 900) in via.locations


@pytest.mark.parametrize("boundaries", [[], [0], [2], [1, 1]])
def test_a_consist_schedule_that_does_not_fit_the_steps_is_refused(boundaries):
    asked = payload(item(("M", 500), stop=60), consist_schedule={"boundaries": boundaries, "values": [consist()] * 2})
    with pytest.raises(ScenarioError, match=r"file1\.json: consist_schedule"):
        imported(infra(), asked)


def test_a_preset_may_be_the_new_train():
    assert imported(infra(), request(), train="heavy freight, 1600 t").rolling_stock.mass == 1_600_000
