"""The train graph, the track plan and the speed chart, by real clicks and keys."""

import re
from itertools import pairwise

import numpy as np
import pytest
from playwright.sync_api import expect

from stdcm_core.explain.slot_words import stands
from stdcm_core.timetable import edits
from stdcm_core.timetable.conflicts import find_conflicts
from stdcm_core.words.places import locate
from tests.ui.figures.scenes import TEN, result, rows, sample

GRAPH = "space_time"


def seen(locator):
    return locator.locator("visible=true")


def place(app, label):
    return next(row["at"] for row in rows(app.layer(GRAPH, "stations")) if row["name"][:-2] == label)


def opened(app):
    return [row["station"] for row in rows(app.layer(GRAPH, "stations")) if row["open"] == 1]


def wait_until_open(app, *stations):
    names = "model.data.station.filter((_, row) => model.data.open[row] === 1).join()"
    app.wait_for_model(f"{GRAPH}.stations", f"{names} === {','.join(stations)!r}")


def on_line(app, name, time):
    (own,) = (
        row for row in rows(app.layer(GRAPH, "trains")) if row["train"] == name and row["xs"][0] < time < row["xs"][-1]
    )
    return time, float(np.interp(time, own["xs"], own["ys"]))


def tag_of(app, name):
    return seen(app.page.locator(f'.track-plan .train[data-train="{name}"]'))


def show_main_line(app):
    seen(app.page.get_by_test_id("corridor")).click()
    for field, station in (("from", "Port Ellery"), ("via", "Norbury"), ("to", "Eastgate")):
        seen(app.page.get_by_label(f"Corridor {field}")).select_option(station)
    seen(app.page.get_by_role("button", name="Show", exact=True)).click()
    expect(seen(app.page.get_by_test_id("corridor"))).to_contain_text("Port Ellery \N{EN DASH} Eastgate")


def distance_to_line(app, point, own):
    """In pixels."""
    corners = [np.array(app.pixel(GRAPH, *corner)) for corner in ((0, 0), (1000, 1))]
    scale = (corners[1] - corners[0]) / (1000, 1)
    points = np.column_stack((own["xs"], own["ys"]))
    dense = np.concatenate([np.linspace(one, other, 30) for one, other in pairwise(points)])
    return np.hypot(*((dense - point) * scale).T).min()


def test_a_planner_sees_who_overtakes_whom_on_another_corridor(app):
    page = app.open("region", view="plan").page
    wait_until_open(app, "Oakley")
    show_main_line(app)
    wait_until_open(app, "Norbury", "Stanwick")
    assert np.isnan(np.array(app.layer(GRAPH, "mareco")["y"], dtype=float)).sum() == 1

    passing = TEN + 16.5 * 60
    assert on_line(app, "Stone 66204", passing)[1] == pytest.approx(place(app, "platform 3"), abs=1e-3)
    assert on_line(app, "IC 514", passing)[1] == pytest.approx(place(app, "platform 1"), abs=1e-3)
    app.hover_chart(GRAPH, passing, 3)
    expect(seen(page.get_by_test_id("clock"))).to_contain_text("10:16:")
    expect(tag_of(app, "Stone 66204")).to_contain_text("Stone 66204 · 3")
    expect(tag_of(app, "IC 514")).to_contain_text("IC 514 · 1")
    assert tag_of(app, "Stone 66204").bounding_box()["y"] < tag_of(app, "IC 514").bounding_box()["y"] - 10
    expect(page.locator('.held.works[data-train="Track renewal at Stanwick"]')).to_have_count(1)

    lines = rows(app.layer(GRAPH, "trains"))
    names = [name for name in rows(app.layer(GRAPH, "names.placed")) if name["shade"] >= 0]
    assert len(names) > 8
    for name in names:
        own = (each for each in lines if each["train"] == name["text"])
        assert min(distance_to_line(app, (name["x"], name["y"]), each) for each in own) < 12

    x, y = app.pixel(GRAPH, app.ranges(GRAPH)[0], place(app, "Norbury"))
    page.mouse.click(x - 30, y)
    wait_until_open(app, "Stanwick")
    seen(page.locator('.track-plan [data-station="Holt"] text')).click()
    wait_until_open(app, "Holt", "Stanwick")
    seen(page.get_by_test_id("corridor")).click()
    seen(page.get_by_role("checkbox", name="Stanwick")).click()
    wait_until_open(app, "Holt")
    seen(page.get_by_test_id("corridor")).press("Escape")
    expect(seen(page.get_by_role("checkbox", name="Stanwick"))).to_have_count(0)
    seen(page.get_by_role("button", name="Back to the run")).click()
    expect(seen(page.get_by_test_id("corridor"))).to_contain_text("Ellery Docks")

    steps = app.layer(GRAPH, "stairway")
    assert min(steps["left"]) == pytest.approx(result(sample("region")).slot.departure_time, abs=0.1)
    seen(page.get_by_role("switch", name="Own stairway")).click()
    app.wait_for_model(GRAPH, "model.renderers.some((r) => r.data_source.name.endsWith('stairway') && !r.visible)")


