"""The samples that are written as timetables."""

from collections import defaultdict
from itertools import combinations

import pytest
from msgspec.structs import replace

from stdcm_core import events
from stdcm_core.engine.astar import search
from stdcm_core.explain.solving import solve
from stdcm_core.readers.sample_files import sample_bytes
from stdcm_core.readers.samples import load_sample
from stdcm_core.readers.scenario_json import parse_scenario
from stdcm_core.timetable.closures import Closures

TEN = 36_000


def closed_at(scenario, position):
    """The first and last second after 10:00 at which the head may not be at a position along the line."""
    edges = scenario.infrastructure.edges
    zero = {edge.id: sum(before.length for before in edges[:index]) for index, edge in enumerate(edges)}
    blocks = [b for b in scenario.occupancy if b.start_offset < position - zero[b.edge] <= b.end_offset]
    seconds = {second for b in blocks for second in range(round(b.start_time - TEN), round(b.end_time - TEN) + 1)}
    assert len(seconds) == max(seconds) - min(seconds) + 1
    return min(seconds), max(seconds)


@pytest.mark.parametrize(
    ("positions", "period"),
    [
        ((1, 246), (0, 300)),
        ((247, 256), (0, 360)),
        ((257, 566), (0, 360)),
        ((567, 608), (0, 360)),
        ((609, 966), (280, 360)),
    ],
    ids=["block 1", "its last 10 m", "block 2", "the first 42 m of block 3", "the rest of block 3"],
)
def test_the_design_documents_example(positions, period):
    assert [closed_at(load_sample("signalling"), position) for position in positions] == [period, period]


def test_the_railcar_sights_the_second_signal_just_as_it_clears():
    assert solve(load_sample("signalling")).slot.envelope.leaves(246) == pytest.approx(TEN + 360, abs=0.1)


def test_the_regions_own_trains_keep_their_times_and_out_of_each_others_way(monkeypatch):
    by_zone, blocks = defaultdict(list), Closures.blocks

    def recording(self, cause, holds, *kind):
        for hold in holds:
            by_zone[hold.zone].append(hold)
        return blocks(self, cause, holds, *kind)

    monkeypatch.setattr(Closures, "blocks", recording)
    region = parse_scenario(sample_bytes("region"), "region")
    pairs = [pair for holds in by_zone.values() for pair in combinations(holds, 2)]
    assert pairs
    assert not [(a, b) for a, b in pairs if max(a.start_time, b.start_time) < min(a.end_time, b.end_time)]
    assert region.notes == ()
    assert {block.kind for block in region.occupancy} == {"occupied", "approach", "tail", "works"}


def test_the_regions_search_shows_every_idea():
    trace = list(search(load_sample("region")))
    slot = trace[-1].slot
    tried = {event.edge.track for event in trace if isinstance(event, events.NodeQueued)}
    assert 200 < len(trace) < 2000
    assert {"norbury/1", "millbrook/1/east"} <= tried
    assert {event.why for event in trace if isinstance(event, events.EdgeReplaced)} == {
        "braking",
        "engineering_allowance",
    }
    assert {events.DepartureShifted, events.MarecoRound} <= set(map(type, trace))
    assert slot.departure_held_by
    assert slot.delays


def test_the_refusal_is_one_trains_fault_and_a_later_departure_mends_it():
    refused = load_sample("region_refused")
    assert refused.infrastructure == load_sample("region").infrastructure
    explanation = solve(refused).to_dict()["explanation"]
    assert {refused.occupancy[index].cause for index in explanation["blocking"]} == {"Stone 66204"}
    later = next(remedy["request"] for remedy in explanation["remedies"] if remedy["kind"] == "later")
    assert later["latest_departure"] > refused.request.latest_departure
    assert solve(replace(refused, request=replace(refused.request, **later)), explain=False).status == "found"
