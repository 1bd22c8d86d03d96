"""The Plan view, with real clicks and keys."""

import re

from msgspec.structs import replace
from playwright.sync_api import expect

from stdcm_core import events
from stdcm_core.explain.alternatives import find_alternatives
from stdcm_core.explain.failure import explain_failure
from stdcm_core.explain.slot_words import shown_departure
from stdcm_core.explain.solving import solve
from stdcm_core.readers.samples import load_sample
from stdcm_core.recording.trace import Trace
from stdcm_core.timetable import edits
from stdcm_core.timetable.presets import PRESETS
from stdcm_core.words.units import clock


def times(slot):
    return f"{clock(shown_departure(slot))} → {clock(slot.arrival_time)}"


def row(app, label):
    return app.page.locator("#ask").get_by_label(label, exact=True)


def test_one_key_shows_the_answer_and_goes_back_to_the_same_step(app):
    page = app.open("routes", step=12).page
    sentence = app.narration
    app.press("p")
    expect(page.get_by_test_id("answer")).to_contain_text(times(solve(load_sample("routes")).slot))
    expect(page.get_by_role("tab", name="Frontier")).to_be_hidden()
    tops = {round(row(app, label).bounding_box()["y"]) for label in ("From", "To", "Leave by", "Kind of train")}
    assert len(tops) == 1
    app.press("ArrowLeft", "Home")
    page.get_by_role("button", name="Debug").click()
    expect(page.get_by_role("tab", name="Frontier")).to_be_visible()
    assert (app.step, app.narration) == (12, sentence)


def test_the_row_asks_for_a_window_a_preferred_time_and_a_train_and_the_edits_are_listed(app):
    page = app.open("shift", view="plan").page
    expect(page.get_by_test_id("edited")).to_have_count(0)
    row(app, "To").fill("Dunmoor")
    row(app, "Leave from").fill("11:40")
    row(app, "Leave by").fill("12:30")
    page.keyboard.press("Enter")
    expect(page.locator("#ask").get_by_role("alert")).to_contain_text('did you mean "Dunmore"')

    row(app, "To").fill("Elsworth")
    row(app, "Prefer").select_option("Arriving near")
    row(app, "Preferred time").fill("12:20")
    row(app, "Kind of train").select_option("light freight")
    page.get_by_role("button", name="Find", exact=True).click()
    asked = edits.with_request(
        edits.with_train(load_sample("shift"), PRESETS["light freight"]),
        earliest_departure=42_000, latest_departure=45_000, preferred_arrival=44_400,
    )  # fmt: skip
    expect(page.get_by_test_id("answer")).to_contain_text(times(solve(asked).slot))
    expect(page.get_by_test_id("answer")).to_contain_text("→ 12:20")

    edited = page.get_by_test_id("edited")
    edited.locator("summary").click()
    for change in ("11:40", "12:20", "light freight"):
        expect(edited.get_by_role("listitem").filter(has_text=change).first).to_be_visible()
    edited.get_by_role("button", name="Take them all back").click()
    expect(edited).to_have_count(0)
    expect(row(app, "Leave from")).to_have_value("10:00")
    expect(row(app, "Preferred time")).to_be_hidden()


def test_a_refusal_shows_the_trains_and_the_gentlest_remedy_without_scrolling(app):
    asked = load_sample("region_refused")
    failure = explain_failure(asked)
    page = app.open("region_refused", view="plan").page
    expect(page.get_by_role("heading", name="Gentlest remedy", exact=True)).to_be_visible(timeout=90_000)
    culprits, remedy = page.get_by_test_id("in-the-way"), page.get_by_test_id("gentlest")
    expect(culprits).to_have_text([re.compile(each.name) for each in failure.culprits])
    expect(remedy).to_contain_text(failure.remedies[0].action)
    for part in (*culprits.all(), remedy):
        expect(part).to_be_in_viewport(ratio=1)

    culprits.first.get_by_role("button", name="Show me why").click()
    expect(page.get_by_test_id("narration")).to_be_visible()
    assert isinstance(Trace(asked).pull()[app.step - 1], events.CandidateRejected)
    assert failure.culprits[0].name in app.narration

    app.press("p")
    remedy.get_by_role("button", name="Apply").click()
    expect(page.get_by_test_id("answer")).to_contain_text(times(failure.remedies[0].slot))
    expect(page.get_by_test_id("edited")).to_contain_text("Edited")


def test_every_other_slot_can_be_adopted_and_has_its_sheet(app):
    best, *others = (each.slot for each in find_alternatives(load_sample("routes")).slots)
    assert any(slot.path != best.path for slot in others)
    page = app.open("routes", view="plan").page
    page.get_by_role("button", name="Find other slots").click()
    rows = page.get_by_test_id("other-slot")
    expect(rows).to_have_count(len(others) + 1)
    for rank, slot in (*enumerate(others, 1), (0, best)):
        rows.nth(rank).get_by_role("button", name="Adopt").click()
        expect(rows.nth(rank)).to_contain_text("On show")
        expect(page.get_by_test_id("answer")).to_contain_text(times(slot))
        page.get_by_test_id("answer").get_by_role("button", name="Slot sheet").click()
        expect(page.get_by_test_id("sheet")).to_contain_text(clock(slot.arrival_time, seconds=True))
        app.press("Escape")
    expect(page.get_by_test_id("edited")).to_have_count(0)


def test_show_me_why_goes_from_a_wait_to_the_step_that_made_it(app):
    (step,) = Trace(load_sample("engineering")).pull().steps_of(events.EngineeringAllowance)
    page = app.open("engineering", view="plan").page
    page.get_by_test_id("wait").get_by_role("button", name="Show me why").click()
    expect(page.get_by_test_id("narration")).to_be_visible()
    assert app.step == step + 1


def test_notes_and_credits_are_in_sight_in_both_views(app, serve):
    notes = ("The line is taken to be level. " * 12, "Track data © OpenStreetMap contributors <b>ODbL</b>.")
    page = app.open(url=serve(replace(load_sample("shift"), notes=notes))).page
    line = page.get_by_test_id("notes").locator("summary")
    for _ in ("debugger", "Plan view"):
        credit = line.get_by_text(notes[1])
        expect(credit).to_be_in_viewport(ratio=1)
        assert credit.evaluate("(text) => text.scrollWidth <= text.clientWidth")
        app.press("p")
    line.click()
    expect(page.get_by_test_id("notes").get_by_role("paragraph").first).to_have_text(notes[0])
