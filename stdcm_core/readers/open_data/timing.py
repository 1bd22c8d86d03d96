"""Rough running times, to say when a train passes the edge of the corridor, and which stock can keep its times."""

from collections.abc import Sequence
from itertools import pairwise
from math import dist

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from stdcm_core.model import Effort, RollingStock
from stdcm_core.readers.gtfs import Trip
from stdcm_core.readers.open_data.matching import Leg
from stdcm_core.readers.open_data.paths import Point
from stdcm_core.readers.osm.speeds import Speeds
from stdcm_core.readers.osm.tracks import Floats
from stdcm_core.timetable.presets import PRESETS, REGIONAL

SUBURBAN = replace(
    REGIONAL,
    name="suburban",
    deceleration=0.9,
    effort=Effort((0, 16, 22, 30, 45), (230_000, 230_000, 167_000, 123_000, 82_000)),
)
_FLEETS = {
    "local": (REGIONAL, SUBURBAN, PRESETS["intercity"], PRESETS["high-speed"]),
    "long-distance": (PRESETS["intercity"], PRESETS["high-speed"]),
    "high-speed": (PRESETS["high-speed"],),
}
_STEP = 50.0
_LONG_HOP = 60_000.0
"""A train that runs this far without a stop is taken for a long-distance one, whatever its route_type."""
_TOP_OVER_MEAN = 1.35
_MOST_PADDING = 1.2
"""On the map a train takes at most this many times its least time. The rest of its slack is spent off the map."""

_Steps = tuple[Floats, Floats, NDArray[np.bool_]]


class Timing:
    def __init__(self, speeds: Speeds) -> None:
        self._speeds = speeds
        self._known: dict[tuple[Leg, str | None], _Steps] = {}

    def least(self, leg: Leg, stock: RollingStock) -> float:
        return float(self._fastest(leg, stock)[1].sum())

    def passing(self, leg: Leg, stock: RollingStock, position: float, given: float) -> float:
        """Seconds after it leaves, for a train that is `given` so many for the leg."""
        positions, seconds, is_on_map = self._fastest(leg, stock)
        inside, outside = seconds[is_on_map].sum(), seconds[~is_on_map].sum()
        pace = given / (inside + outside)
        if outside and inside < given:
            pace = min(max(pace, 1.0), _MOST_PADDING)
        paces = np.where(is_on_map, pace, (given - pace * inside) / (outside or 1.0))
        return float(np.interp(position, positions, np.append(0.0, np.cumsum(seconds * paces))))

    def stock_for(self, trip: Trip, points: Sequence[Point], legs: Sequence[tuple[Leg, float]]) -> RollingStock:
        """The plainest that is fast enough for the whole trip, and for `legs` in the seconds given for each."""
        hops = [
            (dist(*ends), b.arrival - a.departure)
            for ends, (a, b) in zip(pairwise(points), pairwise(trip.calls), strict=True)
        ]
        speed = max(apart / (seconds + 60) for apart, seconds in hops) * _TOP_OVER_MEAN
        is_far = trip.service == "local" and max(hops)[0] > _LONG_HOP
        fleet = _FLEETS["long-distance" if is_far else trip.service]
        fleet = tuple(stock for stock in fleet if stock.max_speed >= speed) or fleet[-1:]
        late = [max((self.least(leg, stock) - given for leg, given in legs), default=0.0) for stock in fleet]
        return next(stock for stock, by in zip(fleet, late, strict=True) if by <= max(min(late) + 5, 0.0))

    def _fastest(self, leg: Leg, stock: RollingStock) -> _Steps:
        """Positions from rest to rest; and for each step between them, its seconds and whether it is on the map."""
        if (leg, stock.name) not in self._known:
            spans: list[tuple[float, float]] = []
            for piece in leg:
                if isinstance(piece, float):
                    spans.append((piece, -stock.max_speed))
                    continue
                for edge, start, end in piece:
                    spans += [(min(to, end) - max(at, start), speed) for at, to, speed, _ in self._speeds.on(edge)]
            lengths, limits = np.array([span for span in spans if span[0] > 0] or [(1.0, 1.0)]).T
            counts = np.clip(np.ceil(lengths / _STEP), 2, 200).astype(int)
            positions = np.append(0.0, np.cumsum(np.repeat(lengths / counts, counts)))
            limits = np.repeat(limits, counts)
            tops = np.minimum(np.abs(limits), stock.max_speed) ** 2
            squares = np.minimum(np.append(0.0, tops), np.append(tops, 0.0))
            force = np.interp(0.6 * np.sqrt(np.median(tops)), stock.effort.speeds, stock.effort.forces)
            gained, lost = (
                2 * force / (stock.mass * stock.inertia_coefficient) * positions,
                2 * stock.deceleration * positions,
            )
            squares = np.minimum.accumulate(squares - gained) + gained
            speeds = np.sqrt(np.maximum(np.minimum.accumulate((squares + lost)[::-1])[::-1] - lost, 1e-6))
            self._known[leg, stock.name] = positions, 2 * np.diff(positions) / (speeds[:-1] + speeds[1:]), limits > 0
        return self._known[leg, stock.name]
