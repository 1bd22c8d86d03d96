"""Whatever is done to the files, the import gives a valid scenario or a `ScenarioError`."""

import json
from functools import cache
from random import Random

import pytest

from stdcm_core import ScenarioError, solve
from stdcm_core.explain.osrd.comparison import compared
from stdcm_core.readers.osrd import ImportOptions, import_dropped, is_osrd_file
from stdcm_core.readers.scenario_json import parse_scenario
from stdcm_core.words.places import Places
from stdcm_core.writers.scenario_json import dump_scenario
from tests.readers.osrd import own_files as own
from tests.readers.osrd import saved_files as saved

SAVED_FROM = 1_000_000
"""Seeds from here on spoil what OSRD saves for a request."""
ODD_VALUES = [
    *(None, True, [], {}, [[]], [None], {"value": None}, "", " ", "\x00", "é" * 300, "W", "L", "MID", "endW", "999%"),
    *(0, -1, 1, 1e-9, 1e-4, 0.5, 6000, 1e7, 1e11, 1e300, -1e300, 10**30, float("nan"), float("inf")),
    *("P0D", "-PT5M", "P300D", "P999999D", "PT0.001S", "0001-01-01T00:00:00+14:00", "9999-12-31T23:59:59-12:00"),
    "2026-03-14T10:00:00",
]


def documents(core):
    timing = {"arrival_time": "2026-03-14T10:30:00Z", "arrival_time_tolerance_after": 600_000}
    ranges = [{"track_section": "E", "begin": 0, "end": 1000}]
    needs = [{"zone": "zone.[W2000:INCREASING, W4000:DECREASING]", "begin_time": 0, "end_time": 9000}]
    exception = {"occurrence_index": 1, "start_time": {"value": 1_773_482_400_000}}
    infra = own.infra(version="3.4.13", electrifications=[{"voltage": "1500V", "track_ranges": [own.span("W")]}])
    infra["track_sections"][0] |= {
        "slopes": [{"begin": 0, "end": 900, "gradient": 4}],
        "curves": [{"begin": 0, "end": 900, "radius": 700}],
    }
    train = own.schedule(
        path=("WES", {"id": "MID", "track": "L", "offset": 500_000}, "EAS"),
        schedule=[{"at": "MID", "arrival": "PT6M", "stop_for": "PT1M", "reception_signal": "STOP"}],
        margins={"boundaries": ["MID"], "values": ["5%", "3min/100km"]},
        constraint_distribution="MARECO",
        initial_speed=3,
        paced={"time_window": "PT1H", "interval": "PT30M", "exceptions": [exception]},
    )
    asked = own.request(own.step("WES"), own.step("MID", 1, timing_data=timing), own.step("EAS", 1), total_mass=5e5)
    if core:
        asked = own.core_request(
            work_schedules=[{"start_time": 0, "end_time": 9000, "track_ranges": ranges}],
            temporary_speed_limits=[{"speed_limit": 10, "track_ranges": ranges}],
            trains_requirements={"1": {"start_time": "2026-03-14T10:00:00Z", "spacing_requirements": needs}},
        )
    modes = {"thermal": own.mode(150_000), "1500V": own.mode(200_000, True)}
    return json.loads(json.dumps([infra, own.stock(modes=modes), [train], own.works(), asked]))


@cache
def saved_documents():
    values = [saved.consist(), saved.consist(mass=500_000)]
    asked = saved.payload(
        saved.item(("M", 500), stop=60, timed="10:10:00", can_backtrack=True),
        consist_schedule={"boundaries": [1], "values": values},
        allowed_track_sections=["W", "M", "E"],
    )
    free = own.imported(own.infra(), saved.payload())
    slot = solve(free).slot
    data, response = saved.simulation_data(slot), saved.response(free, slot)
    for report in (data["sim_output"]["final_output"], response["simulation"]["final_output"]):
        report |= {key: [*samples[:2], *samples[-2:]] for key, samples in report.items()}
    data |= {"train_times": [0, 9000], "train_positions": [0, 9000]}
    data["other_requirements"] = [{"zone_name": saved.FIRST_ZONE, "begin_time": 0, "end_time": 9000}]
    trains = [saved.required("RE 1", saved.FIRST_ZONE, "10:00", "10:05")]
    return json.dumps([asked, trains, saved.failure(saved.conflict("RE 1")), data, response])


def slots(value):
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(inner, dict | list):
            yield from slots(inner)


def spoiled(seed):
    random = Random(seed)
    files = documents(core=seed % 3 == 0)
    spoilable = files
    if seed >= SAVED_FROM:
        spoilable = random.sample(json.loads(saved_documents())[1:], 3) + json.loads(saved_documents())[:1]
        files = [own.infra(), *spoilable]
    for _ in range(random.choice((1, 1, 2, 3))):
        if choices := list(slots(random.choice(spoilable))):
            holder, key = random.choice(choices)
            alike = [odd for odd in ODD_VALUES if isinstance(odd, str) == isinstance(holder[key], str)]
            holder[key] = json.loads(json.dumps(random.choice(alike if random.random() < 0.7 else ODD_VALUES)))
            if random.random() < 0.15:
                del holder[key]
    contents = [json.dumps(file).encode() for file in files]
    if random.random() < 0.05:
        index = random.randrange(len(contents))
        contents[index] = contents[index][: random.randrange(len(contents[index]))]
    return [(f"file{index}.json", data) for index, data in enumerate(contents)]


def is_imported(seed):
    files = spoiled(seed)
    recognised = all(is_osrd_file(data) for _, data in files)
    try:
        scenario = import_dropped(files, ImportOptions(skip_unplaced=seed % 2 == 0))
    except ScenarioError:
        return False
    assert recognised
    assert parse_scenario(dump_scenario(scenario), "dumped", warn=lambda _: None) == scenario
    if answer := scenario.osrd.answer:
        assert compared(Places(scenario), answer, None).summary.startswith("OSRD ")
    return True


@pytest.mark.parametrize("first", [0, 150, 300, SAVED_FROM])
def test_spoiled_files_never_end_in_a_traceback(first):
    outcomes = [is_imported(seed) for seed in range(first, first + 150)]
    assert 15 < sum(outcomes) < 135
