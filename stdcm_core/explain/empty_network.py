"""Why is there no slot even without other traffic?"""

from math import ceil
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from stdcm_core.events import CandidateRejected
from stdcm_core.explain.inquiry import Inquiry
from stdcm_core.explain.rejections import rejection_sentence
from stdcm_core.model import Effort, Resistance, Scenario, Via
from stdcm_core.model.rails import Rails
from stdcm_core.reasons import Barred, Stalled
from stdcm_core.slot import Slot
from stdcm_core.timetable.edits import with_request
from stdcm_core.words import units
from stdcm_core.words.places import Places
from stdcm_core.words.units import clock, duration

CLIMBS_ANYTHING = 10.0
"""An effort in newtons a kilogram that exceeds the train's own weight."""


class Way(Struct, frozen=True):
    """Other waypoints, with which this train has a route that it can drive."""

    kind: Literal["stop", "reverse"]
    action: str
    via: tuple[Via, ...]


class Obstacle(Struct, frozen=True):
    cause: Literal["no_route", "undrivable", "run_time_limit", "arrival_window"]
    summary: str
    ways: tuple[Way, ...] = ()


def find_obstacle(inquiry: Inquiry, places: Places) -> Obstacle:
    """Lift one demand after another, until a search finds a slot."""
    request = places.scenario.request
    empty = replace(places.scenario, occupancy=())
    untimed = with_request(without_windows(empty), max_run_time=None)
    inquiry.purpose = "Searching with no limit on time"
    if not (free_run := inquiry.slot(untimed)):
        return _no_way(inquiry, places, untimed)
    if request.max_run_time is not None and free_run.run_time > request.max_run_time:
        least = _second_after(free_run.run_time)
        return Obstacle(
            "run_time_limit",
            f"The run time limit is too short. Even with no other traffic the run takes {duration(least)}, "
            f"which is {duration(least - request.max_run_time)} over the limit of {duration(request.max_run_time)}.",
        )
    return Obstacle("arrival_window", _missed_window(places, free_run))


def without_windows(scenario: Scenario) -> Scenario:
    return with_request(scenario, arrival=None, via=tuple(replace(via, arrival=None) for via in scenario.request.via))


def arrivals(scenario: Scenario, slot: Slot) -> dict[int, float]:
    """When the slot reaches each waypoint, the destination included."""
    at_waypoints = {call.waypoint: slot.envelope.reaches(call.position) for call in slot.calls}
    return {**at_waypoints, len(scenario.request.via): slot.arrival_time}


def _no_way(inquiry: Inquiry, places: Places, untimed: Scenario) -> Obstacle:
    train, request = untimed.rolling_stock, untimed.request
    effort = Effort((0.0,), (CLIMBS_ANYTHING * train.mass,))
    able = replace(train, effort=effort, resistance=Resistance(0, 0, 0), power_supplies=(), loading_gauge=None)
    able = replace(able, signalling_systems=None, keeps_to_allowed_tracks=False)
    request = replace(request, via=tuple(replace(via, rolling_stock=None) for via in request.via))
    any_train = replace(untimed, rolling_stock=able, request=request)
    inquiry.purpose = "Searching for a train that can go anywhere"
    if inquiry.slot(any_train):
        return _undrivable(inquiry, places, untimed)

    stops = [request.origins, *(via.locations for via in request.via), request.destinations]
    names = [places.origin(), *map(places.waypoint, range(len(request.via) + 1))]
    leg = 0
    while leg < len(request.via) and (
        set(stops[leg + 1]) & set(request.origins)
        or inquiry.slot(with_request(any_train, via=request.via[:leg], destinations=stops[leg + 1]))
    ):
        leg += 1
    summary = f"There is no route: no track leads {'on ' if leg else ''}from {names[leg]} to {names[leg + 1]}."
    if leg and not request.via[leg - 1].reverse:
        turned = _changed(request.via, leg - 1, reverse=True)
        if _reversible(untimed, turned[leg - 1]) and inquiry.slot(with_request(untimed, via=turned)):
            way = Way(
                "reverse", f"Reverse at {names[leg]}", _changed(places.scenario.request.via, leg - 1, reverse=True)
            )
            return Obstacle("no_route", f"{summary} There is one if the train reverses at {names[leg]}.", (way,))
    backwards = with_request(any_train, via=(), origins=stops[leg + 1], destinations=stops[leg])
    if set(stops[leg]).isdisjoint(stops[leg + 1]) and inquiry.slot(backwards):
        summary += " There is a route the other way, but the train cannot run against a track's direction."
    return Obstacle("no_route", f"{summary} The train reverses only at a waypoint where the request says so.")


