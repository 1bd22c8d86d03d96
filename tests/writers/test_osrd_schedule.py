"""A slot, exported and imported again as a scheduled train."""

import json

import numpy as np
import pytest

from stdcm_core import ScenarioError, dump_scenario, load_sample, solve
from stdcm_core.timetable.conflicts import conflicts_of
from stdcm_core.writers.osrd_schedule import osrd_schedule
from stdcm_ui.cli import main
from tests.readers.osrd.own_files import EAST, imported, infra, request, schedule, step, stock
from tests.readers.osrd.real_files import APRIL, needs_real_files, read
from tests.readers.osrd.saved_files import EAST_ZONE, FIRST_ZONE, epoch, item, payload, required

AT_ONCE = {"maximum_departure_delay": 0}
SLOWER = [{"speed_limit": 10, "track_ranges": [{"track_section": "W", "begin": 3e6, "end": 4e6, "direction": EAST}]}]
BACK = [item(("W", 500)), item(("M", 500), stop=60, can_backtrack=True), item(("W", 1000), stop=0)]
CASES = {
    "a free run": [payload()],
    "a stop at a signal, with a margin": [payload(item(("M", 800), stop=90), margin="4.5min/100km")],
    "just behind another train": [stock(), [schedule(start="09:59:00")], request(maximum_departure_delay=9e5)],
    "just ahead of one": [payload(**AT_ONCE), [required("RE 1", FIRST_ZONE, "10:01:23.4", "10:30")]],
    "a slowdown": [payload(**AT_ONCE), [required("RE 1", EAST_ZONE, "10:00", "10:04")]],
    "a stand": [payload(**AT_ONCE), [required("RE 1", EAST_ZONE, "10:00", "10:20")]],
    "a longer stop": [payload(item(("M", 500), stop=30), **AT_ONCE), [required("RE 1", EAST_ZONE, "10:00", "10:20")]],
    "a meet": [stock(), [schedule("RB", "10:02:00", ("EAS", "WES"))], payload(item(("L", 500), stop=30), **AT_ONCE)],
    "a temporary limit": [payload(temporary_speed_limits=SLOWER)],
    "a heavier consist": [stock(), request(total_mass=1_200_000, max_speed=20)],
    "a reversal": [payload(path_items=BACK)],
}


def round_trip(documents, **options):
    """The schedule, its notes, the most seconds that it lies from the slot, and its conflicts."""
    scenario = imported(*documents, **options)
    slot = solve(scenario).slot
    written = osrd_schedule(scenario, slot, "Slot")
    again = imported(*documents, json.loads(written.data), **options)
    (run,) = (run for run in again.scheduled_runs if run.name == "Slot")
    # The drawn run is sampled, and stands at a stop for a time.
    errors = [
        max(slot.envelope.reaches(at - 0.08) - time, time - slot.envelope.leaves(at + 0.08))
        for at, time in zip(run.position, run.time, strict=True)
    ]
    assert run.position[-1] == pytest.approx(slot.envelope.position[-1], abs=0.1)
    assert not any("not known" in note or "too slow" in note for note in again.notes)
    return json.loads(written.data)["train_schedules"][0], written.notes, np.max(errors), conflicts_of(again, "Slot")


@pytest.mark.parametrize("case", CASES)
def test_it_keeps_its_times_within_two_seconds_and_has_no_conflict(case):
    _, notes, error, conflicts = round_trip([infra(version="3.5.3"), *CASES[case]])
    assert (error < 2, conflicts) == (True, [])
    assert not any(note.startswith("As a scheduled train") for note in notes)


@needs_real_files
@pytest.mark.parametrize(
    "train", ["fast_rolling_stock.json", "electric_rolling_stock.json", "e2e/dual-mode_rolling_stock.json"]
)
@pytest.mark.parametrize("margin", ["none", "4.5min/100km"])
def test_so_it_does_on_small_infra(train, margin):
    vehicle = read(APRIL / "rolling_stocks" / train)
    ahead = schedule(
        "Ahead", "09:59:00", ("WS", "SES"), rolling_stock_name=vehicle["name"], margins={"values": ["15%"]}
    )
    asked = request(step("WS"), step("MES", 120_000), step("SES", 1), margin=margin, maximum_departure_delay=3.6e6)
    _, _, error, conflicts = round_trip([read(APRIL / "infras/small_infra.json"), vehicle, [ahead], asked])
    assert (error < 2, conflicts) == (True, [])


def test_it_has_the_form_that_osrd_imports():
    asked = request(
        step("WES"), step("MID", 90_000), step("EAS", 1), speed_limit_tags="MA100", maximum_departure_delay=0
    )
    train, notes, _, _ = round_trip([infra(), stock(), asked], time_zone="Europe/Paris")
    assert (train["start_time"], train["rolling_stock_name"], train["speed_limit_tag"]) == (
        epoch("10:00"),
        "unit",
        "MA100",
    )
    assert train["path"][0]["location"] == {"type": "track_offset", "track": "W", "offset": 500_000}
    assert list(dict.fromkeys(point["location"]["track"] for point in train["path"])) == ["W", "M", "E"]
    assert len({point["id"] for point in train["path"]}) == len(train["path"])
    assert train["path"][0]["id"] not in [each["at"] for each in train["schedule"]]
    stops = [(each["stop_for"], each["reception_signal"]) for each in train["schedule"] if "stop_for" in each]
    assert stops == [("PT90S", "SHORT_SLIP_STOP"), ("PT0S", "SHORT_SLIP_STOP")]
    assert ("speed limits are switched off" in notes[0], train["options"]) == (
        True,
        {"use_speed_limits_for_simulation": False},
    )


def test_the_speed_limits_stay_on_where_the_times_can_be_kept_or_where_that_is_asked():
    train, notes, _, _ = round_trip([infra(), stock(), request()])
    assert ("options" in train, notes) == (False, ())
    scenario = imported(infra(), stock(), payload(item(("M", 800), stop=90)))
    written = osrd_schedule(scenario, solve(scenario).slot, rolling_stock="unit", keep_limits=True)
    assert b"options" not in written.data
    assert written.notes[0].startswith("As a scheduled train it runs up to")


def test_a_scenario_that_is_not_osrds_has_no_schedule():
    scenario = load_sample("shift")
    with pytest.raises(ScenarioError, match="needs OSRD's track sections"):
        osrd_schedule(scenario, solve(scenario).slot)


def test_the_command_writes_it_or_says_that_there_is_no_slot(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, run_time in (("found.json", 9e5), ("refused.json", 1000)):
        (tmp_path / name).write_bytes(dump_scenario(imported(infra(), payload(maximum_run_time=run_time))))
    assert main(["schedule", "refused.json", "-o", "out.json"]) == 1
    assert not (tmp_path / "out.json").exists()
    assert main(["schedule", "found.json", "-o", "out.json", "--name", "X 1"]) == 0
    assert 'Replace "STDCM consist"' in capsys.readouterr().err
    assert read(tmp_path / "out.json")["train_schedules"][0]["train_name"] == "X 1"
