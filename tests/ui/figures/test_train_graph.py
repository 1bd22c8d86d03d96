from dataclasses import replace as changed

import numpy as np
import pytest
from msgspec.structs import replace

from stdcm_core import events
from stdcm_core.model import Coverage, Location, Via
from stdcm_core.timetable import edits
from stdcm_core.timetable.coverage import fenced
from stdcm_core.words.places import track_title
from stdcm_ui.figures import trains
from stdcm_ui.figures.moment import GraphChoice, Moment, Overlay
from stdcm_ui.figures.plain_charts import TrainGraph
from stdcm_ui.figures.space_time_chart import SpaceTimeChart
from stdcm_ui.figures.speed_chart import SpeedChart
from stdcm_ui.figures.track_plan import TrackPlan
from tests.builder import closed, edge, line, scenario
from tests.timetable.railways import held, railway, train, with_trains
from tests.ui.figures.scenes import TEN, between, main_line, overtaken_at_b, result, rows, sample


@pytest.fixture(scope="module")
def graph():
    return TrainGraph()


def labels(frame):
    return {row["name"].removesuffix(" │"): row["at"] for row in rows(frame["stations"])}


def place_at(frame, name, time):
    (own,) = (row for row in rows(frame["trains"]) if row["train"] == name and row["xs"][0] <= time <= row["xs"][-1])
    return np.interp(time, own["xs"], own["ys"])


def test_the_station_of_an_overtaking_opens_with_each_train_on_its_own_track(graph):
    scene = overtaken_at_b()
    frame = graph.data(result(scene))
    row, (passes, _) = (
        labels(frame),
        next(each for each in scene.scenario.scheduled_trains if each.name == "Fast").calls[1:],
    )
    assert place_at(frame, "Slow", passes.departure) == pytest.approx(row["track 2"], abs=1e-3)
    assert place_at(frame, "Fast", passes.departure) == pytest.approx(row["track 1"], abs=1e-3)
    bars = {bar["cause"]: (bar["left"], bar["right"], (bar["top"] + bar["bottom"]) / 2) for bar in rows(frame["bars"])}
    for name, track in (("Slow", 2), ("Fast", 1)):
        assert bars[name] == pytest.approx((*held(scene.scenario, name, f"B{track}"), row[f"track {track}"]), abs=1e-3)


def test_the_users_choice_closes_it_and_the_axis_is_in_kilometres_again(graph):
    frame = graph.data(result(overtaken_at_b(), opened=()))
    assert labels(frame) == {"A": 0, "B": 6.6, "C": 13.2}
    assert frame["axis"]["at"] == frame["bars"]["left"] == []


def test_no_train_is_drawn_through_the_works_at_a_station():
    frame = SpaceTimeChart().data(main_line())
    (works,) = (bar for bar in rows(frame["bars"]) if bar["cause"] == "Track renewal at Stanwick")
    for own in rows(frame["trains"]):
        on_its_row = np.abs(np.array(own["ys"]) - (works["top"] + works["bottom"]) / 2) < 1e-2
        assert not on_its_row.any(), own["train"]
    assert place_at(frame, "RE 4108", TEN + 40.5 * 60) == pytest.approx(labels(frame)["platform 3"], abs=1e-3)


def test_both_directions_are_drawn_and_trains_of_other_lines_only_where_they_share_it(graph):
    shown = changed(main_line(), graph=changed(main_line().graph, opened=()))
    frame = graph.data(shown)
    at, lines = labels(frame), rows(frame["trains"])
    (opposing,) = (each["ys"] for each in lines if each["train"] == "IC 515")
    assert (opposing[0], opposing[-1]) == pytest.approx((at["Eastgate"], 0), abs=0.5)
    ends = [end for each in lines if each["train"] == "RB 7722" for end in (each["ys"][0], each["ys"][-1])]
    assert ends == pytest.approx([0, at["Ashby Junction"], at["Kingsmoor Junction"], at["Eastgate"]], abs=0.01)


