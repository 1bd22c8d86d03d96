"""The scheduled trains as lines on a corridor, in both directions and on every track beside it."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple
from zlib import crc32

import numpy as np

from stdcm_core.model import ScheduledRun
from stdcm_ui.figures.corridor import Corridor, Path
from stdcm_ui.figures.curves import POSITION, TIME, Columns, Curve, between, columns, packed
from stdcm_ui.figures.graph_axis import GraphAxis
from stdcm_ui.figures.palette import TRAIN_COLOURS
from stdcm_ui.figures.scene import Scene
from stdcm_ui.figures.tracks.legs import Leg
from stdcm_ui.figures.tracks.projection import Projection

MAX_TRAINS = 1_000
_SHORTEST = 200.0
"""A train that runs fewer metres on the corridor only crosses it."""
_SHORTEST_PARALLEL = 600.0
_SPEED_STEP, _SAMPLES_APART = 3.0, 12


class Passing(NamedTuple):
    """A train that comes onto a leg."""

    run: ScheduledRun
    curve: Curve
    """In positions along its own path."""
    leg: Leg
    projection: Projection


class TrainLine(NamedTuple):
    name: str
    curve: Curve
    """In places on the axis."""
    passing: Passing


def shade_of(name: str | None) -> int:
    """An index into `TRAIN_COLOURS`. It depends on the name alone, so an edit recolours no other train."""
    return (crc32(name.encode(errors="replace")) if name else -1) % len(TRAIN_COLOURS)


def passings(scene: Scene, legs: tuple[Leg, ...]) -> tuple[list[Passing], int]:
    """The trains on a corridor, and how many are left out. Those nearest in time to the search are kept."""
    return scene.remember(("passings", legs), partial(_passings, scene, legs))


def train_lines(scene: Scene, axis: GraphAxis) -> list[TrainLine]:
    def lines() -> Iterator[TrainLine]:
        for passing in passings(scene, axis.corridor.legs)[0]:
            run, curve, leg, projection = passing
            if np.nansum(np.abs(np.diff(projection.at))) >= min(_SHORTEST, axis.corridor.length / 10):
                drawn = axis.lines(leg, projection, curve)
                yield from (TrainLine(run.name, line, passing) for line in drawn if line[TIME, -1] > line[TIME, 0])

    return scene.remember(("train lines", axis.key), lambda: list(lines()))


def lines_layer(lines: Iterable[TrainLine], corridor: Corridor | None = None) -> Columns:
    """With a `corridor`, a line is dashed wherever its train runs the corridor's way on a parallel track."""
    rows = []
    for name, curve, passing in lines:
        cuts = _on_parallel_track(passing, corridor) if corridor else []
        for rank, (start, end) in enumerate(pairwise(np.clip([-np.inf, *cuts, np.inf], *curve[TIME, [0, -1]]))):
            if start < end:
                time, place = between(curve[::-1], start, end)
                dash = "dashed" if rank % 2 else "solid"
                rows.append((packed(time), packed(place / 1000), name, shade_of(name), dash))
    return columns("xs ys train shade dash", rows)


def _on_parallel_track(passing: Passing, corridor: Corridor) -> list[float]:
    """The times at which it starts and stops doing so, in turn. Another track through a station does not count."""
    _, curve, leg, projection = passing
    is_aside = (projection.at[:, 1] > projection.at[:, 0]) & ~corridor.is_shared(projection)
    times = []
    for first, last in np.flatnonzero(np.diff(is_aside, prepend=False, append=False)).reshape(-1, 2):
        low, high = projection.at[first, 0], projection.at[last - 1, 1]
        in_stations = sum(max(min(high, each.end) - max(low, each.start), 0) for each in leg.stations)
        if high - low - in_stations > _SHORTEST_PARALLEL:
            ends = projection.along[first, 0], projection.along[last - 1, 1]
            times += np.interp(ends, curve[POSITION], curve[TIME]).tolist()
    return times


def _passings(scene: Scene, legs: tuple[Leg, ...]) -> tuple[list[Passing], int]:
    by_path: dict[Path, list[tuple[Leg, Projection]]] = {}
    found = []
    for run in scene.scenario.scheduled_runs:
        if (on := by_path.get(run.path)) is None:
            course = legs[0].strip.graph.course(run.path)
            touched = (leg for leg in legs if not np.isnan(leg.strip.distances[2 * course[:, 0].astype(int)]).all())
            on = by_path[run.path] = [(leg, each) for leg in touched if (each := leg.project(course)).is_on.any()]
        found += [(run, leg, projection) for leg, projection in on if run.time]
    middle = sum(scene.period) / 2
    left_out = max(len(found) - MAX_TRAINS, 0)
    if left_out:
        found.sort(key=lambda each: max(each[0].time[0] - middle, middle - each[0].time[-1]))
    return [Passing(run, scene.derived(run, _curve), *rest) for run, *rest in found[:MAX_TRAINS]], left_out  # type: ignore[arg-type]


def _curve(_: Scene, run: ScheduledRun) -> Curve:
    """Without the samples between which the speed hardly changes."""
    curve = np.array((run.position, run.time))
    speeds = np.ceil(np.diff(curve[POSITION]) / np.maximum(np.diff(curve[TIME]), 1e-9) / _SPEED_STEP)
    kept = np.ones(curve.shape[1], dtype=bool)
    kept[1:-1] = np.diff(speeds) != 0
    kept[::_SAMPLES_APART] = True
    return curve[:, kept]
