"""Scheduled trains and works that need the same zone at the same time."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from math import inf

from msgspec import Struct

from stdcm_core.model import Hold, Location, PathRange, Scenario, ScheduledTrain
from stdcm_core.timetable.signalling import layout_of
from stdcm_core.timetable.traffic import holds_of_works, planned_names
from stdcm_core.words import units
from stdcm_core.words.places import Places

TOUCHING = 0.02
"""Holds are kept to a hundredth of a second, so two that overlap by less than this only touch."""
_SAME_MEETING = 60.0
_AROUND_A_SLOT = 3600.0

_Overlap = tuple[float, float, str]
"""A start, an end and a zone."""


class Conflict(Struct, frozen=True):
    """One meeting of two trains, over however many zones. Works count as a train."""

    trains: tuple[str, str]
    """The one that was there first comes first."""
    zones: tuple[str, ...]
    start_time: float
    end_time: float
    """Infinite between two works that are never freed."""
    location: Location
    """The middle of the zone that both need for longest."""


def find_conflicts(scenario: Scenario) -> list[Conflict]:
    """In order of time."""
    return _conflicts(scenario, holds_by_name(scenario))


def conflicts_of(scenario: Scenario, name: str) -> list[Conflict]:
    own = [hold for holder, holds in holds_by_name(scenario) if holder == name for hold in holds]
    start, end = min((hold.start_time for hold in own), default=inf), max((hold.end_time for hold in own), default=-inf)
    near = _within(scenario, {hold.zone for hold in own}, start, end)
    return [conflict for conflict in _conflicts(scenario, near) if name in conflict.trains]


def conflicts_passed(
    scenario: Scenario, path: Sequence[PathRange], start_time: float, end_time: float
) -> list[Conflict]:
    """Those on a run's path, within an hour of the run. Settling one may move its trains into the run's way."""
    if not (scenario.scheduled_trains or scenario.scheduled_works):
        return []
    crossings = layout_of(scenario).crossings
    zones = {
        crossing.zone
        for part in path
        for crossing in crossings[part.edge]
        if crossing.start < part.end_offset and crossing.end > part.start_offset
    }
    return _conflicts(scenario, _within(scenario, zones, start_time - _AROUND_A_SLOT, end_time + _AROUND_A_SLOT), zones)


def unchecked(scenario: Scenario) -> list[str]:
    """The trains and works that are known only by their blocks, so that their conflicts cannot be found."""
    known = planned_names(scenario)
    return list(dict.fromkeys(block.cause for block in scenario.occupancy if block.cause and block.cause not in known))


def place_of(places: Places, conflict: Conflict) -> str:
    """As in "platform 1 at Holt" or "the line between Holt and Norbury"."""
    return places.section(conflict.location.edge, conflict.location.offset, conflict.location.offset)


def describe(places: Places, conflict: Conflict) -> str:
    """A sentence without its full stop."""
    first, second = conflict.trains
    period = units.period(conflict.start_time, None if conflict.end_time == inf else conflict.end_time)
    if len(conflict.zones) == 1:
        return f"{first} and {second} both need {place_of(places, conflict)} {period}"
    return f"{first} and {second} need the same track {period}, mostly on {place_of(places, conflict)}"


def holds_by_name(scenario: Scenario) -> Iterator[tuple[str, Sequence[Hold]]]:
    yield from ((works.name, holds_of_works(works)) for works in scenario.scheduled_works)
    yield from ((train.name, train.holds) for train in scenario.scheduled_trains)


def _within(scenario: Scenario, zones: Collection[str], start: float, end: float) -> Iterator[tuple[str, list[Hold]]]:
    for name, holds in holds_by_name(scenario):
        yield name, [hold for hold in holds if hold.start_time < end and hold.end_time > start and hold.zone in zones]


def _conflicts(
    scenario: Scenario, holders: Iterable[tuple[str, Sequence[Hold]]], only: Collection[str] | None = None
) -> list[Conflict]:
    by_zone: defaultdict[str, list[tuple[float, float, str]]] = defaultdict(list)
    for name, holds in holders:
        for hold in holds:
            by_zone[hold.zone].append((hold.start_time, hold.end_time, name))
    overlaps: dict[tuple[str, str], list[_Overlap]] = {}
    for zone, periods in by_zone.items():
        periods.sort()
        held: list[tuple[float, str]] = []
        for start, end, name in periods:
            held = [other for other in held if other[0] > start + TOUCHING]
            for until, other in held:
                if other != name and end > start + TOUCHING:
                    pair = (name, other) if (name, other) in overlaps else (other, name)
                    overlaps.setdefault(pair, []).append((start, min(until, end), zone))
            held.append((end, name))
    trains = {train.name: train for train in scenario.scheduled_trains}
    _settle_turnrounds(trains, overlaps, only)
    if not overlaps:
        return []
    where = _Where(scenario)
    found = [
        Conflict(
            pair,
            tuple(dict.fromkeys(zone for _, _, zone in meeting)),
            meeting[0][0],
            max(end for _, end, _ in meeting),
            where.location(max(meeting, key=lambda overlap: overlap[1] - overlap[0])[2], pair),
        )
        for pair, shared in overlaps.items()
        for meeting in _meetings([overlap for overlap in shared if where.knows(overlap[2])])
    ]
    return sorted(found, key=lambda conflict: (conflict.start_time, conflict.trains))


def _settle_turnrounds(
    trains: Mapping[str, ScheduledTrain], overlaps: dict[tuple[str, str], list[_Overlap]], only: Collection[str] | None
) -> None:
    """A train is not in the way of its own next working, unless that leaves before it has arrived."""
    for train in trains.values():
        onward = trains.get(train.next_working or "")
        if onward is None or not (train.calls and train.holds and onward.calls):
            continue
        arrival, departure = train.calls[-1].arrival, onward.calls[0].departure
        overlaps.pop((onward.name, train.name), None)
        overlaps.pop((train.name, onward.name), None)
        zone = train.holds[-1].zone
        if arrival is not None and departure is not None and departure < arrival and (only is None or zone in only):
            overlaps[train.name, onward.name] = [(departure, arrival, zone)]


def _meetings(overlaps: list[_Overlap]) -> list[list[_Overlap]]:
    meetings: list[list[_Overlap]] = []
    until = -inf
    for overlap in sorted(overlaps):
        if overlap[0] > until + _SAME_MEETING:
            meetings.append([])
        meetings[-1].append(overlap)
        until = max(until, overlap[1])
    return meetings


class _Where:
    def __init__(self, scenario: Scenario) -> None:
        self._paths = {run.name: run.path for run in scenario.scheduled_runs}
        self._middles: defaultdict[str, dict[str, float]] = defaultdict(dict)
        for edge, crossings in layout_of(scenario).crossings.items():
            for crossing in crossings:
                self._middles[crossing.zone][edge] = (crossing.start + crossing.end) / 2

    def knows(self, zone: str) -> bool:
        return zone in self._middles

    def location(self, zone: str, trains: Iterable[str]) -> Location:
        """On an edge that one of the trains runs over, since a zone may span tracks that neither uses."""
        middles = self._middles[zone]
        used = (part.edge for name in trains for part in self._paths.get(name, ()) if part.edge in middles)
        edge = next(used, next(iter(middles)))
        return Location(edge, middles[edge])