def test_a_slot_on_another_route_has_a_gap_there_and_meets_nobody_in_it(graph):
    shown = changed(main_line(), graph=changed(main_line().graph, opened=()))
    earlier = Overlay("Before", shown.slot.path, shown.slot.envelope.moved(delay=-300))
    frame = graph.data(changed(shown, overlays=(earlier,)))
    at = labels(frame)
    for places in (frame["mareco"]["y"], frame["overlays"]["ys"][0], *frame["dashed_overlays"]["ys"]):
        assert len(places) > 4
        assert not any(at["Ashby Junction"] + 0.01 < km < at["Kingsmoor Junction"] - 0.01 for km in places)
    assert frame["notes"]["text"] == ["Before, via Millbrook", "Best slot, via Millbrook"]


def test_a_run_that_never_touches_the_corridor_is_named_in_the_caption(graph):
    scene = sample("region")
    shown = result(scene, path=between(scene, "Holt", "Thorne"))
    assert not len(graph.data(shown)["mareco"]["x"])
    assert "not on this corridor: Best slot" in graph.caption(shown)


def test_nodes_on_other_routes_are_counted_and_not_drawn():
    scene, chart = sample("region"), SpaceTimeChart()
    for step in scene.trace.steps_of(events.NodeQueued):
        shown = Moment(scene, step)
        waiting = {each.edge.id: each.edge.track for each in shown.frontier[1]}
        valley = {node for node, track in waiting.items() if "fernhill" in track}
        if valley and "holt/1" in [edge.track for edge in shown.branch]:
            assert valley <= waiting.keys() - set(chart.data(shown)["frontier"]["node"])
            assert "on other routes" in chart.caption(shown)
            return
    pytest.fail("The search never has nodes on both routes.")


def test_an_overtaking_on_a_parallel_track_is_dashed_and_named(graph):
    source = railway([2, 2], lines=2, length=20_000, loops=False, block_length=1000)
    edges = tuple(
        replace(each, name="fast line") if each.track == "AB2" else each for each in source.infrastructure.edges
    )
    source = replace(source, infrastructure=replace(source.infrastructure, edges=edges))
    fast = train("Fast", "A/2 10:04, X, B/2")
    calls = (fast.calls[0], replace(fast.calls[1], locations=(Location("AB2/east", 9000),)), fast.calls[2])
    source = with_trains(source, replace(fast, calls=calls))
    source = edits.with_train(source, replace(source.rolling_stock, max_speed=15))
    shown = result(edits.with_request(source, latest_departure=TEN))
    frame = graph.data(shown)
    assert "Fast overtakes on fast line" in frame["notes"]["text"]
    assert max(rows(frame["trains"]), key=lambda own: np.ptp(own["ys"]))["dash"] == "dashed"
    step = TrackPlan.of(shown).step(shown)
    (other,) = step["traffic"]["trains"]
    own, theirs = (np.interp(step["time"], each["time"], each["position"]) for each in (step["own"], other))
    assert own == pytest.approx(theirs, abs=30)


@pytest.mark.parametrize("name", ["region", "valley", "signalling"])
def test_the_slots_own_stairway_covers_its_run_and_overlaps_no_hold(graph, name):
    scene = sample(name)
    shown = result(scene, opened=())
    needs = scene.needs_of(shown.slot)
    assert not [
        (need, other)
        for need in needs
        for other in scene.holders.of(need.zone)
        if min(need.end, other.end) - max(need.start, other.start) > 0.2
    ]
    steps, run = rows(graph.data(shown)["stairway"]), shown.slot.envelope
    for time, position in list(zip(run.time, run.position, strict=True))[::7]:
        assert any(
            step["left"] - 0.01 <= time <= step["right"] + 0.01
            and step["top"] - 1e-3 <= position / 1000 <= step["bottom"] + 1e-3
            for step in steps
        )


