from msgspec.structs import replace

from stdcm_core.model import Location, PathRange, Station
from stdcm_core.words.places import Places
from tests.builder import closed, line, scenario
from tests.explain.lines import BC, EDGES, held, named


def test_places_go_by_the_nearest_station():
    places = Places(named())
    assert [places.where("e1", offset) for offset in (0, 250, 1000, 2100)] == [
        "at Brook", "at Brook", "1.0 km past Brook", "900 m before Cross",
    ]  # fmt: skip
    assert places.section("e1") == "the line between Brook and Cross"


def test_stations_are_found_beyond_the_edge():
    plain = scenario(line(1000, 1000, 1000, 1000))
    stations = (Station("Aston", (Location("e0", 500),)), Station("Dale", (Location("e3", 400),)))
    places = Places(replace(plain, infrastructure=replace(plain.infrastructure, stations=stations)))
    assert places.name("e2", 200) == "1.2 km before Dale"
    assert places.section("e1") == "the line between Aston and Dale"
    assert places.section("e3") == "the track at Dale"
    assert places.section("e3", 600, 900) == "the track near Dale"


def test_a_platform_keeps_its_station_where_only_its_approach_is_meant():
    plain = named(edges=[EDGES[0], replace(BC, name="platform 3"), EDGES[2]])
    network = replace(plain.infrastructure, stations=(Station("Mill", (Location("e1", 2000),)),))
    assert Places(replace(plain, infrastructure=network)).section("e1", -900, 0) == "platform 3 at Mill"


def test_a_track_named_by_a_code_is_called_a_track():
    labels = [Places(named(edges=[EDGES[0], replace(BC, name=name), EDGES[2]])).section("e1") for name in ("A", "V1")]
    assert labels == ["track A between Brook and Cross", "track V1 between Brook and Cross"]


def test_ids_stand_in_where_there_are_no_names():
    places = Places(scenario(EDGES, closed(BC, 0, None)))
    assert places.where("e1", 1200) == "1.2 km along track e1"
    assert places.where("e1", 3000) == "at the end of track e1"
    assert places.block(0) == "track e1 is closed by block 0 from 00:00 on"


def test_a_block_that_reaches_beyond_its_edge_keeps_the_name_of_the_edge():
    places = Places(named(held(BC, "10:02", "10:14", "IC 8", span=(-800, 3100))))
    assert places.block(0) == "the line between Brook and Cross is held by IC 8 from 10:02 to 10:14"


def test_stations_along_a_path():
    path = [PathRange("e0", 500, 3000), PathRange("e1", 0, 3000)]
    assert Places(named()).stations_along(path) == [(2500, "Brook"), (5500, "Cross")]


def test_a_line_that_is_named_after_its_ends_reads_as_a_line():
    places = Places(named(edges=[EDGES[0], replace(BC, name="Brook - Cross"), EDGES[2]]))
    assert places.section("e1") == "the line between Brook and Cross"


def test_a_stand_is_on_a_station_track_in_a_loop_or_on_the_open_line():
    tracks = [replace(BC, id=name, name=name, length=1400) for name in "12"]
    plain = named(edges=[EDGES[0], *tracks, EDGES[2]])
    mill = Station("Mill", (Location("1", 400), Location("2", 400)))
    network = replace(plain.infrastructure, nodes=plain.infrastructure.nodes[:1], stations=(mill,))
    places = Places(replace(plain, infrastructure=network))
    assert places.standing("2", 1400) == "on track 2 at Mill"
    assert places.standing("e2", 500) == "on the open line 1.5 km past Mill"
    no_station = Places(replace(plain, infrastructure=replace(network, stations=())))
    assert no_station.standing("2", 1000) == "on track 2 at the passing loop 4.0 km past Aston"
