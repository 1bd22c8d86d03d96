"""Whatever is in the cells, a list and a grid give a sound scenario or a message."""

import random
from contextlib import suppress

import pytest

from stdcm_core.model import ScenarioError
from stdcm_core.readers.line import templates
from tests.readers.line.lists import imported

ODD = [
    *("", "|", "-", "0", "1", "2", "-3", "1e308", "99999", "0.5", "12,5", "½", "7:61", "7:05/", "(7:20)", "25:10"),
    *("yes", "double", "Total", "Train", "Station", "km", "arr", "dep", "Platform", "Type", "Date", "hh:mm", "x" * 300),
    *("Harbury", "Kelby", "Penhill dep", "Outer", "14 March", "2026-03-14 7:10", "1 in 0", "46095.3", "٣", "²", "\n"),
]  # fmt: skip


def damaged(sheet, dice):
    rows = [line.split(",") for line in sheet.decode("utf-8-sig").splitlines()]
    for _ in range(dice.randint(1, 4)):
        row = dice.choice(rows)
        match dice.randrange(6):
            case 0:
                rows.insert(dice.randrange(len(rows)), list(row))
            case 1:
                rows.insert(dice.randrange(len(rows)), [dice.choice(ODD)] * dice.randint(1, len(row)))
            case _:
                row[dice.randrange(len(row))] = dice.choice(ODD)
    return "\n".join(map(",".join, rows)).encode()


@pytest.mark.parametrize("which", [0, 1])
def test_damaged_sheets(which, attempts=150):
    dice, accepted = random.Random(which), 0
    for _ in range(attempts):
        sheets = list(templates().values())[:2]
        sheets[which] = damaged(sheets[which], dice)
        with suppress(ScenarioError):
            accepted += bool(imported(*sheets[: which + 1], origin="Harbury", destination="Penhill"))
    assert 0 < accepted < attempts
