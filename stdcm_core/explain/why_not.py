"""Why not at 10:20? Why not by this route?"""

from collections.abc import Iterator, Sequence
from typing import Any

from msgspec import Struct

from stdcm_core.engine.options import SearchOptions, StopCheck
from stdcm_core.events import AnyEvent
from stdcm_core.explain import bounds
from stdcm_core.explain.attempts import Attempt
from stdcm_core.explain.blocking import same_cause
from stdcm_core.explain.bounds import blamed
from stdcm_core.explain.breakdown import slot_warnings
from stdcm_core.explain.failure import NO_CAPACITY, diagnose
from stdcm_core.explain.inquiry import DEFAULT_SECONDS, CutShort, Inquiry, Progress, slot_of, without
from stdcm_core.explain.printed import printed_departure
from stdcm_core.explain.slot_words import leaves, slot_figures, time_lost
from stdcm_core.model import Location, Scenario, ScenarioError, Via
from stdcm_core.model.rails import Rails
from stdcm_core.slot import Slot
from stdcm_core.timetable.edits import with_request
from stdcm_core.validation.checks import Checks
from stdcm_core.validation.findings import Findings
from stdcm_core.words import units
from stdcm_core.words.names import UnknownName, station_directory, track_directory
from stdcm_core.words.places import Places
from stdcm_core.words.units import clock, duration

SAME_TIME = 0.5


class Verdict(Struct, frozen=True):
    question: str
    possible: bool | None
    """None if the budget ran out first."""
    summary: str
    scenario: Scenario
    """With the request that was tried."""
    blocks: tuple[int, ...] = ()
    """Those that delay the slot, or without which there would be one."""
    slot: Slot | None = None
    attempt: Attempt | None = None
    slower_by: float | None = None
    """Against the best slot of the request as it stands."""
    unconfirmed: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        slot = self.slot
        return {
            "question": self.question,
            "possible": self.possible,
            "summary": self.summary,
            "blocks": list(self.blocks),
            "departure_time": slot and slot.departure_time,
            "run_time": slot and slot.run_time,
            "slower_by": self.slower_by,
            "attempt": self.attempt and self.attempt.to_dict(),
            "unconfirmed": list(self.unconfirmed),
        }


def why_not(
    scenario: Scenario,
    options: SearchOptions | None = None,
    *,
    departure: float | tuple[float, float] | None = None,
    via: str | Sequence[Location] = (),
    should_stop: StopCheck | None = None,
    on_progress: Progress | None = None,
    seconds: float = DEFAULT_SECONDS,
) -> Verdict:
    """Try a departure (or a window), a waypoint (a station or track by name, or any of some locations), or both."""
    places = Places(scenario)
    locations = (named_place(scenario, via) if isinstance(via, str) else tuple(via)) if via else ()
    window = (departure, departure) if isinstance(departure, int | float) else departure
    if window is None and not locations:
        raise ScenarioError("Give a departure or a place to ask about.")
    if window and window[1] < window[0]:
        raise ScenarioError(f"The window from {clock(window[0])} to {clock(window[1])} ends before it starts.")
    requests, findings = list(_requests(scenario, window, locations)), Findings(None)
    Checks(scenario.infrastructure, findings).request(requests[0].request)
    findings.settle()
    when = [units.window(*window)] if window else []
    where = [f"via {via if isinstance(via, str) else places.any_of(locations[:1])}"] if locations else []
    question = f"Why not {' '.join(when + where)}?"
    inquiry = Inquiry(options, seconds, should_stop, on_progress)
    try:
        inquiry.purpose = "Trying it"
        tries = [(asked, list(inquiry.events(asked))) for asked in requests]
        slots = [(slot, asked) for asked, events in tries if (slot := slot_of(events))]
        if not slots:
            return _impossible(inquiry, question, tries)
        slot, asked = min(slots, key=lambda found: found[0].run_time)
        leaving = printed_departure(inquiry, asked, slot)
    except CutShort as cut:
        return Verdict(question, None, f"Not known: {cut}.", scenario, unconfirmed=("Whether it is possible.",))
    return _possible(inquiry, question, places, asked, slot, leaving)


def named_place(scenario: Scenario, name: str) -> tuple[Location, ...]:
    """A station or, failing that, the middle of a track."""
    try:
        return tuple(station_directory(scenario.infrastructure).find(name))
    except UnknownName as no_station:
        try:
            tracks = track_directory(scenario.infrastructure.edges).find(name)
        except UnknownName:
            raise ScenarioError(units.capitalised(str(no_station))) from None
    return tuple(dict.fromkeys(Location(track.id, track.length / 2) for track in tracks))


def either_way(scenario: Scenario, location: Location) -> tuple[Location, ...]:
    """A place that was pointed at, and the same place for trains in the other direction."""
    if opposite := Rails(scenario.infrastructure).opposite(location):
        return (location, *opposite)
    # On a double track they take the line beside it.
    track = scenario.infrastructure.edge_by_id[location.edge]
    back = (e for e in scenario.infrastructure.edges if (e.source, e.target) == (track.target, track.source))
    twin = min(back, key=lambda edge: (edge.track != track.track, abs(edge.length - track.length)), default=None)
    return (location, Location(twin.id, twin.length * (1 - location.offset / track.length))) if twin else (location,)


