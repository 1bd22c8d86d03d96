"""The files that OSRD saves for a request, however they are given."""

import gzip
import json
from pathlib import Path

import pytest

from stdcm_core import ScenarioError, SearchOptions, dump_scenario, load_scenario, search, solve
from stdcm_core.model.osrd import OsrdConflict
from stdcm_core.readers.osrd import UnplacedTrains, import_dropped, is_osrd_file
from stdcm_core.readers.scenario_json import parse_scenario
from stdcm_core.timetable import edits
from stdcm_core.writers.saved_search import SavedSearch, dump_search
from stdcm_ui.cli import main
from tests.readers.osrd.own_files import TEN, core_request, imported, infra, request, stock
from tests.readers.osrd.saved_files import (
    FIRST_ZONE,
    conflict,
    epoch,
    failure,
    payload,
    required,
    response,
    simulation_data,
)

HELD = [required("RE 1", FIRST_ZONE, "09:55:00", "10:05:00")]
NEEDS = [{"zone": FIRST_ZONE, "begin_time": 0, "end_time": 600_000}]
FREE = imported(infra(), payload(), [])
SLOT = solve(FREE).slot


def dumped(value):
    return json.dumps(value).encode()


def periods(scenario):
    return {(block.cause, block.start_time - TEN, block.end_time - TEN) for block in scenario.occupancy}


@pytest.mark.parametrize(
    "timetable",
    [
        HELD,
        {"page_count": 1, "results": HELD},
        [{"train_id": "1", "train_name": "RE 1", "start_time": "2026-03-14T09:55:00Z", "spacing_requirements": NEEDS}],
        [{"train_id": 1, "train_name": "RE 1", "start_time": epoch("09:55:00"), "spacing_requirements": NEEDS}],
    ],
)
def test_requirements_count_from_their_start_or_from_1970(timetable):
    scenario = imported(infra(), payload(), timetable)
    assert (periods(scenario), scenario.notes) == ({("RE 1", -300, 300)}, ())
    assert solve(scenario).slot.departure_time == pytest.approx(TEN + 300, abs=0.01)


def test_of_a_long_list_only_the_trains_around_the_request_are_kept_and_no_slot_is_sought_beyond():
    scenario = imported(infra(), payload(), [*HELD, *[required("Night", FIRST_ZONE, "01:00", "01:05")] * 500])
    assert [train.name for train in scenario.scheduled_trains] == ["RE 1"]
    assert scenario.notes[0].startswith("Of 501 trains, the 1 that run from 07:00 to 13:40 are kept.")
    assert solve(edits.with_request(scenario, earliest_departure=3600, latest_departure=3600)).slot is None


def test_a_saved_search_is_not_taken_for_a_gzipped_osrd_file():
    assert not is_osrd_file(dump_search(SavedSearch(FREE, SearchOptions(), list(search(FREE)), 0, ())))
    assert is_osrd_file(gzip.compress(dumped(infra())))


def test_one_page_of_several_gets_a_note():
    (note,) = imported(infra(), payload(), {"page_count": 2, "results": HELD}).notes
    assert "one page of a longer list" in note


def test_requirements_of_another_infrastructure_are_refused():
    with pytest.raises(UnplacedTrains, match=r'RE 1: .*nor a detector "X"'):
        imported(infra(), payload(), [required("RE 1", "zone.[W2000:DECREASING, X:INCREASING]", "10:00", "10:05")])


def test_a_zone_that_has_been_divided_since_is_held_at_both_ends():
    whole = [required("RE 1", "zone.[W4000:DECREASING, endW:INCREASING]", "10:00", "10:05")]
    assert len(imported(infra(), payload(), whole).scheduled_trains[0].holds) == 2


@pytest.mark.parametrize("zero", [0, epoch("10:00:00")])
def test_works_count_from_the_request_or_from_1970(zero):
    ranges = [{"track_section": "W", "begin": 100_000, "end": 200_000}]
    works = [{"obj_id": "W7", "start_time": zero + 60_000, "end_time": zero + 90_000, "track_ranges": ranges}]
    assert periods(imported(infra(), payload(work_schedules=works), [])) == {("Works W7 (W)", 60, 90)}


