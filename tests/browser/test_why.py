"""The why panes, with real clicks."""

import threading

import pytest
from playwright.sync_api import expect

from stdcm_core.explain import failure
from stdcm_core.explain.failure import explain_failure
from stdcm_core.readers.samples import load_sample
from stdcm_core.timetable.edits import with_request
from stdcm_core.timetable.plan import Works
from stdcm_ui.features.why import questions
from tests.browser.driver import App
from tests.explain.lines import BC, CD, TEN, held, with_loop
from tests.timetable.railways import railway, train, with_trains


def lit_times(app):
    lit = app.layer("space_time", "lit")
    return list(zip(lit["left"], lit["right"], strict=True))


def test_from_a_failed_search_to_the_blocking_train_to_a_remedy_to_a_slot(app):
    sample, page = load_sample("region_refused"), app.page
    expected = explain_failure(sample)
    culprit, move = expected.culprits[0], next(remedy for remedy in expected.remedies if remedy.kind == "reroute")
    app.open("region_refused").to_end()
    assert app.narration.startswith("No slot")

    page.get_by_test_id("outcome").click()
    expect(page.get_by_test_id("remedy")).to_have_count(len(expected.remedies))
    expect(page.get_by_test_id("why")).to_contain_text(f"blocked by {culprit.name}")
    assert len(app.layer("space_time", "dashed_overlays")["xs"]) == 1

    page.get_by_test_id("culprit").first.click()
    expect(page.get_by_test_id("narration")).to_contain_text(culprit.name)
    assert app.settle().step == expected.furthest.step + 1
    first, last = min(start for start, _ in lit_times(app)), max(end for _, end in lit_times(app))
    assert first < culprit.start_time - 600 < culprit.end_time <= last, "the whole train is lit"
    expect(page.get_by_test_id("culprit").first).to_contain_text(f"Runs {culprit.about}")
    page.get_by_text(f"Calls of {culprit.name}").click()
    expect(page.locator("details.calls tbody tr")).to_have_count(len(culprit.calls))

    page.get_by_role("button", name=f"Apply: {move.action}").click()
    expect(page.get_by_test_id("narration")).to_contain_text("Slot found")
    expect(page.get_by_test_id("share").first).to_contain_text("Fastest run")
    assert app.layer("space_time", "dashed_overlays")["xs"] == []

    delay = page.get_by_test_id("share").filter(has_text="Waiting for").first
    name = delay.inner_text().splitlines()[0].removeprefix("Waiting for ")
    delay.click()
    expect(page.get_by_test_id("narration")).to_contain_text(name)


def test_a_remedy_that_causes_a_conflict_says_so_and_so_does_its_slot(page, serve):
    works = (Works("Night works", ("AB1",), 0, TEN - 10), Works("Tamping", ("AB1",), TEN + 490, 50_000))
    timetable = with_trains(railway((2, 2)), train("R 2", "B 10:03, A"), works=works)
    App(page, serve(with_request(timetable, latest_departure=TEN, max_run_time=300))).open().to_end().tab("Why")
    expect(page.get_by_test_id("remedy").last).to_contain_text("R 2 would then conflict with Tamping")

    page.get_by_role("button", name="Apply: Move R 2 later by 2 min").click()
    expect(page.get_by_test_id("warning").last).to_contain_text("R 2 and Tamping")


