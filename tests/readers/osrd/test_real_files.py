"""Every file that OSRD publishes, and the outcomes that its own tests expect."""

import json
import subprocess
import sys
from itertools import accumulate, pairwise
from math import inf
from random import Random

import pytest

from stdcm_core.explain.solving import solve
from stdcm_core.model import Hold, PathRange, ScenarioError
from stdcm_core.readers.osrd import ImportOptions, import_dropped
from stdcm_core.readers.osrd.network import Network
from stdcm_core.readers.osrd.speeds import fallbacks
from stdcm_core.readers.osrd.stock import read_stock
from stdcm_core.readers.osrd.works import read_works
from stdcm_core.timetable.closures import Closures
from stdcm_core.timetable.holds import along
from stdcm_core.writers.scenario_json import dump_scenario
from tests.readers.osrd.real_files import APRIL, DATA, files, needs_real_files, read

pytestmark = needs_real_files
REQUESTS = APRIL / "stdcm"
FAST = APRIL / "rolling_stocks/fast_rolling_stock.json"
E2E_STOCK = {
    "SLOW_RS_E2E": "e2e/slow_rolling_stock.json",
    "FAST_RS_E2E": "e2e/fast_rolling_stock.json",
    "DUAL-MODE_RS_E2E": "e2e/dual-mode_rolling_stock.json",
    "IMPROBABLE_RS_E2E": "e2e/improbable_rolling_stock.json",
    "ELECTRIC_RS_E2E": "electric_rolling_stock.json",
}


def on_small_infra(name, **options):
    given = REQUESTS.glob(f"{name}.*.json")
    return import_dropped(files(APRIL / "infras/small_infra.json", FAST, *given), ImportOptions(**options))


def test_every_infrastructure_and_rolling_stock_is_read_but_the_one_without_routes():
    with pytest.raises(ScenarioError, match="there is no route"):
        Network(read(APRIL / "infras/circle_infra.json"))
    others = [read(path) for path in DATA.rglob("*.json") if path.stem != "circle_infra"]
    networks = [Network(each) for each in others if "track_sections" in each]
    trains = [read_stock(each).train() for each in others if "effort_curves" in each]
    assert (len(networks), len(trains)) == (16, 23)
    assert not [note for network in networks for note in network.notes() if "cannot be followed" in note]


def test_the_fallbacks_of_speed_tags_are_osrds():
    words = (APRIL / "speed_limit_tags.yml").read_text().translate(str.maketrans("[],", "   ")).split("\n\n")
    listed = {tag.rstrip(":"): set(slower) for tag, _, *slower in map(str.split, words)}
    assert len(listed) > 40
    assert listed == {tag: fallbacks(tag) for tag in listed}


@pytest.mark.parametrize("name", ["empty_timetable", "between_trains", "work_schedules", "mrsp_sources"])
def test_the_referee_finds_the_slot_legal(name, tmp_path):
    scenario = on_small_infra(name)
    result = solve(scenario)
    assert result.status == "found"
    (tmp_path / "scenario.json").write_bytes(dump_scenario(scenario))
    (tmp_path / "result.json").write_text(json.dumps(result.to_dict()))
    command = [sys.executable, DATA.parents[1] / "referee/referee.py", "check", "scenario.json", "result.json"]
    verdict = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120, check=False)
    assert verdict.returncode == 0, verdict.stdout + verdict.stderr


def test_the_train_leaves_once_the_works_are_over():
    expected = read(REQUESTS / "expected.json")["work_schedules"]["departure_not_before"]
    scenario = on_small_infra("work_schedules")
    assert expected == f"{scenario.date}T14:00:00+00:00"
    assert solve(scenario).slot.envelope.time[0] == pytest.approx(14 * 3600, abs=0.1)