def test_a_conflict_is_marked_where_and_when_it_is(graph):
    shown = result(edits.move_train(overtaken_at_b().scenario, "Fast", -300), opened=())
    (conflict,) = shown.scene.conflicts
    (mark,) = rows(graph.data(shown)["clashes"])
    assert conflict.start_time < mark["x"] < conflict.end_time
    assert 0.1 < mark["y"] < 6.6
    assert mark["detail"].startswith("Slow and Fast")


def test_all_day_takes_in_every_train_and_is_the_limit_of_the_zoom(graph):
    scene = sample("region")
    view = {name: value for name, (value,) in graph.data(result(scene, all_day=True))["view"].items()}
    assert (view["x0"], view["x1"]) == (view["least_x"], view["most_x"]) == (8 * 3600, 13 * 3600)


def test_the_times_that_were_not_imported_are_no_works_and_do_not_widen_the_day(graph):
    source = overtaken_at_b().scenario
    shown = result(fenced(replace(source, coverage=Coverage(TEN - 1800, TEN + 7200))))
    frame = graph.data(shown)
    assert (frame["unknown"]["right"][0], frame["unknown"]["left"][1]) == (TEN - 1800, TEN + 7200)
    assert frame["works"]["left"] == []
    assert set(frame["bars"]["cause"]) == {"Slow", "Fast"}
    assert TEN - 7200 <= shown.day[0] < shown.day[1] <= TEN + 4 * 3600


def test_trains_that_are_left_out_are_counted(graph, monkeypatch):
    monkeypatch.setattr(trains, "MAX_TRAINS", 1)
    shown = result(overtaken_at_b().scenario)
    assert len(set(graph.data(shown)["trains"]["train"])) == 1
    assert "1 far train left out" in graph.caption(shown)


def test_a_train_that_reverses_turns_back_at_its_tail(graph):
    back = train("Back", "A 10:00, B 10:05 10:10, A")
    shown = result(with_trains(railway([2, 2, 1]), back), opened=())
    (own,) = rows(graph.data(shown)["trains"])
    assert np.all(np.diff(own["xs"]) >= 0)
    assert np.interp([TEN + 450, TEN + 601], own["xs"], own["ys"]) == pytest.approx([6.6, 6.5], abs=0.005)


def test_the_new_train_that_reverses_is_drawn_once_with_the_others_on_both_legs(graph):
    source = with_trains(railway([2, 2]), train("Other", "B 11:00, A"))
    turn = Via((Location("B1/east", 500),), 60, reverse=True)
    shown = result(edits.with_request(source, via=(turn,), destinations=(Location("A1/west", 500),)), opened=("B",))
    frame = graph.data(shown)
    assert np.all(np.diff(frame["slot"]["x"]) >= 0)
    assert np.ptp(frame["slot"]["x"]) == pytest.approx(shown.slot.run_time, abs=0.01)
    assert sorted(np.sign(own["ys"][-1] - own["ys"][0]) for own in rows(frame["trains"])) == [-1, 1]


def test_bare_blocks_hold_their_track_on_the_plan_with_no_signal_drawn():
    edges = line(2000, 2000)
    shown = result(scenario(edges, closed(edges[1], 900, 1000, (500, 1500), "Gang")))
    plan = TrackPlan.of(shown)
    (area,) = plan.traffic(950, 950)["areas"]
    assert (area["spans"], area["holders"][0][:3]) == ([(0, 2500, 3500)], (900, 1000, "Gang"))
    assert plan.traffic(0, 899)["areas"] == plan.content["signals"] == []


