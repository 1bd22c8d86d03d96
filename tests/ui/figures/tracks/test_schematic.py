from itertools import combinations

import pytest
from msgspec.structs import replace

from benchmarks.networks import network
from stdcm_core.model import Location, Node, PathRange, TrackPiece, Via
from stdcm_core.readers.osrd.network import Network
from stdcm_core.recording.trace import Trace
from stdcm_core.words.places import Places
from stdcm_ui.figures.corridor import Corridor
from stdcm_ui.figures.router import path_between
from stdcm_ui.figures.scene import Scene
from stdcm_ui.figures.tracks.drawing import Drawing
from tests.builder import edge, line, scenario
from tests.readers.osrd.real_files import APRIL, needs_real_files, read
from tests.timetable.railways import railway
from tests.ui.figures.scenes import main_line, result, sample


def corridor_on(source, *edges):
    lengths = source.infrastructure.edge_by_id
    return Corridor(Places(source), tuple(PathRange(name, 0, lengths[name].length) for name in edges))


def tracks_of(corridor):
    return {
        station.name: [corridor.places.track(track.edge) for track in station.tracks]
        for leg in corridor.legs
        for station in leg.stations
    }


def assert_no_two_strands_share_a_lane(corridor):
    for leg in corridor.legs:
        for one, other in combinations((each for each in leg.schematic.strands if not each.is_link), 2):
            assert one.lane != other.lane or min(one.end, other.end) - max(one.start, other.start) <= 1


def test_the_other_direction_is_beside_a_double_track_although_no_switch_joins_them():
    corridor = main_line().corridor
    assert corridor.beside("holt-norbury/west") == pytest.approx((corridor.position_of("norbury/1", 0), -1), abs=1e-6)
    assert corridor.beside("fernhill-millbrook/east") is None


def test_the_tracks_of_a_station_are_in_the_order_of_the_map():
    corridor = main_line().corridor
    assert tracks_of(corridor)["Norbury"] == ["platform 3", "platform 1", "platform 2", "platform 4"]
    assert_no_two_strands_share_a_lane(corridor)


def test_a_loop_stays_a_loop_when_the_route_takes_it():
    slot = result(sample("region")).slot
    assert "oakley/2/east" in [part.edge for part in slot.path]
    (oakley,) = (each for each in result(sample("region")).corridor.legs[0].stations if each.name == "Oakley")
    assert {track.edge.split("/")[1]: track.strand.is_loop for track in oakley.tracks} == {"1": False, "2": True}


@pytest.mark.parametrize(("length", "name", "is_beside"), [(5200, None, True), (9000, None, False), (5200, "X", False)])
def test_track_that_is_much_longer_or_has_its_own_station_is_another_route(length, name, is_beside):
    edges = [*line(1000, 5000, 1000), edge("off", "n1", "x", length / 2), edge("on", "x", "n2", length / 2)]
    source = scenario(edges)
    source = replace(source, infrastructure=replace(source.infrastructure, nodes=(Node("x", name),)))
    assert corridor_on(source, "e0", "e1", "e2").beside("on") == (
        pytest.approx((3500, 5000 / 5200)) if is_beside else None
    )


def test_edges_that_overlap_and_end_at_other_places_in_each_direction_are_one_track():
    def over(name, source, target, start, end):
        return edge(name, source, target, abs(end - start), pieces=(TrackPiece("T", start, end),))

    edges = [over("a", "0", "1", 0, 1200), over("b", "1", "2", 1200, 3000), over("whole", "0", "2", 0, 3000)]
    edges += [over("c", "5", "4", 3000, 700), over("d", "4", "3", 700, 0)]
    corridor = corridor_on(scenario(edges), "a", "b")
    assert (corridor.beside("c"), corridor.beside("d"), corridor.beside("whole")) == ((3000, -1), (700, -1), (0, 1))
    assert len(corridor.legs[0].schematic.strands) == 1


def test_a_short_siding_is_drawn_and_ends_at_a_buffer_stop():
    source = scenario([*line(2000, 2000), edge("siding", "n1", "stop", 400, 5)])
    corridor = corridor_on(source, "e0", "e1")
    _, siding = Drawing(corridor.places, corridor.legs).content(False)["strands"]
    assert [siding[key] for key in ("start", "end", "joins", "stops")] == [2000, 2400, [0, None], [False, True]]


def test_a_node_where_two_tracks_lead_to_each_other_is_drawn_with_its_crossovers():
    corridor = corridor_on(railway([2, 2], lines=2), "A1/east", "AB1/east", "B1/east")
    drawing = Drawing(corridor.places, corridor.legs).content(True)
    assert sorted(drawing["slips"]) == [(0, 1, 600), (0, 1, 6600), (1, 0, 600), (1, 0, 6600)]
    assert {(at, heading) for _, at, heading in drawing["signals"]} >= {(600, 1), (600, -1), (6600, 1), (6600, -1)}


def test_a_line_that_leaves_is_named_after_its_next_station():
    corridor = main_line().corridor
    branches = Drawing(corridor.places, corridor.legs).content(False)["branches"]
    named = {station: heading for _, _, heading, _, station in branches if station}
    assert named == {"Ellery Docks": -1, "Fernhill": 1, "Oakley": -1, "Redcliff Terminal": 1}


@pytest.mark.parametrize("how", ["reverse", "may_reverse"])
def test_a_route_that_reverses_is_unfolded_into_legs_from_the_first_step(how):
    source = railway([1, 2])
    request = replace(
        source.request,
        origins=(Location("A1/east", 500),),
        via=(Via((Location("B1/east", 500),), 60, **{how: True}),),
        destinations=(Location("A1/west", 500),),
    )
    shown = result(replace(source, request=request))
    assert shown.scene.main_corridor.path == shown.slot.path
    assert [(leg.strip.start, leg.strip.end) for leg in shown.corridor.legs] == [(0, 6600), (6600, 13_500)]
    assert [name for _, name in shown.corridor.marks] == ["A", "B", "B", "A"]


@needs_real_files
def test_the_four_tracks_of_mid_west_in_small_infra():
    rails = Network(read(APRIL / "infras/small_infra.json")).infrastructure()
    places = Places(replace(scenario(line(1)), infrastructure=rails))
    path = path_between(rails, [places.stations[name] for name in ("West_station", "South_East_station")])
    corridor = Corridor(places, path)
    assert tracks_of(corridor)["Mid_West_station"] == ["track V1bis", "track V1", "track V2", "track V2bis"]
    assert len(tracks_of(corridor)["West_station"]) == 3
    assert_no_two_strands_share_a_lane(corridor)


def test_a_loop_with_no_shape_of_its_own_lies_outside_the_track_that_it_joins():
    corridor = Scene(Trace(network("corridor")).pull(1)).main_corridor
    loops = [strand for strand in corridor.legs[0].schematic.strands if strand.is_loop]
    assert len(loops) > 20
    assert {abs(loop.lane - loop.joins[0].lane) for loop in loops} == {1}
