"""The timetable's conflicts on the train graph."""

from collections.abc import Iterator, Sequence
from itertools import islice
from math import isinf

from stdcm_core.timetable.conflicts import Conflict, describe
from stdcm_ui.figures.curves import Columns, columns
from stdcm_ui.figures.graph_axis import GraphAxis
from stdcm_ui.figures.scene import Scene

_MOST_CONFLICTS = 500


def clash_marks(scene: Scene, axis: GraphAxis, conflicts: Sequence[Conflict]) -> Columns:
    """Of the conflicts on the corridor, those nearest in time to the search."""

    def marks() -> Iterator[tuple[float, float, str, str]]:
        for conflict in sorted(conflicts, key=lambda each: abs(each.start_time - sum(scene.period) / 2)):
            if (place := axis.point(conflict.location.edge, conflict.location.offset)) is not None:
                yield middle_of(conflict), place / 1000, "Conflict", describe(scene.places, conflict)

    return columns("x y title detail", islice(marks(), _MOST_CONFLICTS))


def middle_of(conflict: Conflict) -> float:
    return conflict.start_time if isinf(conflict.end_time) else (conflict.start_time + conflict.end_time) / 2
