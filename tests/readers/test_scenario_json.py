import codecs
import json
from math import inf, nan
from pathlib import Path

import pytest

from stdcm_core.model import Allowance, Block, ScenarioError, Window
from stdcm_core.readers import decoding
from stdcm_core.readers.samples import load_sample, sample_heading, sample_names
from stdcm_core.readers.scenario_json import examine_scenario, load_scenario, parse_scenario
from stdcm_core.validation import limits
from stdcm_core.validation.findings import Findings, ScenarioWarning
from stdcm_core.writers.scenario_json import dump_scenario
from tests.readers.documents import FULL, MISSING, TIMETABLE, changed

CASES = Path(__file__).parents[3] / "shared" / "cases"
EDGE = "infrastructure.edges[0]"


def parse(data):
    return parse_scenario(data, "s.json", warn=pytest.fail)


def refusal(data):
    with pytest.raises(ScenarioError) as caught:
        parse(data)
    return str(caught.value)


def warnings_of(data):
    messages = []
    parse_scenario(data, "s.json", warn=messages.append)
    return messages


def test_clock_texts_become_seconds():
    scenario = parse(changed())
    assert scenario.occupancy == (
        Block("b", -200, 1100, 36_900, 37_000.5, "IC 1", "approach"),
        Block("b", -200, 1100, 90_600, None),
    )
    assert (scenario.request.earliest_departure, scenario.request.arrival) == (36_000, Window(None, 43_230))
    assert scenario.request.via[0].arrival == Window(36_060)


def test_a_dump_keeps_every_field():
    data = dump_scenario(parse(changed()))
    clocks = {
        "occupancy[0].start_time": 36_900, "occupancy[1].start_time": 90_600, "request.earliest_departure": 36_000,
        "switched_off.occupancy[0].start_time": 36_900, "request.arrival.latest": 43_230,
        "request.via[0].arrival.earliest": 36_060,
    }  # fmt: skip
    assert json.loads(data) == json.loads(changed(clocks))


@pytest.mark.parametrize("name", sample_names())
def test_samples_survive_a_round_trip(name):
    sample = load_sample(name)
    assert parse(dump_scenario(sample)) == sample
    assert (sample.name, sample.description) == (sample_heading(name).name, sample_heading(name).description)


@pytest.mark.skipif(not CASES.is_dir(), reason="the shared cases are not beside the project")
def test_the_shared_cases_load_without_a_warning():
    assert len([load_scenario(file, warn=pytest.fail) for file in CASES.glob("*/*.json")]) > 100


