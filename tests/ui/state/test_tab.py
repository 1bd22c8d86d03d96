import random
import threading
from queue import Queue
from types import SimpleNamespace

import pytest

from stdcm_core import events
from stdcm_core.readers.samples import load_sample
from stdcm_core.recording.breakpoints import Breakpoint
from stdcm_core.timetable.edits import with_request
from stdcm_ui.features.stepping.frontier import Frontier
from stdcm_ui.features.stepping.inspector import Inspector
from stdcm_ui.features.stepping.narration import Narration
from stdcm_ui.features.stepping.tree import Tree
from stdcm_ui.figures.curves import same
from stdcm_ui.figures.network_chart import MapChart
from stdcm_ui.figures.space_time_chart import SpaceTimeChart
from stdcm_ui.figures.speed_chart import SpeedChart
from stdcm_ui.state import tab as state_module
from stdcm_ui.state.jobs import Jobs
from stdcm_ui.state.navigation import Navigator
from stdcm_ui.state.tab import State


@pytest.fixture(scope="module")
def charts():
    return [MapChart(), SpaceTimeChart(), SpeedChart()]


@pytest.mark.parametrize("sample", ["braking", "mareco_split", "no_slot", "routes", "engineering"])
def test_seeking_to_any_step_shows_what_stepping_there_shows(sample, charts, monkeypatch):
    def watcher(state):
        views = [view(state) for view in (Narration, Frontier, Inspector, Tree)]
        return lambda: ([chart.data(state.moment) for chart in charts], [str(view.html()) for view in views])

    sought = State(load_sample(sample))
    sought.run_to_end()
    monkeypatch.setattr(state_module, "LOOK_AHEAD", 0)
    stepped = State(load_sample(sample))
    assert len(stepped.trace) == 1
    seen, look = [], watcher(stepped)
    for _ in range(len(sought.trace)):
        seen.append(look())
        Navigator(stepped).step(1)

    look = watcher(sought)
    for step in random.Random(0).sample(range(len(seen)), len(seen)):
        sought.seek(step)
        frames, texts = look()
        assert texts == seen[step][1]
        assert same(frames, seen[step][0])
        assert not same(frames, seen[0 if step else -1][0])


def test_a_step_that_is_not_pulled_yet_is_searched_for(monkeypatch):
    monkeypatch.setattr(state_module, "LOOK_AHEAD", 0)
    state = State(load_sample("routes"))
    state.seek(20)
    assert (state.cursor, len(state.trace)) == (20, 21)
    state.seek(10**9)
    assert isinstance(state.trace[state.cursor], events.SearchEnded)


def test_playing_fast_does_not_jump_over_a_breakpoint():
    state = State(load_sample("shift"))
    state.breakpoints = (Breakpoint("event", "DepartureShifted"),)
    move = Navigator(state)
    move.toggle_play()
    move.play_on(1000)
    assert (state.cursor, state.playing) == (state.trace.steps_of(events.DepartureShifted)[0], False)


def test_a_jump_that_finds_nothing_stays_and_says_so(monkeypatch):
    monkeypatch.setattr(state_module, "LOOK_AHEAD", 0)
    state = State(load_sample("braking"))
    Navigator(state).to_kind(1)
    assert (state.cursor, state.messages[-1].text) == (0, "There is no later rejection.")


def test_a_failed_action_is_a_message_and_loses_no_edit():
    state = State(load_sample("shift"), "shift")
    state.change("Allow less time", with_request(state.scenario, max_run_time=5000))
    with state.action():
        raise ValueError("That is no time.")
    assert (state.messages[-1].text, state.scenario.request.max_run_time) == ("That is no time.", 5000)
    state.undo()
    assert (state.scenario, state.sample) == (load_sample("shift"), "shift")


def test_cancelling_one_job_leaves_the_others_and_a_dropped_job_has_no_outcome():
    page, release, outcomes = Queue(), threading.Event(), {}
    jobs = Jobs(page.put, pytest.fail)
    for key in ("cancelled", "dropped", "left"):
        jobs.start(
            key,
            key,
            lambda job: release.wait() and job.should_stop(),
            lambda stopped, key=key: outcomes.update({key: stopped}),
        )
    jobs.cancel("cancelled")
    jobs.drop("dropped")
    release.set()
    for _ in range(3):
        page.get(timeout=30)()
    assert (outcomes, jobs.running) == ({"cancelled": True, "left": False}, ())


@pytest.mark.parametrize(("kind", "pauses"), [({}, 0), ({"gives_way": True}, 1), ({"quiet": True}, 3)])
def test_during_a_paint_a_quiet_job_waits_and_one_that_gives_way_only_slows_down(kind, pauses, monkeypatch):
    jobs, slept = Jobs(None, pytest.fail), []

    def sleep(seconds):
        slept.append(seconds)
        if len(slept) == 3:
            jobs.busy_until = 0.0

    monkeypatch.setattr("stdcm_ui.state.jobs.time", SimpleNamespace(sleep=sleep, monotonic=lambda: 1.0))
    jobs.busy_until = 2.0
    jobs.start("work", "Working", lambda job: job.should_stop(), **kind)
    assert len(slept) == pauses
