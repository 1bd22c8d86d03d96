"""Why no slot?"""

from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

from msgspec import Struct, to_builtins
from msgspec.structs import replace

from stdcm_core.engine.options import SearchOptions, StopCheck
from stdcm_core.events import AnyEvent, Budget
from stdcm_core.explain.attempts import Attempt, furthest_attempt
from stdcm_core.explain.blocking import Blame, Culprit, culprits, ever_less_blame, same_cause
from stdcm_core.explain.clearance import up_to_conflict
from stdcm_core.explain.empty_network import Way, find_obstacle
from stdcm_core.explain.inquiry import DEFAULT_SECONDS, CutShort, Inquiry, Progress, fences, only, slot_of
from stdcm_core.explain.narrowing import Case
from stdcm_core.explain.remedies import Remedy
from stdcm_core.explain.remedy_search import ever_more_remedies
from stdcm_core.explain.sentences import BUDGET_ENDINGS
from stdcm_core.explain.slot_words import leaves, slot_figures, time_lost
from stdcm_core.model import Scenario
from stdcm_core.slot import Slot
from stdcm_core.words import units
from stdcm_core.words.places import Places

Cause = Literal[
    "no_route", "undrivable", "run_time_limit", "arrival_window", "capacity", "coverage", "visited_rule", "budget",
    "unknown",
]  # fmt: skip
BLAME_SHARE = 0.6
"""Of the time that is left. The remedies need the rest."""
NO_CAPACITY = "There is no capacity"


class Failure(Struct, frozen=True):
    """All that it says was confirmed by a search, except what `unconfirmed` lists."""

    cause: Cause
    summary: str
    blocking: tuple[int, ...] = ()
    """Without these blocks there is a slot, and none of them can be spared."""
    culprits: tuple[Culprit, ...] = ()
    """The trains and works of those blocks."""
    furthest: Attempt | None = None
    remedies: tuple[Remedy, ...] = ()
    """The gentlest first."""
    unconfirmed: tuple[str, ...] = ()
    without: Slot | None = None
    """The best slot if the culprits were not there at all."""
    is_fewest: bool = False
    """Whether it is proven that no fewer trains and works would have to go."""

    def to_dict(self) -> dict[str, Any]:
        """The remedies are in three lists, since only those of the first replace nothing but fields of the request."""
        furthest, slot = self.furthest, self.without
        ranked = [(remedy, {**remedy.to_dict(), "rank": rank}) for rank, remedy in enumerate(self.remedies, 1)]
        return {
            "cause": self.cause,
            "summary": self.summary,
            "blocking": list(self.blocking),
            "trains": [culprit.name for culprit in self.culprits],
            "is_fewest": self.is_fewest,
            "culprits": [culprit.to_dict() for culprit in self.culprits],
            "without": slot
            and {
                "departure_time": slot.departure_time,
                "arrival_time": slot.arrival_time,
                "run_time": slot.run_time,
                "path": to_builtins(list(slot.path)),
            },
            "furthest": furthest and furthest.to_dict(),
            "remedies": [written for remedy, written in ranked if not remedy.edits],
            "moves": [written for remedy, written in ranked if remedy.move],
            "rearrangements": [written for remedy, written in ranked if remedy.edits and not remedy.move],
            "unconfirmed": list(self.unconfirmed),
        }


class Diagnosis(NamedTuple):
    """A failure without remedies, and what was learnt on the way that helps to find them."""

    failure: Failure
    free_run: Slot | None = None
    rivals: tuple[int, ...] = ()
    ways: tuple[Way, ...] = ()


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
    inquiry.learn_from(events)
    failure, free_run, rivals, ways = diagnose(inquiry, places, events)
    yield failure
    if ways or failure.cause in ("capacity", "coverage", "run_time_limit", "arrival_window"):
        case = Case(inquiry, places, failure.blocking, free_run)
        if len(failure.culprits) == 1:
            case.without[failure.culprits[0].name] = failure.without
        blamed = [culprit.blocks[0] for culprit in failure.culprits]
        for remedies, doubts in ever_more_remedies(case, failure.cause, blamed, rivals, ways):
            yield replace(failure, remedies=remedies, unconfirmed=(*failure.unconfirmed, *doubts))


