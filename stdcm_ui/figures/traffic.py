"""The other trains and the works, as the space-time chart draws them."""

from itertools import pairwise
from zlib import crc32

import numpy as np

from stdcm_core.explain import units
from stdcm_core.model import Block, ScheduledRun
from stdcm_ui.figures.chart import LABEL_COLUMNS, Frame, shortened
from stdcm_ui.figures.corridor import Corridor
from stdcm_ui.figures.curves import Columns, Curve, columns, packed, separated
from stdcm_ui.figures.moment import Scene
from stdcm_ui.figures.palette import TRAIN_COLOURS

MAX_BLOCKS = 3_000
BOX_COLUMNS = "left right top bottom"
KIND_NAMES = {
    "occupied": "Occupied",
    "approach": "Approach, closed by the signal",
    "tail": "Closed until the new train's tail would be clear",
    "works": "Works",
}
_FOR_EVER = 30 * units.DAY
_LONGEST_ASIDE = 5_000.0
"""A train's line is drawn across a loop or a platform beside the corridor, up to this many metres."""


def box_of(corridor: Corridor, block: Block) -> tuple[float, float, float, float] | None:
    """Left and right in seconds, top and bottom in kilometres."""
    if not (span := corridor.box(block)):
        return None
    end = max(block.start_time, 0.0) + _FOR_EVER if block.end_time is None else block.end_time
    return block.start_time, end, round(span[0] / 1000, 4), round(span[1] / 1000, 4)


def boxes(scene: Scene, corridor: Corridor, blocks: tuple[int, ...]) -> Columns:
    found = (box_of(corridor, scene.scenario.occupancy[index]) for index in blocks[:MAX_BLOCKS])
    return columns(BOX_COLUMNS, filter(None, found))


def traffic(scene: Scene, corridor: Corridor, period: tuple[float, float]) -> tuple[Frame, int]:
    """The layers, and how many blocks are left out. Those nearest to `period` are kept."""
    return scene.remember(("traffic", corridor, period), lambda: _traffic(scene, corridor, period))


def _traffic(scene: Scene, corridor: Corridor, period: tuple[float, float]) -> tuple[Frame, int]:
    occupancy, request = scene.scenario.occupancy, scene.scenario.request
    indices = (
        index for part in dict.fromkeys(part.edge for part in corridor.path) for index in scene.blocks_on.get(part, ())
    )
    drawn = [(index, box) for index in indices if (box := box_of(corridor, occupancy[index]))]
    left_out = max(len(drawn) - MAX_BLOCKS, 0)
    if left_out:
        middle = sum(period) / 2
        drawn = sorted(drawn, key=lambda item: max(item[1][0] - middle, middle - item[1][1]))[:MAX_BLOCKS]

    def layer(*kinds: str) -> Columns:
        chosen = [(index, occupancy[index], box) for index, box in drawn if occupancy[index].kind in kinds]
        return _packed_boxes([box for _, _, box in chosen]) | columns(
            "block colour title detail",
            ((index, _colour(block.cause), scene.places.cause(index), _detail(block)) for index, block, _ in chosen),
        )

    margins = [
        (start, end, top, bottom)
        for _, (left, right, top, bottom) in drawn
        for start, end in ((left - request.margin_after, left), (right, right + request.margin_before))
        if start < end
    ]
    causes = {occupancy[index].cause for index, _ in drawn}
    lines = {
        run.name: curve
        for run in scene.scenario.scheduled_runs
        if run.name in causes and (curve := _train_line(corridor, run)).size
    }
    frame = {
        "occupied": layer("occupied"),
        "approach": layer("approach", "tail"),
        "works": layer("works"),
        "margins": _packed_boxes(margins),
        "trains": columns("xs ys colour", ((packed(x), packed(y), _colour(name)) for name, (x, y) in lines.items())),
        "names": _names([(occupancy[index].cause, box) for index, box in drawn], period),
    }
    return frame, left_out


def _packed_boxes(found: list[tuple[float, float, float, float]]) -> Columns:
    return dict(zip(BOX_COLUMNS.split(), map(packed, np.reshape(found, (-1, 4)).T), strict=True))


def _colour(cause: str | None) -> str:
    return TRAIN_COLOURS[crc32(cause.encode(errors="replace")) % len(TRAIN_COLOURS) if cause else -1]


def _detail(block: Block) -> str:
    return f"{KIND_NAMES[block.kind]}, {units.period(block.start_time, block.end_time)}"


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


def _names(drawn: list[tuple[str | None, tuple[float, float, float, float]]], period: tuple[float, float]) -> Columns:
    """Each train's name, on the middle one of its blocks in view."""
    in_view: dict[str, list[tuple[float, float]]] = {}
    for cause, (left, right, top, bottom) in drawn:
        if cause and left < period[1] and right > period[0]:
            in_view.setdefault(cause, []).append(
                ((max(left, period[0]) + min(right, period[1])) / 2, (top + bottom) / 2)
            )
    rows = ((*sorted(centres)[len(centres) // 2], shortened(cause, 24), "muted") for cause, centres in in_view.items())
    return columns(LABEL_COLUMNS, rows)
