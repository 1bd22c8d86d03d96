"""Track, signals and stations from OpenStreetMap."""

import bz2
import gzip
import re
from itertools import groupby, pairwise
from math import radians, tan

import osmium
import pytest
from msgspec.structs import replace

from stdcm_core import ScenarioError, solve
from stdcm_core.model import Location
from stdcm_core.readers.osm.files import is_map
from stdcm_core.readers.osm.railway import Railway
from stdcm_core.readers.osm.sides import usual_side
from stdcm_core.readers.osm.tags import speed
from stdcm_core.timetable.presets import REGIONAL
from tests.readers.open_data.files import HERE, Map, double_line, feed, imported, point_of, points_along


def railway(drawn):
    return Railway("map.osm", drawn.xml())


def summary(read):
    return sorted(round(length) for length in read.network.lengths), sorted(place.name for place in read.stations)


def as_pbf(xml, folder):
    with osmium.SimpleWriter(str(folder / "map.osm.pbf")) as writer:
        for item in osmium.FileProcessor(osmium.io.FileBuffer(xml, "osm")):
            writer.add(item)
    return (folder / "map.osm.pbf").read_bytes()


def ways_first(xml):
    first, second, *lines, last = xml.splitlines()
    return b"\n".join([first, second, *reversed(lines), last])


FORMS = {
    "pbf": lambda drawn, folder: as_pbf(drawn.xml(), folder),
    "bz2": lambda drawn, _: bz2.compress(drawn.xml()),
    "utf-16": lambda drawn, _: drawn.xml().decode().encode("utf-16"),
    "marked": lambda drawn, _: b"\xef\xbb\xbf" + drawn.xml(),
    "unsorted": lambda drawn, _: ways_first(drawn.xml()),
    "not uploaded": lambda drawn, _: re.sub(rb'( id| ref)="', rb'\1="-', drawn.xml()),
    "overpass": lambda drawn, _: drawn.overpass(),
    "overpass geom, gzipped": lambda drawn, _: gzip.compress(drawn.overpass(geometry=True)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_map_gives_the_same_railway(form, tmp_path):
    data = FORMS[form](double_line(), tmp_path)
    assert is_map(data)
    assert summary(Railway("download", data)) == summary(railway(double_line()))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"station,km\n", "not OpenStreetMap data"),
        (double_line().xml()[:3000], "damaged or cut off"),
        (gzip.compress(double_line().xml())[:500], "cannot be unpacked"),
        (b'{"type": "FeatureCollection", "features": []}', "export the raw OSM data"),
        (b'{"elements": [], "remark": "runtime error: Query timed out"}', "did not finish: runtime error"),
        (b'{"elements": [{"type": "way", "nodes": [1, 2], "tags": {"railway": "rail"}}]}', "but not its nodes"),
        (Map().line(0, 500, railway="tram").xml(), "has no railway track"),
    ],
    ids=range(7),
)
def test_a_bad_map_is_refused_with_its_cause(data, cause):
    with pytest.raises(ScenarioError, match=f"^map: .*{cause}"):
        Railway("map", data)


@pytest.mark.parametrize("is_large", [False, True])
def test_a_station_that_is_a_relation_is_read_from_a_file_of_any_size(is_large, monkeypatch):
    monkeypatch.setattr("stdcm_core.readers.osm.files._LARGE", 0 if is_large else 10**9)
    drawn = Map().line(0, 900).way((400, 10), (500, 10), (500, 30), (400, 10), railway="")
    tags = '<tag k="railway" v="station"/><tag k="name" v="Hall"/>'
    relation = f'<relation id="1"><member type="way" ref="2" role="outer"/>{tags}</relation></osm>'
    assert summary(Railway("map.osm", drawn.xml().replace(b"</osm>", relation.encode())))[1] == ["Hall"]


def test_a_way_that_an_editor_deleted_is_not_track():
    xml = Map().line(0, 500).line(0, 900, y=50).xml().replace(b'<way id="2"', b'<way id="2" action="delete"')
    assert summary(Railway("map.osm", xml))[0] == [500, 500]


def test_lengths_are_those_on_the_earth():
    # A minute of latitude at 52.5 degrees is 1,854.6 m, and one of longitude 1,131.8 m.
    assert HERE.flat([(-1.5, 52.5 + 1 / 60), (-1.5 + 1 / 60, 52.5)]).round().tolist() == [[0, 1855], [1132, 0]]
    assert HERE.degrees(HERE.flat((3.0, 49.0)))[0].tolist() == pytest.approx([3.0, 49.0])


def moves_at(drawn, point):
    read = railway(drawn)
    network, node = read.network, drawn.nodes[point]
    moves = {(leg ^ 1, after) for leg in network.leaving[node] for after in read.moves.onward[leg ^ 1]}
    return len(moves - read.moves.doubtful) // 2, len(moves & read.moves.doubtful) // 2


