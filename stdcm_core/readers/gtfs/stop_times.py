"""The calls of a feed's trips."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import lru_cache
from itertools import accumulate, pairwise
from math import cos, hypot, radians
from typing import NamedTuple

import numpy as np

from stdcm_core.readers.gtfs.archive import Archive
from stdcm_core.readers.gtfs.trips import Stop, StopTime
from stdcm_core.readers.import_options import Report
from stdcm_core.words.quoting import quoted
from stdcm_core.words.units import DAY

_TIME = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d)(?:\.0*)?)?", re.ASCII)
_REPORT_EVERY = 200_000


class Row(NamedTuple):
    stop: str
    arrival: int | None
    departure: int | None
    is_served: bool


class BadTrip(Exception):
    """The message reads on from the trip's name."""


@lru_cache(maxsize=200_000)
def seconds(text: str) -> int | None:
    """Raises `ValueError`."""
    if not text:
        return None
    if not (match := _TIME.fullmatch(text)):
        raise ValueError(f"{quoted(text)} is not a time such as 08:15:00")
    return int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)


def read_rows(archive: Archive, trips: Collection[str], report: Report) -> dict[str, list[Row]]:
    """By trip, in order. Of rows with one sequence number, the first counts."""
    found: defaultdict[str, dict[float, Row]] = defaultdict(dict)
    needed = ["trip_id", "stop_sequence", "stop_id", "arrival_time", "departure_time"]
    rows = archive.rows("stop_times", needed, ["pickup_type", "drop_off_type"])
    for line, (trip, sequence, stop, arrival, departure, pickup, drop_off) in rows:
        if line % _REPORT_EVERY == 0:
            report(f"Reading the timetable, line {line:,}")
        if trip in trips:
            if not sequence.removesuffix(".0").isdecimal():
                raise archive.fault("stop_times", line, f"stop_sequence {quoted(sequence)} is not a whole number")
            try:
                row = Row(stop, seconds(arrival), seconds(departure), (pickup, drop_off) != ("1", "1"))
            except ValueError as error:
                raise archive.fault("stop_times", line, str(error)) from None
            found[trip].setdefault(float(sequence), row)
    return {trip: [row for _, row in sorted(numbered.items())] for trip, numbered in found.items()}


def timed_calls(rows: list[Row], stops: Mapping[str, Stop]) -> tuple[StopTime, ...]:
    """With the times that are left out filled in by distance, and one call for rows in a row at one station."""
    if len(rows) < 2:
        raise BadTrip("has fewer than two stops")
    places = [stops[row.stop] for row in rows]
    distances = [0.0, *accumulate(_apart(*pair) + 1e-9 for pair in pairwise(places))]
    times = _rising(rows)
    if 0 not in times or len(rows) - 1 not in times:
        raise BadTrip("lacks a time at its first or its last stop")
    calls: list[StopTime] = []
    for index, (row, stop) in enumerate(zip(rows, places, strict=True)):
        if index in times:
            arrival, departure = times[index]
        else:
            marks, values = zip(*((distances[at], time) for at, pair in times.items() for time in pair), strict=True)
            arrival = departure = round(float(np.interp(distances[index], marks, values)))
        if calls and calls[-1].stop.station == stop.station and _apart(calls[-1].stop, stop) < 0.005:
            arrival = round(calls.pop().arrival)
        calls.append(StopTime(stop, arrival, departure, row.is_served or departure > arrival))
    if len(calls) < 2:
        raise BadTrip("never leaves its first station")
    return tuple(calls)


def _rising(rows: list[Row]) -> dict[int, tuple[int, int]]:
    """By row, its two times. Some feeds write 00:10 where they mean 24:10."""
    found, latest = {}, 0
    for index, row in enumerate(rows):
        if given := [time for time in (row.arrival, row.departure) if time is not None]:
            pair = []
            for time in (given[0], given[-1]):
                time += DAY * max(round((latest - time) / DAY), 0)
                if time < latest - 60:
                    raise BadTrip("goes back in time")
                pair.append(latest := max(time, latest))
            found[index] = (pair[0], pair[1])
    return found


def _apart(one: Stop, other: Stop) -> float:
    """In degrees of latitude."""
    return hypot((one.longitude - other.longitude) * cos(radians(one.latitude)), one.latitude - other.latitude)