def test_why_not_typed_and_picked_the_strip_and_the_rejections(page, serve):
    name = "<img src=x onerror=alert(1)>"
    blocks = (held(BC, "10:05", "10:10:10", "IC 8"), held(CD, "10:20", "11:00", name))
    app = App(page, serve(with_loop(*blocks, minutes=20, max_run_time=481))).open().to_end().tab("Why not")
    verdict = page.get_by_test_id("verdict")

    page.get_by_label("Leave at").fill("10:07")
    page.keyboard.press("Enter")
    expect(verdict).to_contain_text("Possible, but 1 min slower, because it loses 1 min as the line between Brook")
    assert app.layer("space_time", "overlays")["xs"][0][0] == pytest.approx(TEN + 420, abs=0.1)

    page.get_by_role("button", name="Pick the departure").click()
    expect(page.get_by_text("Click the space-time chart at the time to leave")).to_be_visible()
    app.click_chart("space_time", TEN + 17 * 60, 1)
    expect(verdict).to_contain_text(f"Impossible, because the way is blocked by {name}")
    expect(page.get_by_label("Leave at")).to_have_value("10:17")
    assert app.layer("space_time", "dashed_overlays")["ys"][0][-1] == pytest.approx(6)
    assert [start for start, _ in lit_times(app)] == [TEN + 1200]

    page.get_by_role("button", name="Clear").click()
    expect(page.get_by_label("Leave at")).to_have_value("")
    page.get_by_label("Go via").fill("Hil")
    page.keyboard.press("Enter")
    expect(page.get_by_test_id("message")).to_contain_text('did you mean "Hill"?')
    page.get_by_label("Go via").fill("Hill")
    page.keyboard.press("Enter")
    expect(verdict).to_contain_text("1 min 40 s slower, because its route is 3.0 km longer")
    assert "Best slot, by another route" in app.layer("space_time", "notes")["text"]
    app.tab("Frontier")
    assert app.layer("space_time", "overlays")["xs"] == []
    app.tab("Why not")
    assert len(app.layer("space_time", "overlays")["xs"]) == 1
    page.get_by_role("button", name="Pick the via").click()
    expect(page.get_by_text("Click the place to go by")).to_be_visible()
    app.click_chart("space_time", TEN + 600, 1.5)
    expect(verdict).to_contain_text("the best slot does just that")
    page.get_by_role("button", name="Clear").click()

    page.get_by_role("button", name="Try every departure").click()
    expect(page.get_by_test_id("alternative")).to_have_count(3)
    assert [len(app.layer("space_time", layer)["xs"]) for layer in ("overlays", "dashed_overlays")] == [2, 1]
    page.get_by_role("switch", name="3", exact=True).click()
    expect(page.get_by_role("switch", name="3", exact=True)).not_to_be_checked()
    assert app.layer("space_time", "dashed_overlays")["xs"] == []
    page.get_by_role("button", name="10:18 to 10:19: no slot").click()
    expect(verdict).to_contain_text(f"blocked by {name}")

    page.get_by_role("button", name="Step through it").click()
    expect(page.get_by_test_id("narration")).to_contain_text("No slot")
    expect(page.get_by_test_id("strip")).to_have_count(0)
    app.tab("Rejected")
    page.get_by_label("Group", exact=True).select_option("train")
    page.get_by_test_id("group").filter(has_text=name).click()
    expect(page.get_by_label("Filter by train")).to_have_value(name)
    page.get_by_test_id("rejection").first.click()
    expect(page.get_by_test_id("narration")).to_contain_text(f"is held by {name}")
    assert [start for start, _ in lit_times(app)] == [TEN + 1200]


def test_stepping_goes_on_while_an_explanation_runs_and_cancel_says_what_is_unconfirmed(app, monkeypatch):
    def stuck_after_the_cause(inquiry, places, events):
        stages = failure.failure_stages(inquiry, places, events)
        yield next(stages)
        assert cancelled.wait(60)
        yield from stages

    cancelled, page, cancel = threading.Event(), app.page, questions.Question.cancel
    monkeypatch.setattr(questions, "failure_stages", stuck_after_the_cause)
    monkeypatch.setattr(questions.Question, "cancel", lambda question: (cancel(question), cancelled.set()))
    app.open("no_slot").tab("Why")
    expect(page.get_by_test_id("culprit")).to_contain_text("Bridge repairs")
    assert app.press("ArrowRight", "ArrowRight").step == 3

    page.locator(".working").get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("Whether a later departure would help is not known")).to_be_visible()
    expect(page.get_by_test_id("remedy")).to_have_count(0)
    page.get_by_role("button", name="Try again").click()
    expect(page.get_by_test_id("remedy").first).to_contain_text("before the window opens")


def test_the_frontier_says_why_runs_are_left_beside_the_result(app):
    note = app.open("region", step=100).page.get_by_text("as none could be faster")
    expect(app.page.get_by_test_id("frontier")).to_be_visible()
    expect(note).to_have_count(0)
    app.to_end()
    expect(note).to_be_visible()
