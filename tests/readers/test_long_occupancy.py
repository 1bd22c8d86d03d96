import json

import pytest

from stdcm_core import ScenarioError, dump_scenario, load_sample
from stdcm_core.readers.scenario_json import parse_scenario

SHIFT = load_sample("shift")


def read(**last):
    """The sample with its blocks repeated to over 2 MB, the last of them changed."""
    document = json.loads(dump_scenario(SHIFT))
    blocks = document["occupancy"] * (25_000 // len(SHIFT.occupancy))
    data, warnings = json.dumps(document | {"occupancy": [*blocks[:-1], blocks[-1] | last]}).encode(), []
    assert len(data) > 2_000_000
    return parse_scenario(data, "long.json", warn=warnings.append), warnings


def test_a_long_list_reads_as_a_short_one_does():
    scenario, warnings = read()
    assert (set(scenario.occupancy), scenario.request, warnings) == (set(SHIFT.occupancy), SHIFT.request, [])


def test_its_clock_times_unknown_keys_and_faults_are_still_noticed():
    assert read(end_time="23:00")[0].occupancy[-1].end_time == 23 * 3600
    assert "unknown key" in read(couse="X")[1][0]
    with pytest.raises(ScenarioError, match=r"occupancy\[\d+\]\.edge: unknown edge"):
        read(edge="nowhere")
