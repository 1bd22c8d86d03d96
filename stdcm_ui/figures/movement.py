"""The found train moving along the map among the others. The browser plays it: see assets/clock.js."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from stdcm_core.model import PathRange
from stdcm_core.words.places import locate
from stdcm_core.words.units import KMH
from stdcm_core.writers.sheet import slot_sheet
from stdcm_ui.figures.chart import Chart, shortened
from stdcm_ui.figures.moment import Moment, Scene

MAX_TRAINS = 150
MAX_CLOSURES = 2_000
_SAMPLES = 240
"""For the slot's whole run. The browser draws straight lines between them."""


def draw_movement(network: Chart, graph: Chart) -> dict[str, str]:
    """Add the layers that the clock fills. Returns the names of their sources."""
    network.draw("held", "line", line_color="ink", line_width=7, line_alpha=0.22)
    network.draw("closed", "line", line_color="works", line_width=7, line_alpha=0.7)
    network.draw("moving", "scatter", size="size", fill_color=network.tone, line_color="surface", line_width=1.5)
    network.draw_labels("moving", style="tag")
    graph.draw("now", "line", line_color="ink", line_width=1.5, line_alpha=0.6, level="overlay")
    graph.draw("head", "scatter", size=14, fill_color="slot", line_color="surface", line_width=2, level="overlay")
    sources = {layer: network.sources[layer] for layer in ("held", "closed", "moving")}
    sources |= {layer: graph.sources[layer] for layer in ("now", "head")}
    for source in sources.values():
        source.syncable = False
    return {layer: str(source.name) for layer, source in sources.items()}


def movement(moment: Moment) -> dict[str, Any] | None:
    """What the clock plays, if the moment shows the search's result."""
    scene, slot = moment.scene, moment.trace.slot
    if slot is None or moment.slot is not slot:
        return None
    run = slot.envelope
    times = np.linspace(slot.departure_time, slot.arrival_time, _SAMPLES)
    positions = np.interp(times, run.time, run.position)
    own = _track(scene, "New train", slot.path, times, positions)
    return {
        "own": own | {"km": _rounded(positions / 1000), "kmh": _rounded(np.interp(times, run.time, run.speed) * KMH)},
        "others": list(islice(_other_trains(scene, slot.path, times), MAX_TRAINS)),
        "closures": list(islice(_closures(scene, slot.path, slot.departure_time, slot.arrival_time), MAX_CLOSURES)),
        "places": [
            {"name": line.place, "arrival": run.reaches(line.position), "departure": run.leaves(line.position)}
            for line in slot_sheet(scene.places, slot)
        ],
    }


def _other_trains(scene: Scene, path: Sequence[PathRange], times: np.ndarray) -> Iterator[dict[str, Any]]:
    """Those that share track with the path come first."""
    shared = {part.edge for part in path}
    for run in sorted(scene.scenario.scheduled_runs, key=lambda run: shared.isdisjoint(p.edge for p in run.path)):
        running = times[(times >= run.time[0]) & (times <= run.time[-1])]
        if len(running):
            yield _track(scene, run.name, run.path, running, np.interp(running, run.time, run.position))


def _closures(scene: Scene, path: Sequence[PathRange], start: float, end: float) -> Iterator[dict[str, Any]]:
    """Those on the path come first. A train with no line of its own is seen only by the track that it holds."""
    for edge in dict.fromkeys(chain((part.edge for part in path), scene.blocks_on)):
        for block in map(scene.scenario.occupancy.__getitem__, scene.blocks_on.get(edge, ())):
            freed = end if block.end_time is None else block.end_time
            if block.kind in ("occupied", "works") and block.start_time <= end and freed >= start:
                x, y = scene.layout.line(edge, block.start_offset, block.end_offset)
                layer = "closed" if block.kind == "works" else "held"
                yield {"layer": layer, "start": block.start_time, "end": freed, "x": _rounded(x), "y": _rounded(y)}


def _track(
    scene: Scene, name: str, path: Sequence[PathRange], times: np.ndarray, positions: Iterable[float]
) -> dict[str, Any]:
    places = (locate(path, position) for position in positions)
    x, y = np.array([scene.layout.point(place.edge, place.offset) for place in places]).T
    return {"name": shortened(name, 18), "time": times.tolist(), "x": _rounded(x), "y": _rounded(y)}


def _rounded(values: np.ndarray) -> list[float]:
    return list(values.round(4).tolist())
