from collections import Counter

import pytest

from stdcm_core import events
from stdcm_core.engine.astar import search
from stdcm_core.readers.samples import load_sample, sample_names
from stdcm_core.recording.trace import Trace, edge_of

STATUS = {
    events.NodeQueued: "queued",
    events.NodeTaken: "taken",
    events.CandidateRejected: "rejected",
    events.PathFound: "found",
}


@pytest.mark.parametrize("sample", sample_names())
def test_seeking_to_any_step_gives_what_replaying_the_events_gives(sample):
    trace = Trace(load_sample(sample)).pull()
    tracks = [edge.id for edge in trace.scenario.infrastructure.edges]
    edges, status, waiting, simulated = {}, {}, {}, Counter()
    for step, event in enumerate(trace.events):
        if edge := edge_of(event):
            edges[edge.id] = edge
            status.setdefault(edge.id, "built")
        if type(event) in STATUS:
            node = event.node if isinstance(event, events.NodeTaken) else edge.id
            status[node] = STATUS[type(event)]
            waiting.pop(node, None)
        if isinstance(event, events.NodeQueued):
            waiting[edge.id] = event
        if isinstance(event, events.EdgeSimulated):
            simulated[edge.track] += 1

        in_order = sorted(waiting.values(), key=lambda queued: (queued.cost + queued.estimate, queued.edge.departure))
        assert trace.frontier(step) == (len(waiting), in_order)
        assert {node: trace.edge(node, step) for node in trace.newest_nodes(step, len(trace))} == edges
        assert {node: trace.status(node, step) for node in edges} == status
        assert trace.count_by_track(events.EdgeSimulated, step).tolist() == [simulated[track] for track in tracks]
        if edge:
            siblings = [other.id for other in edges.values() if other.parent == edge.parent]
            assert sorted(trace.children(edge.parent, step)) == sorted(siblings)


def test_the_first_of_the_frontier_is_the_node_that_the_engine_takes_next():
    trace = Trace(load_sample("region")).pull()
    taken = trace.steps_of(events.NodeTaken)
    assert len(taken) > 20
    for step in taken:
        _, (first,) = trace.frontier(step - 1, 1)
        assert first.cost + first.estimate == pytest.approx(trace[step].cost + trace[step].estimate, abs=0.1)


def test_the_search_is_pulled_only_as_far_as_asked_and_can_go_on_after_a_stop():
    scenario = load_sample("routes")
    trace = Trace(scenario).pull(3)
    assert (len(trace), trace.complete, trace.outcome) == (3, False, None)
    assert len(trace.pull(should_stop=lambda: len(trace) == 7)) == 7
    assert trace.pull().events == list(search(scenario))
    assert trace.complete
    assert trace.slot == trace[-1].slot is not None


def test_a_branch_keeps_the_delays_of_edges_that_were_replaced():
    trace = Trace(load_sample("region")).pull()
    last = len(trace) - 1
    tip = trace.focus(last)
    delays = [trace[step] for step in trace.delay_steps(tip, last)]
    assert {type(event) for event in delays} == {events.DepartureShifted, events.EngineeringAllowance}
    assert delays[-1].edge.departure == pytest.approx(tip.departure)


def test_a_node_is_unknown_before_the_step_that_builds_it():
    trace = Trace(load_sample("braking")).pull()
    step = trace.steps_of(events.EdgeReplaced)[0]
    assert trace.knows(trace[step].new.id, step)
    with pytest.raises(KeyError):
        trace.edge(trace[step].new.id, step - 1)
