import numpy as np
import pytest

from stdcm_core.explain.solving import solve
from stdcm_core.readers.osrd import UnplacedTrains
from tests.readers.osrd.own_files import TEN, imported, infra, mode, request, schedule, span, step, stock, works

FREE_RUN = 12_000 / 30 + 60
ON_THE_MAIN = {"id": "MID", "trigram": "MID", "track_reference": {"track_name": "V1"}}
VIA_THE_MAIN = ("WES", ON_THE_MAIN, "EAS")


def runs(*trains, document=None, train=None):
    return imported(document or infra(), train or stock(), [*trains], request()).scheduled_runs


def duration(*args, **fields):
    (run,) = runs(*args, **fields)
    return run.time[-1] - run.time[0]


def passing(run, position):
    return np.interp(position, run.position, run.time)


def slot_of(*documents):
    return solve(imported(infra(), *documents), explain=False).slot


def test_margins_apply_between_their_boundaries():
    stop = [{"at": "MID", "stop_for": "PT1M"}]
    margins = {"boundaries": ["MID"], "values": ["10%", "20min/100km"]}
    assert duration(schedule(path=VIA_THE_MAIN, schedule=stop, margins=margins)) == pytest.approx(
        286 + 60 + 332, abs=0.1
    )


def test_before_3_4_12_a_margin_is_settled_by_bisecting_the_top_speed():
    old = infra(version="3.4.11")
    # Between 30 km/h and 30 m/s, the fourth speed tried is the first within 2 s of the margin.
    speed = 30 - (30 - 30 / 3.6) * 3 / 16
    assert duration(schedule(margins={"values": ["15.5%"]}), document=old) == pytest.approx(
        FREE_RUN * 30 / speed, abs=0.06
    )
    assert duration(schedule(margins={"values": ["15.5%"]})) == pytest.approx(FREE_RUN * 1.155, abs=0.06)


@pytest.mark.parametrize("distribution", ["STANDARD", "MARECO"])
@pytest.mark.parametrize(("percent", "max_speed"), [(0, 30), (0.01, 30), (7, 30), (900, 30), (7, 5)])
def test_a_settled_margin_is_never_far_off_and_never_moves_a_fixed_arrival(distribution, percent, max_speed):
    given = {"document": infra(version="3.4.0"), "train": stock(max_speed=max_speed)}
    fields = {"margins": {"values": [f"{percent}%"]}, "constraint_distribution": distribution}
    fastest = duration(schedule(), **given)
    settled = duration(schedule(**fields), **given)
    assert settled >= fastest
    assert settled == pytest.approx(fastest * (1 + percent / 100), abs=2.1)
    assert duration(schedule(schedule=[{"at": "EAS", "arrival": "PT1H"}], **fields), **given) == 3600


def test_a_fixed_arrival_overrides_the_margin_and_an_impossible_one_is_missed():
    def arriving(after):
        return schedule(schedule=[{"at": "EAS", "arrival": after}], margins={"values": ["5%"]})

    assert duration(arriving("PT10M")) == 600
    assert duration(arriving("PT2M")) == pytest.approx(FREE_RUN, abs=0.1)
    assert "T1 (by 6 min)" in imported(infra(), stock(), [arriving("PT2M")], request()).notes[0]


def test_mareco_starts_faster_than_an_even_margin_and_arrives_with_it():
    trains = [schedule(margins={"values": ["20%"]}, constraint_distribution=kind) for kind in ("STANDARD", "MARECO")]
    even, coasting = runs(*trains, train=stock(rolling_resistance={"A": 4000, "B": 60, "C": 8}))
    assert coasting.time[-1] == pytest.approx(even.time[-1], abs=0.1)
    assert passing(coasting, 3000) < passing(even, 3000) - 10


def test_effort_follows_the_wires_and_an_initial_speed_is_kept():
    wired = infra(electrifications=[{"voltage": "1500V", "track_ranges": [span("W")]}])
    dual = stock(modes={"thermal": mode(100_000), "1500V": mode(200_000, True)})
    assert duration(schedule(), train=dual) == pytest.approx(FREE_RUN + 30, abs=0.1)
    assert duration(schedule(), train=dual, document=wired) == pytest.approx(FREE_RUN, abs=0.1)
    assert duration(schedule(initial_speed=30)) == pytest.approx(FREE_RUN - 30, abs=0.1)


def test_a_scheduled_train_keeps_a_limit_from_100_m_before_it_to_50_m_after_its_tail_has_cleared():
    document = infra()
    document["speed_sections"].append({"speed_limit": 10, "track_ranges": [span("W", 3000, 3500)]})
    scenario = imported(document, stock(), [schedule()], request())
    # Between 30 and 10 m/s, braking and pulling away each take 40 s over 800 m.
    slow = 100 + 500 + scenario.rolling_stock.length + 50
    (run,) = scenario.scheduled_runs
    assert run.time[-1] - run.time[0] == pytest.approx(FREE_RUN + 80 + slow / 10 - (1600 + slow) / 30, abs=0.1)


