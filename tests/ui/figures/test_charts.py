import numpy as np
import pytest
from bokeh.core.serialization import Serializer
from msgspec.structs import replace

from stdcm_core import events
from stdcm_core.model import Block, PathRange, ScheduledRun
from stdcm_core.readers.samples import load_sample
from stdcm_core.recording.trace import Trace
from stdcm_ui.figures import traffic
from stdcm_ui.figures.curves import SPEED, TIME, curve_of, sendable
from stdcm_ui.figures.moment import Moment, Overlay
from stdcm_ui.figures.network_chart import MapChart
from stdcm_ui.figures.scene import Scene
from stdcm_ui.figures.space_time_chart import SpaceTimeChart
from stdcm_ui.figures.speed_chart import SpeedChart
from tests.builder import closed, edge, line, scenario, via

WITH_LOOP = [
    edge("in", "s", "a", 900),
    edge("main", "a", "b", 1000),
    edge("loop", "a", "b", 1300),
    edge("out", "b", "t", 900),
]


@pytest.fixture(scope="module")
def chart():
    return SpaceTimeChart()


def moment(source, kind=events.SearchStarted, rank=0, **fields):
    trace = Trace(source).pull()
    return Moment(Scene(trace), trace.steps_of(kind)[rank], **fields)


def box(layer, row=0):
    return [layer[side][row] for side in ("left", "right", "top", "bottom")]


def test_boxes_are_those_that_the_engine_tests_with_reach_and_margins(chart):
    edges = line(2000, 2000)
    frame = chart.data(moment(scenario(edges, Block("e1", -500, 9000, 900, 1000), margin_before=60, margin_after=30)))
    assert box(frame["occupied"]) == [900, 1000, 1.5, 4]
    assert [box(frame["margins"], row) for row in (0, 1)] == [[870, 900, 1.5, 4], [1000, 1060, 1.5, 4]]


def test_a_shift_moves_the_whole_branch_and_leaves_a_ghost(chart):
    edges = line(3000, 3000)
    frame = chart.data(moment(scenario(edges, closed(edges[1], 0, 400), window=(0, 600)), events.DepartureShifted))
    assert (frame["ghost"]["x"][0], frame["branch"]["x"][0]) == pytest.approx((0, 270), abs=0.1)
    assert frame["band"]["x"][-1] == pytest.approx(600, abs=0.1)
    assert frame["bounds"] == {"x": [400], "y": [3]}
    assert box(frame["conflicts"]) == [0, 400, 3, 6]


def test_the_corridor_goes_on_by_the_fastest_way_through_the_waypoints():
    edges = [
        edge("in", "s", "a", 900),
        edge("fast", "a", "b", 2000),
        edge("slow", "a", "b", 1500, 5),
        edge("out", "b", "t", 900),
    ]
    assert [part.edge for part in moment(scenario(edges)).corridor.path] == ["in", "fast", "out"]
    assert [part.edge for part in moment(scenario(edges, via=(via(edges[2], 9),))).corridor.path] == [
        "in",
        "slow",
        "out",
    ]


def test_a_run_over_a_longer_loop_is_fitted_to_the_corridor(chart):
    edges = WITH_LOOP
    other = Trace(scenario(edges, via=(via(edges[2], 9),))).pull().slot
    frame = chart.data(moment(scenario(edges), overlays=(Overlay("By the loop", other.path, other.envelope),)))
    assert frame["overlays"]["ys"][0][-1] == pytest.approx(2.8)


def test_the_slot_is_dashed_and_named_while_the_chart_shows_another_route(chart):
    edges = WITH_LOOP
    for track, is_aside in ((edges[2], True), (edges[1], False)):
        other = Trace(scenario(edges, via=(via(track, 9),))).pull().slot
        leader = Overlay("Attempt", other.path, other.envelope, leads=True)
        frame = chart.data(moment(scenario(edges), events.SearchEnded, overlays=(leader,)))
        assert frame["dashed_overlays"]["tone"] == ["slot"] * is_aside
        assert ("Best slot, on other tracks" in frame["notes"]["text"]) == is_aside
        # It is solid only on the rails that the boxes apply to, and so has a gap beside the loop.
        assert np.isnan(frame["slot"]["y"]).any() == is_aside


