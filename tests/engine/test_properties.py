"""What must hold for every scenario."""

import msgspec
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from msgspec.structs import replace
from pytest import approx

from stdcm_core.engine.verify import faults
from stdcm_core.events import AnyEvent, CandidateRejected, EdgeReplaced, NodeQueued, NodeTaken
from stdcm_core.model import Location, Node, Window
from stdcm_core.reasons import FailedVerification
from tests.engine.strategies import scenarios
from tests.engine.watch import Watched

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=80)
NOISE = 0.2
"""Seconds: slots within 0.1 s count as equally fast, and the speed at a timing point is found by bisection."""


def run_time(scenario, **options):
    slot = Watched(replace(scenario, request=replace(scenario.request, distribution="linear")), **options).slot
    return slot.run_time if slot else float("inf")


@seeded
@given(scenarios())
def test_every_slot_passes_the_verifier_and_its_time_is_accounted_for(scenario):
    found = Watched(scenario)
    assert not found.reasons(FailedVerification)
    if slot := found.slot:
        assert faults(scenario, slot.path, slot.envelope) == faults(scenario, slot.path, slot.linear) == []
        delay = sum(delay.seconds for delay in slot.delays)
        assert slot.fastest.duration + slot.allowance_seconds + delay == approx(slot.run_time, abs=NOISE)


@seeded
@given(scenarios())
def test_events_tell_a_coherent_story(scenario):
    events, known, waiting = Watched(scenario).events, {None}, set()
    for event in events:
        if edge := event.new if isinstance(event, EdgeReplaced) else getattr(event, "edge", None):
            assert edge.parent in known
            known.add(edge.id)
        if isinstance(event, NodeQueued):
            assert (event.edge.id in waiting) == event.again
            waiting.add(event.edge.id)
        elif isinstance(event, NodeTaken):
            waiting.remove(event.node)
        elif isinstance(event, CandidateRejected):
            waiting.discard(event.edge.id)
    assert not waiting or events[-1].status == "found"
    assert msgspec.json.decode(msgspec.json.encode(events), type=list[AnyEvent]) == events == Watched(scenario).events


@seeded
@given(scenarios(), st.integers(0, 11))
def test_removing_a_block_never_makes_the_answer_worse(scenario, index):
    assume(scenario.occupancy)
    index %= len(scenario.occupancy)
    freer = replace(scenario, occupancy=scenario.occupancy[:index] + scenario.occupancy[index + 1 :])
    assert run_time(freer) <= run_time(scenario) + NOISE


@seeded
@given(scenarios())
def test_the_heuristics_agree(scenario):
    nodes = tuple(Node(f"n{index}", None, index * 900.0, index % 3 * 400.0) for index in range(9))
    drawn = replace(scenario, infrastructure=replace(scenario.infrastructure, nodes=nodes))
    others = [run_time(drawn, heuristic=heuristic) for heuristic in ("traffic", "geographic", "none")]
    assert others == approx([run_time(drawn)] * 3, abs=NOISE)


@seeded
@given(scenarios(), st.sampled_from([-90_000, 1234.5, 400_000]))
def test_moving_all_times_changes_nothing(scenario, by):
    def moved(time):
        return None if time is None else time + by

    def window(arrival):
        return arrival and Window(moved(arrival.earliest), moved(arrival.latest))

    request = scenario.request
    request = replace(
        request,
        earliest_departure=moved(request.earliest_departure),
        latest_departure=moved(request.latest_departure),
        arrival=window(request.arrival),
        via=tuple(replace(via, arrival=window(via.arrival)) for via in request.via),
    )
    blocks = tuple(replace(b, start_time=moved(b.start_time), end_time=moved(b.end_time)) for b in scenario.occupancy)
    assert run_time(replace(scenario, request=request, occupancy=blocks)) == approx(run_time(scenario), abs=NOISE)


@seeded
@given(scenarios(), st.integers(0, 20), st.sampled_from([0.3, 0.5, 0.7]))
def test_splitting_an_edge_changes_nothing(scenario, index, share):
    edges = scenario.infrastructure.edges
    assert run_time(split(scenario, edges[index % len(edges)], share)) == approx(run_time(scenario), abs=NOISE)


def split(scenario, whole, share):
    """Its blocks stay on the first part, and reach over the second."""
    at = round(whole.length * share) + 0.5

    def part(start, end, **fields):
        def cut(ranges):
            inside = (each for each in ranges if each.start < end and start < each.end)
            return tuple(replace(r, start=max(r.start, start) - start, end=min(r.end, end) - start) for r in inside)

        ranges = {"speed_limits": cut(whole.speed_limits), "gradients": cut(whole.gradients)}
        return replace(whole, length=end - start, **ranges, **fields)

    def relocated(places):
        return tuple(Location("rest", p.offset - at) if p.edge == whole.id and p.offset > at else p for p in places)

    infrastructure, request = scenario.infrastructure, scenario.request
    onward = {name: tuple(edge.id for edge in edges) for name, edges in infrastructure.successors.items()}
    edges = [replace(edge, next=onward[edge.id]) for edge in infrastructure.edges if edge is not whole]
    edges += [
        part(0, at, target="cut", next=("rest",)),
        part(at, whole.length, id="rest", source="cut", next=onward[whole.id]),
    ]
    vias = tuple(replace(via, locations=relocated(via.locations)) for via in request.via)
    request = replace(request, destinations=relocated(request.destinations), via=vias)
    return replace(scenario, infrastructure=replace(infrastructure, edges=tuple(edges)), request=request)
