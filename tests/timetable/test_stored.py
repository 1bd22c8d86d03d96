"""A saved scenario, edited by hand or through the library."""

import json

import pytest
from msgspec.structs import replace

from stdcm_core import ScenarioError, dump_scenario, solve
from stdcm_core.model import Location, Via
from stdcm_core.readers.scenario_json import parse_scenario
from stdcm_core.timetable import Works, edits
from stdcm_core.words.clock import parse_clock as at
from stdcm_core.writers.scenario_json import flattened
from tests.timetable.railways import edges_of, held, railway, train, with_trains

TRAINS = (
    train("Local", "A 09:50 10:00, B 10:05 10:20, C 10:25", next_working="Back"),
    train("Back", "C 10:50, B 10:55, A 11:00 11:10, B 11:15 11:30"),
)
WORKS = (Works("Tamping", ("BC1",), at("12:00"), at("13:00")),)
SAVED = with_trains(railway([2, 2, 2]), *TRAINS, works=WORKS)


def reopened(edit, warnings=None):
    document = json.loads(dump_scenario(SAVED))
    edit(document)
    return parse_scenario(
        json.dumps(document).encode(), "a.json", warn=(warnings if warnings is not None else []).append
    )


def blocks(scenario, cause):
    return {block for block in scenario.occupancy if block.cause == cause}


def test_an_untouched_file_opens_as_it_was_saved():
    assert reopened(lambda document: None) == SAVED


def test_a_longer_new_train_gets_longer_tails():
    longer = replace(SAVED.rolling_stock, length=700)
    expected = edits.with_train(SAVED, longer)
    assert {block.end_offset - block.start_offset for block in expected.occupancy if block.kind == "tail"} == {700}
    assert reopened(lambda document: document["rolling_stock"].update(length=700)) == expected
    assert parse_scenario(dump_scenario(replace(SAVED, rolling_stock=longer)), "a.json") == expected


def test_an_edited_call_moves_the_trains_blocks():
    result = reopened(lambda document: document["scheduled_trains"][0]["calls"][1].update(departure="10:10", track="2"))
    assert "B2/east" in edges_of(result, "Local")
    assert at("10:10") < held(result, "Local", "B2")[1] < at("10:13")
    assert not [block for block in blocks(result, "Local") if block.zone.startswith("track B1")]
    assert held(result, "Local", "C1")[1] == at("10:50")
    assert blocks(result, "Back") == blocks(SAVED, "Back")


def test_an_edit_that_cannot_run_is_refused():
    with pytest.raises(ScenarioError, match="scheduled_trains: Local goes back in time at B"):
        reopened(lambda document: document["scheduled_trains"][0]["calls"][1].update(arrival="09:00"))


def test_edited_works_close_the_track_for_their_new_times():
    result = reopened(lambda document: document["scheduled_works"][0].update(start_time="12:30"))
    assert {block.start_time for block in blocks(result, "Tamping")} == {at("12:30")}


def test_blocks_that_have_lost_their_train_still_close_the_track():
    warnings = []
    assert reopened(lambda document: document["scheduled_trains"].pop(), warnings).occupancy == SAVED.occupancy
    assert "still close the track: Back" in warnings[0]


def test_a_train_goes_with_all_of_its_blocks():
    warnings = []
    bare = reopened(lambda document: document.pop("occupancy"), warnings)
    assert (bare.scheduled_trains, bare.scheduled_runs, bare.scheduled_works) == ((), (), ())
    assert "Back, Local and Tamping" in warnings[0]


def test_the_flat_form_gives_the_same_slot():
    flat = parse_scenario(dump_scenario(flattened(SAVED)), "flat.json")
    assert (flat.scheduled_trains, len(flat.occupancy)) == ((), len(SAVED.occupancy))
    assert solve(flat).slot.envelope == solve(SAVED).slot.envelope


class TestEndingShortOfASignal:
    """The line has signals every 3 km, and works close its third block until 11:00."""

    BASE = railway([1, 1], length=12_000, block_length=3000, loops=False)

    def closed(self):
        zones = {"track AB1/east 2"}
        whole = with_trains(self.BASE, works=(Works("Works", ("AB1",), 0, at("11:00")),))
        works = replace(whole.scheduled_works[0], zones=tuple(zones))
        return edits.derived_again(replace(whole, scheduled_works=(works,)), {"Works"})

    def arrival(self, scenario):
        return solve(scenario, explain=False).slot.arrival_time

    @pytest.mark.parametrize(("offset", "waits"), [(5000, False), (6000, False), (6001, True)])
    def test_only_a_train_that_passes_the_signal_is_bound(self, offset, waits):
        request = replace(self.BASE.request, destinations=(Location("AB1/east", offset),))
        assert (self.arrival(replace(self.closed(), request=request)) > at("11:00")) == waits

    def test_the_approach_comes_back_with_a_destination_or_a_waypoint_beyond(self):
        short = edits.with_request(self.closed(), destinations=(Location("AB1/east", 5000),))
        assert short.occupancy != self.closed().occupancy
        assert edits.with_request(short, destinations=self.BASE.request.destinations) == self.closed()
        beyond = Via((Location("B1/east", 500),), stop=60, reverse=True)
        assert edits.with_request(short, via=(beyond,)).occupancy == self.closed().occupancy
