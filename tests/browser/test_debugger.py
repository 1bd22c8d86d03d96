"""Moving, breakpoints, inspecting and seeing, with real keys and clicks."""

import re
import threading
from itertools import chain

import pytest
from msgspec.structs import replace
from playwright.sync_api import expect

from stdcm_core import events
from stdcm_core.engine.astar import search
from stdcm_core.explain.rejections import REASON_TITLES
from stdcm_core.model import Infrastructure, Node
from stdcm_core.readers.samples import load_sample
from stdcm_core.recording.trace import Trace
from tests.browser.driver import App
from tests.builder import closed, line, scenario


def steps(trace, kind):
    """As the page counts them."""
    return [step + 1 for step in trace.steps_of(kind)]


def expect_step(app, step):
    expect(app.page.get_by_test_id("step")).to_have_text(re.compile(f"^{step} of"))


def add_breakpoint(app, subject, value):
    app.page.get_by_label("Stop on", exact=True).select_option(subject)
    field = app.page.locator(f"[data-id={subject}] [name=value]")
    (field.fill if subject in ("time", "speed", "cost", "delay") else field.select_option)(value)
    app.page.get_by_role("button", name="Add", exact=True).click()


def test_moving_by_step_expansion_kind_timeline_and_play(app):
    trace, page = Trace(load_sample("routes")).pull(), app.page
    taken, replaced = steps(trace, events.NodeTaken), steps(trace, events.EdgeReplaced)
    assert app.open("routes", step=3).step == 3
    assert app.press("ArrowRight", "ArrowRight", "ArrowLeft").step == 4
    page.wait_for_url("**/?sample=routes&step=4")
    assert app.press("Home", "ArrowLeft", "Shift+ArrowRight", "Shift+ArrowRight").step == taken[1]
    page.get_by_role("button", name="Previous expansion").click()
    expect_step(app, taken[0])

    page.get_by_label("Kind of step to jump to").select_option("replacement")
    expect(page.get_by_role("button", name="Next replacement")).to_be_visible()
    assert app.press("n", "n").step == replaced[1]
    assert app.press("Shift+N", "Shift+N").step == replaced[0]
    expect(page.get_by_test_id("message")).to_contain_text("There is no earlier replacement.")

    assert page.locator("[data-lane=replacement]").get_attribute("d").count("M") == len(replaced)
    timeline = page.get_by_label("Timeline")
    timeline.click(position={"x": timeline.bounding_box()["width"] * 29.5 / len(trace), "y": 10})
    expect_step(app, 30)

    app.press("+", "+", "Space")
    expect(page.get_by_label("Steps a second")).to_have_value("20")
    expect_step(app, len(trace))
    expect(page.get_by_role("button", name="Play", exact=True)).to_be_visible()

    app.press("?")
    expect(page.get_by_role("dialog", name="Help")).to_contain_text("Next expansion")
    app.press("Escape")
    expect(page.get_by_role("dialog", name="Help")).to_be_hidden()


def test_the_first_step_shows_before_the_search_ends_and_cancel_keeps_what_there_is(app, serve):
    sample, done = load_sample("routes"), threading.Event()
    *searching, _ = search(sample)

    def endless():
        while not done.wait(0.001):
            yield searching[2]

    try:
        app.open(url=serve(lambda: Trace(sample, events=chain(searching[:3], endless()))))
        expect(app.page.get_by_test_id("step")).to_have_text(re.compile(r"^1 of \d+\+$"))
        app.press("End")
        progress = app.page.get_by_test_id("progress")
        expect(progress).to_contain_text(re.compile(r"step \d"))
        progress.get_by_role("button", name="Cancel").click()
        expect(progress).to_be_hidden()
        expect(app.page.get_by_test_id("step")).to_have_text(re.compile(r"^\d{2,} of"))
        reached = app.step
        assert app.press("ArrowRight").step == reached + 1
    finally:
        done.set()


