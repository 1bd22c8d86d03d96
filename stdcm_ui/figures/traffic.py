"""The blocks on a corridor, as the boxes that the engine tests."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from stdcm_core.model import Block, Edge
from stdcm_core.words import units
from stdcm_ui.figures.chart import Frame, shortened
from stdcm_ui.figures.corridor import Corridor
from stdcm_ui.figures.curves import Columns, columns, packed
from stdcm_ui.figures.graph_axis import GraphAxis
from stdcm_ui.figures.palette import PALETTES, TRAIN_COLOURS
from stdcm_ui.figures.scene import Scene
from stdcm_ui.figures.trains import shade_of, train_lines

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
NAME_COLUMNS = "left right y text beside"
"""A name goes on a box or, with `beside`, next to one that is too small for it."""

Table = NDArray[np.float64]
"""A row for each block, with the columns `_LEFT` to `_SHADE`."""


def box_of(corridor: Corridor, block: Block) -> tuple[float, float, float, float] | None:
    """Left and right in seconds, top and bottom in kilometres."""
    span = corridor.box(block)
    return span and (block.start_time, _end_of(block), round(span[0] / 1000, 4), round(span[1] / 1000, 4))


def boxes(scene: Scene, axis: GraphAxis, blocks: Sequence[int]) -> Columns:
    found = (box_of(axis.corridor, scene.scenario.occupancy[index]) for index in blocks[:MAX_BLOCKS])
    table = np.reshape(list(filter(None, found)), (-1, 4))
    return columns(" ".join(_SIDES), _placed(table, axis).tolist())


def traffic(scene: Scene, axis: GraphAxis, period: tuple[float, float]) -> tuple[Frame, int]:
    """The layers, and how many blocks are left out. Those nearest to `period` are kept."""
    return scene.remember(("traffic", axis, period), partial(_traffic, scene, axis, period))


def _placed(table: Table, axis: GraphAxis) -> Table:
    if axis.bands:
        table[:, _TOP:_BLOCK] = axis.place(table[:, _TOP:_BLOCK] * 1000) / 1000
    return table


def _traffic(scene: Scene, axis: GraphAxis, period: tuple[float, float]) -> tuple[Frame, int]:
    request, corridor = scene.scenario.request, axis.corridor
    table = _placed(_on_corridor(scene, corridor), axis)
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

    frame["names"] = _names(scene, table, period, {line.name for line in train_lines(scene, axis)})
    frame["unknown"] = columns(" ".join(_SIDES), ())
    if coverage := scene.scenario.coverage:
        periods = (-FOR_EVER, coverage.start_time), (coverage.end_time, FOR_EVER)
        top, bottom = (end / 1000 for end in axis.span)
        frame["unknown"] = columns(" ".join(_SIDES), ((*times, top, bottom) for times in periods))
        names = columns(NAME_COLUMNS, ((*times, top + (bottom - top) / 50, "Not imported", 0) for times in periods))
        frame["names"] = {column: frame["names"][column] + names[column] for column in names}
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
        shade = len(SHADES) - 1 if block.cause in works else shade_of(block.cause)
        rows.append((*box, index, _KINDS.index(block.kind), shade))
    return np.reshape(rows, (-1, 7))


def _end_of(block: Block) -> float:
    return FOR_EVER if block.end_time is None else block.end_time


def _sides(table: Table) -> Columns:
    return dict(zip(_SIDES, map(packed, table[:, :_BLOCK].T), strict=True))


def _names(scene: Scene, table: Table, period: tuple[float, float], lined: Collection[str]) -> Columns:
    """What has no line of its own is named on the middle one of its boxes in view."""
    table = table[(table[:, _LEFT] < period[1]) & (table[:, _RIGHT] > period[0])]
    places, rows = table[:, _TOP:_BLOCK].mean(axis=1), defaultdict(list)
    for index, (left, right), place in zip(
        table[:, _BLOCK].astype(int), table[:, :_TOP].tolist(), places.tolist(), strict=True
    ):
        block = scene.scenario.occupancy[index]
        if block.cause and block.cause not in lined and block.kind in ("occupied", "works"):
            rows[block.cause].append((left, right, place, shortened(block.cause, 32), 0))
    # Among many, the name of a train that only crosses would be read as that of the line beside it.
    crossing = scene.places.holdings.runs if len(rows) + len(lined) > _FEW_NAMES else ()
    names = (sorted(boxes)[len(boxes) // 2] for cause, boxes in rows.items() if cause not in crossing)
    return columns(NAME_COLUMNS, names if len(rows) <= _MOST_NAMES else ())