@pytest.mark.parametrize(
    ("angle", "tags", "sure", "doubtful"),
    [
        (7, {"railway": "railway_crossing"}, 2, 0),
        (7, {"railway": "switch", "railway__switch": "double_slip;default"}, 4, 0),
        (7, {"railway": "switch", "railway__switch": "single_slip"}, 2, 2),
        (7, {}, 4, 0),
        (25, {}, 2, 2),
        (80, {"railway": "switch"}, 2, 0),
    ],
)
def test_moves_at_a_crossing(angle, tags, sure, doubtful):
    rise = round(100 * tan(radians(angle)))
    drawn = Map().line(-100, 100).way((-100, -rise), (0, 0), (100, rise))
    drawn.node((0, 0), **tags)
    assert moves_at(drawn, (0, 0)) == (sure, doubtful)


def test_no_train_goes_from_one_branch_of_a_switch_to_the_other():
    drawn = Map().line(0, 3000).way((1000, 0), (2000, 100), (3000, 700))
    assert moves_at(drawn, (1000, 0)) == (2, 0)
    drawn.station("Aston", (2800, 0)).station("Cole", (2800, 600)).station("Brill", (300, 0))
    with pytest.raises(ScenarioError, match="no track from Aston to Cole that a train can take without reversing"):
        imported(drawn)
    scenario = imported(drawn, via=("Brill=3",))
    assert scenario.request.via[0].reverse
    assert solve(scenario).slot


def test_gauges_that_differ_do_not_join():
    def lengths(**tags):
        return summary(railway(Map().line(0, 500, gauge=1435).line(500, 900, **tags)))[0][::2]

    assert lengths() == lengths(gauge="1000;1435") == [900]
    assert lengths(gauge=1000) == lengths(railway="narrow_gauge") == [400, 500]
    assert moves_at(Map().line(0, 500, gauge=1435).line(500, 900, gauge=1668), (500, 0)) == (0, 0)


def test_mixed_gauge_is_no_way_from_one_gauge_to_the_other():
    drawn = Map().line(0, 2000, gauge=1435).line(2000, 4000, gauge="1000;1435").line(4000, 6000, gauge=1000)
    drawn.station("Aston", (500, 0)).station("Brill", (3000, 0)).station("Cole", (5500, 0))
    assert solve(imported(drawn, destination="Brill")).slot
    assert solve(imported(drawn, origin="Brill")).slot
    with pytest.raises(ScenarioError, match="no track from Aston to Cole"):
        imported(drawn)


@pytest.mark.parametrize(
    ("text", "kmh"),
    [("80", 80), ("40 mph", 64.37), ("40mph", 64.37), ("100;80", 80), ("30/50 mph", 48.28), ("60 km/h", 60)],
)
def test_speeds(text, kmh):
    assert speed(text) * 3.6 == pytest.approx(kmh, abs=0.01)


@pytest.mark.parametrize("text", ["signals", "none", "0", "", None, "9999"])
def test_what_is_no_speed(text):
    assert speed(text) is None


def two_stations(drawn):
    return drawn.station("Aston", (300, 10)).station("Cole", (7700, 10))


def one_way(scenario, eastwards=True):
    """The edges of a plain line in order, each with the x at which it starts."""
    edges = [(point_of(scenario, Location(edge.id, 0))[0], edge) for edge in scenario.infrastructure.edges]
    edges = [(x, edge) for x, edge in edges if (point_of(scenario, Location(edge.id, edge.length))[0] > x) == eastwards]
    return sorted(edges, key=lambda each: each[0], reverse=not eastwards)


def limits(scenario, eastwards=True):
    """Each as the x at which it ends, to 100 m, and its km/h."""
    ends = [
        (round(x + (limit.end if eastwards else -limit.end), -2), round(limit.speed * 3.6))
        for x, edge in one_way(scenario, eastwards)
        for limit in edge.speed_limits
    ]
    return [list(alike)[-1] for _, alike in groupby(ends, lambda end: end[1])]


def test_tags_of_a_way_that_is_drawn_backwards_are_turned_round():
    drawn = Map().line(0, 4000, maxspeed="50 mph", maxspeed__forward=100)
    drawn.line(8000, 4000, maxspeed=60, maxspeed__forward=40, railway__preferred_direction="forward")
    drawn.node((6000, 0), railway="signal", railway__signal__main="x", railway__signal__direction="forward")
    drawn.node((6500, 0), railway="signal", railway__signal__distant="x", railway__signal__direction="forward")
    scenario = imported(two_stations(drawn))
    assert limits(scenario) == [(4000, 100), (8000, 60)]
    assert limits(scenario, eastwards=False) == [(4000, 40), (0, 80)]
    (_, east), (x, west) = one_way(scenario)[1], one_way(scenario, eastwards=False)[1]
    assert (east.wrong_way, west.wrong_way) == (True, False)
    assert [round(at, -1) for signal in west.signals if 5000 < (at := x - signal.offset) < 7000] == [6000]


