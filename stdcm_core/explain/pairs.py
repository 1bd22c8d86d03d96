"""What would work? Two small changes together, where no single small one will do."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from msgspec.structs import replace

from stdcm_core.explain.clearance import conflicts
from stdcm_core.explain.empty_network import without_windows
from stdcm_core.explain.knock_on import caveat
from stdcm_core.explain.narrowing import Case
from stdcm_core.explain.remedies import MINUTE, Remedy, gentlest_first
from stdcm_core.explain.request_remedies import RequestRemedies, horizon
from stdcm_core.explain.train_remedies import TrainRemedies
from stdcm_core.model import Allowance, Scenario, Window
from stdcm_core.timetable.edits import blocks_of, switch_off, with_request
from stdcm_core.words.places import Places

SMALL = 10 * MINUTE
"""By how much a time of the request may give way and still be a small change."""
PAIRS_TRIED = 3


class Lever(NamedTuple):
    """One thing that can be changed."""

    eased: Callable[[Scenario], Scenario]
    """With that thing given up as far as it may be."""
    remedies: Callable[[Case], Iterator[Remedy]]
    subject: str
    """Two levers with one subject are not pulled together."""


def pairs(case: Case, trains: Sequence[str], single: Remedy | None) -> Iterator[Remedy]:
    """Ever gentler ones, each gentler than the gentlest `single` remedy. Without one, the changes need not be small."""
    best, found = single, 0
    for reach in (SMALL,) if single else (SMALL, None):
        levers = [*(_train_lever(name) for name in trains), *_request_levers(case.scenario, reach)]
        for first, second in _promising(case, levers):
            if pair := _pair(case, first, second):
                if best is None or gentlest_first((best, pair))[0] is pair:
                    yield (best := pair)
                if (found := found + 1) == PAIRS_TRIED:
                    return
        if found:
            return


def _promising(case: Case, levers: list[Lever]) -> Iterator[tuple[Lever, Lever]]:
    """Two that open a slot together, though neither does alone."""
    useless_alone = [lever for lever in levers if not _opens(case, lever)]
    if len(useless_alone) > 2 and not _opens(case, *useless_alone):
        return
    for first, second in combinations(useless_alone, 2):
        if first.subject != second.subject and _opens(case, first, second):
            yield first, second


def _opens(case: Case, *levers: Lever) -> bool:
    scenario = case.scenario
    for lever in levers:
        scenario = lever.eased(scenario)
    return case.inquiry.slot(scenario) is not None


def _pair(case: Case, first: Lever, second: Lever) -> Remedy | None:
    """The least of the first that will do with all of the second, and then the least of the second."""
    if not (one := _gentlest(case, second.eased(case.scenario), first)):
        return None
    if not (two := _gentlest(case, one.apply(case.scenario), second)):
        return None
    action = f"{one.action}, and {two.action[:1].lower()}{two.action[1:]}"
    both = Remedy(
        "pair",
        action,
        two.slot,
        one.request | two.request,
        (*one.edits, *two.edits),
        one.size + two.size,
        departure=two.departure,
    )
    met, said = caveat(case.places, both.apply(case.scenario), both.trains)
    return replace(both, conflicts=met, caveat=said)


def _gentlest(case: Case, scenario: Scenario, lever: Lever) -> Remedy | None:
    if case.inquiry.slot(scenario):
        return None
    opened = case.inquiry.slot(lever.eased(scenario))
    blocking = conflicts(scenario, opened) if opened else set()
    last = {each.kind: each for each in lever.remedies(Case(case.inquiry, Places(scenario), blocking, case.free_run))}
    return next(iter(gentlest_first(last.values())), None)


def _train_lever(name: str) -> Lever:
    def remedies(case: Case) -> Iterator[Remedy]:
        finder = TrainRemedies(case, blocks_of(case.scenario, name)[0])
        yield from finder.reroute()
        yield from finder.move()

    return Lever(lambda scenario: switch_off(scenario, blocks_of(scenario, name)), remedies, name)


def _request_levers(asked: Scenario, reach: float | None) -> Iterator[Lever]:
    """Times give way by `reach`, or without limit."""
    request = asked.request

    def setting(subject: str, find: Callable[[RequestRemedies], Iterator[Remedy]], **fields: object) -> Lever:
        return Lever(lambda each: with_request(each, **fields), lambda case: find(RequestRemedies(case)), subject)

    if request.max_run_time is not None:
        limit = reach and request.max_run_time + reach
        yield setting("run time", RequestRemedies.run_time, max_run_time=limit)
    if any(waypoint.arrival for waypoint in request.waypoints):
        eased = without_windows if reach is None else _with_wider_windows
        yield Lever(eased, lambda case: RequestRemedies(case).arrival(), "arrival")
    if request.allowance:
        yield setting("allowance", RequestRemedies.allowance, allowance=Allowance())
    if request.margin_before or request.margin_after:
        yield setting("margins", RequestRemedies.margins, margin_before=0.0, margin_after=0.0)
    # These come last, so that the departure is fixed once all else is known.
    last = request.latest_departure + reach if reach else horizon(asked, 1) + MINUTE
    first = request.earliest_departure - reach if reach else horizon(asked, -1)
    yield setting("departure", lambda finder: finder.departure(1), latest_departure=last)
    yield setting("departure", lambda finder: finder.departure(-1), earliest_departure=first)


def _with_wider_windows(scenario: Scenario) -> Scenario:
    def wider(window: Window | None) -> Window | None:
        if window is None:
            return None
        earliest, latest = window.earliest, window.latest
        return Window(None if earliest is None else earliest - SMALL, None if latest is None else latest + SMALL)

    via = tuple(replace(each, arrival=wider(each.arrival)) for each in scenario.request.via)
    return with_request(scenario, via=via, arrival=wider(scenario.request.arrival))
