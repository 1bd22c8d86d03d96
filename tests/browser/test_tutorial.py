"""Follows docs/tutorial.md. Whatever a section sets in bold must be on the page at some point of that section."""

import re
from pathlib import Path

from playwright.sync_api import expect

TUTORIAL = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")


class Reader:
    def __init__(self, app):
        self.app, self.seen = app, ""
        self.sections = re.split(r"^## ", TUTORIAL, flags=re.M)[1:]

    def sees(self, text):
        expect(self.app.page.get_by_text(text).filter(visible=True).first).to_be_visible(timeout=90_000)
        self.seen += self.app.page.locator("body").aria_snapshot()

    def presses(self, name):
        self.app.page.get_by_role("button", name=re.compile(rf"^{name}\b")).first.click()
        self.app.settle()
        self.seen += name

    def ends_section(self):
        bold = re.findall(r"\*\*(.+?)\*\*", " ".join(self.sections.pop(0).split()))
        seen, self.seen = " ".join(self.seen.split()), ""
        assert bold and [phrase for phrase in bold if phrase not in seen] == []


def test_the_tutorial_leads_from_a_refusal_to_a_slot_sheet(app):
    page, reader = app.open().page, Reader(app)
    page.get_by_label("Scenario", exact=True).select_option(label="A freight request refused")
    reader.sees("A timber train asks")
    reader.presses("Plan")
    reader.ends_section()

    reader.sees(re.compile("^Gentlest remedy$"))
    expect(page.get_by_test_id("in-the-way")).to_contain_text("Stone 66204")
    reader.ends_section()

    reader.presses("Show me why")
    reader.sees("Candidate rejected")
    rejected = app.step
    assert app.press("ArrowLeft", "ArrowLeft", "ArrowLeft").step == rejected - 3
    reader.presses("Plan")
    reader.ends_section()

    reader.sees(re.compile("^Gentlest remedy$"))
    expect(page.get_by_test_id("gentlest")).to_contain_text("Cut the allowance")
    reader.presses("Apply")
    reader.sees("On the way")
    expect(page.get_by_test_id("wait")).to_contain_text("Fernhill")
    time_of_day = page.get_by_role("slider", name="Time of day")
    before = time_of_day.input_value()
    reader.presses("Play trains")
    expect(time_of_day).not_to_have_value(before)
    reader.ends_section()

    reader.presses("Slot sheet")
    reader.sees("Allowance: 4.5%, instead of 5%")
    reader.sees("Changes that this slot depends on")
    with page.expect_download() as download:
        reader.presses("CSV")
    assert "10:45:14" in Path(download.value.path()).read_text(encoding="utf-8-sig")
    app.press("Escape")
    expect(page.get_by_test_id("sheet")).to_be_hidden()
    reader.ends_section()

    app.press("Control+z")
    reader.sees(re.compile("^No slot$"))
    leave_by = page.locator("#ask").get_by_label("Leave by")
    expect(leave_by).to_have_value("09:55")
    leave_by.fill("10:30")
    reader.presses("Find")
    reader.sees("Find other slots")
    reader.ends_section()
    assert not reader.sections