def test_against_time_a_stand_has_its_length_and_stations_their_times():
    shown = result(sample("valley"), against_time=True)
    frame, run = SpeedChart().data(shown), shown.slot.envelope
    time, speed = (np.array(frame["slot" if len(frame["slot"]["x"]) else "mareco"][axis]) for axis in "xy")
    assert (time[0], time[-1]) == pytest.approx((run.time[0], run.time[-1]), abs=0.01)
    standing = sum(
        t1 - t0 for t0, t1, v0, v1 in zip(run.time, run.time[1:], run.speed, run.speed[1:], strict=False) if not v0 + v1
    )
    assert np.diff(time)[(speed[:-1] == 0) & (speed[1:] == 0)].sum() == pytest.approx(standing, abs=0.1) != 0
    position = {name: at for at, name in shown.corridor.stations}["Lindale"]
    assert labels(frame)["Lindale"] == pytest.approx(run.reaches(position), abs=2)
    assert max(frame["limit"]["x"]) == pytest.approx(run.time[-1], abs=0.01)


def test_a_layer_joins_the_figure_only_when_it_has_something_to_draw():
    chart, scene = SpaceTimeChart(), sample("shift")

    def drawn():
        return [renderer.data_source.name.split(".")[1] for renderer in chart.figure.renderers]

    chart.show(chart.data(Moment(scene, 0)))
    assert {"branch", "slot", "ghost"}.isdisjoint(drawn())
    chart.show(chart.data(result(scene)))
    assert drawn().index("occupied") < drawn().index("slot") < drawn().index("notes")


@pytest.mark.parametrize(("lines", "is_opened"), [(1, True), (2, False)])
def test_a_crossing_opens_its_station_only_on_a_single_line(graph, lines, is_opened):
    source = railway([2, 2, 2], lines, block_length=1000)
    wrong_way = ("AB1/west", "BC1/west", "AB2/east", "BC2/east") * (lines == 2)
    edges = tuple(each for each in source.infrastructure.edges if each.id not in wrong_way)
    source = replace(source, infrastructure=replace(source.infrastructure, edges=edges))
    source = with_trains(source, train("Up", "C/2 9:55, B/2 10:00 10:10, A/2"))
    shown = result(edits.with_request(source, latest_departure=TEN))
    assert shown.slot.run_time < 600
    assert ("track 2" in labels(graph.data(shown))) == is_opened


def test_a_dead_end_keeps_the_corridor_that_it_turns_off(graph):
    edges = [*line(3000, 3000), edge("stub", "x", "y", 200)]
    origins = (Location("stub", 0), Location("e0", 0))
    scene = result(scenario(edges, origins=origins, destinations=(Location("e1", 3000),))).scene
    shown = [Moment(scene, step) for step in range(len(scene.trace))]
    assert "stub" in {each.edge.track for each in shown if each.edge}
    assert {each.corridor.length for each in shown} == {6000}


@pytest.mark.parametrize("name", ["region", "valley"])
def test_every_stop_is_drawn_on_the_row_of_its_calls_track(graph, name):
    scene = sample(name)
    frame = graph.data(result(scene, opened=tuple(scene.places.stations)))
    tracks = {(row["station"], row["name"][:-2]): row["at"] for row in rows(frame["stations"]) if row["open"] == 2}
    stations = {station for station, _ in tracks}
    calls = [(each.name, call) for each in scene.scenario.scheduled_trains for call in each.calls if call.stops]
    calls = [(each, call) for each, call in calls if call.station in stations]
    assert len(calls) >= 20
    for train_name, call in calls:
        time = call.departure + 0.2 if call.arrival is None else call.arrival - 0.2
        assert place_at(frame, train_name, time) == pytest.approx(
            tracks[call.station, track_title(call.track)], abs=1e-3
        )


def test_a_candidate_that_is_rejected_as_it_turns_off_is_marked_at_the_switch():
    scene = sample("region")
    steps = scene.trace.steps_of(events.CandidateRejected)
    step = next(step for step in steps if scene.trace[step].edge.track == "redcliff-eastgate/east")
    shown = Moment(scene, step, graph=GraphChoice(opened=()))
    switch = shown.corridor.position_of("terminal", 0)
    assert SpaceTimeChart().data(shown)["tip"]["y"] == [pytest.approx(switch / 1000)]
    assert TrackPlan.of(shown).step(shown)["rejected"][-1][1:3] == (pytest.approx(switch), shown.edge.id)
