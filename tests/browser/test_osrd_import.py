import json

from playwright.sync_api import expect

from stdcm_core.engine.astar import search
from stdcm_core.readers.osrd import ImportOptions, import_dropped
from stdcm_core.words import units
from tests.readers.osrd.own_files import schedule
from tests.readers.osrd.real_files import APRIL, DATA, files, needs_real_files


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
    departure = events[-1].slot.envelope.time[0]
    assert departure > 11 * 3600 + 60
    assert f"Slot found: the train leaves at {units.clock(departure)}" in app.narration
