import re
from typing import get_args

import pytest
from msgspec.structs import replace

from stdcm_core import events
from stdcm_core.engine.astar import search
from stdcm_core.engine.options import SearchOptions
from stdcm_core.explain.sentences import EVENT_TITLES, Narrator, narrate
from stdcm_core.model import Allowance
from stdcm_core.readers.samples import load_sample, sample_names
from stdcm_core.reasons import Beaten
from stdcm_core.recording.trace import Trace
from stdcm_core.words.units import clock
from tests.builder import line, scenario
from tests.explain.lines import AB, BC, CD, held, named


def said(scenario, kind, **options):
    return [
        text for event, text in narrate(scenario, search(scenario, SearchOptions(**options))) if isinstance(event, kind)
    ]


def test_every_event_has_a_title():
    assert set(EVENT_TITLES) == set(get_args(events.AnyEvent))


def test_a_free_run():
    assert said(named(minutes=60), events.SearchStarted, heuristic="none") == [
        "Looking for a slot from Aston to Dale, leaving between 10:00 and 11:00."
    ]
    assert (
        "3.0 km of the line between Aston and Brook would take 2 min 10 s, from 0 km/h to 108 km/h"
        in said(named(), events.EdgeSimulated)[0]
    )
    assert "at Brook at 10:02:10" in said(named(), events.NodeQueued)[0]
    assert "leaves at 10:00 and is at Brook at 10:02:10: 2 min 10 s so far" in said(named(), events.NodeTaken)[0]
    assert "leaves at 10:00 and is at Dale at 10:06, after 6 min" in said(named(), events.PathFound)[0]
    assert said(named(), events.SearchEnded) == [
        "Slot found: the train leaves at 10:00 and arrives at 10:06, after 6 min."
    ]


def test_a_shift_and_what_caps_it():
    busy = named(held(AB, "10:12:10", "11:30", "RE 2"), held(BC, "09:00", "10:08:10", "IC 8"), minutes=60)
    assert "1 opening on the line between Brook and Cross: behind IC 8." in said(busy, events.OpeningsFound)
    assert said(busy, events.DepartureShifted)[-1] == (
        "The line between Brook and Cross is held by IC 8 until 10:08:10. Leaving 6 min later, at 10:06, clears it. "
        "It could leave 4 min later still (limited by RE 2, needing the line between Aston and Brook from 10:12:10)."
    )


def test_an_engineering_allowance():
    busy = named(held(CD, "09:00", "10:05:50", "IC 8"), minutes=1)
    [sentence] = said(busy, events.EngineeringAllowance)
    assert "can leave only 1 min later (limited by the departure window), so it loses 1 min by" in sentence


def test_a_braking_curve_carried_back():
    # Stopping within the last 400 m means entering them at 20 m/s.
    [sentence] = said(scenario(line(3000, 400)), events.EdgeReplaced)
    assert sentence.endswith("the run over track e0 now ends at 72 km/h instead of 108 km/h, and takes 3 s longer.")


def test_the_standard_allowance():
    [sentence] = said(named(allowance=Allowance(percent=10)), events.LinearAllowance)
    assert sentence.endswith("10%. It adds 36 s, spread evenly: the fastest run of 6 min becomes 6 min 36 s.")


def test_mareco_rounds_name_the_conflict_and_only_caps_that_are_reached():
    first, *_, last = said(load_sample("mareco_split"), events.MarecoRound)
    assert re.search(r"That is \d+ s too early for Freight 5208 at 16.0 km, so the run is split there", first)
    assert last.endswith("There is no conflict.")
    assert all(int(cap) <= 160 for cap in re.findall(r"(\d+) km/h", first + last))


def test_a_later_opening_is_announced_before_it_is_judged():
    busy = named(held(BC, "10:20", "11:30", "RE 2"), minutes=60, max_run_time=7200)
    first, later = said(busy, events.NodeQueued, heuristic="network")[1:3]
    assert first.startswith("First, the earliest opening is tried (1 of 2: ahead of RE 2). The train can be at Cross")
    assert later.startswith("Next, a later opening is tried (2 of 2: behind RE 2).")
    assert "Even leaving at 11:00, the train is 27 min 50 s too early, and has yet to lose that" in later


def test_a_wait_that_also_moves_the_departure_says_so_at_the_step_that_moves_it():
    first, *rest = said(named(held(CD, "09:00", "10:05:50", "IC 8"), minutes=1), events.EdgeReplaced)
    assert first.startswith("The run moves 1 min later, to leave at 10:01. ")
    assert not any("moves" in sentence for sentence in rest)


@pytest.mark.parametrize("heuristic", ["network", "traffic"])
@pytest.mark.parametrize("name", sample_names())
def test_whenever_the_run_on_show_jumps_in_time_its_sentence_gives_the_new_departure(name, heuristic):
    sample = load_sample(name)
    trace, narrator = Trace(sample, SearchOptions(heuristic=heuristic)).pull(), Narrator(sample)
    for step in range(2, len(trace)):
        before, now = trace.focus(step - 1), trace.focus(step)
        if before and now and abs(now.departure - before.departure) >= 1:
            assert clock(now.departure) in narrator.at(trace, step), step


def test_a_node_that_is_queued_again_or_recalled_is_not_taken_for_a_new_track():
    asked = named(minutes=60)
    steps = list(search(asked))[:4]
    queued = steps[-1]
    dropped = events.CandidateRejected(queued.edge, Beaten(7, 0, 0, 0, 0, crowd=9))
    steps += [replace(queued, again=True), dropped, events.CrowdsRecalled(1), queued]
    again, off, _, recalled = [text for _, text in narrate(asked, steps)][4:]
    assert again.startswith("The search looks at a run that leaves at 10:00. Node 0 is next in line")
    assert off.startswith("Node 0, which leaves at 10:00, is taken off the frontier.")
    assert recalled.startswith("Node 0, which leaves at 10:00, is recalled.")


def test_a_search_that_gave_up_does_not_deny_a_slot():
    assert said(named(), events.SearchEnded, max_steps=3) == [
        "The search reached its limit of steps. A slot may still exist."
    ]


@pytest.mark.parametrize("name", sample_names())
def test_a_trace_reads_like_the_stream_and_shows_no_raw_figure(name):
    sample = load_sample(name)
    trace, narrator = Trace(sample).pull(), Narrator(sample)
    sentences = [narrator.at(trace, step) for step in range(len(trace))]
    assert sentences == [text for _, text in narrate(sample, trace.events)]
    assert [text for text in sentences if re.search(r"None|\binf\b|nan\b|\d\.\d{3}|\d{3} s\b", text)] == []
