import json
from pathlib import Path

import pytest

from stdcm_core import dump_scenario, solve
from stdcm_core.explain.inquiry import Inquiry
from stdcm_core.explain.osrd.comparison import compared, with_proofs, with_searched_needs
from stdcm_core.timetable import edits
from stdcm_core.words.places import Places
from stdcm_ui.cli import main
from tests.readers.osrd.own_files import imported, infra
from tests.readers.osrd.saved_files import (
    EAST_ZONE,
    FIRST_ZONE,
    SECOND_ZONE,
    conflict,
    consist,
    failure,
    item,
    payload,
    required,
    response,
    simulation_data,
)

FREE = imported(infra(), payload(), [])
SLOT = solve(FREE).slot
LOOP = imported(infra(), payload(allowed_track_sections=["W", "L", "E"]), [])
AT_ONCE = {"maximum_departure_delay": 0}


def comparison_of(*documents):
    scenario = imported(infra(), *documents)
    places, result = Places(scenario), solve(scenario)
    comparison = compared(places, scenario.osrd.answer, result.slot)
    if result.explanation:
        *_, comparison = with_proofs(Inquiry(), places, comparison, result.explanation)
    elif comparison.needs:
        comparison = with_searched_needs(Inquiry(), places, result.slot, comparison)
    return comparison


def test_the_same_run_passes_and_does_not_part():
    comparison = comparison_of(payload(), [], response(FREE, SLOT))
    assert (
        comparison.summary
        == "OSRD found a slot, 10:00 to 10:07:40 (7 min 40 s). We find a slot, 10:00 to 10:07:40 (7 min 40 s)."
    )
    assert (comparison.check, comparison.faults) == ("OSRD's run passes our verifier.", ())
    assert comparison.parting == ("The two runs take the same tracks, and agree to within 5 s throughout.",)


def test_so_does_one_that_reverses_and_changes_its_consist():
    asked = payload(
        path_items=[item(("W", 500)), item(("M", 500), stop=60, can_backtrack=True), item(("W", 1000), stop=0)],
        consist_schedule={"boundaries": [1], "values": [consist(), consist(mass=900_000)]},
    )
    free = imported(infra(), asked)
    comparison = comparison_of(asked, [], response(free, solve(free).slot))
    assert (comparison.check, len(comparison.parting)) == ("OSRD's run passes our verifier.", 1)


def test_a_run_into_another_train_is_why_ours_leaves_later():
    comparison = comparison_of(payload(), [required("RE 1", SECOND_ZONE, "09:55", "10:03")], response(FREE, SLOT))
    (fault,) = comparison.faults
    assert fault.text.startswith("It conflicts with RE 1 by 1 min 54 s: track V1 between Weston and Middle is held")
    assert comparison.parting == (
        "Our train leaves 1 min 54 s later: at 10:01:54, and OSRD's at 10:00.",
        "Our search cannot take OSRD's run, which fails the check.",
    )


def test_a_legal_run_over_the_loop_parts_at_the_points_and_is_slower():
    route, why = comparison_of(payload(), [], response(LOOP, solve(LOOP).slot)).parting[::2]
    assert route == "The routes part at Middle: ours takes track V1 at Middle, and OSRD's track V2 at Middle."
    assert why.startswith("OSRD's run is legal here too, but ours is ")


def test_a_run_that_is_too_fast_for_the_train_fails():
    faults = comparison_of(payload(), [], response(FREE, SLOT, slower=0.8)).faults
    assert [fault.text[:46] for fault in faults] == [
        "It runs at 135 km/h under the limit of 108 km/",
        "The train lacks the traction at Weston.",
        "The train brakes harder than it can 900 m befo",
    ]


def test_an_equally_quick_run_at_another_time_is_weighed_against_the_requested_one():
    asked = payload(path_items=[item(("W", 500), stop=0, timed="10:05:00"), item(("E", 5500), stop=0)])
    why = comparison_of(asked, [], response(FREE, SLOT, later=120)).parting[-1]
    assert why == "The two are equally quick. Ours is 0 s from the requested time, and OSRD's 3 min."


