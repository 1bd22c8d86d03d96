"""A slot as a train schedule that OSRD imports."""

import json
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, time
from math import ceil, floor
from typing import NamedTuple

from stdcm_core.explain.osrd.tracks import TrackRun, tracks_along
from stdcm_core.model import RollingStock, Scenario, ScenarioError
from stdcm_core.model.consists import consists_of
from stdcm_core.physics.traction import Stall
from stdcm_core.readers.osrd.dates import ANY_DAY
from stdcm_core.readers.osrd.stock import REQUESTED_CONSIST
from stdcm_core.slot import Slot
from stdcm_core.timetable.conflicts import conflicts_of
from stdcm_core.timetable.fitting import fitted
from stdcm_core.timetable.running import Timing
from stdcm_core.timetable.signalling import layout_of, waits_of
from stdcm_core.timetable.traffic import Traffic
from stdcm_core.words import units
from stdcm_core.words.clock import parse_date, parse_zone
from stdcm_core.words.quoting import quoted
from stdcm_core.writers.osrd_timing import CLOSE_ENOUGH, Fit, Fitter


class OsrdSchedule(NamedTuple):
    data: bytes
    notes: tuple[str, ...]
    """Where the schedule falls short of the slot."""


def osrd_schedule(
    scenario: Scenario, slot: Slot, name: str | None = None, rolling_stock: str | None = None, keep_limits: bool = False
) -> OsrdSchedule:
    """OSRD drives a schedule with more caution than a slot. Where that would make it late, its speed limits are
    switched off and its times hold it to the slot, unless it is to `keep_limits`.
    """
    if (origin := scenario.osrd) is None:
        raise ScenarioError(
            "a schedule needs OSRD's track sections: make the scenario with `stdcm import` from its files"
        )
    scenario, stock_name = fitted(scenario), rolling_stock or origin.rolling_stock_name or REQUESTED_CONSIST
    named = next((each for each in scenario.scheduled_stock if each.name == stock_name), None)
    try:
        fitter = Fitter(scenario, slot, named or scenario.rolling_stock)
        fit = fitter.fitted(keeps_limits=True)
        if not fit.is_true:
            fit = fitter.plain() if keep_limits else fitter.fitted(keeps_limits=False)
    except Stall as stall:
        raise ScenarioError(f"the rolling stock {quoted(stock_name)} cannot run the slot: {stall}") from None
    tracks = tracks_along(scenario.infrastructure, slot.path)
    train = {
        "train_name": name or f"STDCM {scenario.name or ''}".strip(),
        "labels": ["stdcm"],
        "rolling_stock_name": stock_name,
        "start_time": _epoch_milliseconds(scenario, slot.departure_time),
        "constraint_distribution": "STANDARD",
        "comfort": origin.comfort,
        **({"speed_limit_tag": origin.speed_limit_tag} if origin.speed_limit_tag else {}),
        "path": [{"id": f"p{i}", "location": _location(tracks, timing)} for i, timing in enumerate(fit.timings)],
        "schedule": [_item(f"p{i}", timing) for i, timing in enumerate(fit.timings) if timing.arrival is not None],
        **({} if fit.keeps_limits else {"options": {"use_speed_limits_for_simulation": False}}),
    }
    notes = (*_stock_notes(scenario, stock_name, named), *_fit_notes(scenario, slot, fit))
    return OsrdSchedule(json.dumps({"train_schedules": [train]}, indent=1, ensure_ascii=False).encode() + b"\n", notes)


def _epoch_milliseconds(scenario: Scenario, seconds: float) -> int:
    day = parse_date(scenario.date) if scenario.date else ANY_DAY
    midnight = datetime.combine(day, time(), parse_zone(scenario.time_zone) if scenario.time_zone else UTC)
    return round(midnight.timestamp() * 1000) + round(seconds * 1000)


def _location(tracks: Sequence[TrackRun], timing: Timing) -> dict[str, object]:
    """Rounded inwards at the ends of the path, so that the train touches no zone that the slot does not."""
    track = tracks[max(bisect_left([each.position for each in tracks], timing.position - 1e-4) - 1, 0)]
    rounded = ceil if track.forwards == (timing.position == 0) else floor
    return {
        "type": "track_offset",
        "track": track.track,
        "offset": rounded(round(track.offset_at(timing.position) * 1000, 2)),
    }


def _item(point: str, timing: Timing) -> dict[str, object]:
    item: dict[str, object] = {"at": point, "arrival": _iso(timing.arrival or 0.0)}
    if timing.dwell is not None:
        item |= {"stop_for": _iso(timing.dwell), "reception_signal": "SHORT_SLIP_STOP" if timing.is_held else "OPEN"}
    return item | ({"can_backtrack": True} if timing.reverses else {})


def _iso(seconds: float) -> str:
    return f"PT{f'{seconds:.3f}'.rstrip('0').rstrip('.')}S"


def _stock_notes(scenario: Scenario, name: str, named: RollingStock | None) -> Iterator[str]:
    own, theirs = (
        f"{train.length:g} m and {train.mass / 1000:,g} t"
        for train in (scenario.rolling_stock, named or scenario.rolling_stock)
    )
    if name == REQUESTED_CONSIST:
        yield f"The request does not name its rolling stock. Replace {quoted(name)} by one of OSRD's with {own}."
    elif own != theirs:
        yield (
            f"A schedule cannot set mass or length. {quoted(name)} has {theirs}, and the slot's train {own}: "
            "unless a rolling stock like that is named, OSRD may free the track at other times."
        )
    if len(set(consists_of(scenario))) > 1:
        yield "A schedule has one rolling stock, so the change of consist is not in it."


def _fit_notes(scenario: Scenario, slot: Slot, fit: Fit) -> Iterator[str]:
    if not scenario.date:
        yield f"The scenario has no date, so the schedule is for {ANY_DAY}. Import with --date for another day."
    if not fit.keeps_limits:
        yield (
            "OSRD drives a schedule with more caution than a slot around speed limits and signals at danger, and "
            f"could not keep these times. So its speed limits are switched off, and {len(fit.timings) - 1} timing "
            "points hold it to the slot. Switch them on again before you change its times."
        )
    if fit.deviation > CLOSE_ENOUGH + 0.5:
        yield f"As a scheduled train it runs up to {units.duration(fit.deviation)} from the slot's times."
    traffic = Traffic(scenario, layout_of(scenario), waits_of(scenario))
    name = traffic.add_train("The schedule", slot.departure_time, fit.journey, fit.run)
    others = [other for met in conflicts_of(traffic.scenario(), name) for other in met.trains if other != name]
    if others:
        yield f"As a scheduled train it conflicts with {units.listed(others)}. Ask for wider gaps, and search again."
