"""Real maps and feeds, which are not the project's to hold."""

from pathlib import Path

import pytest

from stdcm_core import solve
from stdcm_core.readers.import_options import ImportOptions
from stdcm_core.readers.open_data import OpenData
from stdcm_core.timetable.conflicts import find_conflicts

DATA = Path(__file__).parents[4] / "shared" / "data" / "open"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the real maps and feeds are not on this machine")


def read(track, *feeds):
    return OpenData((track, (DATA / track).read_bytes()), [(feed, (DATA / feed).read_bytes()) for feed in feeds])


def test_milans_suburban_trains_find_their_tracks():
    asked = ImportOptions(origin="Milano Cadorna", destination="Bollate Nord", depart="08:00-09:00", date="2026-05-20")
    scenario = read("milan/track.osm.pbf", "milan/gtfs.zip").scenario(asked)
    (train,) = (train for train in scenario.scheduled_trains if train.name == "S3 - 821")
    km = {call.station: call.position / 1000 for call in train.calls}
    assert (km["Milano Bovisa Politecnico"], km["Bollate Nord"]) == pytest.approx((4.165, 10.857), abs=0.3)
    assert not [note for note in scenario.notes if "the slot may conflict" in note]
    clashing = {name for conflict in find_conflicts(scenario) for name in conflict.trains}
    assert len(clashing) <= 0.1 * len(scenario.scheduled_trains)


def test_third_rail_track_in_mph_with_no_timetable():
    asked = ImportOptions(origin="Charing Cross", destination="Waterloo East", depart="10:00")
    scenario = read("osm-only/london-third-rail.osm.pbf").scenario(asked)
    assert any("speed limits for 100% of the shortest route" in note for note in scenario.notes)
    slot = solve(scenario).slot
    assert 900 < slot.envelope.position[-1] < 1400
    assert max(slot.envelope.speed) / 0.44704 == pytest.approx(15, abs=0.1)
