"""What can be wrong with a timetable's figures, whatever the network."""

from collections.abc import Iterator

from stdcm_core.model import Signalling
from stdcm_core.timetable.plan import Call, Train, Works

Problem = tuple[str, str]
"""A field and a cause."""

_LATEST = 1e10
_SHORTEST_BLOCK = 50.0
_MOST_BLOCKS_AHEAD = 8


def signalling_problems(signalling: Signalling) -> Iterator[Problem]:
    yield from _outside("sight_distance", signalling.sight_distance, 0, 10_000)
    yield from _outside("blocks_ahead", signalling.blocks_ahead, 1, _MOST_BLOCKS_AHEAD)
    yield from _outside("blocks_at_departure", signalling.blocks_at_departure, 1, _MOST_BLOCKS_AHEAD)
    yield from _outside("block_length", signalling.block_length, _SHORTEST_BLOCK, 1e7)


def works_problems(works: Works) -> Iterator[Problem]:
    yield from _outside("start_time", works.start_time, -_LATEST, _LATEST)
    yield from _outside("end_time", works.end_time, -_LATEST, _LATEST)
    if works.end_time is not None and works.end_time <= works.start_time:
        yield "end_time", f"{works.name} must end after it starts; write 33:00 for 09:00 on the next day"
    if not works.tracks:
        yield "tracks", f"{works.name} closes no track"


def train_problems(train: Train) -> Iterator[Problem]:
    yield from _outside("every", train.every, 1, _LATEST)
    yield from _outside("allowance.percent", train.allowance.percent, 0, 1000)
    yield from _outside("allowance.minutes_per_100km", train.allowance.minutes_per_100km, 0, 1000)
    if len(train.calls) < 2:
        yield "calls", f"{train.name} needs at least two stations"
    elif all(call.arrival is None and call.departure is None for call in train.calls):
        yield "calls[0].departure", f"{train.name} needs a time at one of its stations"
    latest = -_LATEST
    for index, call in enumerate(train.calls):
        yield from ((f"calls[{index}].{field}", cause) for field, cause in _call_problems(call))
        for field, time in (("arrival", call.arrival), ("departure", call.departure)):
            if time is not None and abs(time) <= _LATEST:
                if time < latest:
                    cause = f"{train.name} goes back in time at {call.station}; write 24:10 for 00:10 on the next day"
                    yield f"calls[{index}].{field}", cause
                latest = time


def _call_problems(call: Call) -> Iterator[Problem]:
    yield from _outside("arrival", call.arrival, -_LATEST, _LATEST)
    yield from _outside("departure", call.departure, -_LATEST, _LATEST)
    yield from _outside("stop", call.stop, 0, _LATEST)


def _outside(field: str, value: float | None, least: float, most: float) -> Iterator[Problem]:
    if value is not None and not least <= value <= most:
        yield field, f"must be between {least:,.0f} and {most:,.0f}, not {value}"
