"""Editing, comparing, opening and saving, with real clicks, drags and keys."""

import json
import re

import pytest
from playwright.sync_api import expect

from stdcm_core.explain.solving import solve
from stdcm_core.model import Allowance, Window
from stdcm_core.readers.samples import load_sample, sample_bytes
from stdcm_core.readers.scenario_json import parse_scenario
from stdcm_core.writers.saved_search import parse_search
from stdcm_ui.figures.layout import Layout
from tests.readers.osrd import own_files

TEN = 36_000
MARKUP = '<img src=x onerror="document.body.dataset.ran=1">'


def button(app, name):
    return app.page.get_by_role("button", name=name, exact=True)


def field(app, label):
    return app.page.get_by_label(label, exact=True)


def expect_edit(app, label):
    """Wait for the edit that Undo would take back, and for its result."""
    expect(app.page.get_by_role("button", name=f"Undo: {label}")).to_be_enabled()
    expect(app.page.get_by_test_id("verdict")).to_be_visible()


def choose_tool(app, name):
    button(app, name).click()
    expect(button(app, name)).to_have_attribute("aria-pressed", "true")


def drag(app, start, end, release=True):
    """Between points given in minutes after ten and kilometres."""
    app.hover_chart("space_time", TEN + 60 * start[0], start[1])
    app.page.mouse.down()
    app.hover_chart("space_time", TEN + 60 * end[0], end[1])
    if release:
        app.page.mouse.up()


def download(app, title):
    app.page.get_by_text("Save", exact=True).click()
    with app.page.expect_download() as caught:
        app.page.get_by_role("button", name=title).click()
    return caught.value.suggested_filename, caught.value.path().read_bytes()


def downloaded_scenario(app):
    name, data = download(app, "Download the scenario")
    return parse_scenario(data, name, warn=pytest.fail)


def choose_file(app, name, data):
    with app.page.expect_file_chooser() as chooser:
        button(app, "Open").click()
    chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": data})


def drop(app, folder, files):
    """As the desktop drops files on the browser."""
    for name, content in files.items():
        (folder / name).write_text(content if isinstance(content, str) else json.dumps(content))
    session = app.page.context.new_cdp_session(app.page)
    data = {"items": [], "files": [str(folder / name) for name in files], "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": kind, "x": 700, "y": 300, "data": data})


def test_the_request_is_edited_run_and_compared(app):
    page, shift = app.open("shift").tab("Request").page, load_sample("shift")
    page.get_by_role("button", name="Pick “To” on the map").click()
    expect(page.get_by_text("Click the place for “To”")).to_be_visible()
    app.click_chart("map", *Layout(shift).point("carwell_dunmore", 7700))
    expect(field(app, "To")).to_have_value("Dunmore")
    button(app, "+ Via").click()
    for title in ("Limits and allowance", "Train", "Search"):
        page.locator("summary", has_text=title).click()
    typed = {"Via": "brindel", "Stop": "2", "Leave from": "10h03", "Arrive by": "11:00", "Allowance": "5", "Mass": "x"}
    for label, text in (typed | {"Margin after": "30"}).items():
        field(app, label).fill(text)
    field(app, "Heuristic").select_option("None")
    field(app, "Drop a visited node").select_option("Close times (OSRD)")
    button(app, "Run").click()
    expect(page.get_by_role("alert")).to_have_text([re.compile('did you mean "Brindle"'), re.compile("not a number")])
    assert {label: field(app, label).input_value() for label in typed} == typed

    field(app, "Via").fill("brindle")
    field(app, "Mass").fill("300")
    page.keyboard.press("Enter")
    expect_edit(app, "Change “To”")
    name, data = download(app, "Save the search")
    saved = parse_search(data, name)
    request = saved.scenario.request
    assert (request.earliest_departure, request.via[0].stop, request.arrival) == (TEN + 180, 120, Window(None, 39_600))
    assert (request.allowance, request.margin_after, saved.scenario.rolling_stock.mass) == (Allowance(5), 30, 300_000)
    assert (saved.options.heuristic, saved.options.visited) == ("none", "close_times")

    button(app, "Compare the runs").click()
    expect(page.get_by_test_id("figures").get_by_role("row", name="Distance")).to_contain_text("33.2 km25.2 km")
    assert app.layer("space_time", "dashed_overlays")["xs"][0][0] == pytest.approx(solve(shift).slot.departure_time)
    assert app.layer("space_time", "mareco")["x"][0] == pytest.approx(TEN + 180)
    link = page.get_by_test_id("parting").get_by_role("button").first
    link.click()
    assert f"step {app.settle().step}" == link.inner_text() != f"step {len(saved.events)}"
    app.press("R")
    expect(page.get_by_test_id("parting")).to_have_text("The two searches are the same at every step.")

    app.tab("Request").press("Control+z")
    expect(field(app, "To")).to_have_value("Elsworth")
    expect(field(app, "Via")).to_have_count(0)
    app.press("Control+Shift+z")
    expect(field(app, "Via")).to_have_value("Brindle")


