"""A scheduled train sent over another track at a station, at the same times."""

from collections.abc import Iterator
from typing import NamedTuple

from msgspec.structs import replace

from stdcm_core.model import Scenario, ScenarioError
from stdcm_core.timetable.placing import TimetableError
from stdcm_core.timetable.plan import Call, Train
from stdcm_core.timetable.replanning import Plans, placed_again
from stdcm_core.timetable.routing import NoRoute, Router
from stdcm_core.words.places import Places

_FARTHEST = 2_000.0
"""A track that makes the path longer by more metres is another route, and no choice of platform."""


class Rerouting(NamedTuple):
    station: str
    track: str


def other_tracks(scenario: Scenario, name: str) -> list[Rerouting]:
    """Those that the train can reach, at the stations where it calls or that it passes. They may not be free."""
    plans = Plans(scenario)
    if name not in plans.trains:
        return []
    found, router = [], None
    for choice in _choices(scenario, plans, name):
        plan = _sent_over(scenario, plans, name, choice, (name,))
        if known := plans.lookup.pattern("", replace(plan, rolling_stock=_known_stock(plans, plan))):
            router = router or Router(scenario.infrastructure, known[0].stock)
            try:
                itinerary = router.through(known[0].waypoints, dict(known[0].reversals))
            except NoRoute:
                continue
            if 0 < itinerary.positions[-1] <= plans.runs[name].position[-1] + _FARTHEST:
                found.append(choice)
    return found


def reroute_train(scenario: Scenario, name: str, station: str, track: str) -> Scenario:
    """Its other tracks stay. At a turnround the other working moves with it. Raises `ScenarioError`."""
    plans, choice = Plans(scenario), Rerouting(station, track)
    if name not in plans.trains:
        raise ScenarioError(f"{name} cannot change track: its calls are not known.")
    train = plans.trains[name]
    ends = ((train.calls[0], plans.earlier.get(name)), (train.calls[-1], train.next_working))
    names = [name, *(other for call, other in ends if call.station == station and other and other in plans.trains)]
    try:
        return placed_again(scenario, [_sent_over(scenario, plans, each, choice, names) for each in names])
    except TimetableError as error:
        raise ScenarioError(f"{name} cannot use {track} at {station}: {error.problems[0][1]}.") from None


def _choices(scenario: Scenario, plans: Plans, name: str) -> Iterator[Rerouting]:
    used = {part.edge for part in plans.runs[name].path}
    calls = plans.trains[name].calls
    for station in dict.fromkeys((*(call.station for call in calls), *_passed(scenario, plans, name))):
        tracks = [(plans.lookup.track_at(place), place.edge) for place in plans.lookup.station(station)]
        own = {track for track, edge in tracks if edge in used} | {
            call.track for call in calls if call.station == station
        }
        yield from (Rerouting(station, track) for track in dict(tracks) if track and track not in own)


def _passed(scenario: Scenario, plans: Plans, name: str) -> dict[str, float]:
    """The stations on the train's path that are not among its calls, with their positions."""
    called = {place for call in plans.trains[name].calls for place in plans.lookup.station(call.station)}
    along = Places(scenario).stations_along(plans.runs[name].path)
    return {station: position for position, station in along if called.isdisjoint(plans.lookup.station(station))}


def _sent_over(scenario: Scenario, plans: Plans, name: str, choice: Rerouting, among: list[str] | tuple[str]) -> Train:
    plan, calls = plans.of(name, among, keeps_tracks=True), plans.trains[name].calls
    there = set(plans.lookup.station(choice.station))
    here = [
        call.station == choice.station or not there.isdisjoint(plans.lookup.station(call.station)) for call in calls
    ]
    if any(here):
        moved = (
            replace(call, track=choice.track, locations=()) if at else call
            for call, at in zip(plan.calls, here, strict=True)
        )
        return replace(plan, calls=tuple(moved))
    position = _passed(scenario, plans, name).get(choice.station)
    if position is None:
        raise ScenarioError(f"{name} does not pass {choice.station}.")
    index = max(sum(call.position < position for call in calls), 1)
    return replace(plan, calls=(*plan.calls[:index], Call(choice.station, track=choice.track), *plan.calls[index:]))


def _known_stock(plans: Plans, plan: Train) -> str | None:
    return plan.rolling_stock if plans.lookup.has_stock(plan.rolling_stock) else None