def test_a_train_gives_its_calls_and_a_move_shows_its_conflicts_at_once(app):
    page, scene = app.open("region", view="plan").page, sample("region")
    wait_until_open(app, "Oakley")
    start = on_line(app, "RB 7723", TEN + 11 * 60)
    app.click_chart(GRAPH, *start)
    card = seen(page.get_by_test_id("train-card"))
    expect(card.get_by_role("row", name="Millbrook")).to_have_text(re.compile(r"10:03:00\s*10:07:00\s*platform 2"))
    expect(card).to_contain_text("It has no conflict")
    expect(seen(page.get_by_test_id("conflicts"))).to_have_text("The timetable has no conflict.")
    assert app.layer(GRAPH, "chosen")["train"] == ["RB 7723"]

    seen(page.get_by_role("button", name="Move train")).click()
    expect(seen(page.get_by_role("button", name="Move train"))).to_have_attribute("aria-pressed", "true")
    app.hover_chart(GRAPH, *start)
    page.mouse.down()
    app.hover_chart(GRAPH, start[0] + 600, start[1])
    expect(page.get_by_text(re.compile(r"RB 7723: \+10 min, conflicts with .*RB 7722"))).to_be_visible()
    expect(page.get_by_test_id("dragged").locator("circle").first).to_be_visible()
    page.mouse.up()

    conflicts = find_conflicts(edits.move_train(scene.scenario, "RB 7723", 600))
    listed = card.get_by_test_id("its-conflicts").locator(".clash")
    expect(listed).to_have_count(len(conflicts))
    expect(seen(page.get_by_test_id("conflicts"))).to_contain_text(f"{len(conflicts)} conflict")
    # The first is beyond Redcliff, so a click on it brings up another corridor.
    assert len(app.layer(GRAPH, "clashes")["x"]) == len(conflicts) - 1
    listed.first.click()
    middle = (conflicts[0].start_time + conflicts[0].end_time) / 2
    app.wait_for_model(GRAPH, f"Math.abs(model.x_range.start + model.x_range.end - {2 * middle}) < 1")
    assert pytest.approx(middle) in app.layer(GRAPH, "clashes")["x"]
    expect(seen(page.locator(".track-plan circle.clash")).first).to_be_visible()