def test_the_speed_chart_names_the_runs_that_its_legend_does_not():
    other = Trace(scenario(WITH_LOOP, via=(via(WITH_LOOP[2], 9),))).pull().slot
    leader = Overlay("Attempt", other.path, other.envelope, leads=True)
    notes = SpeedChart().data(moment(scenario(WITH_LOOP), events.SearchEnded, overlays=(leader,)))["notes"]
    assert notes["text"] == ["Attempt", "Best slot, on other tracks"]
    assert notes["x"] == pytest.approx([3.1 / 3, 3.1 * 2 / 3])


def test_a_blocked_run_ends_on_the_map_where_it_is_stopped():
    source = scenario(line(2000, 2000))
    slot = Trace(source).pull().slot
    shown = moment(source, overlays=(Overlay("Blocked", slot.path, slot.envelope, conflict=(2500, 90)),))
    drawn = MapChart().data(shown)["overlays"]
    assert (drawn["xs"][0][-1], drawn["ys"][0][-1]) == pytest.approx(shown.scene.layout.point("e1", 500), abs=1e-3)


def test_a_short_run_is_not_dwarfed_by_a_long_window():
    shown = moment(scenario(line(2000), window=(0, 7200)), events.SearchEnded)
    start, end = shown.times
    assert end - start < 6 * shown.slot.run_time


def test_an_opposing_train_is_drawn_upwards_over_its_blocks(chart):
    edges = line(2000)
    run = ScheduledRun("Up", (PathRange("back", 0, 2000),), (0, 2000), (500, 600))
    both_ways = scenario(
        [edges[0], edge("back", "n1", "n0", 2000), edge("e1", "n1", "n2", 500)], closed(edges[0], 480, 620, cause="Up")
    )
    trains = chart.data(moment(replace(both_ways, scheduled_runs=(run,))))["trains"]
    assert (trains["xs"], trains["ys"]) == ([[500, 600]], [[2, 0]])


def test_the_chart_says_what_it_leaves_out_and_names_its_time_zone(chart, monkeypatch):
    monkeypatch.setattr(traffic, "MAX_BLOCKS", 2)
    edges = line(2000)
    busy = scenario(edges, *(closed(edges[0], start, start + 9) for start in (9000, 400, 7000, 300)))
    shown = moment(replace(busy, time_zone="Europe/Paris", date="2026-03-14"))
    assert chart.data(shown)["occupied"]["left"] == [300, 400]
    assert chart.caption(shown) == "e0 · 2026-03-14 Europe/Paris time · 2 far blocks left out"


def test_the_axes_hold_still_through_a_short_search(chart):
    scene = Scene(Trace(load_sample("routes")).pull())
    views = [chart.data(Moment(scene, step))["view"] for step in range(len(scene.trace))]
    assert len({(view["x0"][0], view["x1"][0]) for view in views}) == 1


def test_a_braking_curve_is_shown_old_beside_new_as_far_as_it_is_carried_back():
    frame = SpeedChart().data(moment(load_sample("braking"), events.EdgeReplaced, -1))
    old, new = frame["old"], frame["new"]
    assert (old["x"][0], old["x"][-1]) == pytest.approx((new["x"][0], new["x"][-1]))
    assert min(old["y"]) == pytest.approx(120, abs=0.1) == new["y"][0]
    assert new["y"][-1] < 70


def test_leaving_out_samples_does_not_change_what_is_seen():
    run = Trace(load_sample("region")).pull().slot.envelope
    curve = curve_of(run)
    assert curve.shape[1] < len(run.time)
    assert np.abs(np.interp(run.time, curve[TIME], curve[SPEED]) - run.speed).max() < 0.5


def test_what_has_no_line_is_named_on_its_own_box(chart):
    source = scenario(line(2000), Block("e0", 0, 900, 20, 30, "Lit"), Block("e0", 1000, 2000, 0, 10, "Other"))
    frame = chart.data(moment(source, blocks=(0,)))
    assert frame["notes"]["text"] == ["Lit"]
    assert [frame["names"][column] for column in ("text", "left", "y")] == [["Lit", "Other"], [20, 0], [0.45, 1.5]]


@pytest.mark.parametrize(
    "column", [["a", "<b>"], [1, 2.5], [1.0, np.nan], [np.inf], [np.int32(1)], [[1], [np.nan]], []]
)
def test_the_quick_way_sends_what_bokeh_would(column):
    assert Serializer().encode(sendable(column)) == Serializer().encode(column)


def test_a_train_that_only_crosses_is_not_named_among_many(chart):
    frame = chart.data(moment(load_sample("region")))
    assert "RB 7723" in frame["occupied"]["cause"]
    assert "RB 7723" not in frame["names"]["text"]
    assert "Track renewal at Stanwick" in frame["names"]["text"]
