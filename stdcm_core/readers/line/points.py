"""The rows of a list of stations as lines: points in order, each with what holds from there to the next."""

import re
from dataclasses import dataclass
from itertools import accumulate, pairwise

from stdcm_core.readers.line.values import Values
from stdcm_core.readers.spreadsheets.tables import Row
from stdcm_core.readers.spreadsheets.vocabulary import DISTANCE, folded
from stdcm_core.words.quoting import quoted

_ONWARD = ("speed", "line_tracks", "gradient", "block_length")
_CLOSEST = 100.0


@dataclass
class Point:
    """A station or, without a name, a place where the speed or gradient changes. What is not given is None."""

    row: Row
    name: str
    place: float | None
    code: str | None = None
    tracks: int | None = None
    loops: int | None = None
    loop_length: float | None = None
    height: float | None = None
    speed: float | None = None
    line_tracks: int | None = None
    gradient: float | None = None
    block_length: float | None = None

    @property
    def at(self) -> float:
        return self.place or 0.0


def read_lines(values: Values) -> list[list[Point]]:
    """Problems are noted through `values`."""
    are_line_tracks = _are_line_tracks(values)
    points = [_point(values, row, are_line_tracks) for row in values.table.rows]
    _add_up_distances(points, values)
    lines = [line for line in _split(points, values) if _is_sound(line, values)]
    for line in lines:
        _settle_sections(line, values)
    return lines


def _point(values: Values, row: Row, are_line_tracks: bool) -> Point:
    fields, (loops, length) = values.table.header.fields, values.loop(row) or (None, None)
    point = Point(row, " ".join(row.cells["station"].split()), values.place(row), row.cells.get("code") or None)
    point.loop_length = values.length(row, "loop_length") or length
    # In a column of ticks, an empty cell says no.
    point.loops = (
        loops if loops is not None or not {"loop", "loop_length"} & set(fields) else int(bool(point.loop_length))
    )
    if "loop" not in fields and "tracks" in fields and not are_line_tracks and not point.loop_length:
        point.loops = None
    point.tracks = None if are_line_tracks else values.count(row, "tracks")
    point.speed, point.gradient, point.height = values.speed(row), values.gradient(row), values.height(row)
    point.block_length = values.length(row, "block_length")
    point.line_tracks = values.count(row, "tracks" if are_line_tracks else "line_tracks")
    point.line_tracks = values.ticked_tracks(row) or point.line_tracks
    return point


def _are_line_tracks(values: Values) -> bool:
    """A column called "Tracks" counts those of a station, unless it cannot."""
    header, texts = values.table.header, values.texts("tracks")
    if not texts or {"line_tracks", "double", "single"} & set(header.fields):
        return False
    if any(text[0].isalpha() for text in texts):
        return True
    title = quoted(header.title("tracks"))
    rows = [(row.cells["tracks"], values.loop(row)) for row in values.table.rows if row.cells["tracks"]]
    if (
        "loop" in header.fields
        and set(texts) <= {"1", "2"}
        and any((n == "2") != bool(loop and loop[0]) for n, loop in rows)
    ):
        values.note(f"The column {title} is read as single or double track, since it does not agree with the loops.")
        return True
    values.note(
        f'The column {title} is read as the tracks in each station. For the open line, add a column "Double track".'
    )
    return False


def _add_up_distances(points: list[Point], values: Values) -> None:
    """A column called "Distance" may hold the distance from one station to the next."""
    title = values.table.header.title("km")
    placed = [point for point in points if point.name]
    if (
        folded(re.split(r"[ (\[_]", title)[0]) not in DISTANCE
        or len(placed) < 2
        or "line" in values.table.header.fields
    ):
        return
    steps = [second.at - first.at for first, second in pairwise(p for p in placed if p.place is not None)]
    is_to_next = "next" in title.casefold() or (bool(placed[0].place) and placed[-1].place is None)
    is_cumulative = all(step > 0 for step in steps) or all(step < 0 for step in steps)
    if len({point.name for point in placed}) < len(placed) or (
        is_cumulative and not is_to_next and placed[0].place is not None and "previous" not in title.casefold()
    ):
        return
    gaps = placed[:-1] if is_to_next else placed[1:]
    if all(point.at > 0 for point in gaps) and (is_to_next or not placed[0].place):
        side = "to the next" if is_to_next else "from the previous"
        values.note(f"The column {quoted(title)} is read as the distance {side} station.")
        for point, place in zip(placed, list(accumulate((point.at for point in gaps), initial=0.0)), strict=True):
            point.place = place