def test_blocks_and_trains_are_dragged_switched_off_and_brought_back(app):
    page, shift = app.open("shift").page, load_sample("shift")
    drawn_line = app.layer("space_time", "trains")["xs"][0]
    choose_tool(app, "Move train")
    drag(app, (13, 29), (30, 29), release=False)
    expect(page.get_by_text("Occupied, from 10:08")).to_be_hidden()
    expect(page.get_by_text("Local 7012: +17 min")).to_be_visible()
    page.keyboard.press("Escape")
    page.mouse.up()
    drag(app, (13, 29), (18, 27))
    expect_edit(app, "Move Local 7012 later by 5 min")
    expect(page.get_by_test_id("verdict")).to_have_text("The train leaves 5 min later.")
    assert app.layer("space_time", "trains")["xs"][0] == pytest.approx([time + 300 for time in drawn_line], abs=0.1)

    app.press("E")
    drag(app, (29, 13), (40, 13))
    expect_edit(app, "Resize a block of Track inspection")
    drag(app, (50, 13), (52, 21))
    expect_edit(app, "Move a block of Track inspection")
    choose_tool(app, "Add works")
    drag(app, (0, 2), (12, 6))
    expect_edit(app, "Add New works 1")
    edited = downloaded_scenario(app)
    works, local, added = edited.occupancy
    assert (works.start_time, works.end_time, local.start_time) == (TEN + 42 * 60, TEN + 92 * 60, TEN + 13 * 60)
    assert (added.edge, added.start_time, added.end_time) == ("ashby_brindle", TEN, TEN + 720)
    assert (added.start_offset, added.end_offset) == pytest.approx((2000, 6000), abs=500)
    assert app.layer("space_time", "works")["top"] == pytest.approx([2, 17.2], abs=0.5)
    assert app.layer("space_time", "slot")["x"][0] == pytest.approx(solve(edited).slot.departure_time, abs=0.1)

    choose_tool(app, "Edit block")
    app.click_chart("space_time", TEN + 18 * 60, 29)
    expect(field(app, "Closed from")).to_have_value("10:13")
    field(app, "Until").fill("10:01")
    button(app, "Apply").click()
    expect(page.get_by_test_id("message")).to_contain_text("must end later")
    field(app, "Until").fill("10:25")
    button(app, "Apply").click()
    expect_edit(app, "Change a block of Local 7012")
    assert app.layer("space_time", "occupied")["right"] == [TEN + 25 * 60]
    button(app, "Switch off").click()
    expect_edit(app, "Switch off a block of Local 7012")
    assert app.layer("space_time", "trains")["xs"] == app.layer("space_time", "occupied")["left"] == []
    field(app, "Local 7012").click()
    expect_edit(app, "Switch on Local 7012")
    assert len(app.layer("space_time", "trains")["xs"]) == 1

    app.press(*["Control+z"] * 7)
    expect(button(app, "Nothing to undo")).to_be_disabled()
    assert downloaded_scenario(app) == shift
    page.get_by_role("button", name="Redo: Move Local 7012").click()
    expect_edit(app, "Move Local 7012")


