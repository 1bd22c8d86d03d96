import pytest

from stdcm_core import events
from stdcm_core.readers.samples import load_sample
from stdcm_core.recording.breakpoints import Breakpoint, any_hit
from stdcm_core.recording.trace import Trace
from tests.builder import closed, line, scenario


@pytest.fixture(scope="module")
def trace():
    """Three edges of 3 km. The train reaches the second at 130 s, which is held until 400 s."""
    edges = line(3000, 3000, 3000)
    return Trace(scenario(edges, closed(edges[1], 0, 400, cause="RE 1"), window=(0, 600))).pull()


def hits(trace, *points):
    return [trace[step] for step in filter(any_hit(trace, points), range(len(trace)))]


def tracks(trace, *points):
    return {event.edge.track for event in hits(trace, *points) if hasattr(event, "edge")}


def test_a_kind_of_event_a_train_and_a_delay_all_find_the_shift(trace):
    (shift,) = hits(trace, Breakpoint("event", "DepartureShifted"))
    assert shift.edge.shift_added == pytest.approx(270, abs=0.1)
    assert hits(trace, Breakpoint("train", "RE 1")) == [shift]
    assert hits(trace, Breakpoint("delay", threshold=269)) == [shift]
    assert hits(trace, Breakpoint("delay", threshold=271), Breakpoint("train", "RE 2")) == []


def test_comparisons_are_made_at_the_end_of_the_edge(trace):
    assert tracks(trace, Breakpoint("time", comparison="<=", threshold=131)) == {"e0"}
    assert tracks(trace, Breakpoint("cost", threshold=229)) == {"e1", "e2"}
    assert tracks(trace, Breakpoint("speed", comparison="<=", threshold=1)) == {"e2"}
    assert tracks(trace, Breakpoint("edge", "e1")) == {"e1"}


def test_a_disabled_breakpoint_never_stops(trace):
    assert hits(trace, Breakpoint("edge", "e1", enabled=False)) == []


def test_a_station_stops_on_the_edges_that_touch_it():
    trace = Trace(load_sample("shift")).pull()
    assert tracks(trace, Breakpoint("station", "Carwell")) == {"brindle_carwell", "carwell_dunmore"}


def test_a_reason_stops_only_at_rejections_for_it():
    trace = Trace(load_sample("region")).pull()
    found = hits(trace, Breakpoint("reason", "DeadEnd"))
    assert {type(event.reason).__name__ for event in found} == {"DeadEnd"}
    assert len(found) < len(trace.steps_of(events.CandidateRejected))