def test_breakpoints_stop_both_ways(app):
    trace, page = Trace(load_sample("region")).pull(), app.page
    listed = page.get_by_test_id("breakpoint")
    dead_ends = [
        step for step in steps(trace, events.CandidateRejected) if type(trace[step - 1].reason).__name__ == "DeadEnd"
    ]
    app.open("region").press("b")
    add_breakpoint(app, "reason", "Dead end")
    expect(listed).to_have_text("Dead end")
    assert app.press("c").step == dead_ends[0]
    app.to_end()
    page.get_by_role("button", name="Continue back").click()
    expect_step(app, dead_ends[-1])

    listed.get_by_role("checkbox").uncheck()
    add_breakpoint(app, "delay", "__import__('os')")
    expect(page.get_by_test_id("message")).to_contain_text("Delay needs a number of minutes")
    add_breakpoint(app, "delay", "10,5")
    expect(listed.last).to_have_text("Delay at least 10 min 30 s")
    listed.last.get_by_role("button", name="Remove").click()
    expect(listed).to_have_count(1)

    shift = trace[trace.steps_of(events.DepartureShifted)[0]]
    train = trace.scenario.occupancy[shift.wait_for.block].cause
    add_breakpoint(app, "train", train)
    expect(listed).to_have_count(2)
    app.press("Home", "+", "+", "+", "+", "Space")
    expect_step(app, steps(trace, events.DepartureShifted)[0])
    assert train in app.narration
    expect(page.get_by_role("button", name="Play", exact=True)).to_be_visible()


def test_the_panes_follow_a_hover_or_a_click_in_any_of_them(app):
    trace, page = Trace(load_sample("routes")).pull(), app.page
    step = max(range(len(trace)), key=lambda step: trace.frontier(step)[0])
    waiting = [queued.edge for queued in trace.frontier(step)[1]]
    other, third = [edge for edge in waiting if edge != trace.focus(step)][:2]
    page.set_viewport_size({"width": 1366, "height": 900})
    app.open("routes", step=step + 1).tab("Frontier")
    rows = page.get_by_test_id("frontier").locator("[data-node]")
    assert [int(row.get_attribute("data-node")) for row in rows.all()] == [edge.id for edge in waiting]

    rows.nth(waiting.index(other)).hover()
    expect(page.get_by_test_id("tree").locator(".hovered")).to_have_attribute("data-node", str(other.id))
    # It turns off at Bexley Junction, and only the map follows it from there.
    assert app.settle().layer("space_time", "pointed")["y"][-1] == pytest.approx(4)
    assert app.layer("map", "pointed")["x"]
    assert app.layer("speed", "pointed")["x"]

    markers, row = app.layer("map", "frontier"), waiting.index(third)
    app.hover_chart("map", markers["x"][row], markers["y"][row])
    expect(rows.nth(row)).to_contain_class("hovered")
    expect(page.get_by_text(markers["title"][row])).to_be_visible()
    app.click_chart("map", markers["x"][row], markers["y"][row])
    expect(rows.nth(row)).to_contain_class("selected")
    app.tab("Inspector")
    expect(page.get_by_test_id("inspector")).to_contain_text(f"Node {third.id}")
    expect(page.get_by_test_id("ancestry").locator("tbody tr")).to_have_count(len(trace.branch(third, step)))
    assert app.layer("space_time", "branch")["x"][-1] == pytest.approx(third.departure + third.run_time, abs=0.02)

    trace = Trace(load_sample("braking")).pull()
    replacement = trace[trace.steps_of(events.EdgeReplaced)[0]]
    app.choose("braking").to_end().tab("Inspector")
    tree = page.get_by_test_id("tree")
    expect(tree.locator(f"[data-node='{replacement.old.id}']")).to_have_count(0)
    tree.get_by_role("treeitem", expanded=False).first.click()
    tree.locator(f"[data-node='{replacement.old.id}']").click()
    page.get_by_text(f"Replaced by node {replacement.new.id}, for a braking curve").click()
    expect(page.get_by_test_id("inspector")).to_contain_text(f"Replaces node {replacement.old.id}")

    trace = Trace(load_sample("engineering")).pull()
    (step,) = steps(trace, events.EngineeringAllowance)
    app.choose("engineering").to_end().tab("Inspector")
    page.get_by_test_id("delay").click()
    expect_step(app, step)
    block = trace.scenario.occupancy[trace[step - 1].delay.wait_for.block]
    assert app.settle().layer("space_time", "lit")["right"] == [block.end_time]