def test_a_search_is_saved_reopened_and_exported_and_a_bad_file_loses_nothing(app):
    page = app.open("braking").page
    own = (
        sample_bytes("shift")
        .decode()
        .replace("Local 7012", json.dumps(MARKUP)[1:-1])
        .replace("Brindle", "<samp>B</samp>")
    )
    # Long enough to be sent in two parts.
    choose_file(app, "own.json", (" " * 2_200_000 + own).encode("utf-16"))
    expect(page).to_have_title(re.compile("Leaving later"))
    app.tab("Traffic")
    expect(button(app, MARKUP)).to_be_visible()
    field(app, "Track inspection").click()
    expect_edit(app, "Switch off Track inspection")
    choose_file(app, f"{MARKUP}.json", b'{"format": 1,')
    expect(page.get_by_test_id("message")).to_contain_text(f"{MARKUP}.json: line 1")
    expect(field(app, "Track inspection")).not_to_be_checked()

    app.tab("Breakpoints")
    button(app, "Add").click()
    app.press("Home", *["ArrowRight"] * 6)
    sentence = app.narration
    with page.expect_download() as caught:
        page.keyboard.press("Control+s")
    name, data = caught.value.suggested_filename, caught.value.path().read_bytes()
    saved = parse_search(data, name)
    assert (name, saved.cursor, len(saved.breakpoints)) == ("leaving-later.stdcm", 6, 1)

    choose_file(app.choose("braking"), name, data)
    expect(page.get_by_test_id("step")).to_have_text(f"7 of {len(saved.events)}")
    assert app.narration == sentence
    assert download(app, "Save the search") == (name, data)
    name, data = download(app, "Export for Posthoc")
    assert (name, len(json.loads(data)["events"])) == ("leaving-later.trace.json", len(saved.events))
    app.tab("Request").tab("Traffic")
    field(app, "Track inspection").click()
    expect_edit(app, "Switch on Track inspection")
    app.tab("Compare")
    assert page.locator("img[src=x], samp, body[data-ran]").count() == 0


def test_osrd_files_and_spreadsheets_are_dropped(app, tmp_path):
    page = app.open("braking").page
    drop(app, tmp_path, {"infra.json": own_files.infra()})
    expect(page.get_by_role("heading", name="Import OSRD files")).to_be_visible()
    trains = [
        own_files.schedule("T1", rolling_stock_name="Z 27500"),
        own_files.schedule("Ghost", rolling_stock_name="unknown"),
    ]
    drop(app, tmp_path, {"unit.json": own_files.stock(), "trains.json": trains})
    expect(button(app, "Remove trains.json")).to_be_visible()
    for label, text in {"From": "WES", "To": "Easton", "Departure window": "10:00-11:00"}.items():
        field(app, label).fill(text)
    field(app, "File").nth(1).fill("Z 27500=unit.json")
    button(app, "Import").click()
    expect(page.get_by_role("listitem").filter(has_text="Ghost")).to_be_visible()
    button(app, "Import without these trains").click()
    expect(page.get_by_role("heading", name="Import OSRD files")).to_be_hidden()
    assert "Slot found" in app.to_end().narration
    assert set(app.layer("space_time", "occupied")["cause"]) == {"T1"}

    track = downloaded_scenario(app).request.destinations[0].edge
    drop(app, tmp_path, {"works.csv": f"Name;Track;Start;End\nTamping;{track};9:00;10:40\n"})
    expect_edit(app, "Add")
    expect(page.get_by_test_id("verdict")).to_contain_text("later")
    assert set(app.layer("space_time", "works")["cause"]) == {"Tamping"}
    with page.expect_event("dialog") as asked:
        page.close(run_before_unload=True)
    assert asked.value.type == "beforeunload"
    asked.value.accept()
