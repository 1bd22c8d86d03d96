"""Where the parts of a printed timetable are: its stations, and the blocks of rows that list them."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from stdcm_core.readers.spreadsheets import vocabulary as say
from stdcm_core.readers.spreadsheets.columns import field_of
from stdcm_core.readers.spreadsheets.printed import is_nothing, looks_like_time, printed
from stdcm_core.readers.spreadsheets.sheets import Sheet
from stdcm_core.readers.spreadsheets.stations import Stations
from stdcm_core.readers.spreadsheets.vocabulary import event_of, folded, is_total

Cells = dict[int, str]
"""The cells of a row that hold something, by the number of their column."""
_ASIDES = say.REMARKS | say.ORIGIN | say.DESTINATION | say.FROM | say.TO | say.VIA


class GridRow(NamedTuple):
    number: int
    cells: Cells
    label: str
    events: dict[int, str]
    """What the row's marks say, such as "arr", by their column."""
    meaning: str | None
    """One of "station", "heading" and "aside", or a timetable's column. None where the label does not tell."""


@dataclass
class Block:
    """Rows in which each column is one train."""

    heads: list[GridRow]
    body: list[GridRow] = field(default_factory=list)
    station_column: int = 0


class Layout:
    """With stations across and trains down, rows and columns change places."""

    def __init__(self, sheet: Sheet, stations: Stations) -> None:
        self._stations = stations
        down = {number: {i: cell for i, cell in enumerate(cells, 1) if cell} for number, cells in sheet.lines}
        in_column: defaultdict[int, set[str]] = defaultdict(set)
        in_row: defaultdict[int, set[str]] = defaultdict(set)
        for number, cells in down.items():
            for index, cell in cells.items():
                if name := self._station_in(cell):
                    in_column[index].add(name)
                    in_row[number].add(name)
        most_down, most_across = (max(map(len, each.values()), default=0) for each in (in_column, in_row))
        self.is_turned = most_across > most_down
        self._rows = _turned(down) if self.is_turned else down
        least = max(2, max(most_down, most_across) // 3)
        self._columns = sorted(
            i for i, names in (in_row if self.is_turned else in_column).items() if len(names) >= least
        )

    def blocks(self) -> list[Block]:
        """A column of stations serves the trains on its right, and the first one those on its left too."""
        blocks = []
        for index, column in enumerate(self._columns):
            span = range(column if index else 0, [*self._columns, 10**9][index + 1])
            rows = {n: part for n, cells in self._rows.items() if (part := {i: cells[i] for i in cells if i in span})}
            blocks += self._blocks(self._classified(rows, column), column)
        return blocks

    def _station_in(self, cell: str) -> str | None:
        if len(cell) > 100 or not any(map(str.isalpha, cell)) or (len(cell) == 1 and cell.islower() and event_of(cell)):
            return None
        return self._stations.known_as(self._stations.split_label(cell)[0])

    def _classified(self, rows: dict[int, Cells], column: int) -> list[GridRow]:
        known = [cells for cells in rows.values() if self._station_in(cells.get(column, ""))]
        timed = {i for cells in known for i, cell in cells.items() if i != column and _is_of_a_train(cell)}
        are_plain = not any(re.search(r"\d[:h]\d|\d\.\d\d", cell) for cells in known for cell in cells.values())
        found: list[GridRow] = []
        for number, cells in rows.items():
            text = cells.get(column, "")
            label, event = self._stations.split_label(text)
            if text and not self._station_in(text) and (alone := event_of(text)):
                label, event = "", alone
            sides = {i: cell for i, cell in cells.items() if i != column and i not in timed}
            events = {i: mark for i, cell in sides.items() if (mark := event_of(cell))} | (
                {column: event} if event else {}
            )
            inside = [cell for i, cell in cells.items() if i in timed and not is_nothing(cell)]
            times = [
                cell
                for cell in inside
                if (looks_like_time(cell) or printed(cell).event) and (are_plain or not cell.isdecimal())
            ]
            meaning = (
                "station"
                if self._station_in(text)
                else next(filter(None, map(_meaning, (text, *sides.values()))), None)
            )
            if meaning == "aside" and label == "" and events:
                meaning = None
            follows = bool(found) and found[-1].meaning in ("station", "track") and found[-1].number == number - 1
            if meaning == "track" and not any(row.meaning == "station" for row in found):
                meaning = "aside"
            if meaning is None and (2 * len(times) > len(inside) or (events and (times or not inside))):
                is_repeat = follows and (events or times or inside)
                meaning = "station" if label or is_repeat else None
            if meaning == "station" and not label:
                label = next(row.label for row in reversed(found) if row.meaning == "station")
            found.append(GridRow(number, {i: c for i, c in cells.items() if i != column}, label, events, meaning))
        return found

    def _blocks(self, rows: list[GridRow], column: int) -> list[Block]:
        pieces = [Block([], station_column=column)]
        for before, row in zip([None, *rows], rows, strict=False):
            is_body = row.meaning == "station" or (row.meaning == "track" and bool(pieces[-1].body))
            is_apart = before is not None and row.number > before.number + 1
            if pieces[-1].body and (is_apart or not is_body):
                pieces.append(Block([], station_column=column))
            (pieces[-1].body if is_body else pieces[-1].heads).append(row)
        blocks = pieces[:1]
        for piece in pieces[1:]:
            if _continues(blocks[-1], piece):
                # Below the stations, rows such as "Days" still speak of the same trains. Names there are new numbers.
                blocks[-1].body += [row for row in piece.heads if row.meaning != "train"] + piece.body
            else:
                blocks.append(piece)
        return [block for block in blocks if block.body]


def _is_of_a_train(cell: str) -> bool:
    return looks_like_time(cell) or (printed(cell).event == "passing" and not event_of(cell))


def _continues(block: Block, piece: Block) -> bool:
    """A gap or a remark does not end a block. New names after a gap do, and so does a station that comes again."""
    labels = [row.label for row in piece.body if row.meaning == "station"]
    earlier = [row.label for row in block.body if row.meaning == "station"]
    names = [row for row in piece.heads if row.meaning in ("train", "heading") or (row.meaning is None and row.cells)]
    if not labels:
        return True
    if names:
        return (
            piece.heads[0].number == block.body[-1].number + 1
            and set(labels).isdisjoint(earlier)
            and len(piece.heads) == 1
        )
    return set(labels).isdisjoint(set(earlier) - set(earlier[-1:]))


def _meaning(label: str) -> str | None:
    if is_total(label) or (len(folded(label)) > 1 and folded(label) in _ASIDES):
        return "aside"
    column = field_of(label, "timetable")[0] if len(label) > 1 else None
    if column in ("station", "stop"):
        return "heading"
    return column if column not in ("arrival", "departure", "passing", "time", "event") else None


def _turned(rows: dict[int, Cells]) -> dict[int, Cells]:
    turned: defaultdict[int, Cells] = defaultdict(dict)
    for number, cells in rows.items():
        for index, cell in cells.items():
            turned[index][number] = cell
    return dict(sorted(turned.items()))
