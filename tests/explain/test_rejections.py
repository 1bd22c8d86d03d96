"""Each reason, as a real search gives it."""

from typing import get_args

from msgspec.structs import replace

from stdcm_core import reasons
from stdcm_core.engine.astar import search
from stdcm_core.engine.options import SearchOptions
from stdcm_core.events import CandidateRejected, EdgeSimulated
from stdcm_core.explain.rejection_log import RejectionLog, grouped
from stdcm_core.explain.rejections import REASON_TITLES, rejection_sentence
from stdcm_core.model import Restriction, Window
from stdcm_core.words.places import Places
from tests.builder import SIMPLE, edge, via
from tests.explain.lines import AB, BC, CD, TEN, held, named, with_loop


def said(scenario, kind, **options):
    rejected = [e for e in search(scenario, SearchOptions(**options)) if isinstance(e, CandidateRejected)]
    return [rejection_sentence(Places(scenario), e.edge, e.reason) for e in rejected if isinstance(e.reason, kind)]


def test_every_reason_has_a_title():
    assert set(REASON_TITLES) == set(get_args(reasons.AnyReason))


def test_delay_needed_against_each_means_and_its_cap():
    # The train must be past Brook by 10:04, yet may not go beyond it until 10:20.
    scenario = named(
        held(AB, "10:04", "11:00", "RE 2"), held(BC, "09:00", "10:20", "IC 8"), minutes=1, via=(via(AB, 1800, 0),)
    )
    assert said(scenario, reasons.DelayImpossible) == [
        "The line between Brook and Cross is held by IC 8 until 10:20, so the train must lose 16 min 50 s. "
        "It cannot: leaving later or a longer stop or slowing down gives at most 50 s (limited by RE 2, needing the "
        "line between Aston and Brook from 10:04)."
    ]


def test_each_means_has_its_own_cap():
    scenario = named(held(AB, "10:04", None, "Relaying"), held(BC, "09:00", "10:20", "IC 8"), minutes=1)
    [sentence] = said(scenario, reasons.DelayImpossible)
    assert (
        "leaving later gives at most 1 min (limited by the departure window); "
        "slowing down gives at most 1 min 50 s (limited by Relaying" in sentence
    )


def test_too_late_for_a_block():
    assert said(named(held(BC, "10:03", None, "Relaying")), reasons.TooLate) == [
        "The line between Brook and Cross is closed by Relaying from 10:03 for good, and the train would clear it "
        "50 s too late. It cannot be earlier, because it may not leave before 10:00."
    ]


def test_too_late_names_what_held_the_train_and_the_margins():
    scenario = named(
        held(AB, "09:00", "10:05", "RE 2"), held(BC, "10:08", None, "Relaying"),
        minutes=10, margin_before=30, margin_after=20,
    )  # fmt: skip
    assert said(scenario, reasons.TooLate) == [
        "The line between Brook and Cross is closed by Relaying from 10:08 (10:07:40 with the margin) for good, and "
        "the train would clear it 1 min 40 s too late. It cannot be earlier, because the line between Aston and Brook "
        "is held by RE 2 until 10:05 (10:05:30 with the margin)."
    ]


def test_too_late_for_an_arrival_window():
    [sentence] = said(named(arrival=Window(latest=TEN + 345)), reasons.TooLate)
    assert sentence.startswith("The train must arrive at Dale by 10:05:45, and the train is 15 s too late.")


def test_run_time_exceeded():
    [sentence] = said(
        named(held(BC, "09:00", "10:12:10", "IC 8"), max_run_time=600), reasons.RunTimeExceeded, heuristic="none"
    )
    assert sentence == (
        "The line between Brook and Cross is held by IC 8 until 10:12:10. With 10 min lost on the way, "
        "the run would take at least 13 min 50 s, which is 3 min 50 s over the limit of 10 min."
    )


def test_stall():
    # 0.5 m/s² of traction against 0.981 of slope stop the train 935 m on, plus half its length.
    [sentence] = said(named(edges=[AB, edge("e1", "n1", "n2", 3000, permille=100), CD]), reasons.Stalled)
    assert sentence == (
        "The train stalls 1.0 km past Brook: it enters this track at 108 km/h and cannot climb its gradient of 100‰."
    )


def test_barred_by_electrification_and_by_gauge():
    train = replace(SIMPLE, power_supplies=("25 kV",), loading_gauge="GC")

    def barred(kind, *admits):
        track = replace(BC, restrictions=(Restriction(0, 3000, kind, admits),))
        [sentence] = said(named(edges=[AB, track, CD], train=train), reasons.Barred, heuristic="none")
        return sentence.removeprefix("The line between Brook and Cross ")

    assert barred("electrification") == "is not electrified, and the train needs 25 kV."
    assert barred("electrification", "1500 V") == "is electrified with 1500 V, and the train needs 25 kV."
    assert barred("loading_gauge", "GA", "GB") == "admits only the loading gauge GA and GB, and the train's is GC."


def test_beaten_and_already_visited():
    scenario = named(edges=[AB, BC, edge("long", "n1", "n2", 3600), CD, edge("on", "n3", "end", 9000)])
    [beaten] = said(scenario, reasons.Beaten, heuristic="none")
    assert "is there 20 s earlier and has taken 20 s less, and is worse in nothing" in beaten
    # With a train close behind it, the earlier run cannot lose time, so it no longer beats the other.
    edges = [AB, BC, edge("long", "n1", "n2", 3600), edge("joint", "n2", "x", 200), replace(CD, source="x")]
    chased = named(held(BC, "10:03:52", None, "RE 2"), edges=edges)
    [visited] = said(chased, reasons.AlreadyVisited, heuristic="none", visited="close_times")
    assert "within 20 s of this one. Runs up to 1 min apart count as the same" in visited


def test_dead_end():
    scenario = named(edges=[AB, BC, edge("spur", "n1", "hill", 500), CD])
    assert said(scenario, reasons.DeadEnd) == [
        "In this direction, the line between Brook and Hill does not lead to Dale."
    ]


def test_circling():
    ring = [edge("out", "n2", "hill", 500), edge("back", "hill", "n1", 500)]
    scenario = named(held(CD, "09:00", None, "Relaying"), edges=[AB, BC, *ring, CD], max_run_time=3600)
    events = list(search(scenario))
    first = next(e.edge for e in events if isinstance(e, EdgeSimulated) and e.edge.track == "e1")
    assert said(scenario, reasons.Circling) == [
        f"This run has been over the line between Brook and Cross before (node {first.id}), "
        "and a train does not circle to use up time."
    ]


def test_failed_verification_quotes_the_faults():
    first = next(e.edge for e in search(named()) if isinstance(e, EdgeSimulated))
    sentence = rejection_sentence(Places(named()), first, reasons.FailedVerification(("too fast", "too soon")))
    assert sentence.endswith("a fault of the engine: too fast; too soon.")


def test_the_log_filters_and_groups_as_the_search_grows():
    scenario = with_loop(held(BC, "10:00", None, "Relaying"), held(CD, "10:00", "12:00", "IC 8"), max_run_time=900)
    events, seen = list(search(scenario)), []
    log = RejectionLog(Places(scenario), seen)
    assert log.select() == []
    seen += events
    assert [each.step for each in log.select()] == [s for s, e in enumerate(events) if isinstance(e, CandidateRejected)]
    assert {name: len(group) for name, group in grouped(log.select(), "train").items()} == {"Relaying": 1, "IC 8": 1}
    assert [each.place for each in log.select(reason="Too late")] == [("the line between Brook and Cross",)]
    assert log.select(reason="Too late", train="IC 8") == []
