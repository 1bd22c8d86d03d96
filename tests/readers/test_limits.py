"""What is too large is refused before the work that it would take."""

import json

import pytest

from stdcm_core.model import ScenarioError
from stdcm_core.readers import scenario_json
from stdcm_core.timetable import placing, size
from stdcm_core.validation import limits
from tests.readers.line.lists import imported
from tests.readers.spreadsheets.sheets import refusal


def test_a_scenario_is_counted_before_it_is_read(monkeypatch):
    monkeypatch.setattr(scenario_json, "decode_json", pytest.fail)
    trains = [{"name": "T", "followed_by": ["Another train"] * limits.MAX_TRAINS}]
    with pytest.raises(ScenarioError, match=f"timetable.trains: has {limits.MAX_TRAINS + 1:,} entries, more than"):
        scenario_json.parse_scenario(json.dumps({"timetable": {"trains": trains}}).encode(), "s.json")


def test_the_trains_of_a_sheet_are_counted_before_their_times_are_read():
    rows = "".join(f"T{index},Łódź,never\n" for index in range(limits.MAX_TRAINS + 1))
    assert refusal(f"Train,Station,Departure\n{rows}").endswith(f"more than the limit of {limits.MAX_TRAINS:,}")


def test_blocks_are_estimated_before_the_trains_are_placed(monkeypatch):
    def with_trains(count):
        trains = " / ".join(f"T{index},A,{8 + index}:00,C" for index in range(count))
        return imported("Station,km / A,0 / C,9", f"Train,From,Dep,To / {trains}")

    each = len(with_trains(1).occupancy)
    monkeypatch.setattr(size, "MAX_BLOCKS_OF_TRAINS", 500 * each)
    monkeypatch.setattr(placing._Placing, "give_tracks", pytest.fail)
    with pytest.raises(ScenarioError, match="600 trains would make about"):
        with_trains(600)


def test_with_enough_memory_a_scenario_may_be_as_large_as_the_first_release_stored():
    assert [limits.room(gigabytes * 2**30) for gigabytes in (1, 3, 6, 64)] == [1, 1, 2, 3]
    assert (3 * limits.JSON_BYTES_IN_3_GB, 3 * limits.BLOCKS_IN_3_GB) == (1_500_000_000, 12_000_000)
