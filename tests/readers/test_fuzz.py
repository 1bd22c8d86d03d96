"""Whatever a file holds, a reader returns or raises `ScenarioError`; and what it returns can be searched."""

import io
import random
import zipfile
from math import inf, nan

import pytest

from stdcm_core import SearchOptions, search
from stdcm_core.events import SearchEnded
from stdcm_core.model import ScenarioError
from stdcm_core.readers.scenario_json import parse_scenario
from stdcm_core.readers.spreadsheets import with_spreadsheets
from stdcm_core.writers.scenario_json import dump_scenario
from tests.readers import documents
from tests.readers.spreadsheets import sheets

SEEDS = range(2)
VALUES = [
    *(documents.MISSING, None, True, [], {}, [[]], [None] * 9, {"": 1}, "", "a", "b", "n1", "-3:00", "99999:59", "\0"),
    *(0, -1, 1, 2, 0.01, 1e-3, 1e-300, 600, 900, 1000, -1000, 1e4, 1e7, 1e9, -1e9, 1e15, 1e300, 10**400, nan, inf),
]
CELLS = [
    *("", "-", "e0", "n2", "0", "1,250", "1e999", "9" * 400, ".", ",5", "²", "٣", "2 min", "5 km", "never", '"', "=A1"),
    *("8:05", "99999:59", "-1:00", "0001-01-01 0:00+14", "9999-12-31 99:00", "1/2/26 8h", "31 xyz 2026 8:00"),
    *("2026-03-14 8:00+99", "2026-03-14", "station", "date", "start (min)", "kind"),
]


def is_read(read, *arguments):
    try:
        return read(*arguments, warn=lambda _: None)
    except ScenarioError as error:
        assert str(error).startswith("file: ")
        assert str(error).isprintable()
        return None


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        data[at : at + rng.choice([0, 1, 1, 5, 999])] = rng.choice([b"", rng.randbytes(1), data[at // 2 :][:9]])
    return bytes(data)


@pytest.mark.parametrize("seed", SEEDS)
def test_scenarios_with_odd_values(seed):
    rng, whole = random.Random(seed), {**documents.FULL, "timetable": documents.TIMETABLE}
    paths, searched = list(documents.paths(whole)), 0
    for _ in range(400):
        if scenario := is_read(
            parse_scenario, documents.changed({rng.choice(paths): rng.choice(VALUES)}, whole), "file"
        ):
            assert is_read(parse_scenario, dump_scenario(scenario), "file") == scenario
            *_, last = search(scenario, SearchOptions(max_steps=100))
            searched += isinstance(last, SearchEnded)
    assert 40 < searched < 300


@pytest.mark.parametrize("seed", SEEDS)
def test_damaged_scenarios(seed):
    rng, text = random.Random(seed), documents.changed().decode()
    files = (damaged(text.encode(rng.choice(["utf-8", "utf-8", "utf-16"])), rng) for _ in range(400))
    assert 0 < sum(bool(is_read(parse_scenario, data, "file")) for data in files) < 400


@pytest.mark.parametrize("seed", SEEDS)
def test_csv_with_odd_cells_or_damage(seed):
    rng, accepted = random.Random(seed), 0
    for _ in range(300):
        rows = [row.split(",") for row in rng.choice([sheets.OCCUPANCY, sheets.WORKS, sheets.TIMETABLE]).splitlines()]
        for row in rng.choices(rows, k=rng.randint(0, 2)):
            row[rng.randrange(len(row))] = rng.choice(CELLS)
        data = "\n".join(map(",".join, rows)).encode()
        data = damaged(data, rng) if rng.random() < 0.3 else data
        if scenario := is_read(with_spreadsheets, sheets.LINE, [("file", data)]):
            accepted += bool(parse_scenario(dump_scenario(scenario), "file"))
    assert 30 < accepted < 270


@pytest.mark.parametrize("seed", SEEDS)
def test_damaged_workbooks(seed):
    rng, accepted = random.Random(seed), 0
    with zipfile.ZipFile(
        io.BytesIO(sheets.workbook(A=[row.split(",") for row in sheets.TIMETABLE.splitlines()]))
    ) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    for _ in range(30):
        victim, packed = rng.choice(sorted(parts)), io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, content in parts.items():
                archive.writestr(name, damaged(content, rng) if name == victim else content)
        accepted += bool(is_read(with_spreadsheets, sheets.LINE, [("file", packed.getvalue())]))
    assert 0 < accepted < 30
