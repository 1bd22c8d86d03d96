"""From a planner's own tables to a slot, with no JSON."""

import re

from playwright.sync_api import expect

LINE = "Gare;PK;Évitement;Vitesse\nAmbert;102,0;oui;100\nBrive;110,4;non;100\nCluny;121,5;oui;100\nDinan;133,0;oui;\n"
# The shuttle to Brive and back keeps the new train from waiting for TER 804 anywhere before Cluny.
DOWN = """\
Train;;TER 801;Navette 1
Ambert;dép.;7.10;8.10
Brive;dép.;7.17;8.17
Cluny;arr.;7.26;
;dép.;7.27;
Dinan;arr.;7.36;
"""
UP = """\
Train;;TER 802;Navette 2;TER 804
Dinan;dép.;6.20;;8.19
Cluny;arr.;6.29;;8.28
;dép.;6.30;;8.30
Brive;dép.;|;8.22;8.39
Ambert;arr.;6.44;8.29;8.46
"""

_DROP = """(files) => {
    const dataTransfer = new DataTransfer()
    for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name))
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }))
}"""


def ask(page, **fields):
    form = page.locator("form.import")
    for name, text in fields.items():
        form.locator(f"[name={name}]").fill(text)
    form.get_by_role("button", name="Import", exact=True).click()


def test_a_list_and_two_grids_give_a_slot_that_waits_at_a_loop(app):
    page = app.open("braking").page
    page.evaluate(_DROP, {"gares.csv": LINE, "aller.csv": DOWN, "retour.csv": UP})
    expect(page.get_by_role("heading", name="Import your own line")).to_be_visible()
    expect(page.locator("form.import #stations option")).to_have_count(4)

    ask(page, origin="Ambert", destination="Dinant", depart="08:00")
    expect(page.get_by_role("alert")).to_contain_text('did you mean "Dinan"?')
    ask(page, destination="Dinan", train="light freight")
    expect(page.locator("form.import")).to_be_hidden()
    expect(page.get_by_text("Waiting for TER 804", exact=True)).to_be_visible()
    expect(page.get_by_text(re.compile(r"Standing on track \d at Cluny"))).to_be_visible()


def test_the_templates_are_downloaded_and_come_back_one_by_one(app):
    page = app.open("braking").page
    page.get_by_role("button", name="Your line").click()
    for name in ("up.csv", "line.csv"):
        with page.expect_download() as saved:
            page.get_by_role("button", name=name, exact=True).click()
        page.evaluate(_DROP, {name: saved.value.path().read_text(encoding="utf-8")})
        expect(page.get_by_role("button", name=f"Remove {name}")).to_be_visible()
    expect(page.locator("form.import #stations option")).to_have_count(7)
    ask(page, origin="Harbury", destination="Penhill", depart="07:40")
    expect(page.get_by_text("Waiting for R 204", exact=True)).to_be_visible()