def test_a_stop_before_a_signal_at_danger_frees_the_line_ahead_and_is_left_slowly():
    def stopping(signal):
        stop = [{"at": "MID", "stop_for": "PT10M", "reception_signal": signal}]
        scenario = imported(infra(), stock(), [schedule(path=VIA_THE_MAIN, schedule=stop)], request())
        ahead = min(block.start_time for block in scenario.occupancy if block.edge == "M900->E2000")
        return ahead - TEN, scenario.scheduled_runs[0].time[-1]

    opened, closed, short_slip = map(stopping, ("OPEN", "STOP", "SHORT_SLIP_STOP"))
    assert opened[0] < 260
    assert closed[0] == pytest.approx(260 + 600 - 20, abs=0.1)
    assert opened[1] + 10 < closed[1] < short_slip[1] - 20


@pytest.mark.parametrize("version", ["3.4.13", "3.5.3-rc1"])
def test_since_3_4_13_a_train_creeps_up_to_a_buffer_stop(version):
    to_the_end = schedule(path=("WES", {"id": "end", "track": "E", "offset": 6_000_000}))
    assert duration(to_the_end, document=infra(version=version)) > duration(to_the_end) + 20


def test_paced_trains_of_2025_round_their_count_down():
    found = runs(schedule(paced={"duration": "PT2H", "step": "PT50M"}))
    assert [(run.name, run.time[0] - TEN) for run in found] == [("T1 #1", 0), ("T1 #2", 3000)]


def test_paced_trains_of_2026_round_it_up_and_have_exceptions():
    def place(uic):
        reference = {"type": "uic", "uic": uic, "secondary_code": "BV"}
        return {
            "id": str(uic),
            "location": {"type": "operational_point_part_reference", "operational_point": reference},
        }

    ten = 1_773_482_400_000
    exceptions = [
        {"occurrence_index": 0, "disabled": True},
        {"occurrence_index": 2, "path_and_schedule": {"path": [place(1), place(2)]}},
        {"start_time": {"value": ten + 60_000}, "train_name": {"value": "Relief"}},
    ]
    paced = {"time_window": "PT7200S", "interval": "PT3000S", "exceptions": exceptions}
    timetable = {"paced_trains": [schedule(path=(place(1), place(3)), start_time=ten, paced=paced)]}
    found = imported(infra(), stock(), timetable, request()).scheduled_runs
    assert [(run.name, run.time[0] - TEN, run.position[-1]) for run in found] == [
        ("T1 #2", 3000, 12_000),
        ("T1 #3", 6000, 6000),
        ("Relief", 60, 12_000),
    ]


def test_trains_that_cannot_be_placed_fail_the_import_unless_they_are_skipped():
    trains = [
        schedule("good"),
        schedule("stockless", rolling_stock_name="unti"),
        schedule("lost", path=("WES", "XYZ")),
        schedule("reversing", path=("WES", "EAS", "MID")),
        schedule("undated", start_time="noon"),
    ]
    with pytest.raises(UnplacedTrains) as raised:
        imported(infra(), stock(), trains, request())
    reasons = dict(raised.value.trains)
    assert reasons.keys() == {"stockless", "lost", "reversing", "undated"}
    assert 'did you mean "unit"' in reasons["stockless"]
    assert reasons["lost"] == 'path[1]: the infrastructure has no trigram "XYZ" (file2.json: [2])'
    assert reasons["reversing"].startswith("it has no route from Easton to Middle")
    assert reasons["undated"].startswith("start_time:")
    scenario = imported(infra(), stock(), trains, request(), skip_unplaced=True)
    assert [run.name for run in scenario.scheduled_runs] == ["good"]
    assert sum("was skipped" in note for note in scenario.notes) == 4


def test_works_close_each_whole_zone_that_they_touch_and_send_the_train_round():
    scenario = imported(infra(), stock(), works(), request())
    closed = {(b.edge, b.start_offset, b.end_offset) for b in scenario.occupancy if b.kind == "works"}
    assert closed == {("W5900->M900", 200, 1000), ("E100->M100", 200, 1000)}
    assert "W5900->L900" in [part.edge for part in solve(scenario).slot.path]


def test_a_train_at_one_platform_does_not_hold_up_the_track_beside_it():
    in_the_loop = {"id": "MID", "track": "L", "offset": 500_000}
    stop = [{"at": "MID", "stop_for": "PT2H", "reception_signal": "STOP"}]
    slot = slot_of(stock(), [schedule(start="09:30:00", path=("WES", in_the_loop, "EAS"), schedule=stop)], request())
    assert (slot.envelope.time[0], slot.envelope.duration) == (TEN, pytest.approx(FREE_RUN, abs=0.1))


@pytest.mark.parametrize(("path", "start"), [(VIA_THE_MAIN, "10:09:00"), (VIA_THE_MAIN[::-1], "10:07:00")])
def test_the_new_train_is_overtaken_or_met_while_it_stands_in_the_loop(path, start):
    asked = request(step("WES"), step("MID", 1000), step("EAS", 1), maximum_departure_delay=0, max_speed=12)
    scenario = imported(infra(), stock(), [schedule(start=start, path=path)], asked)
    slot = solve(scenario, explain=False).slot
    assert "W5900->L900" in [part.edge for part in slot.path]
    assert slot.envelope.reaches(6000) < passing(scenario.scheduled_runs[0], 6000) < slot.envelope.leaves(6000)
