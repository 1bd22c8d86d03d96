import re

import pytest
from msgspec.structs import replace
from playwright.sync_api import expect

from stdcm_core.explain.sentences import Narrator
from stdcm_core.readers.samples import load_sample
from stdcm_core.recording.trace import Trace
from stdcm_ui.features.replay import document
from stdcm_ui.figures.moment import Moment
from stdcm_ui.figures.scene import Scene
from stdcm_ui.figures.space_time_chart import SpaceTimeChart

_COLUMN = """([name, column]) =>
    [...Bokeh.documents.map((each) => each.get_model_by_name(name)).find(Boolean).data[column]]"""


def open_offline(page, path):
    """Returns the requests that the page makes for anything but itself."""
    asked = []
    page.context.set_offline(True)
    page.on("request", lambda request: request.url.startswith(("blob:", "data:")) or asked.append(request.url))
    page.goto(path.as_uri())
    page.wait_for_function("() => document.documentElement.dataset.ready")
    asked.remove(path.as_uri())
    return asked


def test_the_button_exports_a_file_that_steps_from_disk_with_no_network(app, tmp_path):
    page = app.open("engineering").page
    with page.expect_download() as download:
        page.get_by_role("button", name="Export", exact=True).click()
    download.value.save_as(path := tmp_path / download.value.suggested_filename)
    page.goto("about:blank")
    asked = open_offline(page, path)

    trace = Trace(load_sample("engineering")).pull()
    scene, chart = Scene(trace), SpaceTimeChart()
    for step in range(len(trace)):
        assert (app.step, app.narration) == (step + 1, scene.narrator.at(trace, step))
        drawn = chart.data(Moment(scene, step))["branch"]["x"]
        assert page.evaluate(_COLUMN, ["space_time.branch", "x"]) == pytest.approx(list(drawn), abs=0.1)
        page.keyboard.press("ArrowRight")
    for key, step in (("ArrowLeft", len(trace) - 1), ("Home", 1), ("ArrowLeft", 1), ("t", 1), ("End", len(trace))):
        page.keyboard.press(key)
        assert app.step == step

    page.get_by_role("button", name="Play trains").click()
    expect(page.get_by_test_id("whereabouts")).to_contain_text(re.compile(r"The new train: [1-9]\d* km/h"))
    expect(page.locator("#tracks .train.own")).to_be_visible()
    page.get_by_role("button", name="Slot sheet").click()
    expect(page.get_by_test_id("explanation")).to_contain_text("Waiting for Freight 4471")
    assert asked == []


def test_the_track_plan_follows_the_route_of_each_step_and_the_pointer(page, tmp_path):
    (path := tmp_path / "page.html").write_bytes(document.replay_page(Trace(load_sample("routes"))).data)
    open_offline(page, path)
    stations, freight = page.locator("#tracks .station text"), page.locator('#tracks .train[data-train="Freight 4630"]')
    expect(stations.filter(has_text="Corby")).to_have_count(1)
    box = page.locator("#space_time .plot").bounding_box()
    page.mouse.move(box["x"] + box["width"] * 0.6, box["y"] + box["height"] / 2, steps=2)
    expect(freight).to_be_visible()
    page.keyboard.press("End")
    expect(stations.filter(has_text="Fenwick")).to_have_count(1)
    expect(stations.filter(has_text="Corby")).to_have_count(0)
    expect(freight).to_have_count(0)
    page.get_by_role("tab", name="Network").click()
    expect(page.locator("#map")).to_be_visible()
    expect(page.locator("#speed")).to_be_hidden()


def test_a_long_search_says_that_it_is_cut_and_names_stay_text(page, tmp_path, monkeypatch):
    monkeypatch.setattr(document, "MAX_STEPS", 10)
    monkeypatch.setattr(document, "KEY_STEPS", 8)
    name, asked = "</script><img src=x>", load_sample("no_slot")
    blocks = tuple(replace(block, cause=name) if block.kind == "works" else block for block in asked.occupancy)
    trace = Trace(asked := replace(asked, name=name, occupancy=blocks))
    (path := tmp_path / "page.html").write_bytes(document.replay_page(trace).data)
    open_offline(page, path)

    expect(page.get_by_test_id("cut")).to_contain_text(f"has {len(trace)} steps, too many for one file. Its 8 key")
    seen = set()
    for _ in trace.events:
        seen.add(step := int(page.get_by_test_id("step").inner_text().split()[0]))
        assert page.get_by_test_id("narration").inner_text() == Narrator(asked).at(trace, step - 1)
        page.keyboard.press("ArrowRight")
    assert (len(seen), max(seen)) == (8, len(trace))

    page.get_by_role("button", name=f"At fault: {name}").click()
    expect(page.get_by_test_id("narration")).to_contain_text(f"blocked by {name}")
    page.get_by_role("button", name="Why no slot?").click()
    expect(page.get_by_test_id("explanation")).to_contain_text("What would work")
    expect(page.locator("img")).to_have_count(0)
