from itertools import count, islice
from types import SimpleNamespace

import psutil
import pytest

from stdcm_core import SearchOptions, search, solve
from stdcm_core.engine import budget, segments
from tests.builder import line, scenario
from tests.engine.watch import Watched

LONG = scenario(line(*[1000] * 800))


def test_step_budget_gives_up_and_keeps_the_trace_so_far():
    cut = Watched(LONG, max_steps=20)
    assert (cut.status, cut.events[-1].budget) == ("gave_up", "steps")
    assert cut.events[:-1] == list(islice(search(LONG), len(cut.events) - 1))
    assert 20 <= len(cut.events) < 30


def test_time_budget_counts_only_the_search(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(budget, "perf_counter", lambda: clock.now)
    for event in search(LONG, SearchOptions(max_seconds=1)):
        clock.now += 5
        last = event
    assert last.status == "found"
    monkeypatch.setattr(budget, "perf_counter", count(step=0.1).__next__)
    assert Watched(LONG, max_seconds=1).events[-1].budget == "time"


def test_memory_budget(monkeypatch):
    sizes = count(step=60e6)
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: SimpleNamespace(rss=next(sizes)))
    assert Watched(LONG, max_memory_mb=100).events[-1].budget == "memory"


def test_cancelling_is_giving_up_and_not_no_slot():
    result = solve(LONG, should_stop=lambda: True).to_dict()
    assert (result["status"], result["budget"], result["explanation"]["blocking"]) == ("gave_up", "cancelled", [])


def test_search_works_only_as_far_as_it_is_pulled(monkeypatch):
    simulated, fastest = [], segments.fastest
    monkeypatch.setattr(segments, "fastest", lambda *arguments: simulated.append(1) or fastest(*arguments))
    list(islice(search(LONG), 6))
    assert len(simulated) == 2


def test_solve_drains_the_same_events():
    seen = []
    result = solve(LONG, on_event=seen.append)
    assert (seen, result.steps, result.slot) == (list(search(LONG)), len(seen), seen[-1].slot)


def test_events_are_immutable():
    with pytest.raises(AttributeError):
        next(search(LONG)).heuristic = "none"
