"""Which remedies to look for, in which order, and with how much of the budget."""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from stdcm_core.explain.empty_network import Way
from stdcm_core.explain.inquiry import CutShort
from stdcm_core.explain.narrowing import Case
from stdcm_core.explain.pairs import SMALL, pairs
from stdcm_core.explain.printed import printed_departure
from stdcm_core.explain.remedies import Remedy, gentlest_first, size_of
from stdcm_core.explain.request_remedies import RequestRemedies
from stdcm_core.explain.train_remedies import TrainRemedies
from stdcm_core.timetable.edits import with_request
from stdcm_core.words.units import DAY

TRAINS_TRIED = 3
FAR_FETCHED = 2 * DAY

Questions = dict[str, Iterator[Remedy]]
"""What is tried, as in "a later departure", and ever better remedies of that kind."""


def ever_more_remedies(
    case: Case, cause: str, culprits: Sequence[int], rivals: Sequence[int], ways: Sequence[Way]
) -> Iterator[tuple[tuple[Remedy, ...], tuple[str, ...]]]:
    """The remedies so far and the doubts about them, after each question. Trains go by any one of their blocks."""
    found: list[Remedy] = []
    doubts: list[str] = []
    trains = list({case.places.cause(block): block for block in (*culprits, *rivals)}.values())[:TRAINS_TRIED]
    if ways:
        questions = {
            "passing the stop" if way.kind == "stop" else "reversing": _other_waypoints(case, way) for way in ways
        }
    else:
        questions = _request_questions(case, cause) | _train_questions(case, trains if len(culprits) == 1 else ())
        questions["two changes at once"] = _pairs(case, trains, found)
    for rank, (question, answers) in enumerate(questions.items(), 1):
        case.inquiry.purpose = f"Trying {question}"
        best = None
        try:
            with case.inquiry.share(1 if rank == len(questions) else 0.5):
                for best in answers:  # noqa: B007
                    pass
                if best and best.departure is None:
                    best = replace(
                        best, departure=printed_departure(case.inquiry, best.apply(case.scenario), best.slot)
                    )
        except CutShort as cut:
            doubt = f"“{best.action}” works, but less may do" if best else f"Whether {question} would help is not known"
            doubts.append(f"{doubt}: {cut}.")
        found += filter(None, [best])
        yield gentlest_first(_worth_listing(found)), tuple(doubts)


def _worth_listing(remedies: Sequence[Remedy]) -> Sequence[Remedy]:
    """Leaving next year is a remedy only where no other request will do."""
    near = [remedy for remedy in remedies if remedy.size <= FAR_FETCHED]
    return near if any(not remedy.edits for remedy in near) else remedies


def _request_questions(case: Case, cause: str) -> Questions:
    request, finder = case.request, RequestRemedies(case)
    timing_matters = cause != "run_time_limit"
    has_windows = any(waypoint.arrival for waypoint in request.waypoints)
    questions = (
        ("a longer run time", finder.run_time(), request.max_run_time is not None),
        ("a later departure", finder.departure(1), timing_matters),
        ("a departure with less waiting", finder.less_waiting(), timing_matters),
        ("an earlier departure", finder.departure(-1), timing_matters),
        ("a wider arrival window", finder.arrival(), timing_matters and has_windows),
        ("a smaller allowance", finder.allowance(), request.allowance),
        ("a smaller margin", finder.margins(), case.blocking and (request.margin_before or request.margin_after)),
    )
    return {question: answers for question, answers, applies in questions if applies}


def _train_questions(case: Case, trains: Sequence[int]) -> Questions:
    questions = {}
    for finder in (TrainRemedies(case, block) for block in trains):
        questions[f"moving {finder.name}"] = finder.move()
        if finder.name in case.places.holdings.trains:
            questions[f"another track for {finder.name}"] = finder.reroute()
    return questions


def _pairs(case: Case, trains: Sequence[int], singles: Sequence[Remedy]) -> Iterator[Remedy]:
    """It reads the `singles` only when it is first asked, by which time they are all known."""
    if not any(remedy.size <= SMALL and not remedy.conflicts for remedy in singles):
        names = [name for block in trains if (name := case.scenario.occupancy[block].cause)]
        yield from pairs(case, names, next(iter(gentlest_first(singles)), None))


def _other_waypoints(case: Case, way: Way) -> Iterator[Remedy]:
    if slot := case.inquiry.slot(with_request(case.scenario, via=way.via)):
        yield Remedy(way.kind, way.action, slot, {"via": way.via}, size=size_of(way.kind))
