"""Presets and station names in a scenario file, and hints at figures in the wrong unit."""

import json

import pytest
from jsonschema import Draft202012Validator

from stdcm_core import solve
from stdcm_core.model import Location, ScenarioError
from stdcm_core.readers.scenario_json import parse_scenario
from stdcm_core.timetable.presets import PRESETS, preset
from stdcm_core.writers.schema import scenario_schema

CALLS = [{"station": "Ashby", "departure": "09:30"}, {"station": "Carwell"}]
FIGURES = {
    "length": 400,
    "mass": 900_000,
    "max_speed": 25,
    "deceleration": 0.4,
    "resistance": {"a": 11_000, "b": 90, "c": 24},
    "effort": {"speeds": [0, 25], "forces": [280_000, 190_000]},
}


def document(limit=30, request=(), **members):
    edges = [{"id": a + b, "from": a, "to": b, "length": 9000} for a, b in ("AB", "BC")]
    edges[1]["speed_limits"] = [{"start": 0, "end": 9000, "speed": limit}]
    nodes = [{"id": name[0], "name": name} for name in ("Ashby", "Brindle", "Carwell")]
    asked = {"origins": "Ashby", "destinations": "carwell", "earliest_departure": "10:00", "latest_departure": "11:00"}
    parts = {"infrastructure": {"nodes": nodes, "edges": edges}, "request": asked | dict(request)}
    return {"format": 1, "rolling_stock": "regional", **parts, **members}


def parsed(value, warn=pytest.fail):
    scenario = parse_scenario(json.dumps(value).encode(), "s.json", warn=warn)
    assert Draft202012Validator(scenario_schema()).is_valid(value)
    return scenario


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_runs_between_named_stations(name):
    scenario = parsed(document(rolling_stock=name))
    assert scenario.rolling_stock == PRESETS[name]
    assert solve(scenario).slot.envelope.position[-1] == 18_000


@pytest.mark.parametrize(
    "given",
    [
        "Heavy-freight 1,600 t 500m 72 km/h",
        "heavy freight, 72 km/h, 500 m,1600t",
        {"preset": "heavy freight", "mass": 1_600_000, "length": 500, "max_speed": 20},
    ],
)
def test_a_preset_is_adjusted_for_the_new_train_and_for_scheduled_ones(given):
    trains = [{"name": "F", "calls": CALLS, "rolling_stock": given}]
    scenario = parsed(document(rolling_stock=given, timetable={"trains": trains}))
    train = scenario.rolling_stock
    assert (train.mass, train.length, train.max_speed) == (1_600_000, 500, pytest.approx(20))
    assert train.resistance.a < PRESETS["heavy freight"].resistance.a
    assert (scenario.scheduled_trains[0].rolling_stock, scenario.scheduled_trains[0].length) == (train.name, 500)
    assert preset(train.name).length == 500


def test_a_timetable_may_give_a_preset_a_name():
    stock = [{"preset": "intercity", "name": "Night train", "length": 380}]
    timetable = {"rolling_stock": stock, "trains": [{"name": "N", "calls": CALLS, "rolling_stock": "Night train"}]}
    assert parsed(document(timetable=timetable)).scheduled_trains[0].length == 380


@pytest.mark.parametrize(
    ("via", "stop"),
    [("Brindle", None), ({"station": "Brindle", "stop": 60}, 60), ({"locations": [{"station": "B"}], "stop": 0}, 0)],
)
def test_a_via_by_name(via, stop):
    (found,) = parsed(document(request={"via": [via], "origins": ["Ashby", {"edge": "AB", "offset": 5}]})).request.via
    assert (set(found.locations), found.stop) == ({Location("AB", 9000), Location("BC", 0)}, stop)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rolling_stock": "freight"}, 'rolling_stock: there is no train "freight"; the presets are regional'),
        ({"rolling_stock": "regional, 90 t, 100 t"}, "gives the mass twice"),
        ({"rolling_stock": {"preset": "regional", "mass": 190}}, "the mass must be between 5 and 50,000 t, not 0.19 t"),
        ({"rolling_stock": {"preset": "regional", "speed": 30}}, "not speed"),
        ({"request": {"origins": "Ashbi"}}, 'request.origins: there is no station "Ashbi" (did you mean "Ashby"?)'),
    ],
)
def test_a_wrong_name_or_figure_is_one_message(changes, message):
    with pytest.raises(ScenarioError) as caught:
        parsed(document(**changes))
    assert message in str(caught.value)
    assert "more problem" not in str(caught.value)


@pytest.mark.parametrize(
    ("limit", "figures", "hint"),
    [
        (30, {"effort": {"speeds": [0, 25], "forces": [280, 190]}}, "effort.forces: are in N, so the greatest is only"),
        (30, {"resistance": {"a": 11, "b": 0.09, "c": 0.024}}, "resistance.a: is in N"),
        (30, {"max_speed": 100}, "max_speed: is in m/s, so this is 360 km/h"),
        (30, {"effort": {"speeds": [0, 120], "forces": [280_000, 190_000]}}, "effort.speeds: are in m/s"),
        (80, {}, "edges[1].speed_limits: speed is in m/s, so this is 288 km/h"),
    ],
)
def test_a_figure_in_a_planner_s_unit_gets_a_hint(limit, figures, hint):
    hints = []
    parsed(document(limit, rolling_stock=FIGURES | figures), hints.append)
    assert [hint in each for each in hints] == [True]


def test_traffic_far_from_the_request_gets_a_warning():
    block, warnings = {"edge": "AB", "start_offset": 0, "end_offset": 9000, "start_time": 600, "end_time": 630}, []
    parsed(document(occupancy=[block]), warnings.append)
    assert ["the nearest is from 00:10 to 00:10:30" in each for each in warnings] == [True]