def test_works_on_a_track_that_is_gone_get_a_note():
    works = [{"start_time": 0, "end_time": 9000, "track_ranges": [{"track_section": "X", "begin": 0, "end": 9}]}]
    scenario = imported(infra(), payload(work_schedules=works), [])
    assert (scenario.occupancy, "lacks: X." in scenario.notes[0]) == ((), True)


def test_a_log_entry_gives_the_request_its_traffic_and_the_answer():
    asked = core_request(
        trains_requirements={"4": {"start_time": "2026-03-14T10:00:00Z", "spacing_requirements": NEEDS}}
    )
    met = {"status": "conflicts", "conflicts": [{"train_ids": [4], "start_time": "2026-03-14T10:01:00Z"}]}
    scenario = imported(infra(), {"id": 1, "trace_id": "ab", "request": asked, "response": met, "user_id": None})
    assert periods(scenario) == {("Train 4", 0, 600)}
    assert scenario.osrd.answer.conflicts == (OsrdConflict("met", "Train 4", TEN + 60),)


def test_a_response_may_carry_the_payload_which_is_then_preferred():
    scenario = imported(infra(), stock(), request(), [], {"status": "path_not_found", "core_payload": payload()})
    assert (scenario.request, scenario.osrd.answer.status) == (FREE.request, "no_slot")
    assert "file2.json is not used" in scenario.notes[0]


def test_a_response_is_found_however_it_is_wrapped():
    bare = response(FREE, SLOT)
    of_editoast = {**bare, "path": None, "pathfinding_result": bare["path"]["path"]}
    lines = [{"event": "ongoing", "data": {"best_travel_time": 400}}, {"event": "completed", "data": of_editoast}]
    forms = [dumped(bare), dumped({"status": "DONE", "result": bare}), b"\n".join(map(dumped, lines)) + b"\n"]
    given = [("infra.json", dumped(infra())), ("payload.json", dumped(payload()))]
    for form in (*forms, dumped(simulation_data(SLOT))):
        scenario = import_dropped([*given, ("answer", form)])
        run = scenario.osrd.answer.run
        assert (run.path, run.time[-1]) == (SLOT.path, pytest.approx(SLOT.arrival_time, abs=0.001))
        assert parse_scenario(dump_scenario(scenario), "kept.json").osrd == scenario.osrd


def test_a_stream_that_has_not_ended_is_no_answer():
    scenario = imported(infra(), payload(), [], {"status": "IN_PROGRESS", "best_travel_time": 400})
    assert scenario.osrd.answer is None
    assert "holds no result" in scenario.notes[0]


def test_the_zones_of_the_simulation_data_give_its_route():
    run = imported(infra(), payload(), [], simulation_data(SLOT, "L")).osrd.answer.run
    assert "W5900->L900" in [part.edge for part in run.path]


def test_a_run_on_other_track_is_left_out_with_a_note():
    answer = response(FREE, SLOT)
    answer["path"]["path"]["track_section_ranges"][1]["track_section"] = "X"
    scenario = imported(infra(), payload(), [], answer)
    assert (scenario.osrd.answer.status, scenario.osrd.answer.run) == ("found", None)
    assert 'has no track "X"' in scenario.notes[0]


def test_without_a_timetable_the_traffic_beside_osrds_run_stands_in():
    other = {"zone_name": FIRST_ZONE, "begin_time": -90_000, "end_time": 0, "source": {"id": "RE 1", "type": "TRAIN"}}
    data = simulation_data(SLOT, other_requirements=[other])
    scenario = imported(infra(), payload(), data)
    assert periods(scenario) == {("RE 1", -90, 0)}
    assert "known only on its route" in scenario.notes[0]
    assert periods(imported(infra(), payload(), data, HELD)) == {("RE 1", -300, 300)}


