import json

import pytest

from stdcm_core import load_scenario
from stdcm_ui import cli
from tests.readers.open_data.files import DAY, double_line, tables

REQUEST = ("--date", DAY, "--from", "Aston", "--to", "Cole", "--depart", "08:00-09:00", "-o", "out.json")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "map.osm").write_bytes(double_line().xml())
    (tmp_path / "feed").mkdir()
    for name, text in tables({"1": "Westby 7:45, Aston 8:05, Cole 8:14"}).items():
        (tmp_path / "feed" / f"{name}.txt").write_text(text)


def test_a_map_and_an_unpacked_feed_give_a_scenario_and_then_geojson(tmp_path, capsys):
    more = ("--via", "Brill=2", "--rolling-stock", "light freight", "--side", "right")
    assert not cli.main(["import", "--osm", "map.osm", "--gtfs", "feed", *REQUEST, *more])
    assert "trains are taken to keep right" in capsys.readouterr().err
    scenario = load_scenario("out.json")
    assert (scenario.rolling_stock.name, scenario.request.via[0].stop) == ("light freight", 120)
    assert (scenario.time_zone, [train.name for train in scenario.scheduled_trains]) == ("Europe/London", ["R1 1"])
    assert not cli.main(["trace", "out.json", "--geojson", "slot.geojson"])
    calls = [each["properties"] for each in json.loads((tmp_path / "slot.geojson").read_bytes())["features"][-3:]]
    assert [call["activity"] for call in calls] == ["departs", "stops", "arrives"]


def test_without_a_request_the_stations_are_listed(capsys):
    assert cli.main(["import", "--osm", "map.osm", "-o", "out.json"]) == 2
    assert "the stations are Aston, Brill and Cole" in capsys.readouterr().err
