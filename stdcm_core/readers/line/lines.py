"""The rows of a list of stations as lines: points in order, each with what holds from there to the next."""

import re
from itertools import accumulate, pairwise

from stdcm_core.readers.line.point import ONWARD, Point
from stdcm_core.readers.line.splitting import split_lines
from stdcm_core.readers.line.values import Values
from stdcm_core.readers.spreadsheets.tables import Row
from stdcm_core.readers.spreadsheets.vocabulary import DISTANCE, folded
from stdcm_core.words.quoting import quoted

_CLOSEST = 100.0


def read_lines(values: Values) -> list[list[Point]]:
    """Problems are noted through `values`."""
    are_line_tracks = _are_line_tracks(values)
    points = [_point(values, row, are_line_tracks) for row in values.table.rows]
    _add_up_distances(points, values)
    lines = [line for line in split_lines(points, values) if _is_sound(line, values)]
    for line in lines:
        _settle_sections(line, values)
    return lines


def _point(values: Values, row: Row, are_line_tracks: bool) -> Point:
    fields, (loops, length) = values.table.header.fields, values.loop(row) or (None, None)
    point = Point(row, " ".join(row.cells["station"].split()), values.place(row), row.cells.get("code") or None)
    point.tracks = None if are_line_tracks else values.count(row, "tracks")
    point.loop_length = values.length(row, "loop_length") or length
    # In a column of ticks or of lengths, an empty cell says that there is no loop.
    is_told = "loop" in fields or point.loop_length or ("loop_length" in fields and point.tracks is None)
    point.loops = int(bool(point.loop_length)) if loops is None and is_told else loops
    point.speed, point.gradient, point.height = values.speed(row), values.gradient(row), values.height(row)
    point.block_length = values.length(row, "block_length")
    point.line_tracks = values.ticked_tracks(row) or values.count(row, "tracks" if are_line_tracks else "line_tracks")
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
    title, stations = values.table.header.title("km"), [point for point in points if point.name]
    is_one_line = "line" not in values.table.header.fields and len({p.name for p in stations}) == len(stations) > 1
    says_so = re.search(r"\b(to (the )?next|from (the )?previous)\b", title.casefold())
    if not (is_one_line and (says_so or folded(re.split(r"[ (\[_]", title)[0]) in DISTANCE)):
        return
    given = [point.place for point in stations if point.place is not None]
    is_in_order = given in (sorted(set(given)), sorted(set(given), reverse=True))
    if not says_so and is_in_order and len(given) == len(stations):
        return
    if not says_so and given == sorted(set(given)) and len(given) > 2 and stations[0].place is None:
        stations[0].place = 0.0
        values.note(f"The column {quoted(title)} is read as the distance from {stations[0].name}.")
        return
    is_to_next = "next" in says_so[0] if says_so else not stations[-1].place and bool(stations[0].place)
    gaps = stations[:-1] if is_to_next else stations[1:]
    if all(point.at > 0 for point in gaps) and (is_to_next or not stations[0].place):
        side = "to the next" if is_to_next else "from the previous"
        values.note(f"The column {quoted(title)} is read as the distance {side} station.")
        for point, place in zip(stations, list(accumulate((point.at for point in gaps), initial=0.0)), strict=True):
            point.place = place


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
        if point.turns_back(line[0], line[index - 1]):
            values.problem(point.row, "km", "the km of a line must all rise or all fall")
            return False
    return True


def _settle_sections(line: list[Point], values: Values) -> None:
    """A column with an empty first row and no other gap describes the track up to each station."""
    for key in ONWARD:
        given = [getattr(point, key) for point in line]
        titles = values.table.header.title(key).casefold() if key in values.table.header.fields else ""
        if "previous" in titles or (given[0] is None and None not in given[1:]):
            given = [*given[1:], None]
            values.note(
                "A column that is empty only in a line's first row is read as describing the track up to each station."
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
