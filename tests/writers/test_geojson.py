import json

import pytest

from stdcm_core import ScenarioError
from stdcm_core.recording.trace import Trace
from stdcm_core.writers.geojson import dump_geojson
from tests import builder
from tests.readers.open_data.files import HERE, double_line, imported


def features(scenario):
    document = json.loads(dump_geojson(Trace(scenario).pull()))
    assert "© OpenStreetMap contributors" in document["notes"][0]
    found = {"slot": [], "call": [], "explored": []}
    for feature in document["features"]:
        found[feature["properties"]["kind"]].append((feature["geometry"]["coordinates"], feature["properties"]))
    return found


def test_the_slot_and_its_calls_lie_where_the_map_has_them():
    found = features(imported(double_line()))
    (((line,), slot),) = found["slot"]
    assert HERE.flat([line[0], line[-1]])[:, 0].round().tolist() == [1100, 9100]
    assert (slot["departure"], slot["metres"]) == ("08:00:00", 8000)
    calls = [(call["name"], round(HERE.flat(point)[0, 0])) for point, call in found["call"]]
    assert calls == [("Aston", 1100), ("Brill", 5100), ("Cole", 9100)]
    assert sum(edge["simulated"] for _, edge in found["explored"]) >= len(found["explored"]) > 5


def test_a_slot_that_reverses_has_a_line_for_each_leg():
    scenario = imported(double_line(), origin="Brill", via=("Cole=2",), destination="Aston")
    (((out, back), _),) = features(scenario)["slot"]
    assert out[0][0] < out[-1][0]
    assert back[0][0] > back[-1][0]


def test_made_up_track_has_no_place_on_the_earth():
    with pytest.raises(ScenarioError, match="place on the Earth"):
        dump_geojson(Trace(builder.scenario(builder.line(1000))).pull())
