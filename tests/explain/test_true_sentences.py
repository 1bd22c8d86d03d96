"""What the answers say of scheduled trains, works and tracks is so."""

import pytest
from msgspec.structs import replace

from stdcm_core import explain_slot, solve
from stdcm_core.explain import bounds
from stdcm_core.explain.clearance import conflicts
from stdcm_core.model import Block, Edge, Location, Node, Via
from stdcm_core.reasons import Bound
from stdcm_core.timetable.edits import move_train, with_request
from stdcm_core.timetable.plan import Works
from stdcm_core.words.places import Places
from stdcm_core.writers.sheet import NOTES, WARNINGS, sheet_remarks, slot_sheet
from tests.builder import scenario
from tests.explain.lines import BC, CD, TEN, held, named
from tests.timetable.railways import UNIT, railway, train, with_trains

TAMPING = with_trains(railway((2, 2, 2)), works=(Works("Tamping", ("BC1",), 9 * 3600, 11 * 3600),))


def explained(asked):
    return explain_slot(asked, solve(asked).slot)


def clauses(asked, kind):
    places = Places(asked)
    chosen = (index for index, block in enumerate(asked.occupancy) if block.kind == kind)
    return {bounds.not_before(places, Bound(0, 0, index)).split(" until ")[0] for index in chosen}


def junction(route):
    """A branch from B and a main line from M meet at J, and part again for X and Y."""
    edges = [Edge(f"{a}{b}", a, b, 4000) for a, b in ("BJ", "MJ", "JX", "JY")]
    plain = scenario(edges, train=UNIT)
    nodes = tuple(Node(name, name) for name in "BMJXY")
    return with_trains(replace(plain, infrastructure=replace(plain.infrastructure, nodes=nodes)), train("IC 5", route))


def test_a_train_is_never_put_on_track_that_it_does_not_use():
    asked = junction("M 10:00, X")
    said = set().union(*(clauses(asked, kind) for kind in ("approach", "occupied", "tail")))
    assert "the junction at J is held by IC 5" in said
    assert not [clause for clause in said if "between B and J" in clause or "between J and Y" in clause]


def test_an_approach_is_a_signal_and_a_tail_is_the_new_train_s():
    asked = junction("M 10:00, X")
    assert clauses(asked, "approach") >= {
        "the train would meet a signal at caution behind IC 5, which holds the line between J and X",
        "the train would meet a signal at caution on the approach to the junction at J, which is held by IC 5",
    }
    assert "the train's tail would still be on the line between J and X, which is held by IC 5" in clauses(
        asked, "tail"
    )


def test_nothing_runs_behind_a_train_that_comes_the_other_way():
    asked = with_request(with_trains(railway((2, 2)), train("R 2", "B 09:58, A")), latest_departure=TEN + 600)
    [margin] = explained(asked).margins
    assert margin.text.startswith("Nothing to spare after R 2")


def test_works_keep_their_own_times():
    assert explained(with_request(TAMPING, margin_before=30)).departure.endswith(
        "closed by Tamping until 11:00 (11:00:50 with 20 s to set the route and the margin)."
    )
    [culprit] = solve(with_request(TAMPING, latest_departure=TEN, max_run_time=600)).explanation.culprits
    assert (culprit.kind, culprit.start_time, culprit.end_time) == ("works", 9 * 3600, 11 * 3600)


def test_a_stand_is_placed_alike_in_sentence_and_sheet():
    asked = with_request(TAMPING, latest_departure=TEN)
    slot = solve(asked).slot
    [stand] = (line for line in slot_sheet(Places(asked), slot) if line.activity == "stands")
    assert stand.track in ("track 1", "track 2")
    assert (
        explain_slot(asked, slot).shares[-1].detail.startswith(f"standing on {stand.track} at {stand.place} from 10:")
    )


def test_a_stand_that_ends_before_the_track_is_free_is_explained():
    detail = explained(with_request(TAMPING, latest_departure=TEN)).shares[-1].detail
    assert detail.endswith("to set the route); it moves off before then, but gets to that point no sooner")