def test_null_stands_for_an_optional_field_that_is_left_out():
    request = parse(changed({"request.allowance": None, "request.via": None, "request.time_step": None})).request
    assert (request.allowance, request.via, request.time_step) == (Allowance(), (), 2)


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("format", 2, "reads format 1, not 2"),
        ("format", MISSING, "is missing"),
        ("date", "14.3.26", "is not a date"),
        ("infrastructure.edges", [], "must not be empty"),
        ("infrastructure.nodes[1].id", "n0", '"n0" is already the id of infrastructure.nodes[0]'),
        ("infrastructure.stations[0].locations[0].offset", 2001, "outside the edge"),
        (f"{EDGE}.length", 0, "must be above 0, not 0"),
        (f"{EDGE}.length", nan, "must be a finite number"),
        (f"{EDGE}.length", 10**400, "must be a finite number"),
        (f"{EDGE}.length", 1e12, "must be at most 10,000,000 m"),
        (f"{EDGE}.length", "2000", 'must be a number, not "2000"'),
        (f"{EDGE}.length", True, "must be a number, not true"),
        (f"{EDGE}.next[0]", "bb", 'unknown edge "bb" (did you mean "b"?)'),
        (f"{EDGE}.speed_limits[0].speed", 0, "must be above 0"),
        (f"{EDGE}.speed_limits[0].end", 2001, '2001 lies outside the edge "a", which is 2000 m long'),
        (f"{EDGE}.gradients[0].end", 50, "is 50 m before start"),
        (f"{EDGE}.geometry[0]", [1], "must be a list of 2 numbers"),
        (f"{EDGE}.signals[0].blocks", 1.5, "must be a whole number"),
        ("rolling_stock", [], "must be an object with length, mass"),
        ("rolling_stock.mass", -1, "must be above 0"),
        ("rolling_stock.deceleration", 0, "must be above 0"),
        ("rolling_stock.resistance.c", -1, "must be at least 0"),
        ("rolling_stock.effort.speeds[2]", 20, "speeds must rise"),
        ("rolling_stock.effort.forces", [1], "has 1 values for 3 speeds"),
        ("occupancy[0].edge", "zzz", 'unknown edge "zzz"'),
        ("occupancy[0].end_offset", -201, "is 1 m before start_offset"),
        ("occupancy[0].end_time", "10:14", "is 60 s before start_time"),
        ("occupancy[0].end_time", inf, "must be a finite number"),
        ("occupancy[0].end_time", MISSING, "is missing"),
        ("occupancy[0].start_time", "10:75", '"10:75" is not a time'),
        ("occupancy[0].kind", "busy", 'must be "approach" or'),
        ("switched_off.occupancy[0].edge", "zzz", "unknown edge"),
        ("scheduled_runs[0].time", [1], "has 1 values for 2 positions"),
        ("request.origins", [], "must not be empty"),
        ("request.origins[0].offset", -1, "outside the edge"),
        ("request.destinations[0]", {"edge": "a", "offset": 0}, "is also an origin"),
        ("request.latest_departure", "9:00", "is 3,600 s before earliest_departure"),
        ("request.via[0].stop", -1, "must be at least 0"),
        ("request.via[0].arrival.latest", "10:00", "before earliest"),
        ("request.allowance.percent", -5, "must be at least 0"),
        ("request.time_step", 0, "must be above 0"),
    ],
)
def test_one_mistake_gives_one_message_with_file_field_and_cause(path, value, cause):
    message = refusal(changed({path: value}))
    assert message.startswith(f"s.json: {path}: ")
    assert cause in message
    assert "more problem" not in message


def test_all_problems_are_found_at_once():
    changes = {f"{EDGE}.length": "long", "rolling_stock.mass": 0, "occupancy[1].edge": "c", "request.origins": MISSING}
    findings = Findings("s.json")
    examine_scenario(changed(changes), "s.json", findings)
    assert {problem.split(": ")[1] for problem in findings.problems} == set(changes)
    assert refusal(changed(changes)).endswith("(and 3 more problems)")


def test_a_misspelt_key_is_named_beside_the_missing_one():
    data = changed({"rolling_stock.mass": MISSING, "rolling_stock.masse": 1e5})
    assert refusal(data) == 's.json: rolling_stock.mass: is missing (is "masse" it?)'


def test_an_unknown_key_warns_with_the_nearest_known_one():
    data = changed({"request.max_runtime": 60, "expected": {"run_time": inf}, "$schema": "x"})
    assert warnings_of(data) == ['s.json: request.max_runtime: unknown key, ignored (nearest: "max_run_time")']
    with pytest.warns(ScenarioWarning, match="max_runtime"):
        parse_scenario(data, "s.json")


def test_likely_slips_of_unit_warn():
    speed, mass = warnings_of(changed({"rolling_stock.max_speed": 160, "rolling_stock.mass": 400}))
    assert "576 km/h" in speed
    assert "only 0.4 t" in mass


