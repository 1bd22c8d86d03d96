"""The other trains and the works, as the space-time chart draws them."""

from functools import partial
from itertools import pairwise
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from stdcm_core.model import Block, Edge, ScheduledRun
from stdcm_core.words import units
from stdcm_ui.figures.chart import LABEL_COLUMNS, Frame, shortened
from stdcm_ui.figures.corridor import Corridor
from stdcm_ui.figures.curves import Columns, Curve, columns, packed, separated
from stdcm_ui.figures.moment import Scene
from stdcm_ui.figures.palette import PALETTES, TRAIN_COLOURS

MAX_BLOCKS = 2_000
FOR_EVER = 1000 * units.DAY
"""Where a block that is never freed is drawn to."""
KIND_NAMES = {
    "occupied": "Occupied",
    "approach": "Approach, closed by the signal",
    "tail": "Closed until the new train's tail would be clear",
    "works": "Works",
}
SHADES = (*TRAIN_COLOURS, PALETTES["dark"]["works"])
"""What the column `shade` indexes."""

_SIDES = ("left", "right", "top", "bottom")
_LEFT, _RIGHT, _TOP, _BOTTOM, _BLOCK, _KIND, _SHADE = range(7)
_KINDS = list(KIND_NAMES)
_LAYERS = {"occupied": ("occupied",), "approach": ("approach", "tail"), "works": ("works",)}
_SLIVER = 0.003
"""A block that takes less of an axis than this gets an outline, or it would not be seen."""
_FEW_NAMES, _MOST_NAMES = 6, 60
_SWITCH = 100.0
"""A train whose blocks are no longer than this many metres only crosses the corridor."""
_LONGEST_ASIDE = 5_000.0
"""A train's line is drawn across a loop or a platform beside the corridor, up to this many metres."""

Table = NDArray[np.float64]
"""A row for each block, with the columns `_LEFT` to `_SHADE`."""


def box_of(corridor: Corridor, block: Block) -> tuple[float, float, float, float] | None:
    """Left and right in seconds, top and bottom in kilometres."""
    span = corridor.box(block)
    return span and (block.start_time, _end_of(block), round(span[0] / 1000, 4), round(span[1] / 1000, 4))


def boxes(scene: Scene, corridor: Corridor, blocks: tuple[int, ...]) -> Columns:
    found = (box_of(corridor, scene.scenario.occupancy[index]) for index in blocks[:MAX_BLOCKS])
    return columns(" ".join(_SIDES), filter(None, found))


def traffic(scene: Scene, corridor: Corridor, period: tuple[float, float]) -> tuple[Frame, int]:
    """The layers, and how many blocks are left out. Those nearest to `period` are kept."""
    return scene.remember(("traffic", corridor, period), partial(_traffic, scene, corridor, period))


def _traffic(scene: Scene, corridor: Corridor, period: tuple[float, float]) -> tuple[Frame, int]:
    request = scene.scenario.request
    table = _on_corridor(scene, corridor)
    left_out = max(len(table) - MAX_BLOCKS, 0)
    if left_out:
        middle = sum(period) / 2
        table = table[np.argsort(np.maximum(table[:, _LEFT] - middle, middle - table[:, _RIGHT]))[:MAX_BLOCKS]]
    causes = np.array([scene.places.cause(index) for index in table[:, _BLOCK].astype(int).tolist()], dtype=object)

    frame = {}
    for layer, kinds in _LAYERS.items():
        chosen = np.isin(table[:, _KIND], [_KINDS.index(kind) for kind in kinds])
        numbers = map(packed, table[chosen, _BLOCK:].astype(np.int32).T)
        frame[layer] = _sides(table[chosen]) | dict(zip(("block", "kind", "shade"), numbers, strict=True))
        frame[layer]["cause"] = causes[chosen].tolist()

    thin = (table[:, _RIGHT] - table[:, _LEFT] < (period[1] - period[0]) * _SLIVER) | (
        table[:, _BOTTOM] - table[:, _TOP] < corridor.length / 1000 * _SLIVER
    )
    frame["slivers"] = _sides(table[thin & (table[:, _KIND] == _KINDS.index("occupied"))])

    before, after = table.copy(), table.copy()
    before[:, _LEFT], before[:, _RIGHT] = table[:, _LEFT] - request.margin_after, table[:, _LEFT]
    after[:, _LEFT], after[:, _RIGHT] = table[:, _RIGHT], table[:, _RIGHT] + request.margin_before
    margins = np.vstack((before, after))
    frame["margins"] = _sides(margins[margins[:, _LEFT] < margins[:, _RIGHT]])

    present = set(causes)
    runs = (run for run in scene.scenario.scheduled_runs if run.name in present)
    lines = ((_train_line(corridor, run), _shade(run.name)) for run in runs)
    frame["trains"] = columns("xs ys shade", ((*map(packed, line), shade) for line, shade in lines if line.size))
    frame["names"] = _names(scene, table, period)
    return frame, left_out