def test_of_two_trains_of_one_name_the_failure_means_the_one_at_that_time():
    trains = [required("RE 1", FIRST_ZONE, "08:00", "08:05"), *HELD]
    answer = imported(infra(), payload(), trains, failure(conflict("RE 1", lost=240))).osrd.answer
    assert answer.conflicts[0] == OsrdConflict("largest", "RE 1 (2)", TEN + 60, 240, "Weston")


@pytest.mark.parametrize(
    ("documents", "said"),
    [
        ([infra(version="3.6.0"), stock()], "The infrastructure has version 3.6.0"),
        ([infra(), stock(railjson_version="3.5")], "file1.json has version 3.5"),
    ],
)
def test_a_newer_minor_version_is_tried_with_a_note(documents, said):
    (note,) = imported(*documents, request()).notes
    assert note.startswith(said)
    assert imported(infra(), stock(railjson_version="3.4"), request()).notes == ()


def test_files_that_are_named_for_another_request_get_a_note():
    files = [("3-11.railjson", dumped(infra())), ("payload.json", dumped(payload())), ("8.json", dumped(HELD))]
    assert [note.partition(" was given")[0] for note in import_dropped(files).notes] == [
        "The request names 3-12, but 3-11.railjson",
        "The request names 7, but 8.json",
    ]


def test_a_gzip_file_that_is_cut_short_is_named():
    with pytest.raises(ScenarioError, match=r"^3-12\.railjson\.gz: the gzip file is damaged"):
        import_dropped([("3-12.railjson.gz", gzip.compress(dumped(infra()))[:-20])])


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "infras/3-12.railjson.gz": gzip.compress(dumped(infra())),
        "infras/3-11.railjson.gz": gzip.compress(dumped(infra(routes=[]))),
        "saved_timetables/7.cbor.gz": gzip.compress(b"\xbf\x74detailedRequirements\xbf\xff\xff"),
        "timetables/7.json": dumped(HELD),
        "timetables/8.json": dumped([required("Other", FIRST_ZONE, "09:00", "12:00")]),
        "requests/ab/input_payload.json": dumped(payload()),
        "requests/ab/core_metadata.json": dumped({"infra_id": 3, "timetable_id": 7, "path_items": []}),
        "requests/ab/failure.json": dumped(failure(conflict("RE 1"))),
        "requests/ab/notes.txt": b"ask again tomorrow",
    }
    for name, data in files.items():
        Path("stdcm", name).parent.mkdir(parents=True, exist_ok=True)
        Path("stdcm", name).write_bytes(data)


@pytest.mark.parametrize(
    "arguments",
    [
        "stdcm",
        "stdcm/requests/ab stdcm/timetables/7.json",
        "--infra stdcm/infras/3-12.railjson.gz --request stdcm/requests/ab --timetable stdcm/timetables",
        "--request stdcm/requests/ab/input_payload.json stdcm/requests/ab/failure.json stdcm/timetables/7.json",
    ],
)
def test_a_folder_gives_the_files_that_the_request_names(store, arguments):
    assert main(["import", *arguments.split(), "-o", "out.json"]) == 0
    scenario = load_scenario("out.json")
    assert (periods(scenario), scenario.osrd.answer.conflicts[0].cause) == ({("RE 1", -300, 300)}, "RE 1")


def test_the_saved_timetable_is_refused_with_what_to_give_instead(store, capsys):
    assert main(["import", "stdcm/requests/ab", "--timetable", "stdcm/saved_timetables/7.cbor.gz", "-o", "o.json"]) == 2
    assert "GET timetable/ID/requirements" in capsys.readouterr().err


def test_a_folder_of_two_requests_is_refused(store, capsys):
    Path("stdcm/requests/other.json").write_bytes(dumped(payload(timetable_id=8)))
    assert main(["import", "stdcm", "-o", "out.json"]) == 2
    assert "give one request, not two" in capsys.readouterr().err