def test_long_lists_are_read_like_short_ones():
    blocks = [{**FULL["occupancy"][index % 2], "colour": "red"} for index in range(4500)]
    messages = []
    scenario = parse_scenario(changed({"occupancy": blocks}), "s.json", warn=messages.append)
    assert scenario.occupancy == parse(changed()).occupancy * 2250
    assert [message.split(" (")[0] for message in messages] == [
        "s.json: occupancy[0].colour: unknown key, ignored, here and in 4,499 more"
    ]
    for key, value in (("start_time", "noon"), ("end_offset", nan), ("cause", 5)):
        spoilt = [*blocks[:4321], {**blocks[0], key: value}, *blocks[:20]]
        assert refusal(changed({"occupancy": spoilt})).startswith(f"s.json: occupancy[4321].{key}: ")


def test_a_timetable_becomes_blocks_and_runs():
    early = {"timetable": TIMETABLE, "occupancy": [], "scheduled_runs": [], "request.earliest_departure": "08:00"}
    scenario = parse(changed(early))
    assert {block.cause for block in scenario.occupancy} == {"R 5", "Tamping"}
    assert [(run.name, run.time[0]) for run in scenario.scheduled_runs] == [("R 5", 8 * 3600 + 300)]
    lost = changed({"timetable.trains[0].calls[1].station": "Bern"}, {**FULL, "timetable": TIMETABLE})
    assert refusal(lost).startswith("s.json: timetable.trains[0].calls[1].station: ")


def test_a_timetable_s_signalling_and_stock_are_kept_and_checked():
    timetable = {**TIMETABLE, "rolling_stock": [{**FULL["rolling_stock"], "name": "Railcar"}]}
    dumped = json.loads(dump_scenario(parse(changed({"timetable": timetable}))))
    assert parse(changed({}, dumped)).signalling.sight_distance == 300
    assert refusal(changed({"scheduled_stock[0].mass": 0}, dumped)).startswith("s.json: scheduled_stock[0].mass: ")
    assert "signalling.block_length: " in refusal(changed({"signalling.block_length": nan}, dumped))


def test_based_on_takes_a_sample_and_never_a_path():
    scenario = parse(b'{"format": 1, "based_on": "shift", "occupancy": []}')
    assert (scenario.infrastructure, scenario.occupancy) == (load_sample("shift").infrastructure, ())
    assert "based_on: no sample is called" in refusal(b'{"format": 1, "based_on": "../samples/shift"}')


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [(codecs.BOM_UTF8, "utf-8"), (b"", "utf-16"), (b"", "utf-16-le"), (b"", "utf-16-be"), (b"", "utf-32")],
)
def test_any_form_of_unicode_reads_the_same(mark, encoding):
    assert parse(mark + changed().decode().replace("\n", "\r\n").encode(encoding)) == parse(changed())


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b" \n", "the file is empty"),
        (b'{\n"format": 1,\n}', "line 3, column 1: not JSON: remove the comma before }"),
        (b'{"format": 1 // one\n}', "comments are not allowed"),
        (b'{"format": [1, ', "the file ends too early"),
        (b'{"format": 1, "format": 2}', 'the key "format" is given twice, as 1 and 2'),
        (b'{"name": "\\ud800"}', "half a character"),
        ('{\n"name": "Zürich"}'.encode("cp1252"), "line 2: not Unicode text"),
        (b"[]", "must be a JSON object, not a list"),
        (b'{"track_sections": []}', "stdcm import"),
        (b"[" * 100_000, "nested deeper than the limit of 64 levels"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_scenario(data, cause):
    assert cause in refusal(data)


def test_brackets_in_text_are_not_nesting():
    name = '\\"' + "[" * 100 + "\\"
    assert parse(changed({"name": name, "description": name})).name == name


def test_names_in_messages_cannot_steer_a_terminal():
    assert refusal(changed({"occupancy[0].edge": "\x1b[2J\n\x9b" + "x" * 500})).isprintable()


def test_counts_beyond_the_limits_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BLOCKS", 1)
    assert refusal(changed()) == "s.json: occupancy: has 2 entries, more than the limit of 1"
    monkeypatch.setattr(decoding, "MAX_JSON_CONTAINERS", 10)
    assert "more than the limit of 10 objects and lists" in refusal(changed())
