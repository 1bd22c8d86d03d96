"""Where one line ends and the next begins, in a list of several."""

from collections.abc import Sequence
from itertools import takewhile

from stdcm_core.readers.line.point import Point
from stdcm_core.readers.line.values import Values
from stdcm_core.readers.spreadsheets.vocabulary import folded
from stdcm_core.words.quoting import quoted

_LONGEST_NAME = 25


def split_lines(points: Sequence[Point], values: Values) -> list[list[Point]]:
    """A line ends where another is named, where a station comes again, or where the km turn back."""
    lines: list[list[Point]] = []
    latest: dict[str, list[Point]] = {}
    """By the name in the column "Line"."""
    title, headings, seen = "", list[Point](), set[str]()
    for index, point in enumerate(points):
        title = point.row.cells.get("line") or title
        line = latest.get(title, [])
        if point.place is None and point.name:
            headings.append(point)
        elif point.place is None or (line and (point.name, point.place) == (line[-1].name, line[-1].place)):
            if line:
                line[-1].take_section(point)
        else:
            is_apart = bool(headings) or point.row.number > points[index - 1].row.number + 1
            is_new = not line or _is_new(line, points[index:], seen if is_apart else None)
            for heading in headings:
                _without_km(heading, values, may_be_a_heading=is_new)
            if is_new:
                seen |= {folded(each.name) for each in line if each.name}
                lines.append(line := [])
            latest[title], headings = line, []
            line.append(point)
    for remark in headings:
        is_apart = not lines or remark.row.number > lines[-1][-1].row.number + 1
        _without_km(remark, values, may_be_a_heading=bool(lines) and (is_apart or len(remark.name) > _LONGEST_NAME))
    return lines


def _is_new(line: list[Point], rest: Sequence[Point], seen: set[str] | None) -> bool:
    """`seen` is given after a gap: the stations of the lines before this one."""
    point, known = rest[0], {folded(each.name) for each in line if each.name}
    name = folded(point.name)
    closes_a_ring = name == folded(line[0].name) and len(known) > 2 and len(rest) == 1
    if point.turns_back(line[0], line[-1]) or (name in known and not closes_a_ring):
        return True
    if seen is None or closes_a_ring:
        return False
    group = takewhile(
        lambda each: each[1].row.number == each[0] and each[1].place is not None, enumerate(rest, point.row.number)
    )
    names = [folded(each.name) for _, each in group]
    return not known.isdisjoint(names) or (name in seen and len(names) > 1)


def _without_km(point: Point, values: Values, may_be_a_heading: bool) -> None:
    has_figures = any(text for column, text in point.row.cells.items() if column not in ("station", "line"))
    if may_be_a_heading and not has_figures:
        values.note(f"{quoted(point.name)} has no km, so it is not taken for a station.")
    else:
        values.problem(point.row, "km", "is empty")