def test_a_missing_speed_is_that_beside_it_or_else_assumed_and_the_notes_say_so():
    drawn = Map().line(0, 1000, maxspeed=70).line(1000, 1500).line(1500, 2000, maxspeed=90)
    scenario = imported(two_stations(drawn.line(2000, 8000, usage="branch")))
    assert limits(scenario) == [(1500, 70), (2000, 90), (8000, 80)]
    assert any("limits for 14% of the shortest route" in note and "80 on branches" in note for note in scenario.notes)


def test_a_mapped_speed_is_not_carried_far():
    (end, speed), last = limits(imported(two_stations(Map().line(0, 500, maxspeed=30).line(500, 8000))))
    assert (end, speed, last) == (pytest.approx(2500, abs=100), 30, (8000, 120))


def test_an_electric_train_keeps_to_its_wires():
    drawn = Map().line(0, 4000, electrified="contact_line", voltage=25000).line(4000, 8000, electrified="no")
    electric = replace(REGIONAL, name="electric", power_supplies=("25000V",))
    assert solve(imported(two_stations(drawn))).slot
    assert solve(imported(drawn, stock=[electric])).slot is None
    assert solve(imported(drawn.station("Brill", (3000, 0)), destination="Brill", stock=[electric])).slot


def test_assumed_signals_make_blocks_and_not_one_for_each_piece():
    drawn = two_stations(Map().line(0, 8000))
    for x in range(2000, 3000, 100):
        drawn.way((x, 0), (x + 80, 8), service="yard")
    scenario = imported(drawn)
    slot = solve(scenario).slot
    edges = scenario.infrastructure.edge_by_id
    at = [
        point_of(scenario, Location(part.edge, signal.offset))[0]
        for part in slot.path
        for signal in edges[part.edge].signals
        if signal.offset > 0
    ]
    gaps = [later - earlier for earlier, later in pairwise(at)]
    assert len(slot.path) > 10
    assert 250 <= min(gaps) <= max(gaps) <= 1050


@pytest.mark.parametrize(
    ("zone", "side", "y"), [("Europe/London", None, 4), ("Europe/Berlin", None, 0), ("Europe/London", "right", 0)]
)
def test_trains_keep_to_their_countrys_side_unless_told(zone, side, y):
    scenario = imported(double_line(), feed({"1": "Westby 7:50, Brill 8:10, Eastby 8:30"}, zone=zone), side=side)
    assert {point[1] for point in points_along(scenario, scenario.scheduled_runs[0].path)} == {y}


def test_tags_on_one_stretch_tell_the_side_for_the_rest():
    drawn = Map().line(0, 3000, 0, railway__preferred_direction="forward").line(3000, 10_000, 0).line(0, 10_000, 4)
    scenario = imported(drawn, feed({"1": "Eastby 7:50, Brill 8:10, Westby 8:30", "2": "Aston 8:00, Cole 8:10"}))
    sides = {run.name: {y for _, y in points_along(scenario, run.path)} for run in scenario.scheduled_runs}
    assert sides == {"R1 1": {4}, "R1 2": {0}}


def test_the_side_is_not_guessed_near_a_border():
    assert usual_side(None, 9.2, 45.5) is None
    assert usual_side("Europe/Rome", 9.2, 45.5) == usual_side(None, -0.1, 51.5) == "left"


def test_stations_as_nodes_areas_and_stop_positions_but_not_the_metros():
    drawn = Map().line(0, 9000).station("Beside", (500, 80)).station("Far", (1500, 900))
    drawn.way((2000, 10), (2200, 10), (2200, 40), (2000, 10), railway="station", name="Area")
    drawn.node((3500, 0), public_transport="stop_position", name="Halt")
    drawn.line(4500, 7000, 90, railway="subway").station("Plain metro", (5000, 90))
    drawn.station("Metro", (8000, 30), station="subway")
    assert summary(railway(drawn))[1] == ["Area", "Beside", "Halt"]


def test_trains_stand_at_the_platforms_and_take_their_numbers():
    drawn = double_line().line(4500, 5500, 20, service="siding").way((4400, 4), (4500, 20))
    drawn.way((4900, 7), (5100, 7), railway="platform", ref=1).way((4900, -3), (5100, -3), railway="platform", ref=2)
    network = (scenario := imported(drawn)).infrastructure
    (brill,) = (station for station in network.stations if station.name == "Brill")
    stands = {(network.edge_by_id[place.edge].name, *point_of(scenario, place)) for place in brill.locations}
    assert stands == {("1", 4900, 4), ("1", 5100, 4), ("2", 4900, 0), ("2", 5100, 0)}


def test_each_halt_on_one_long_track_keeps_its_own_place():
    scenario = imported(two_stations(Map().line(0, 8000)).station("Brill", (1500, 10)))
    places = {s.name: sorted(point_of(scenario, at)[0] for at in s.locations) for s in scenario.infrastructure.stations}
    assert places == {"Aston": [200, 400], "Brill": [1400, 1600], "Cole": [7600, 7800]}


def test_track_alone_needs_stations():
    with pytest.raises(ScenarioError, match="has no station; use a map with its railway=station nodes, or add a GTFS"):
        imported(Map().line(0, 8000))
