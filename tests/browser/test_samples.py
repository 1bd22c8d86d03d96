"""Each sample, stepped through with real keys, against the engine's own events."""

import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from stdcm_core import events
from stdcm_core.explain.sentences import Narrator
from stdcm_core.readers.samples import load_sample, sample_names
from stdcm_core.readers.scenario_json import load_scenario
from stdcm_core.recording.trace import Trace
from stdcm_core.words.places import Places
from stdcm_core.writers.saved_search import parse_search
from tests.browser.driver import overlap

SAVED = Path(__file__).parents[1] / "writers/version_1/engineering.stdcm"
ROOM_FOR_ALL = {"width": 1366, "height": 900}
REAL_LINE = Path(__file__).parents[3] / "shared/cases/lines/trainruns_east_saxony_freight.json"


def ends(layer):
    return [layer[axis][end] for end in (0, -1) for axis in "xy"]


def in_kilometres(app, layer):
    """A station that is open stretches the train graph's axis."""
    drawn, axis = app.layer("space_time", layer), app.layer("space_time", "axis")
    return drawn | {"y": np.interp(drawn["y"], axis["at"], axis["km"])} if axis["at"] else drawn


def assert_slot_drawn(app, slot):
    layer = "slot" if slot.envelope == slot.linear else "mareco"
    length = slot.envelope.position[-1] / 1000
    assert ends(app.layer("space_time", layer)) == pytest.approx(
        [slot.departure_time, 0, slot.arrival_time, length], abs=0.02
    )
    speeds = app.layer("speed", layer)
    assert ends(speeds) == pytest.approx([0, 0, length, 0], abs=0.02)
    assert max(speeds["y"]) == pytest.approx(max(slot.envelope.speed) * 3.6, abs=2)
    assert app.layer("speed", "fastest")["x"][-1] == pytest.approx(length, abs=0.02)
    assert len(app.layer("speed", "limit")["x"]) == 2 * len(slot.limits)
    assert app.layer("speed", "splits")["x"] == pytest.approx([split / 1000 for split in slot.splits], abs=0.02)
    assert bool(app.layer("speed", "delays")["x"]) == bool(slot.delays)
    assert bool(app.layer("speed", "linear")["x"]) == (layer == "mareco")
    assert app.layer("map", "slot")["x"]
    left, right, bottom, top = app.ranges("space_time")
    assert left < slot.departure_time < slot.arrival_time < right
    assert top < 0 < length < bottom


def assert_step_drawn(app, trace, step):
    event = trace[step]
    match event:
        case events.SearchStarted():
            assert app.layer("map", "tracks")["x"]
            assert bool(app.layer("map", "names.placed")["text"]) == bool(Places(trace.scenario).stations)
            assert not app.layer("space_time", "branch")["x"]
        case events.NodeQueued(edge=edge):
            run = [edge.departure, 0, edge.departure + edge.run_time, edge.end_position / 1000]
            assert ends(in_kilometres(app, "branch")) == pytest.approx(run, abs=0.02)
            waiting = [queued.edge.id for queued in trace.frontier(step)[1]]
            assert app.layer("map", "frontier")["node"] == waiting
            # The train graph leaves those on other routes to the map.
            assert {edge.id} <= set(app.layer("space_time", "frontier")["node"]) <= set(waiting)
        case events.EdgeReplaced():
            for layer, edge in (("old", event.old), ("new", event.new)):
                speed = edge.profile.allowance.slowed(edge.profile.speed[-1]) * 3.6
                assert ends(app.layer("speed", layer))[2:] == pytest.approx([edge.end_position / 1000, speed], abs=0.02)
        case events.DepartureShifted(edge=edge):
            assert app.layer("space_time", "ghost")["x"][0] == pytest.approx(
                edge.departure - edge.shift_added, abs=0.02
            )
            assert (
                trace.scenario.occupancy[event.wait_for.block].end_time in app.layer("space_time", "conflicts")["right"]
            )
        case events.EngineeringAllowance():
            assert app.layer("speed", "delays")["x"][0] == pytest.approx(event.delay.start / 1000, abs=0.02)
        case events.CandidateRejected():
            assert app.layer("map", "rejected")["node"][-1] == event.edge.id
        case events.MarecoRound():
            assert len(app.layer("space_time", "splits")["x"]) == len(event.ranges) - 1
            assert bool(app.layer("space_time", "bounds")["x"]) == bool(event.conflict)
        case events.SearchEnded(slot=slot) if slot:
            assert_slot_drawn(app, slot)
        case events.SearchEnded():
            assert not app.layer("space_time", "slot")["x"]
            assert app.layer("space_time", "explored")["x"]


def step_through(app, scenario):
    """Every step is taken with the arrow key. The page is read at the last step of each kind."""
    trace, narrator = Trace(scenario).pull(), Narrator(scenario)
    passed_over = events.NodeTaken | events.EdgeSimulated | events.OpeningsFound | events.PathFound
    for step in sorted(
        {type(event): step for step, event in enumerate(trace.events) if not isinstance(event, passed_over)}.values()
    ):
        app.press(*["ArrowRight"] * (step + 1 - app.step))
        assert (app.step, app.narration) == (step + 1, narrator.at(trace, step))
        assert_step_drawn(app, trace, step)


def test_each_sample_is_stepped_through_to_its_result(app):
    app.page.set_viewport_size(ROOM_FOR_ALL)
    app.open()
    for sample in sample_names():
        app.choose(sample)
        scenario = load_sample(sample)
        drawn = [
            index for layer in ("occupied", "approach", "works") for index in app.layer("space_time", layer)["block"]
        ]
        assert bool(drawn) == bool(scenario.occupancy), sample
        step_through(app, scenario)


@contextmanager
def stdcm_ui(file):
    """The address that the real command prints. It must then stop quietly on Ctrl-C."""
    command = [Path(sys.executable).with_name("stdcm"), "ui", file, "--port", "0", "--no-browser"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell ignores Ctrl-C on behalf of the jobs that it runs in the background.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
            server.send_signal(signal.SIGINT)
            assert (server.wait(timeout=30), server.stderr.read()) == (0, "")
        finally:
            server.kill()


@pytest.mark.skipif(not REAL_LINE.exists(), reason="the real line is not beside this checkout")
def test_the_command_steps_through_a_real_line(app):
    app.page.set_viewport_size(ROOM_FOR_ALL)
    with stdcm_ui(REAL_LINE) as url:
        step_through(app.open(url=url), load_scenario(REAL_LINE))


def test_the_command_reopens_a_saved_search_where_it_was_left(app):
    saved = parse_search(SAVED.read_bytes(), SAVED.name)
    with stdcm_ui(SAVED) as url:
        assert app.open(url=url).tab("Breakpoints").step == saved.cursor + 1 > 1
        expect(app.page.get_by_test_id("breakpoint")).to_have_count(len(saved.breakpoints))
    expect(app.page.get_by_role("alert")).to_contain_text("The debugger has stopped")


def test_the_small_map_names_every_station_of_the_region(app):
    app.page.set_viewport_size({"width": 1366, "height": 768})
    app.open("region")
    stations = set(Places(load_sample("region")).stations)
    app.wait_for_model("map.names.placed", f"model.data.text.length === {len(stations)}")
    labels = app.layer("map", "names.placed")
    assert {text.replace("\n", " ") for text in labels["text"]} == stations
    assert not any(overlap(one, other) for one, other in combinations(labels["box"], 2))
