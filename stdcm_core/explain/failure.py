"""Why no slot?"""

from collections.abc import Iterator, Sequence
from typing import Any, Literal, get_args

from msgspec import Struct, to_builtins
from msgspec.structs import replace

from stdcm_core.engine.options import SearchOptions, StopCheck
from stdcm_core.events import AnyEvent, Budget
from stdcm_core.explain.attempts import Attempt, furthest_attempt
from stdcm_core.explain.blocking import Culprit, culprits, ever_smaller_sets, same_cause
from stdcm_core.explain.clearance import up_to_conflict
from stdcm_core.explain.empty_network import find_obstacle
from stdcm_core.explain.inquiry import DEFAULT_SECONDS, CutShort, Inquiry, Progress, slot_of
from stdcm_core.explain.remedies import Kind, Remedy, RemedyFinder
from stdcm_core.explain.sentences import BUDGET_ENDINGS
from stdcm_core.explain.slot_words import slot_figures, slot_times
from stdcm_core.model import Scenario
from stdcm_core.words import units
from stdcm_core.words.places import Places

Cause = Literal[
    "no_route", "undrivable", "run_time_limit", "arrival_window", "capacity", "visited_rule", "budget", "unknown"
]
MOVES_TRIED = 3
NO_CAPACITY = "There is no capacity"


class Failure(Struct, frozen=True):
    """All that it says was confirmed by a search, except what `unconfirmed` lists."""

    cause: Cause
    summary: str
    blocking: tuple[int, ...] = ()
    """Without these blocks there is a slot, and none of them can be spared."""
    culprits: tuple[Culprit, ...] = ()
    furthest: Attempt | None = None
    remedies: tuple[Remedy, ...] = ()
    unconfirmed: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """A remedy that moves another train replaces no field of the request, so it is listed apart."""
        furthest = self.furthest
        return {
            "cause": self.cause,
            "summary": self.summary,
            "blocking": list(self.blocking),
            "culprits": [{**to_builtins(culprit), "blocks": list(culprit.blocks)} for culprit in self.culprits],
            "furthest": furthest and furthest.to_dict(),
            "remedies": [remedy.to_dict() for remedy in self.remedies if not remedy.move],
            "moves": [remedy.to_dict() for remedy in self.remedies if remedy.move],
            "unconfirmed": list(self.unconfirmed),
        }


def explain_failure(
    scenario: Scenario,
    options: SearchOptions | None = None,
    *,
    should_stop: StopCheck | None = None,
    on_progress: Progress | None = None,
    seconds: float | None = None,
    gave_up: Budget | None = None,
    events: Sequence[AnyEvent] | None = None,
) -> Failure:
    """Why the scenario has no slot, and what would open one. Raises ValueError if it has a slot.

    It searches for at most `seconds`: by default a minute, or the options' `max_seconds` if that is less. With
    `gave_up`, the budget that ended a search, it does not search at all. The `events` of the failed search, if they
    were kept, save running it again.
    """
    if gave_up:
        return budget_spent(gave_up)
    if seconds is None:
        seconds = min(DEFAULT_SECONDS, (options and options.max_seconds) or DEFAULT_SECONDS)
    inquiry = Inquiry(options, seconds, should_stop, on_progress)
    try:
        events = events or list(inquiry.events(scenario))
    except CutShort as cut:
        return Failure("unknown", "No slot was found.", unconfirmed=(f"Whether there is a slot is not known: {cut}.",))
    if slot := slot_of(events):
        raise ValueError(f"There is a slot: the train {slot_figures(slot)}.")
    return explain_exhausted(inquiry, Places(scenario), events)


def explain_exhausted(inquiry: Inquiry, places: Places, events: Sequence[AnyEvent]) -> Failure:
    *_, last = failure_stages(inquiry, places, events)
    return last


def budget_spent(budget: Budget | None) -> Failure:
    advice = "" if budget == "cancelled" else " Raise the budget, or narrow the departure window or the run time limit."
    summary = f"The search {BUDGET_ENDINGS[budget]} before it had tried every run, so a slot may still exist.{advice}"
    return Failure("budget", summary, unconfirmed=("Whether there is a slot is not known.",))