def _undrivable(inquiry: Inquiry, places: Places, untimed: Scenario) -> Obstacle:
    # A heuristic would steer clear of the very track that is to be named.
    events = inquiry.events(untimed, replace(inquiry.options, heuristic="none"))
    refusals = [e for e in events if isinstance(e, CandidateRejected) and isinstance(e.reason, Stalled | Barred)]
    refusals.sort(key=lambda refusal: -refusal.edge.position)
    said = list(dict.fromkeys(rejection_sentence(places, refusal.edge, refusal.reason) for refusal in refusals))[:2]
    if not (fatal := _fatal_stops(inquiry, untimed)):
        return Obstacle("undrivable", " ".join(["There is a route, but this train cannot drive it.", *said]))
    names, via = units.listed(map(places.waypoint, fatal)), places.scenario.request.via
    for index in fatal:
        via = _changed(via, index, stop=None)
    these = "that stop" if len(fatal) == 1 else "those stops"
    summary = [f"This train cannot drive the route with a stop at {names}.", *said[:1], f"Without {these} it can."]
    return Obstacle("undrivable", " ".join(summary), (Way("stop", f"Pass {names} without stopping", via),))


def _fatal_stops(inquiry: Inquiry, untimed: Scenario) -> list[int]:
    """Stops without which the train gets through, none of which can be kept."""

    def gets_through(passed: list[int]) -> bool:
        via = tuple(replace(each, stop=None) if at in passed else each for at, each in enumerate(untimed.request.via))
        return bool(passed) and inquiry.slot(with_request(untimed, via=via)) is not None

    inquiry.purpose = "Searching without the stops"
    fatal = [at for at, via in enumerate(untimed.request.via) if via.stop is not None and not via.reverse]
    if not gets_through(fatal):
        return []
    for stop in list(fatal):
        if gets_through(others := [at for at in fatal if at != stop]):
            fatal = others
    return fatal


def _changed(via: tuple[Via, ...], index: int, **fields: object) -> tuple[Via, ...]:
    return (*via[:index], replace(via[index], **fields), *via[index + 1 :])


def _reversible(scenario: Scenario, via: Via) -> bool:
    return any(map(Rails(scenario.infrastructure).opposite, via.locations))


def _second_after(time: float) -> int:
    """A limit that is typed from a rounded figure must still take in the exact one."""
    return ceil(time - 1e-3)


def _missed_window(places: Places, free_run: Slot) -> str:
    request = places.scenario.request
    opening = "An arrival window cannot be met, even with no other traffic."
    reached = arrivals(places.scenario, free_run)
    for waypoint, time in reached.items():
        latest = places.arrival_window(waypoint).latest
        soonest = _second_after(time - free_run.departure_time + request.earliest_departure)
        if latest is not None and soonest > latest:
            return (
                f"{opening} Leaving at {clock(request.earliest_departure)}, the train reaches "
                f"{places.waypoint(waypoint)} at {clock(soonest)}, {duration(soonest - latest)} after {clock(latest)}."
            )
    for waypoint, time in reached.items():
        earliest = places.arrival_window(waypoint).earliest
        last_chance = time + request.latest_departure - free_run.departure_time
        if earliest is not None and last_chance < earliest:
            return (
                f"{opening} Leaving as late as {clock(request.latest_departure)}, the train reaches "
                f"{places.waypoint(waypoint)} at {clock(last_chance)}, which is {duration(earliest - last_chance)} "
                f"before {clock(earliest)}, and the request leaves no way to lose that time."
            )
    return f"{opening} No run keeps all of the windows at once."
