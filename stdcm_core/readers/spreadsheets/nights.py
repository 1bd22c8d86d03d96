"""Which day a time with no date is on, when the new train may run across midnight."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from stdcm_core.readers.span import Span
from stdcm_core.words.units import DAY, listed


class Undated(NamedTuple):
    name: str
    start_time: float
    end_time: float | None


def day_shifts(items: Sequence[Undated | None], span: Span) -> tuple[list[float], list[str]]:
    """The seconds to add to each item so that it meets the request if it can, and what to tell the user.

    A table that starts anything at 24:00 or later tells its days apart by itself, and is left as it is.
    """
    counts_days = any(item and not 0 <= item.start_time < DAY for item in items)
    shifts, moved, unrepeated = [], {-1: list[str](), 1: list[str]()}, []
    for item in items:
        days = []
        if item and item.end_time is not None and -inf < item.start_time <= item.end_time < inf:
            first = int((span.start - item.end_time) // DAY)
            days = [
                d for d in range(first, first + 3) if span.meets(item.start_time + d * DAY, item.end_time + d * DAY)
            ]
        day = 0 if counts_days or 0 in days or not days else days[0]
        shifts.append(float(day * DAY))
        if item and day:
            moved[1 if day > 0 else -1].append(item.name)
        if item and any(other != day for other in days):
            unrepeated.append(item.name)
    doubts = [
        f"with no date, {listed(names)} is taken for the day {side} the first, where it meets the "
        "request; add dates if that is wrong"
        for side, names in (("before", moved[-1]), ("after", moved[1]))
        if names
    ]
    if unrepeated:
        doubts.append(
            f"with no date, {listed(unrepeated)} is taken for one day only, but would also meet the "
            "request on the other side of midnight; add a row for that day if it runs then"
        )
    return shifts, doubts
