"""The new train's run on an empty network, from which OSRD takes its defaults and we its effort."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from msgspec.structs import replace

from stdcm_core.model import Allowance, Infrastructure, Location, RollingStock
from stdcm_core.physics.traction import Stall
from stdcm_core.readers.osrd.journeys import modes_along, reversals_at
from stdcm_core.readers.osrd.requests import SlotRequest, Step
from stdcm_core.readers.osrd.stock import Stock
from stdcm_core.timetable.routing import Itinerary, NoRoute, Router
from stdcm_core.timetable.running import Journey, Timing, drive


class FreeRun(NamedTuple):
    trains: list[RollingStock]
    """The one that leaves each step."""
    reaches: list[float]
    """The time in motion up to each step. Empty where there is no run; the search then says why."""
    notes: list[str]


def free_run(
    infrastructure: Infrastructure,
    waypoints: Sequence[Sequence[Location]],
    stocks: Sequence[Stock],
    request: SlotRequest,
    allowance: Allowance,
) -> FreeRun:
    """`stocks` has the one that leaves each step. Each consist is routed by itself, between its own steps."""
    changes = [index for index in range(1, len(stocks)) if stocks[index] is not stocks[index - 1]]
    trains: list[RollingStock] = []
    reaches, notes = [0.0], []
    for first, last in pairwise([0, *changes, len(stocks) - 1]):
        stock, steps = stocks[first], request.steps[first : last + 1]
        train = replace(stock.train(request.comfort), keeps_to_allowed_tracks=bool(request.allowed_track_sections))
        itinerary = _quickest(Router(infrastructure, train), waypoints[first : last + 1], steps)
        met = modes_along(infrastructure, itinerary.path, stock.modes) if itinerary else []
        modes = sorted({mode for _, mode in met}) or [stock.effort_curves.default_mode]
        if len(modes) > 1:
            notes.append(
                f"The new train has one effort curve: the weakest of its modes {', '.join(modes)} at each speed. "
                "It may run slower than in OSRD."
            )
        train = replace(train, effort=stock.effort(modes, request.comfort))
        trains += [train] * (last - first)
        if itinerary:
            reaches += [reaches[-1] + time for time in _times(infrastructure, train, itinerary, steps, allowance)]
    return FreeRun([*trains, trains[-1]], reaches if len(reaches) == len(stocks) else [], list(dict.fromkeys(notes)))


def _quickest(router: Router, waypoints: Sequence[Sequence[Location]], steps: Sequence[Step]) -> Itinerary | None:
    try:
        itinerary = router.through(waypoints, reversals_at([step.can_backtrack for step in steps]))
    except NoRoute:
        return None
    return itinerary if itinerary.path else None


def _times(
    infrastructure: Infrastructure,
    train: RollingStock,
    itinerary: Itinerary,
    steps: Sequence[Step],
    allowance: Allowance,
) -> list[float]:
    turns = dict(itinerary.reversals)
    timings = tuple(
        Timing(
            position, 0.0 if step.duration is not None or at in turns else None, None, allowance, reverses=at in turns
        )
        for at, (position, step) in enumerate(zip(itinerary.positions, steps, strict=True))
    )
    try:
        run = drive(infrastructure, Journey(train, itinerary.path, timings))[0]
    except Stall:
        return []
    return [run.reaches(position) for position in itinerary.positions[1:]]
