"""A slot as a working timetable: one line for each station, stop and stand."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal

from msgspec import Struct

from stdcm_core.explain.bounds import blamed
from stdcm_core.explain.breakdown import slot_warnings
from stdcm_core.explain.changes import NONE, changes_to, request_facts
from stdcm_core.explain.slot_words import shown_departure, stands
from stdcm_core.model import Scenario
from stdcm_core.physics.envelope import SAME_PLACE
from stdcm_core.slot import Delay, Slot
from stdcm_core.words.places import Places, locate
from stdcm_core.words.station_tracks import LONGEST_STATION_TRACK

Activity = Literal["departs", "passes", "stops", "reverses", "stands", "arrives"]
"""A train stops where it is asked to, and stands where it waits for the line."""

WARNINGS = "Conflicts in the timetable"
NOTES = "Notes on the scenario"
SHORTEST_DELAY = 0.5
"""Less than this rounds to nothing on a sheet."""


class SheetLine(Struct, frozen=True):
    """`allowance` and `delay` are what the train takes beyond its fastest run since it left the line before."""

    place: str
    position: float
    activity: Activity
    arrival: float | None
    departure: float | None
    """For a train that passes, the passing time."""
    speed: float
    allowance: float
    delay: float
    causes: tuple[str, ...]
    track: str = ""
    """Empty where the scenario gives it no name."""


def slot_sheet(places: Places, slot: Slot) -> list[SheetLine]:
    run, standard = slot.envelope, places.scenario.request.allowance
    marks = _marks(places, slot)

    def track(position: float) -> str:
        return places.track(locate(slot.path, position).edge) or ""

    lines = [SheetLine(marks[0][1], 0.0, "departs", None, shown_departure(slot), 0.0, 0.0, 0.0, (), track(0.0))]
    for (start, _, _), (end, place, activity) in pairwise(marks):
        fastest, linear, final = (each.leaves(end) - each.leaves(start) for each in (slot.fastest, slot.linear, run))
        in_motion = slot.fastest.reaches(end) - slot.fastest.leaves(start)
        # MARECO moves the allowance about, so a delay can be told from it only on the linear run.
        delay = linear - fastest - in_motion * (standard.factor - 1) - standard.per_metre * (end - start)
        if delay < SHORTEST_DELAY:
            delay = 0.0
        causes = (blamed(places, each.wait_for) for each in slot.delays if delay and _touches(each, start, end))
        lines.append(
            SheetLine(
                place,
                end,
                activity,
                arrival=None if activity == "passes" else run.reaches(end),
                departure=None if activity == "arrives" else run.leaves(end),
                speed=run.speed_at(end),
                allowance=final - fastest - delay,
                delay=delay,
                causes=tuple(dict.fromkeys(causes)),
                track=track(end),
            )
        )
    return lines


def sheet_remarks(places: Places, slot: Slot, original: Scenario | None = None) -> dict[str, list[str]]:
    """Under their headings, what a reader must know to rely on the slot. `original` is the unedited scenario."""
    scenario = places.scenario
    asked = request_facts(places if original is None else Places(original))
    remarks = {
        WARNINGS: slot_warnings(places, slot),
        "Request as first made" if original else "Request": [
            f"{label}: {value}" for label, value in asked.items() if value != NONE
        ],
        "Changes that this slot depends on": [change.text for change in changes_to(scenario, original)],
        NOTES: list(scenario.notes),
    }
    return {heading: lines for heading, lines in remarks.items() if lines}


def _marks(places: Places, slot: Slot) -> list[tuple[float, str, Activity]]:
    own: list[tuple[float, str, Activity]] = []
    for position, activity in _own_points(slot):
        location = locate(slot.path, position)
        if all(abs(position - other) > SAME_PLACE for other, _, _ in own):
            own.append((position, places.name(location.edge, location.offset), activity))
    passed: list[tuple[float, str, Activity]] = [
        (position, station, "passes")
        for position, station in places.stations_along(slot.path)
        # A stop on a station's track has taken its name.
        if not any(name == station and abs(position - other) <= 2 * LONGEST_STATION_TRACK for other, name, _ in own)
    ]
    return sorted([*own, *passed], key=lambda mark: mark[0])


def _own_points(slot: Slot) -> Iterator[tuple[float, Activity]]:
    """Where two fall together, the first counts."""
    yield 0.0, "departs"
    yield slot.envelope.position[-1], "arrives"
    yield from ((call.position, "reverses") for call in slot.calls if call.reverses)
    yield from ((call.position, "stops") for call in slot.calls if call.least_dwell is not None)
    yield from ((stand.position, "stands") for stand in stands(slot.envelope))
    yield from ((call.position, "passes") for call in slot.calls)


def _touches(delay: Delay, start: float, end: float) -> bool:
    return delay.end > start + SAME_PLACE and delay.start <= end + SAME_PLACE
