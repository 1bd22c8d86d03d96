"""The page with no mouse, and as axe-core judges it."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from msgspec.structs import replace
from playwright.sync_api import expect

from stdcm_core.readers.samples import load_sample

_FOCUSED = """() => {
    let element = document.activeElement
    while (element.shadowRoot?.activeElement) element = element.shadowRoot.activeElement
    return element
}"""


def focused(app, what="element.ariaLabel ?? element.textContent"):
    return app.page.evaluate(f"() => {{ const element = ({_FOCUSED})(); return {what} }}")


def expect_focus_in(app, pane):
    app.page.wait_for_function(f"document.getElementById('{pane}').contains(document.activeElement)")


def tabs_to(app, start, most):
    for count in range(1, most + 1):
        app.page.keyboard.press("Tab")
        if focused(app).startswith(start):
            return count
    pytest.fail(f"{start} is more than {most} Tabs away")


def test_every_pane_is_one_key_away(app):
    page = app.open("routes", step=20).page
    for key, pane in zip(
        "0123456", ("toolbar", "map", "left", "space_time", "lower", "right", "transport"), strict=True
    ):
        app.press(key)
        expect_focus_in(app, pane)
    app.press("F6", "F6")
    expect_focus_in(app, "left")
    app.press("Shift+F6", "5", "5")
    expect(page.get_by_role("tab", name="Inspector")).to_have_attribute("aria-selected", "true")
    expect(page.get_by_test_id("inspector")).to_be_visible()
    assert app.press("ArrowRight").step == 21

    app.press("p")
    expect_focus_in(app, "side")
    app.press("1")
    expect(page.locator("#ask").get_by_label("From", exact=True)).to_be_focused()


def test_a_remedy_is_a_few_keys_away_and_the_focus_stays_in_its_pane(app):
    page = app.open("no_slot").press("End", "w").page
    expect(page.get_by_test_id("remedy").first).to_be_visible()
    expect(page.get_by_test_id("progress")).to_be_hidden()
    expect_focus_in(app, "right")
    tabs_to(app, "Apply", most=5)
    page.keyboard.press("Enter")
    expect(page.get_by_test_id("outcome")).to_contain_text("Slot")
    expect_focus_in(app, "right")


def test_the_tree_is_walked_and_the_focus_stays_on_its_node(app):
    page = app.open("braking").to_end().press("o").page
    tree = page.get_by_role("tree")
    expect_focus_in(app, "left")
    app.press("ArrowDown")
    expect(tree.get_by_role("treeitem", selected=True)).to_be_focused()
    step = app.step
    app.press("Home")
    while not focused(app, "element.ariaExpanded"):
        app.press("ArrowDown")
    rows = tree.get_by_role("treeitem").count()
    app.press("ArrowRight")
    expect(tree.get_by_role("treeitem", expanded=True)).to_be_focused()
    assert tree.get_by_role("treeitem").count() > rows

    node = focused(app.press("ArrowDown"), "element.dataset.node")
    app.press("Enter")
    expect(page.get_by_text(f"Showing node {node}")).to_be_visible()
    expect(tree.locator(f"[data-node='{node}']")).to_be_focused()
    assert app.step == step
    assert app.press("2", "Escape").step == step


def test_a_dialog_holds_the_focus_and_gives_it_back(app):
    page = app.open("shift").press("0").page
    tabs_to(app, "Tours", most=8)
    app.press("Enter")
    expect(page.get_by_role("dialog", name="Tours")).to_be_visible()
    expect_focus_in(app, "mode")
    tabs_to(app, "Tour the open search", most=2)
    app.press("Escape")
    expect(page.get_by_role("button", name="Tours", exact=True)).to_be_focused()


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_axe_finds_nothing_serious(app, serve, theme):
    noted = replace(load_sample("no_slot"), notes=("Gradients are left out.", "© Somebody"))
    page, found = app.open(url=serve(noted), step=12, theme=theme).page, set()

    def judge(where, part="html"):
        app.settle()
        report = Axe().run(page, context=part, options={"resultTypes": ["violations"]}).response
        assert report["passes"]
        for fault in report["violations"]:
            if fault["impact"] in ("serious", "critical"):
                found.update(f"{where}: {fault['id']}: {node['html'][:150]}" for node in fault["nodes"])

    judge("the debugger")
    # The theme changes only colours, which the other parts of the page share.
    for left, right in (("Breakpoints", "Inspector"), ("Request", "Rejected"), ("Traffic", "Why not")):
        if theme == "light":
            app.tab(left).tab(right)
            judge(f"{left} and {right}", "#left, #right")
    app.to_end().tab("Why").press("v")
    expect(page.get_by_test_id("remedy").first).to_be_visible()
    judge("Why", "#right, #lower")
    app.press("v", "p")
    expect(page.get_by_test_id("gentlest")).to_be_visible()
    judge("a refusal", "#plan")
    page.get_by_test_id("gentlest").get_by_role("button").click()
    expect(page.get_by_test_id("edited")).to_be_visible()
    judge("a slot", "#side, #toolbar")
    for key, where in {"s": "the sheet", "?": "the help", "g": "the gallery"}.items() if theme == "light" else ():
        app.press(key)
        judge(where, "#mode")
    assert not "\n".join(sorted(found))
