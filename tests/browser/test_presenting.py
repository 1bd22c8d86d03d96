import csv

from msgspec.structs import replace
from playwright.sync_api import expect
from pytest import approx

from stdcm_core.events import DepartureShifted
from stdcm_core.explain.solving import solve
from stdcm_core.readers.samples import load_sample, sample_names
from stdcm_core.recording.trace import Trace
from stdcm_core.words.units import clock
from stdcm_ui.features.tours.catalogue import tour_of
from stdcm_ui.features.tours.story import Story
from stdcm_ui.notebook import show

GRAPH, MAP = "space_time", "map"


def test_each_tour_is_walked_to_its_end(app):
    page = app.open("braking").page
    for sample in sample_names():
        stops = tour_of(sample).stops(Story(Trace(load_sample(sample)).pull()))
        app.press("G")
        card = page.get_by_test_id(f"sample-{sample}")
        expect(card).to_contain_text(tour_of(sample).question)
        card.get_by_text("Tour", exact=True).click()
        for number, stop in enumerate(stops, 1):
            caption = page.get_by_test_id("caption")
            expect(caption).to_contain_text(stop.text)
            expect(page.get_by_test_id("stop")).to_have_text(f"Stop {number} of {len(stops)}")
            assert caption.evaluate("(words) => words.scrollHeight <= words.clientHeight + 1"), stop.text
            if framing := stop.moment.framing:
                assert app.settle().ranges(GRAPH)[:2] == approx([framing.start_time, framing.end_time])
            app.press("ArrowRight")
        expect(page.get_by_role("button", name="Next", exact=True)).to_be_disabled()
        expect(page.locator("#foot").get_by_test_id("track-plan")).to_be_visible()
        expect(page.locator("#side .bk-Canvas")).to_be_in_viewport(ratio=1)
        assert app.layer(GRAPH, "slot")["x"] or app.layer(GRAPH, "mareco")["x"]


def test_the_slot_sheet_is_shown_printed_and_downloaded_with_names_as_text(app, serve):
    asked, name = load_sample("engineering"), "=1+1<img src=x>"
    asked = replace(asked, occupancy=tuple(replace(block, cause=name) for block in asked.occupancy))
    slot = solve(asked).slot
    page = app.open(url=serve(asked), theme="dark").press("S").page
    sheet = page.get_by_test_id("sheet")
    expect(sheet.get_by_role("row").last).to_contain_text(clock(slot.arrival_time, seconds=True))
    expect(sheet).to_contain_text(name)
    expect(sheet.get_by_role("row").first).to_be_in_viewport()

    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").click()
    calls, remarks = download.value.path().read_text("utf-8-sig").split("\n\n")
    assert remarks.startswith("Request as first made,")
    rows = list(csv.DictReader(calls.splitlines()))
    assert [row["Place"] for row in rows] == sheet.locator("td:first-child").all_inner_texts()
    assert {row["Cause"] for row in rows} == {"", f"'{name}"}

    page.emulate_media(media="print")
    expect(page.get_by_role("button").locator("visible=true").filter(has_text="CSV")).to_have_count(0)
    expect(sheet).to_have_css("color", "rgb(27, 37, 51)")
    expect(page.locator(".bk-Canvas").locator("visible=true")).to_have_count(2)


def test_a_notebook_cell_holds_the_debugger_and_a_link_starts_a_tour(page):
    debugger = show("shift")
    try:
        page.set_content(debugger._repr_html_())
        cell = page.frame_locator("iframe")
        cell.get_by_test_id("narration").click()
        page.keyboard.press("End")
        expect(cell.get_by_test_id("narration")).to_contain_text("leaves at 10:05")

        page.goto(f"{debugger.url}?tour=routes")
        expect(page.get_by_test_id("caption")).to_contain_text("from Aldport")
    finally:
        debugger.stop()


def test_a_very_long_name_is_read_in_full_in_the_inspector(app, serve):
    asked, name = load_sample("shift"), "Local_" * 30
    asked = replace(asked, occupancy=tuple(replace(block, cause=name) for block in asked.occupancy))
    step = Trace(asked).pull().steps_of(DepartureShifted)[0] + 1
    page = app.open(url=serve(asked), step=step).tab("Inspector").page
    delay = page.locator(".inspector .item").filter(has_text=name).first
    assert delay.evaluate("(row) => row.scrollWidth <= row.clientWidth")
