"""A run whose consist changes, judged part by part."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from stdcm_core.engine.verify.axis import AT_REST, PLACE_TOLERANCE, Route, Run
from stdcm_core.engine.verify.motion import driving_faults, least_time
from stdcm_core.model import PathRange, Scenario
from stdcm_core.model.reversal import Body


class _Samples(NamedTuple):
    position: list[float]
    time: list[float]
    speed: list[float]


class Parts:
    """Each consist on the whole path, of which only its own part counts."""

    def __init__(self, scenario: Scenario, legs: Sequence[tuple[Body, Sequence[PathRange]]], run: Run) -> None:
        self._edges, self._run = scenario.infrastructure.edge_by_id, run
        self._routes = [Route(scenario, legs)]
        starts, passed, halts = [0.0], 0.0, run.x[run.v < AT_REST]
        for via in scenario.request.via:
            spots = [at for at in self._routes[0].positions(via.locations) if at >= passed - PLACE_TOLERANCE]
            if via.stop is not None:
                spots = [at for at in spots if np.abs(halts - at).min() < PLACE_TOLERANCE]
            # A waypoint that is not served is a fault of its own.
            passed = min(spots, default=passed)
            if via.rolling_stock:
                starts.append(passed)
                self._routes.append(Route(replace(scenario, rolling_stock=via.rolling_stock), legs))
        self._spans = list(pairwise([*starts, self._routes[0].length]))

    def faults(self) -> Iterator[str]:
        run = self._run
        for route, (start, end) in zip(self._routes, self._spans, strict=True):
            # A dwell counts for the consist that leaves, which must be able to pull away from there.
            first, last = np.searchsorted(run.x, np.array([start, end]) - PLACE_TOLERANCE).tolist()
            if last > first:
                own = (row[first : last + 1].tolist() for row in (run.x, run.t, run.v))
                yield from driving_faults(route, Run(_Samples(*own)))
            for zero, part in (placed for leg in route.legs for placed in leg.parts):
                near, far = max(part.start_offset, start - zero), min(part.end_offset, end - zero)
                for bar in filter(route.train.is_barred_by, self._edges[part.edge].restrictions):
                    if min(bar.end, far) - max(bar.start, near) > PLACE_TOLERANCE:
                        yield f"{bar.kind.replace('_', ' ')} bars the train from {part.edge}"

    def least_time(self, stops: tuple[float, ...]) -> float:
        return sum(least_time(route, stops, span) for route, span in zip(self._routes, self._spans, strict=True))