def _on_corridor(scene: Scene, corridor: Corridor) -> Table:
    parts = [np.empty((0, 7))]
    for track in dict.fromkeys(part.edge for part in corridor.path):
        zero = corridor.position_of(track, 0.0) or 0.0
        parts.append(
            scene.derived(scene.scenario.infrastructure.edge_by_id[track], _on_track)
            + np.array((0, 0, zero, zero, 0, 0, 0))
        )
    table = np.vstack(parts)
    table = table[(table[:, _BOTTOM] >= 0) & (table[:, _TOP] < corridor.length)]
    table[:, _TOP : _BOTTOM + 1] = table[:, _TOP : _BOTTOM + 1].clip(0, corridor.length) / 1000
    return table


def _on_track(scene: Scene, track: Edge) -> Table:
    """With offsets for top and bottom."""
    blocks = {index: scene.scenario.occupancy[index] for index in scene.blocks_on.get(track.id, ())}
    works = {block.cause for block in blocks.values() if block.kind == "works"}
    rows = []
    for index, block in blocks.items():
        box = block.start_time, _end_of(block), block.start_offset, block.end_offset
        shade = len(SHADES) - 1 if block.cause in works else _shade(block.cause)
        rows.append((*box, index, _KINDS.index(block.kind), shade))
    return np.reshape(rows, (-1, 7))


def _end_of(block: Block) -> float:
    return FOR_EVER if block.end_time is None else block.end_time


def _sides(table: Table) -> Columns:
    return dict(zip(_SIDES, map(packed, table[:, :_BLOCK].T), strict=True))


def _shade(cause: str | None) -> int:
    """It depends on the name alone, so an edit recolours no other train."""
    return (crc32(cause.encode(errors="replace")) if cause else -1) % len(TRAIN_COLOURS)


def _train_line(corridor: Corridor, run: ScheduledRun) -> Curve:
    """Time and kilometre, wherever the train is on the corridor or close beside it."""
    shared = corridor.shared_with(run.path)
    stretches = [shared[:2]] if shared else []
    for before, (entry, exit_) in zip(shared[1::2], list(pairwise(shared))[2::2], strict=False):
        if entry[0] - before[0] > _LONGEST_ASIDE:
            stretches.append([])
        stretches[-1] += [entry, exit_]
    position, time, parts = np.array(run.position), np.array(run.time), []
    for stretch in stretches:
        along, here = np.array(stretch).T
        inside = (position >= along[0]) & (position <= along[-1])
        times = np.unique([*time[inside], *np.interp((along[0], along[-1]), position, time)])
        parts.append(np.array((times, np.interp(np.interp(times, time, position), along, here) / 1000)))
    return separated(parts, rows=2)


def _names(scene: Scene, table: Table, period: tuple[float, float]) -> Columns:
    """Each train's name, on the middle one of its blocks in view. In a crowd, the tooltips have to do."""
    table = table[(table[:, _LEFT] < period[1]) & (table[:, _RIGHT] > period[0])]
    times, places = table[:, :_TOP].clip(*period).mean(axis=1), table[:, _TOP:_BLOCK].mean(axis=1)
    centres: dict[str, list[tuple[float, float]]] = {}
    on_the_line = set()
    for index, time, place in zip(table[:, _BLOCK].astype(int).tolist(), times.tolist(), places.tolist(), strict=True):
        block = scene.scenario.occupancy[index]
        if block.cause:
            centres.setdefault(block.cause, []).append((time, place))
            if block.kind == "works" or (block.kind == "occupied" and block.end_offset - block.start_offset > _SWITCH):
                on_the_line.add(block.cause)
    # Among many, the name of a train that only crosses would be read as that of the line beside it.
    named = [cause for cause in centres if cause in on_the_line or len(centres) <= _FEW_NAMES]
    rows = ((*sorted(centres[cause])[len(centres[cause]) // 2], shortened(cause, 32), "muted") for cause in named)
    return columns(LABEL_COLUMNS, rows if len(centres) <= _MOST_NAMES else ())