def test_zoom_layers_heat_and_theme(app):
    page = app.page
    app.open("region_refused", theme="light").to_end()
    whole = app.ranges("space_time")
    app.hover_chart("space_time", sum(whole[:2]) / 2, sum(whole[2:]) / 2)
    page.mouse.wheel(0, -300)
    app.wait_for_model("space_time", f"model.x_range.start > {whole[0]}")
    zoomed = app.ranges("space_time")
    assert app.press("ArrowLeft", "ArrowLeft").ranges("space_time") == zoomed
    page.locator("#space_time").get_by_role("button", name="Show all of it").click()
    app.wait_for_model("space_time", f"model.x_range.start === {whole[0]}")

    assert app.layer("map", "effort")["xs"]
    page.locator("#map").get_by_role("switch", name="Rejections").click()
    app.wait_for_model("map", "model.renderers.some((r) => r.data_source.name === 'map.refusals' && r.visible)")
    assert app.layer("map", "refusals")["xs"]
    page.locator("#space_time").get_by_role("switch", name="Occupied").click()
    app.wait_for_model(
        "space_time", "model.renderers.some((r) => r.data_source.name.endsWith('occupied') && !r.visible)"
    )

    page.locator("#map").get_by_role("button", name="Enlarge").click()
    app.wait_for_model("map", "model.inner_width > 800")
    app.press("Escape", "t")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    app.wait_for_model("space_time", "model.outline_line_color === '#2e3947'")


def test_tabs_are_apart_and_names_stay_text(app, serve):
    name = "<img src=x onerror=alert(1)>$$x$$"
    edges = line(3000, 3000)
    network = Infrastructure(tuple(edges), tuple(Node(f"n{number}", f"{name}{number}") for number in range(3)))
    hostile = scenario(edges, closed(edges[1], 0, 400, cause=name), window=(0, 600))
    url, page = serve(replace(hostile, infrastructure=network, name=name, description=name, time_zone="UTC")), app.page
    app.open(url=url).press("k", "n")
    assert name in app.narration
    expect(page.locator("#space_time")).to_contain_text("UTC time")
    assert len(set(app.layer("map", "stations")["x"])) == 3
    app.hover_chart("space_time", 100, 5)
    expect(page.get_by_text(name, exact=True).locator("visible=true")).to_have_count(1)
    app.tab("Inspector").tab("Breakpoints")
    add_breakpoint(app, "train", name)
    expect(page.get_by_test_id("breakpoint")).to_have_text(f"Blocking train: {name}")
    expect(page.locator("img")).to_have_count(0)

    step, second = app.step, App(page.context.new_page(), url)
    assert second.open("no such sample").step == 1
    expect(second.page.get_by_test_id("message")).to_contain_text("There is no sample called “no such sample”.")
    second.to_end()
    page.bring_to_front()
    assert app.press("ArrowRight").step == step + 1


def test_the_outcome_is_in_sight_from_the_first_step_and_one_click_away(app):
    page = app.open("shift").page
    expect(page.get_by_test_id("outcome")).to_contain_text("Slot 10:05")
    app.choose("no_slot")
    expect(page.get_by_test_id("outcome")).to_contain_text("No slot")
    assert app.step == 1
    page.get_by_test_id("outcome").click()
    expect(page.get_by_test_id("why")).to_contain_text("Bridge repairs")
    assert app.narration.startswith("No slot")


def test_rows_of_the_frontier_and_the_tree_can_be_told_apart(app):
    trace = Trace(load_sample("region")).pull()
    step = max(range(len(trace)), key=lambda step: trace.frontier(step)[0])
    page, network = app.open("region", step=step + 1).page, trace.scenario.infrastructure
    rows = page.get_by_test_id("frontier").locator("[data-node]").all_inner_texts()
    assert len(rows) > 3
    for text, queued in zip(rows, trace.frontier(step)[1], strict=False):
        assert text.startswith(f"#{queued.edge.id} ")
        assert (network.edge_by_id[queued.edge.track].name or queued.edge.track) in text
        assert re.search(r"(behind|after) \w+ \d+", text)
        # The departure is the only figure that looks like a time of day.
        assert len(re.findall(r"\d:\d\d", text)) == 1
    assert len({text.partition(" ")[2] for text in rows}) == len(rows)

    rejected = trace[trace.steps_of(events.CandidateRejected)[0]]
    app.press("Home", "n")
    expect(page.get_by_role("treeitem", selected=True)).to_contain_text(REASON_TITLES[type(rejected.reason)])
