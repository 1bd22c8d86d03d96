import gzip
import json
import re

from playwright.sync_api import expect

from stdcm_core import search, solve
from stdcm_core.explain.slot_words import shown_departure
from stdcm_core.readers.osrd import ImportOptions, import_dropped
from stdcm_core.words import units
from tests.readers.osrd.own_files import imported, infra, schedule
from tests.readers.osrd.real_files import APRIL, DATA, files, needs_real_files
from tests.readers.osrd.saved_files import (
    EAST_ZONE,
    FIRST_ZONE,
    conflict,
    epoch,
    failure,
    payload,
    required,
    simulation_data,
)


@needs_real_files
def test_a_search_across_hamelinfra_is_stepped_to_its_slot(app, serve):
    train = schedule("RE 1", "09:59:00", ("A", "K"), rolling_stock_name="dmu-regional-train")
    given = files(DATA / "hamelinfra.json", APRIL / "rolling_stocks/realistic/dmu-regional-train.json")
    options = ImportOptions(origin="A", destination="K", depart="11:00-12:00", time_zone="Europe/Paris")
    scenario = import_dropped([*given, ("timetable.json", json.dumps([train]).encode())], options)

    app.open(url=serve(scenario))
    assert "from A to K" in app.narration
    expect(app.page.get_by_text("2026-03-14 Europe/Paris").first).to_be_visible()
    assert app.press("ArrowRight", "ArrowRight").step == 3
    events = list(search(scenario))
    assert app.to_end().step == len(events)
    departure = shown_departure(events[-1].slot)
    assert departure > 11 * 3600 + 60
    assert f"Slot found: the train leaves at {units.clock(departure)}" in app.narration


def drop_paths(app, paths):
    session = app.page.context.new_cdp_session(app.page)
    data = {"items": [], "files": [str(path) for path in paths], "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": kind, "x": 700, "y": 300, "data": data})


def saved(folder, documents):
    for name, document in documents.items():
        data = json.dumps(document).encode()
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    return [folder / name for name in documents]


def test_a_refused_request_leads_to_a_named_train_a_confirmed_remedy_and_a_schedule(app, tmp_path):
    page = app.open("braking").page
    trains = [required("Freight 4711", FIRST_ZONE, "09:50", "10:20"), required("RE 1", EAST_ZONE, "10:04", "10:05")]
    documents = {
        "3-12.railjson.gz": infra(),
        "input_payload.json": payload(),
        "7.json": trains,
        "failure.json": failure(conflict("RE 1", lost=60), conflict("Freight 4711")),
    }
    drop_paths(app, saved(tmp_path, documents))
    expect(page.get_by_test_id("osrd-summary")).to_have_text("OSRD found no slot. We find no slot.")
    listed = page.get_by_test_id("osrd-train")
    expect(listed.first).to_contain_text(re.compile("Freight 4711.*no. 2 by time lost.*this one opens a slot"))
    expect(listed.last).to_contain_text(re.compile("RE 1.*this one opens no slot"))

    page.get_by_role("button", name="See what would work").click()
    expect(page.get_by_test_id("culprit")).to_contain_text("Freight 4711")
    page.get_by_test_id("remedy").filter(has_text="10:20").get_by_role("button").first.click()
    expect(page.get_by_test_id("verdict")).to_contain_text("There is a slot now, leaving at 10:20")
    expect(app.tab("Compare").page.get_by_test_id("inputs")).to_contain_text("Departure: ")

    page.locator("summary", has_text="Save").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Export the slot for OSRD").click()
    (train,) = json.loads(download.value.path().read_bytes())["train_schedules"]
    assert train["start_time"] == epoch("10:20")


def test_a_dropped_folder_draws_osrds_run_beside_ours(app, tmp_path):
    page, free = app.open("braking").page, imported(infra(), payload())
    documents = {
        "stdcm/infras/3-12.railjson.gz": infra(),
        "stdcm/7.json": [required("RE 1", FIRST_ZONE, "09:50", "10:03")],
        "stdcm/requests/ab/input_payload.json": payload(),
        "stdcm/requests/ab/output_simulation_data.json": simulation_data(solve(free).slot),
    }
    saved(tmp_path, documents)
    drop_paths(app, [tmp_path / "stdcm"])
    expect(page.get_by_test_id("osrd-fault")).to_contain_text("It conflicts with RE 1 by 3 min")
    expect(page.get_by_test_id("osrd-parting").first).to_contain_text("Our train leaves 3 min later")
    assert [times[0] for times in app.settle().layer("space_time", "dashed_overlays")["xs"]] == [36_000]