def test_the_debugger_shows_the_search_on_its_tracks_and_any_corridor_all_day(app):
    scene = sample("region")
    step = next(
        step
        for step in range(len(scene.trace))
        if {"holt/1", "holt/3"} <= {each.edge.track for each in scene.trace.frontier(step)[1]}
    )
    page = app.open("region", step=step + 1).page
    waiting = {each.edge.track: each.edge for each in scene.trace.frontier(step)[1]}
    lines = []
    for track in ("holt/1", "holt/3"):
        page.locator(f'tr[data-node="{waiting[track].id}"], .item[data-node="{waiting[track].id}"]').last.click()
        expect(page.locator(f'.track-plan .waiting[data-node="{waiting[track].id}"]')).to_be_attached()
        app.wait_for_model(
            f"{GRAPH}.tip", f"Math.abs(model.data.x[0] - {waiting[track].departure + waiting[track].run_time}) < 0.01"
        )
        lines.append(page.locator(".track-plan .train.own").get_attribute("data-lane"))
    assert lines[0] != lines[1]

    page.get_by_test_id("corridor").click()
    page.get_by_role("button", name="Choose on the map").click()
    for prompt, edge in (("where the corridor starts", "fernhill/1/east"), ("From Fernhill", "oakley/1/east")):
        expect(page.get_by_text(prompt)).to_be_visible()
        app.click_chart("map", *scene.layout.point(edge, 400))
        page.wait_for_timeout(400)  # Bokeh takes two clicks in quick succession for a double click.
    expect(page.get_by_test_id("corridor")).to_contain_text("Fernhill \N{EN DASH} Oakley")
    assert app.layer(GRAPH, "stations")["station"] == ["Fernhill", "Millbrook", "Oakley"]

    day = [8 * 3600, 13 * 3600]
    assert app.press("A").ranges(GRAPH)[:2] == day
    whole = app.press("A").ranges(GRAPH)
    app.hover_chart(GRAPH, TEN, 10)
    for _ in range(12):
        page.mouse.wheel(0, 600)
    app.wait_for_model(GRAPH, f"model.x_range.end - model.x_range.start > {day[1] - day[0] - 1}")
    assert app.ranges(GRAPH) == pytest.approx([*day, *whole[2:]], abs=0.01)


def test_the_slot_plays_on_the_track_plan_and_its_speed_runs_against_time(app):
    page, slot = app.open("valley").to_end().page, result(sample("valley")).slot
    own, words = page.locator(".track-plan .train.own"), page.get_by_test_id("whereabouts")
    # Left alone, the plan shows the moment at which the two trains cross.
    expect(own).to_contain_text(re.compile(r"New · \d"))
    other = page.locator(".track-plan .train[data-train]").filter(has_text=re.compile(r" · \d"))
    assert any(
        abs(float(each.get_attribute("data-at")) - float(own.get_attribute("data-at"))) < 1000
        and each.get_attribute("data-lane") != own.get_attribute("data-lane")
        for each in other.all()
    )
    page.keyboard.press("m")
    expect(own).to_have_attribute("data-at", re.compile(r"^\d{4}\b"))
    page.get_by_role("button", name="Pause", exact=True).click()
    expect(words).to_have_text(re.compile(r"The new train: [1-9]\d* km/h"))
    position, since, _ = next(stands(slot.envelope))
    page.get_by_label("Time of day").fill(str(round(since + 5)))
    where = locate(slot.path, position)
    expect(words).to_have_text(f"The new train stands {sample('valley').places.standing(where.edge, where.offset)}")

    station = page.locator('.track-plan [data-station="Northope"] rect')
    width = station.bounding_box()["width"]
    station.hover(position={"x": 5, "y": 5})
    page.mouse.wheel(0, -400)
    page.wait_for_function(
        "([plan, width]) => plan.querySelector('[data-station=Northope] rect').width.baseVal.value > 2 * width",
        arg=[page.get_by_test_id("track-plan").element_handle(), width],
    )

    app.press("V")
    layer = "slot" if slot.envelope == slot.linear else "mareco"
    app.wait_for_model(f"speed.{layer}", "model?.data.x[0] === 0")
    page.get_by_role("button", name="By time").click()
    app.wait_for_model(f"speed.{layer}", f"Math.abs(model.data.x[0] - {slot.departure_time}) < 0.1")
    assert app.settle().ranges("speed")[:2] == app.ranges(GRAPH)[:2]
    assert app.press("X").layer("speed", layer)["x"][-1] == pytest.approx(slot.envelope.position[-1] / 1000, abs=0.01)