def test_works_at_the_destination_leave_no_slot_within_the_default_run_time():
    expected = read(REQUESTS / "expected.json")["max_running_time"]
    scenario = on_small_infra("max_running_time")
    result = solve(scenario).to_dict()
    assert (expected["status"], result["status"]) == ("conflicts", "no_slot")
    assert {scenario.occupancy[index].cause for index in result["explanation"]["blocking"]} == {"Works string (TH1)"}
    topology = Network(read(APRIL / "infras/small_infra.json")).topology
    _, at_the_destination = read_works(read(REQUESTS / "max_running_time.works.json"), topology)
    assert {zone for name in expected["conflict_zones"] for zone in topology.zones_called(name)} <= set(
        at_the_destination.zones
    )
    path = solve(on_small_infra("empty_timetable")).slot.path
    assert sum(part.end_offset - part.start_offset for part in path) * 1000 == expected["shortest_path_length_mm"]
    assert len(path) == expected["shortest_path_block_count"]


@pytest.mark.parametrize("tag", ["E32C", "MA80"])
def test_speed_limits_are_those_expected(tag):
    expected = read(REQUESTS / "expected.json")["mrsp_sources"][tag]
    limits = solve(on_small_infra("mrsp_sources", speed_tag=tag)).slot.limits
    # OSRD lists limits as they lie on the track; ours last until the tail of the 400 m train has cleared.
    boundaries = [limit.end - (400 if after.speed > limit.speed else 0) for limit, after in pairwise(limits)]
    assert [limit.speed for limit in limits] == pytest.approx(expected["speeds"], abs=0.001)
    assert [boundary * 1000 for boundary in boundaries] == pytest.approx(expected["boundaries_mm"])


@pytest.mark.parametrize(
    ("infra", "timetable", "placed", "unplaced"),
    [
        ("2025-04/infras/small_infra.json", "2025-04/timetables/train_schedules.json", 16, 5),
        ("2025-04/infras/small_infra.json", "2025-04/timetables/paced_trains.json", 8, 2),
        ("2026/e2e_infra.derived.json", "2026/train-schedules.excerpt.json", 6, 4),
    ],
)
def test_timetables_are_placed_but_for_the_trains_that_are_broken_on_purpose(infra, timetable, placed, unplaced):
    stock = [(f"{name}.json", (APRIL / "rolling_stocks" / path).read_bytes()) for name, path in E2E_STOCK.items()]
    options = ImportOptions(origin="WS", destination="SES", depart="06:00-09:00", skip_unplaced=True)
    scenario = import_dropped([*files(DATA / infra, DATA / timetable), *stock], options)
    assert len(scenario.scheduled_runs) == placed
    assert sum("was skipped" in note for note in scenario.notes) == unplaced


@pytest.mark.parametrize("infra", ["hamelinfra.json", "2025-04/infras/small_infra.json"])
def test_on_any_path_a_held_zone_is_closed_from_the_sighting_of_the_signal_before_last(infra):
    network, random = Network(read(DATA / infra)), Random(1)
    infrastructure, checked = network.infrastructure(), 0
    closures = Closures(infrastructure, network.layout(), 400, {})
    for _ in range(150):
        path = [random.choice(infrastructure.edges)]
        while len(path) < 4 and infrastructure.successors[path[-1].id]:
            path.append(random.choice(infrastructure.successors[path[-1].id]))
        zero = dict(zip((edge.id for edge in path), accumulate((e.length for e in path), initial=0), strict=False))
        crossings, signals = along(network.layout(), [PathRange(edge.id, 0, edge.length) for edge in path])
        last = crossings[-1]
        if len(signals) < 2 or [crossing.zone for crossing in crossings].count(last.zone) > 1:
            continue
        blocks = [block for block in closures.blocks("T", [Hold(last.zone, 0, 60)]) if block.edge in zero]
        spans = sorted((zero[b.edge] + b.start_offset, zero[b.edge] + b.end_offset) for b in blocks)
        sighted = signals[-2].offset - signals[-2].sight
        spare = 251 if signals[-1].offset - sighted < 5000 else inf
        assert sighted - spare <= spans[0][0] <= sighted + 0.01
        assert all(start <= end + 0.01 for (_, end), (start, _) in pairwise(spans))
        assert spans[-1][1] == pytest.approx(last.end + 400)
        checked += 1
    assert checked > 80