def _split(points: list[Point], values: Values) -> list[list[Point]]:
    """A line ends where another is named, where a station comes again, or where the km turn back."""
    lines: list[list[Point]] = []
    by_title: dict[str, list[Point]] = {}
    line: list[Point] = []
    title, headings, last_row = "", list[Point](), 0
    seen: set[str] = set()
    for point in points:
        is_apart, last_row = bool(headings) or point.row.number > last_row + 1, point.row.number
        if point.place is None:
            if point.name:
                headings.append(point)
            elif line:
                _take_section(line[-1], point)
            title = point.row.cells.get("line") or title
            continue
        name, known = folded(point.name), {folded(each.name) for each in line if each.name}
        if (named := point.row.cells.get("line") or title) != title or not line:
            is_new, title = named not in by_title or by_title[named] is not line, named
            line = by_title.get(named, [])
        elif name and name == folded(line[-1].name) and point.place == line[-1].place:
            _take_section(line[-1], point)
            continue
        else:
            closes_ring = name == folded(line[0].name) and len(known) > 2 and point is points[-1]
            is_new = _turns_back(line, point) or (name in known and not closes_ring)
            is_new |= is_apart and bool(known & seen or name in seen or _rejoins(points, point, known))
            seen |= known if is_new else set()
            line = [] if is_new else line
        if not line:
            lines.append(line)
            by_title[title] = line
        for heading in headings:
            if is_new and not _has_figures(heading):
                values.note(f"{quoted(heading.name)} has no km, and is taken for a heading.")
            else:
                values.problem(heading.row, "km", "is empty")
        headings = []
        line.append(point)
    for heading in headings:
        if _has_figures(heading) or (
            len(heading.name) < 25 and heading.row.number == lines[-1][-1].row.number + 1 if lines else True
        ):
            values.problem(heading.row, "km", "is empty")
        else:
            values.note(f"{quoted(heading.name)} has no km, and is taken for a remark.")
    return lines


def _rejoins(points: list[Point], first: Point, known: set[str]) -> bool:
    """Whether the rows from `first` to the next gap name a station of the line above, as a branch does."""
    number = first.row.number
    for point in (point for point in points if point.row.number >= first.row.number):
        if point.row.number > number + 1 or point.place is None:
            break
        if folded(point.name) in known:
            return True
        number = point.row.number
    return False


def _has_figures(point: Point) -> bool:
    return any(text for column, text in point.row.cells.items() if column not in ("station", "line"))


def _turns_back(line: list[Point], point: Point) -> bool:
    return (line[-1].at - line[0].at) * (point.at - line[-1].at) < 0


def _take_section(point: Point, other: Point) -> None:
    """A row between two stations may describe the track between them."""
    for key in _ONWARD:
        if getattr(other, key) is not None:
            setattr(point, key, getattr(other, key))


def _is_sound(line: list[Point], values: Values) -> bool:
    stations = [point for point in line if point.name]
    if len(stations) < 2:
        cause = "this begins a line that has no second station; the km of a line must all rise or all fall"
        values.problem(line[0].row, "km", cause)
        return False
    for first, second in pairwise(stations):
        if abs(second.at - first.at) < _CLOSEST:
            gap = f"{abs(second.at - first.at):.0f} m from {first.name}"
            values.problem(second.row, "km", f"{second.name} is {gap}; stations must be {_CLOSEST:.0f} m apart")
            return False
    for index, point in enumerate(line[1:], 1):
        if _turns_back([line[0], line[index - 1]], point):
            values.problem(point.row, "km", "the km of a line must all rise or all fall")
            return False
    return True


def _settle_sections(line: list[Point], values: Values) -> None:
    """A column with an empty first row and no other gap describes the track up to each station."""
    for key in _ONWARD:
        given = [getattr(point, key) for point in line]
        titles = values.table.header.title(key).casefold() if key in values.table.header.fields else ""
        if "previous" in titles or (given[0] is None and None not in given[1:]):
            given = [*given[1:], None]
            values.note(
                "A column that is empty in a line's first row is read as describing the track up to each station."
            )
        elif len(set(given) - {None}) > 1:
            values.note("Speed, gradient and single or double track hold from their row to the next.")
        carried = None
        for point, value in zip(line, given, strict=True):
            carried = value if value is not None or key == "gradient" else carried
            setattr(point, key, carried)
    surveyed = [(index, point.height) for index, point in enumerate(line) if point.height is not None]
    for (first, low), (last, high) in pairwise(surveyed):
        for point in line[first:last]:
            if point.gradient is None and line[last].at != line[first].at:
                point.gradient = 1000 * (high - low) / abs(line[last].at - line[first].at)
