from functools import cache

import pytest
from msgspec.structs import replace

from stdcm_core import events
from stdcm_core.engine.options import SearchOptions
from stdcm_core.readers.samples import load_sample, sample_names
from stdcm_core.recording.trace import Trace
from stdcm_core.timetable import edits
from stdcm_core.words.units import clock
from stdcm_ui.features.tours.catalogue import TOURS, tour_of
from stdcm_ui.features.tours.story import Story
from tests.builder import closed, edge, line, scenario


def stops_of(asked, sample=None, options=None):
    return tour_of(sample).stops(Story(Trace(asked, options).pull()))


@cache
def sample_stops(sample):
    return stops_of(load_sample(sample), sample)


def titled(stops, title):
    (stop,) = (stop for stop in stops if stop.title == title)
    return stop


def test_each_sample_has_a_question():
    assert set(TOURS) == set(sample_names())


@pytest.mark.parametrize("sample", TOURS)
def test_a_tour_is_short_and_finds_each_of_its_topics_in_the_search(sample):
    stops = sample_stops(sample)
    story = Story(stops[0].moment.trace)
    assert 3 <= len(stops) <= 8
    assert (stops[0].title, stops[-1].title) == ("The request", "The slot")
    assert [topic.__name__ for topic in TOURS[sample].topics if not list(topic(story))] == []


def test_the_refused_freight_train_gets_its_whole_story():
    request, refused, fault, remedy, slot = sample_stops("region_refused")
    asked = load_sample("region_refused")
    (culprit,) = {asked.occupancy[block].cause for block in fault.moment.blocks}
    assert asked.rolling_stock.name in request.text
    assert refused.moment.trace.outcome.status == "no_slot"
    assert fault.title == f"At fault: {culprit}"
    assert remedy.text.startswith(slot.remedy.action)
    found = Trace(slot.remedy.apply(asked)).pull().slot
    assert f"leaves at {clock(found.departure_time)} and arrives at {clock(found.arrival_time)}" in slot.text


def test_stops_and_figures_follow_the_trace():
    asked = load_sample("shift")
    before = titled(sample_stops("shift"), "Leave later")
    assert "only 20 min of its window" in titled(sample_stops("shift"), "The window narrows").text
    assert "Leaving 5 min later, at 10:05" in before.text

    later = edits.move_train(asked, "Local 7012", 180)
    after = titled(stops_of(later, "shift"), "Leave later")
    assert "Leaving 8 min later, at 10:08" in after.text

    no_works = replace(later, occupancy=tuple(block for block in later.occupancy if block.kind != "works"))
    stops = stops_of(no_works, "shift")
    assert [stop.title for stop in stops] == ["The request", "Leave later", "The slot"]
    assert stops[1].moment.step != before.moment.step
    assert isinstance(stops[1].moment.event, events.DepartureShifted)


def test_a_stop_frames_the_corner_that_it_speaks_of():
    moment = titled(sample_stops("engineering"), "Lose time on the way").moment
    corner, framing = moment.event.delay.wait_for, moment.framing
    assert framing.start_time < corner.time < framing.end_time
    assert 0 < framing.start < corner.position < framing.end < moment.corridor.length


def test_a_shift_is_told_though_braking_has_replaced_its_edge():
    edges = line(5000, 5000, 100)
    stops = stops_of(scenario(edges, closed(edges[1], 0, 600), window=(0, 3600)))
    assert "Leave later" in [stop.title for stop in stops]


@pytest.mark.parametrize(
    ("edges", "options", "words"),
    [
        ([edge("a", "p", "q", 1000), edge("b", "r", "s", 1000)], None, "route"),
        (line(5000, 5000), SearchOptions(max_steps=3), "may still exist"),
    ],
)
def test_a_search_with_nobody_to_blame_ends_on_its_cause(edges, options, words):
    last = stops_of(scenario(edges), options=options)[-1]
    assert last.title == "No slot"
    assert words in last.text


def test_a_shift_on_the_first_metres_is_shown_with_enough_of_the_line():
    moment = titled(sample_stops("region"), "Leave later").moment
    assert moment.edge.end_position < 1000
    assert 3000 < moment.framing.end < 5000


def test_a_run_that_is_drawn_ahead_of_the_train_it_waits_for_is_explained():
    assert "Passing ahead of IC 516" in titled(sample_stops("region"), "One route is busy").text
    assert "Passing ahead" not in titled(sample_stops("routes"), "One route is busy").text