def test_the_open_line_is_called_so():
    asked = named(
        held(BC, "10:03", None, "RE 2", span=(0, 400)), held(BC, "09:00", "11:00", "Relaying", span=(2000, 3000))
    )
    slot = solve(asked).slot
    [stand] = (line for line in slot_sheet(Places(asked), slot) if line.activity == "stands")
    assert explain_slot(asked, slot).shares[-1].detail.startswith(f"standing on the open line {stand.place} from")


@pytest.mark.parametrize(
    ("wish", "sentence"),
    [
        ({"preferred_departure": TEN + 120}, "It leaves at the preferred time."),
        ({"preferred_arrival": TEN + 480}, "It arrives at the preferred time."),
        (
            {"preferred_departure": TEN + 480},
            "It leaves 1 min 50 s before the preferred time of 10:08, because the line between Brook and Cross is held "
            "by IC 8 from 10:10.",
        ),
        (
            {"preferred_arrival": TEN + 1320},
            "It arrives 1 min 50 s after the preferred time of 10:22, because the line between Brook and Cross is held "
            "by IC 8 until 10:20.",
        ),
        (
            {"preferred_departure": TEN + 3600},
            "It leaves 30 min before the preferred time of 11:00, because it may not leave later.",
        ),
    ],
)
def test_a_departure_for_a_preferred_time(wish, sentence):
    assert explained(named(held(BC, "10:10", "10:20", "IC 8"), minutes=30, **wish)).departure == sentence


THERE_AND_BACK = with_request(
    railway((2, 2)), origins=(Location("A1/east", 500),), via=(Via((Location("B1/east", 500),), 120, reverse=True),),
    destinations=(Location("A2/west", 500),), latest_departure=TEN,
)  # fmt: skip


def test_a_reversal_and_the_track_at_each_call():
    slot = solve(THERE_AND_BACK).slot
    assert explain_slot(THERE_AND_BACK, slot).summary.endswith("It reverses at B.")
    assert [(line.place, line.track, line.activity) for line in slot_sheet(Places(THERE_AND_BACK), slot)] == [
        ("A", "track 1", "departs"), ("B", "track 1", "reverses"), ("A", "track 2", "arrives"),
    ]  # fmt: skip


def test_a_reversing_train_meets_the_blocks_under_it_and_none_beyond_its_stop():
    slot = solve(THERE_AND_BACK).slot
    dwell = slot.envelope.reaches(slot.calls[0].position) + 30
    blocks = (
        Block("B1/east", 520, 900, TEN, None, "beyond"),
        Block("B1/west", 120, 160, dwell, dwell + 10, "under"),
        Block("B1/west", 0, 90, TEN, None, "behind"),
    )
    assert conflicts(replace(THERE_AND_BACK, occupancy=blocks), slot) == {1}


def test_a_slot_that_passes_a_conflict_says_so():
    clashing = with_trains(railway((2, 2)), train("R 2", "B 10:20, A"), train("R 1", "A 10:21, B"))
    asked = replace(with_request(clashing, latest_departure=TEN), notes=("Gradients are assumed.",))
    result = solve(asked)
    written, remarks = result.to_dict(), sheet_remarks(Places(asked), result.slot)
    assert ([each["trains"] for each in written["conflicts"]], written["notes"]) == (
        [["R 2", "R 1"]],
        list(asked.notes),
    )
    assert (remarks[WARNINGS][1], remarks[NOTES]) == (written["conflicts"][0]["text"], list(asked.notes))
    assert solve(move_train(asked, "R 1", 600)).to_dict()["conflicts"] == []


def test_the_sheet_gives_the_first_request_and_the_changes_since():
    first = named(held(CD, "10:00", "10:20", "IC 8"), max_run_time=400)
    edited = with_request(move_train(first, "IC 8", 600), latest_departure=TEN + 60)
    assert sheet_remarks(Places(edited), solve(edited).slot, first) == {
        "Request as first made": [
            "Origin: Aston", "Destination: Dale", "Departure: at 10:00", "Run time limit: 6 min 40 s",
        ],
        "Changes that this slot depends on": [
            "Departure: between 10:00 and 10:01, instead of at 10:00.", "IC 8 is moved later by 10 min.",
        ],
    }  # fmt: skip
