"""From a map and a feed to a slot, on the page."""

import json

import pytest
from playwright.sync_api import expect

from tests.browser.test_own_line import ask
from tests.readers.open_data.files import DAY, double_line, feed


def choose(page, name, data):
    with page.expect_file_chooser() as chooser:
        page.keyboard.press("Control+o")
    chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": data})
    expect(page.get_by_role("button", name=f"Remove {name}")).to_be_visible()


def test_a_feed_and_a_map_give_a_slot_on_a_true_map(app):
    page = app.open("braking").page
    choose(page, "trains.zip", feed({"1": "Westby 7:45, Aston 8:05, Brill 8:09/8:10, Cole 8:14, Eastby 8:35"}))
    expect(page.get_by_role("alert")).to_contain_text("Add the track")
    choose(page, "track.osm", double_line().xml())
    ask(page, origin="Aston", destination="Cole", depart="08:00-09:00")
    expect(page.get_by_role("alert")).to_contain_text("trains.zip covers 2026-01-01 to 2026-12-31")
    expect(page.locator("form.import #stations option")).to_have_count(3)
    ask(page, date=DAY)
    expect(page.locator("form.import")).to_be_hidden()
    expect(page.get_by_text("Timetable data by Midland Trains").first).to_be_visible()

    app.to_end()
    (x, y), (east, _), (_, north) = (app.pixel("map", *point) for point in ((0.5, 0.5), (0.6, 0.5), (0.5, 0.6)))
    assert east - x == pytest.approx(y - north, rel=0.02)

    page.locator("summary", has_text="Save").click()
    with page.expect_download() as saved:
        page.get_by_role("button", name="Export for a GIS").click()
    features = json.loads(saved.value.path().read_bytes())["features"]
    assert {feature["properties"]["kind"] for feature in features} == {"slot", "call", "explored"}
