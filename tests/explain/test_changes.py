from msgspec.structs import replace

from stdcm_core.explain.changes import changes_between, changes_to
from stdcm_core.model import Allowance, Location
from stdcm_core.readers.samples import load_sample
from stdcm_core.timetable import edits
from stdcm_core.timetable.rerouting import reroute_train
from tests.builder import via
from tests.explain.lines import AB, BC, CD, TEN, held, named
from tests.timetable.railways import railway, train, with_trains

BUSY = named(held(AB, "10:00", "10:05", "IC 8"), held(BC, "10:03", "10:08", "IC 8"), minutes=10)


def said(before, after):
    return [change.text for change in changes_between(before, after)]


def test_a_copy_has_no_changes():
    assert said(BUSY, replace(BUSY, occupancy=BUSY.occupancy[::-1])) == []


def test_the_request():
    asked = edits.with_request(
        BUSY, earliest_departure=TEN + 900, latest_departure=TEN + 900, allowance=Allowance(percent=5),
        via=(via(AB, 3000, 60),), margin_before=30,
    )  # fmt: skip
    assert said(BUSY, asked) == [
        "Waypoints: Brook (stop of 1 min), instead of none.",
        "Departure: at 10:15, instead of between 10:00 and 10:10.",
        "Allowance: 5%, instead of none.",
        "Margins: 30 s behind other trains, instead of none.",
    ]


def test_a_change_that_the_names_would_hide():
    short = edits.with_request(BUSY, destinations=(Location("e2", 2900),))
    assert said(BUSY, short) == ["Destination: other tracks or stopping points at Dale."]


def test_other_trains_moved_added_and_switched_off():
    assert said(BUSY, edits.move_train(BUSY, "IC 8", -120)) == ["IC 8 is moved earlier by 2 min."]
    assert said(BUSY, edits.add_blocks(BUSY, [held(CD, "11:00", None, "Relaying")])) == [
        "Relaying is added, on the line between Cross and Dale from 11:00 on."
    ]
    assert said(BUSY, edits.switch_off(BUSY, [1])) == [
        "IC 8 is left out on the line between Brook and Cross from 10:03 to 10:08."
    ]


def test_what_is_switched_off_is_known_without_the_original():
    assert [change.text for change in changes_to(edits.switch_off(BUSY, [0, 1]))] == ["IC 8 is switched off."]


def test_a_longer_train_changes_no_other_train():
    region = load_sample("region")
    longer = edits.with_train(region, replace(region.rolling_stock, length=700))
    assert said(region, edits.move_train(longer, "IC 516", 60)) == [
        "Length: 700 m, instead of 600 m.",
        "IC 516 is moved later by 1 min.",
    ]


def test_a_turnround_stretches_with_the_next_working():
    shuttle = with_trains(railway((2, 2)), train("R 1", "A 10:00, B/1", next_working="R 2"), train("R 2", "B 10:20, A"))
    assert said(shuttle, edits.move_train(shuttle, "R 2", 300)) == [
        "R 1 stands at B until 10:25 instead of 10:20.",
        "R 2 is moved later by 5 min.",
    ]
    assert said(shuttle, reroute_train(shuttle, "R 1", "B", "2")) == [
        "R 1 takes track 2 at B instead of track 1.",
        "R 2 takes track 2 at B instead of track 1.",
    ]