def _requests(
    scenario: Scenario, window: tuple[float, float] | None, locations: tuple[Location, ...]
) -> Iterator[Scenario]:
    if window:
        scenario = with_request(scenario, earliest_departure=window[0], latest_departure=window[1])
    if not locations:
        yield scenario
        return
    # Nothing says where among the waypoints the new one belongs, so each place is tried.
    via = scenario.request.via
    for rank in range(len(via) + 1):
        yield with_request(scenario, via=(*via[:rank], Via(locations), *via[rank:]))


def _impossible(inquiry: Inquiry, question: str, tries: Sequence[tuple[Scenario, list[AnyEvent]]]) -> Verdict:
    failures = [(diagnose(inquiry, Places(asked), events).failure, asked) for asked, events in tries]
    # With the waypoint out of order there is no route or only a detour, which says nothing of the right order.
    failure, asked = min(failures, key=lambda f: (f[0].cause == "no_route", f[0].cause != "capacity"))
    because = failure.summary.removeprefix(f"{NO_CAPACITY}. ")
    summary = "Impossible." if failure.cause == "unknown" else f"Impossible, because {because[0].lower()}{because[1:]}"
    return Verdict(
        question, False, summary, asked, failure.blocking, attempt=failure.furthest, unconfirmed=failure.unconfirmed
    )


def _possible(inquiry: Inquiry, question: str, places: Places, asked: Scenario, slot: Slot, leaving: float) -> Verdict:
    request, run = (
        places.scenario.request,
        " ".join([f"The train {slot_figures(slot, leaving)}.", *slot_warnings(places, slot)]),
    )
    blocks = tuple(dict.fromkeys(d.wait_for.block for d in slot.delays if d.wait_for.block is not None))
    inside = request.earliest_departure - SAME_TIME <= slot.departure_time <= request.latest_departure + SAME_TIME
    outside = "" if inside else " That is outside the departure window."
    try:
        inquiry.purpose = "Comparing with the best slot"
        best = slot_of(list(inquiry.events(places.scenario)))
        best_leaving = printed_departure(inquiry, places.scenario, best) if best else None
    except CutShort as cut:
        doubt = f"How it compares with the best slot is not known: {cut}."
        return Verdict(question, True, f"Possible. {run}{outside}", asked, blocks, slot, unconfirmed=(doubt,))
    if best is None:
        return Verdict(question, True, f"Possible. {run}{outside}", asked, blocks, slot)

    slower, proof, doubts = slot.run_time - best.run_time, "", []
    if slower >= SAME_TIME:
        verdict = f"Possible, but {duration(slower)} slower, because {_losses(Places(asked), slot, best)}."
        try:
            proof = _without_delays(inquiry, places, asked, blocks)
        except CutShort as cut:
            doubts.append(f"That these trains cause the delay was not checked: {cut}.")
    elif slower <= -SAME_TIME:
        verdict = f"Possible, and {duration(-slower)} faster."
    elif abs(slot.departure_time - best.departure_time) < SAME_TIME:
        verdict = "Possible: the best slot does just that." if slot.path == best.path else "Possible, and just as fast."
    else:
        verdict = "Possible, and just as fast."
        if inside:
            is_wished = request.preferred_departure is not None or request.preferred_arrival is not None
            which = "the nearest to the preferred time, leaving" if is_wished else "the earliest,"
            verdict += f" Of equally fast slots the search takes {which} at {leaves(best, best_leaving)}."
    summary = f"{verdict} {run}{outside}{proof}"
    return Verdict(question, True, summary, asked, blocks, slot, slower_by=slower, unconfirmed=tuple(doubts))


def _losses(places: Places, slot: Slot, best: Slot) -> str:
    longer = slot.fastest.duration + slot.allowance_seconds - best.fastest.duration - best.allowance_seconds
    losses = []
    if longer >= SAME_TIME:
        further = slot.envelope.position[-1] - best.envelope.position[-1]
        length = f"is {units.distance(further)} longer and " if further >= 50 else ""
        losses.append(f"its route {length}takes {duration(longer)} more on a clear line")
    worst = sorted(slot.delays, key=lambda delay: -delay.seconds)
    losses += [f"it loses {duration(d.seconds)} as {bounds.not_before(places, d.wait_for)}" for d in worst[:2]]
    if worst[2:]:
        others = units.listed(blamed(places, delay.wait_for) for delay in worst[2:])
        losses.append(f"it loses {duration(sum(delay.seconds for delay in worst[2:]))} more to {others}")
    offsets = [f"its route is {duration(-longer)} faster on a clear line"] if longer <= -SAME_TIME else []
    if best.delays:
        offsets.append(f"the best slot loses {duration(time_lost(best))} itself")
    return ", and ".join(losses) + (f". Against that, {' and '.join(offsets)}" if offsets else "")


def _without_delays(inquiry: Inquiry, places: Places, asked: Scenario, blocks: tuple[int, ...]) -> str:
    inquiry.purpose = "Searching without the trains that delay it"
    if blocks and (slot := inquiry.slot(without(asked, same_cause(asked, blocks)))):
        return f" Without {units.listed(map(places.cause, blocks))} it would take {duration(slot.run_time)}."
    return ""
