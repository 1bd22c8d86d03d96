"""A reload brings everything back, and edits are not lost unasked."""

import pytest
from playwright.sync_api import expect

from stdcm_core.readers.samples import load_sample
from stdcm_core.writers.scenario_json import dump_scenario
from stdcm_ui.serving.server import serve_in_thread
from tests.browser.driver import App


def leave_from(app, time):
    app.tab("Request").page.locator("#left").get_by_label("Leave from").fill(time)
    app.page.keyboard.press("Enter")
    expect(app.page.get_by_test_id("edited")).to_be_visible()
    app.press("Escape")


def reload(app):
    app.page.once("dialog", lambda asked: asked.accept())
    app.page.reload()
    return app.loaded()


def asks_before_leaving(app):
    return app.page.evaluate("!dispatchEvent(new Event('beforeunload', { cancelable: true }))")


def test_a_reload_brings_back_the_scenario_edits_step_breakpoints_and_view(app, tmp_path):
    page = app.open("braking").page
    (file := tmp_path / "mine.json").write_bytes(dump_scenario(load_sample("shift")))
    with page.expect_file_chooser() as chooser:
        app.press("Control+o")
    chooser.value.set_files(file)
    expect(page.get_by_test_id("narration")).to_contain_text("from Ashby")
    leave_from(app, "10:07")
    app.press("b")
    page.get_by_role("button", name="Add", exact=True).click()
    expect(page.get_by_test_id("breakpoint")).to_have_count(1)
    sentence = app.press("Home", "ArrowRight", "ArrowRight", "ArrowRight").narration
    page.wait_for_url("**&step=4")

    for _ in range(2):
        assert (reload(app).step, app.narration) == (4, sentence)
    expect(page.get_by_test_id("edited")).to_contain_text("10:07")
    app.press("b")
    expect(page.get_by_test_id("breakpoint")).to_have_count(1)

    app.press("p")
    page.wait_for_url("**&step=4&view=plan")
    expect(reload(app).page.get_by_test_id("answer")).to_contain_text("10:07")
    assert app.press("p").step == 4
    app.press("Control+z")
    expect(page.get_by_test_id("edited")).to_have_count(0)
    app.press("Control+z")
    expect(page.get_by_label("Scenario", exact=True)).to_have_value("braking")


def test_a_copy_of_the_address_is_a_tab_of_its_own(app):
    leave_from(app.open("shift"), "10:07")
    copy = App(app.page.context.new_page(), app.url)
    copy.page.goto(app.page.url)
    copy.loaded().press("Control+z")
    expect(copy.page.get_by_test_id("edited")).to_have_count(0)
    app.page.bring_to_front()
    expect(reload(app).page.get_by_test_id("edited")).to_be_visible()


def test_edits_that_are_only_in_undo_are_not_lost_unasked(app):
    page = app.open("shift").page
    assert not asks_before_leaving(app)
    leave_from(app, "10:07")
    app.choose("braking")
    expect(page.get_by_test_id("message")).to_contain_text("are not saved. Undo brings them back.")
    assert asks_before_leaving(app)

    app.press("Control+z")
    expect(page.get_by_test_id("edited")).to_be_visible()
    with page.expect_download():
        app.press("Control+s")
    assert not asks_before_leaving(app.choose("braking"))


@pytest.mark.parametrize("key", ["1.gone", "2.later"])
def test_a_tab_that_the_server_no_longer_holds_says_so(app, key):
    url, stop = serve_in_thread("braking")
    try:
        app.open("shift", step=5, url=url, tab=key)
        expect(app.page.get_by_test_id("message")).to_contain_text("no longer holds this tab's files, edits")
        assert (app.step, "Ashby" in app.narration) == (1, True)
    finally:
        app.page.close()
        stop()