def diagnose(inquiry: Inquiry, places: Places, events: Sequence[AnyEvent]) -> Diagnosis:
    scenario = places.scenario
    try:
        if inquiry.options.visited != "dominance":
            inquiry.purpose = "Searching with the other visited rule"
            if slot := inquiry.slot(scenario, replace(inquiry.options, visited="dominance", heuristic="auto")):
                summary = (
                    "The visited rule lost the slot: it drops runs that are close in time to another. "
                    f"With the dominance rule, the train {slot_figures(slot)}."
                )
                return Diagnosis(Failure("visited_rule", summary))
        inquiry.purpose = "Searching with no other traffic"
        unknown = fences(scenario)
        free_run = inquiry.slot(only(scenario, unknown)) if len(scenario.occupancy) > len(unknown) else None
        if not free_run and scenario.coverage and inquiry.slot(only(scenario, ())):
            known = units.period(scenario.coverage.start_time, scenario.coverage.end_time)
            summary = (
                f"The timetable was imported only {known}, and no run of this request fits into that time. "
                "A slot may exist: import the timetable again for this departure window."
            )
            return Diagnosis(Failure("coverage", summary))
        if not free_run:
            obstacle = find_obstacle(inquiry, places)
            stopped = furthest_attempt(places, events, ()) if obstacle.cause == "undrivable" else None
            return Diagnosis(Failure(obstacle.cause, obstacle.summary, furthest=stopped), ways=obstacle.ways)
    except CutShort as cut:
        doubts = (f"The cause is not known: {cut}.",)
        furthest = furthest_attempt(places, events)
        return Diagnosis(Failure("unknown", "There is no slot.", furthest=furthest, unconfirmed=doubts))
    return _no_capacity(inquiry, places, events, free_run)


def _no_capacity(inquiry: Inquiry, places: Places, events: Sequence[AnyEvent], free_run: Slot) -> Diagnosis:
    scenario, blame, doubts = places.scenario, None, []
    try:
        with inquiry.share(BLAME_SHARE):
            for blame in ever_less_blame(inquiry, places, free_run):  # noqa: B007
                pass
    except CutShort as cut:
        doubt = "Fewer blocks may be to blame" if blame else "Which trains are to blame is not known"
        doubts.append(f"{doubt}: {cut}.")
    if blame is None:
        summary, furthest = (
            f"{NO_CAPACITY}: with no other traffic there would be a slot.",
            furthest_attempt(places, events),
        )
        return Diagnosis(Failure("capacity", summary, furthest=furthest, unconfirmed=tuple(doubts)), free_run)

    groups = culprits(places, blame.blocking)
    furthest = furthest_attempt(places, events, same_cause(scenario, blame.blocking))
    if furthest:
        furthest = replace(furthest, path=blame.opened.path, envelope=up_to_conflict(scenario, blame.opened))
    failure = Failure(
        "capacity",
        f"{NO_CAPACITY}. {_blocked_by(places, groups, blame)}",
        tuple(sorted(blame.blocking)),
        groups,
        furthest,
        unconfirmed=(*blame.doubts, *doubts),
        without=blame.without,
        is_fewest=blame.is_fewest,
    )
    return Diagnosis(failure, free_run, blame.rivals)


def _blocked_by(places: Places, groups: Sequence[Culprit], blame: Blame) -> str:
    blockers = [group.text for group in groups] if len(groups) <= 2 else [units.listed(g.name for g in groups)]
    these = groups[0].name if len(groups) == 1 else "both" if len(groups) == 2 else f"all {len(groups)}"
    slot, lost = blame.without, time_lost(blame.without)
    waiting = f", with {units.duration(lost)} of waiting" if lost >= 1 else ""
    fewest = " Taking out fewer is not enough." if blame.is_fewest and len(groups) > 1 else ""
    if blame.rivals:
        fewest = f" Taking out {' or '.join(map(places.cause, blame.rivals))} instead would also do."
    return (
        f"The way is blocked by {', and by '.join(blockers)}. With {these} taken out, the train would leave at "
        f"{leaves(slot, blame.departure)} and arrive at {units.clock(slot.arrival_time)}, after "
        f"{units.duration(slot.run_time)}{waiting}.{fewest}"
    )