def test_the_run_of_a_crash_is_not_verified():
    comparison = comparison_of(payload(), [], simulation_data(SLOT, sim_output=None))
    assert comparison.summary.startswith("OSRD failed with an error while it was finishing a run.")
    assert "too little for the verifier" in comparison.check


def test_osrds_ranking_stands_beside_the_trains_that_are_proved_to_be_in_the_way():
    trains = [required("Freight", FIRST_ZONE, "09:00", "11:00"), required("RE 1", EAST_ZONE, "10:04", "10:05")]
    ranked = failure(conflict("RE 1", lost=60), conflict("Ghost"))
    said = {
        each.name: (each.osrd, each.ours, each.is_in_the_way)
        for each in comparison_of(payload(), trains, ranked).suspects
    }
    assert said["RE 1"] == (
        "Ranked no. 1 by time lost and no. 2 by nearness to the destination; "
        "met at 10:01 after Weston, at a cost of 1 min.",
        "Leaving out only this one opens no slot.",
        False,
    )
    assert said["Freight"][::2] == ("", True)
    assert said["Freight"][1].startswith("Leaving out only this one opens a slot, 10:0")
    assert "not in this scenario's traffic" in said["Ghost"][1]


def test_two_trains_that_are_in_the_way_only_together_are_said_to_be():
    trains = [required(name, FIRST_ZONE, "09:00", "11:00") for name in "AB"]
    first, _ = comparison_of(payload(), trains, failure(conflict("A"))).suspects
    assert first.ours == "There is a slot once this one is left out together with B."


@pytest.mark.parametrize(
    ("via", "until", "need"),
    [
        ((), "10:05:00", "A slowdown that loses"),
        ((), "10:20:00", "A stand that loses"),
        ((item(("M", 500), stop=30),), "10:20:00", "A longer stop that loses"),
        ((), "10:04:00", "No slowdown, stand or longer stop"),
    ],
)
def test_a_slot_that_osrd_did_not_find_says_what_it_needs(via, until, need):
    zone = "zone.[E4000:INCREASING, endE:DECREASING]" if until < "10:06" else EAST_ZONE
    comparison = comparison_of(
        payload(*via, **AT_ONCE), [required("RE 1", zone, "10:00", until)], failure(conflict("RE 1"))
    )
    assert comparison.needs[0].startswith(need)
    assert comparison.suspects[0].ours.startswith("Our slot runs behind RE 1 with")


def test_a_slot_round_another_train_needs_another_route_or_a_later_departure():
    trains = [
        required("RE 1", "zone.[M100:INCREASING]", "09:00", "11:00"),
        required("RB", FIRST_ZONE, "09:00", "10:02"),
    ]
    assert comparison_of(payload(), trains, failure()).needs[1:] == (
        "A later departure, 10:02, to follow RB.",
        "Another route than the quickest, which it leaves at Middle.",
    )


def test_an_edited_scenario_is_no_longer_osrds_question():
    scenario = edits.with_request(imported(infra(), payload(), [], failure()), max_run_time=900)
    assert "has been edited" in compared(Places(scenario), scenario.osrd.answer, None).unconfirmed[0]


def test_the_command_prints_the_comparison_and_a_remedy(tmp_path, capsys):
    file, trains = tmp_path / "refused.json", [required("Freight", FIRST_ZONE, "09:00", "11:00")]
    Path(file).write_bytes(dump_scenario(imported(infra(), payload(), trains, failure(conflict("Freight")))))
    assert main(["compare", str(file)]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "OSRD found no slot. We find no slot." in said
    assert "Here: In the way. Leaving out only this one opens a slot" in said
    assert "What would work" in said
    assert main(["compare", str(file), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["suspects"][0]["is_in_the_way"] is True
    assert main(["compare", "shift"]) == 2
    assert "holds no answer of OSRD's" in capsys.readouterr().err