def failure_stages(inquiry: Inquiry, places: Places, events: Sequence[AnyEvent]) -> Iterator[Failure]:
    """The explanation of a search that was exhausted: the cause first, then again with each remedy."""
    failure = diagnose(inquiry, places, events)
    yield failure
    if failure.cause not in ("capacity", "run_time_limit", "arrival_window"):
        return
    questions = _questions(RemedyFinder(inquiry, places, failure.blocking), places, failure)
    for rank, (question, answers) in enumerate(questions.items(), 1):
        inquiry.purpose = f"Trying {question}"
        best, doubts = None, []
        try:
            with inquiry.share(1 if rank == len(questions) else 0.5):
                for best in answers:  # noqa: B007
                    pass
        except CutShort as cut:
            doubt = f"“{best.action}” works, but less may do" if best else f"Whether {question} would help is not known"
            doubts.append(f"{doubt}: {cut}.")
        remedies = sorted(filter(None, (*failure.remedies, best)), key=lambda remedy: get_args(Kind).index(remedy.kind))
        failure = replace(failure, remedies=tuple(remedies), unconfirmed=(*failure.unconfirmed, *doubts))
        yield failure


def diagnose(inquiry: Inquiry, places: Places, events: Sequence[AnyEvent]) -> Failure:
    """The cause alone, with no remedies."""
    scenario = places.scenario
    try:
        if inquiry.options.visited != "dominance":
            inquiry.purpose = "Searching with the other visited rule"
            if slot := inquiry.slot(scenario, replace(inquiry.options, visited="dominance", heuristic="network")):
                return Failure(
                    "visited_rule",
                    "The visited rule lost the slot: it drops runs that are close in time to another. "
                    f"With the dominance rule, the train {slot_figures(slot)}.",
                )
        inquiry.purpose = "Searching with no other traffic"
        free_run = inquiry.slot(replace(scenario, occupancy=())) if scenario.occupancy else None
        if not free_run:
            obstacle = find_obstacle(inquiry, places)
            stopped = furthest_attempt(places, events, ()) if obstacle.cause == "undrivable" else None
            return Failure(obstacle.cause, obstacle.summary, furthest=stopped)
    except CutShort as cut:
        doubt = f"The cause is not known: {cut}."
        return Failure("unknown", "There is no slot.", furthest=furthest_attempt(places, events), unconfirmed=(doubt,))

    blocking, opened, doubts = frozenset[int](), None, []
    try:
        for blocking, opened in ever_smaller_sets(inquiry, scenario, events, free_run):  # noqa: B007
            pass
    except CutShort as cut:
        doubt = "Fewer blocks may be to blame" if opened else "Which blocks are to blame is not known"
        doubts.append(f"{doubt}: {cut}.")
    groups = culprits(places, blocking)
    summary = f"{NO_CAPACITY}: with no other traffic there would be a slot."
    if opened:
        blockers = [group.text for group in groups] if len(groups) <= 2 else [units.listed(g.name for g in groups)]
        these = "that block" if len(blocking) == 1 else f"those {len(blocking)} blocks"
        summary = (
            f"{NO_CAPACITY}. The way is blocked by {', and by '.join(blockers)}. "
            f"Without {these} there is a slot from {slot_times(opened)}."
        )
    furthest = furthest_attempt(places, events, same_cause(scenario, blocking) or None)
    if furthest and opened:
        furthest = replace(furthest, path=opened.path, envelope=up_to_conflict(scenario, opened))
    return Failure("capacity", summary, tuple(sorted(blocking)), groups, furthest, unconfirmed=tuple(doubts))


def _questions(finder: RemedyFinder, places: Places, failure: Failure) -> dict[str, Iterator[Remedy]]:
    request = places.scenario.request
    timing_matters = failure.cause != "run_time_limit"
    has_windows = request.arrival or any(via.arrival for via in request.via)
    questions = (
        ("a longer run time", finder.run_time(), request.max_run_time is not None),
        ("a later departure", finder.departure(1), timing_matters),
        ("a departure with less waiting", finder.less_waiting(), timing_matters),
        ("an earlier departure", finder.departure(-1), timing_matters),
        ("a wider arrival window", finder.arrival(), timing_matters and has_windows),
        ("a smaller allowance", finder.allowance(), request.allowance),
        ("a smaller margin", finder.margins(), failure.blocking and (request.margin_before or request.margin_after)),
    )
    # A train that only caps a delay need not be in the blocking set, yet moving it may be the smaller change.
    suspects = [
        *(culprit.blocks[0] for culprit in failure.culprits),
        *(failure.furthest.blocks if failure.furthest else ()),
    ]
    movable = list({places.cause(block): block for block in suspects}.items())[:MOVES_TRIED]
    return {question: answers for question, answers, applies in questions if applies} | {
        f"moving {name}": finder.move(block) for name, block in movable
    }
