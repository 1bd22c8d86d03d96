"""Each limit on input, under a cap of 3 GB: how soon a file just beyond it is refused.

With `--within`, files at the limits are read instead, which takes several minutes. Other arguments pick limits by name.
"""

import json
import os
import resource
import subprocess
import sys
import time
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from stdcm_core.timetable.size import MAX_BLOCKS_OF_TRAINS
from stdcm_core.validation import limits

CAP = 3 * 2**30
_REQUEST = {"origins": "a", "destinations": "b", "earliest_departure": 0, "latest_departure": 60}
_EDGE = {"id": "e", "from": "a", "to": "b", "length": 2000}
_SCENARIO = {"format": 1, "rolling_stock": "regional", "infrastructure": {"edges": [_EDGE]}, "request": _REQUEST}
_BLOCK = '{"edge":"e","start_offset":0,"end_offset":1250.5,"start_time":%d.5,"end_time":%d.5,"cause":"Train %d"}'

Maker = Callable[[Path, int], list[str]]
"""Writes a file of the given size into the folder, and returns the command that reads it."""


def _written(path: Path, lines: Iterable[str]) -> str:
    with path.open("w") as file:
        file.writelines(lines)
    return str(path)


def _scenario(folder: Path, **members: object) -> list[str]:
    return ["check", _written(folder / "scenario.json", [json.dumps(_SCENARIO | members)])]


def _with_list(folder: Path, key: str, items: Iterable[str]) -> list[str]:
    parts = (f"{',' if index else ''}{item}" for index, item in enumerate(items))
    return ["check", _written(folder / "scenario.json", (json.dumps(_SCENARIO)[:-1], f',"{key}":[', *parts, "]}"))]


def _sheet(folder: Path, lines: Iterable[str]) -> list[str]:
    return [*_scenario(folder), "--traffic", _written(folder / "sheet.csv", lines)]


def _clock(seconds: int) -> str:
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _blocks_in_csv(folder: Path, rows: int, padding: str = "") -> list[str]:
    lines = (f"e,{_clock(row)},{_clock(row + 1)},Train {row}{padding}\n" for row in range(rows - 1))
    return _sheet(folder, ("edge,start,end,cause\n", *lines))


def _json_bytes(folder: Path, size: int) -> list[str]:
    name = "x" * (size // limits.BLOCKS_IN_3_GB - 115)
    command = _with_list(
        folder, "occupancy", ((_BLOCK % (i, i + 1, i)).replace("Train", name) for i in range(limits.BLOCKS_IN_3_GB))
    )
    with Path(command[1]).open("a") as file:
        file.write(" " * (size - file.tell()))
    return command


def _trains_in_json(folder: Path, count: int) -> list[str]:
    calls = ([{"station": "a", "departure": 300 * index}, {"station": "b"}] for index in range(count))
    return _scenario(folder, timetable={"trains": [{"name": f"T{i}", "calls": each} for i, each in enumerate(calls)]})


def _trains_in_csv(folder: Path, count: int) -> list[str]:
    return _sheet(folder, ("Train,Station,Dep\n", *(f"T{i},a,{_clock(300 * i)}\nT{i},b,\n" for i in range(count))))


def _blocks_of_trains(folder: Path, blocks: int) -> list[str]:
    """A train makes 260 blocks on this line. Beyond the limit, the count is only estimated, so it is a fifth beyond."""
    count = blocks // 260 if blocks <= MAX_BLOCKS_OF_TRAINS else blocks // 216
    stations = (f"S{index},{6 * index},yes,yes\n" for index in range(10))
    trains = (f"T{index},S0,{_clock(600 * index)},S9\n" for index in range(count))
    return _import(folder, stations, "--timetable", _written(folder / "trains.csv", ("Train,From,Dep,To\n", *trains)))


def _import(folder: Path, stations: Iterable[str], *more: str) -> list[str]:
    line = _written(folder / "line.csv", ("Station,km,Loop,Double\n", *stations))
    return [
        "import",
        "--line",
        line,
        "--from",
        "S0",
        "--to",
        "S9",
        "--depart",
        "0:00",
        "-o",
        str(folder / "out"),
        *more,
    ]


def _edges(folder: Path, count: int) -> list[str]:
    more = ({"id": f"e{i}", "from": f"n{i}", "to": f"n{i + 1}", "length": 900} for i in range(count - 1))
    return _scenario(folder, infrastructure={"edges": [_EDGE, *more]})


def _blocks_in_xlsx(folder: Path, rows: int, padding: int = 0) -> list[str]:
    blocks = (("e", _clock(row), _clock(row + 1)) for row in range(rows - 1))
    return _workbook(folder, [("edge", "start", "end"), *blocks], padding)


def _trains_in_xlsx(folder: Path, count: int) -> list[str]:
    calls = (call for i in range(count) for call in ((f"T{i}", "a", _clock(300 * i)), (f"T{i}", "b", "")))
    return _workbook(folder, [("Train", "Station", "Dep"), *calls])


def _workbook(folder: Path, texts: list[tuple[str, str, str]], padding: int = 0) -> list[str]:
    import openpyxl

    openpyxl.Workbook().save(folder / "empty.xlsx")
    cell = '<c t="inlineStr"><is><t>{}</t></is></c>'
    xml = "".join(f"<row>{''.join(map(cell.format, row))}</row>" for row in texts)
    with (
        zipfile.ZipFile(folder / "empty.xlsx") as empty,
        zipfile.ZipFile(folder / "sheet.xlsx", "w", zipfile.ZIP_DEFLATED) as book,
    ):
        for name in empty.namelist():
            filled = f"<sheetData>{xml}</sheetData>{' ' * padding}"
            book.writestr(
                name,
                empty.read(name).decode().replace("<sheetData></sheetData>", filled).replace("<sheetData/>", filled),
            )
    return [*_scenario(folder), "--traffic", str(folder / "sheet.xlsx")]


def _cells(folder: Path, count: int) -> list[str]:
    row = "e,0:00,0:01" + ",x" * 18 + "\n"
    return _sheet(folder, ("edge,start,end" + "," * 18 + "\n", *[row] * (-(-count // 20) - 1)))


CASES: dict[str, tuple[int, Maker]] = {
    "JSON bytes": (limits.JSON_BYTES_IN_3_GB, _json_bytes),
    "JSON nesting": (
        limits.MAX_NESTING,
        lambda folder, n: _with_list(folder, "expected", ["[" * (n - 2) + "]" * (n - 2)]),
    ),
    "JSON objects": (limits.MAX_JSON_CONTAINERS, lambda folder, n: _with_list(folder, "expected", ["[]"] * (n - 6))),
    "edges": (limits.MAX_EDGES, _edges),
    "blocks": (
        limits.BLOCKS_IN_3_GB,
        lambda folder, n: _with_list(folder, "occupancy", (_BLOCK % (i, i + 1, i) for i in range(n))),
    ),
    "blocks of trains": (MAX_BLOCKS_OF_TRAINS, _blocks_of_trains),
    "waypoints": (limits.MAX_WAYPOINTS, lambda folder, n: _scenario(folder, request=_REQUEST | {"via": ["b"] * n})),
    "trains in JSON": (limits.MAX_TRAINS, _trains_in_json),
    "trains in CSV": (limits.MAX_TRAINS, _trains_in_csv),
    "sheet bytes": (
        limits.MAX_SHEET_BYTES,
        lambda folder, n: _blocks_in_csv(
            folder, 100_000, "x" * (n // 100_000 - (32 if n <= limits.MAX_SHEET_BYTES else 0))
        ),
    ),
    "CSV rows": (limits.MAX_SHEET_ROWS, _blocks_in_csv),
    "CSV cells": (limits.MAX_SHEET_CELLS, _cells),
    "CSV columns": (
        limits.MAX_SHEET_COLUMNS,
        lambda folder, n: _sheet(folder, ["edge,start,end" + ",notes" * (n - 3), "\ne,0:00,0:01"]),
    ),
    "xlsx rows": (limits.MAX_SHEET_ROWS, _blocks_in_xlsx),
    "trains in xlsx": (limits.MAX_TRAINS, _trains_in_xlsx),
    "xlsx unpacked": (
        limits.MAX_UNPACKED_BYTES,
        lambda folder, n: _blocks_in_xlsx(folder, 2, n - (50_000 if n <= limits.MAX_UNPACKED_BYTES else 0)),
    ),
    "stations": (
        limits.MAX_LINE_STATIONS,
        lambda folder, n: _import(folder, (f"S{i},{3 * i},yes,no\n" for i in range(n))),
    ),
}


def _run(arguments: list[str]) -> tuple[int, float, float, str]:
    """The exit code, seconds on the clock and of CPU, and what was said."""
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-c", "import sys; from stdcm_ui.cli import main; sys.exit(main())", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
    ) as process:
        said = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    return os.waitstatus_to_exitcode(status), seconds, usage.ru_utime + usage.ru_stime, said


def main(arguments: list[str]) -> int:
    is_within, failures = "--within" in arguments, 0
    print("| Limit | At most | Outcome | Time | CPU |\n| --- | --- | --- | --- | --- |")
    for name in [name for name in CASES if name in arguments] or CASES:
        limit, make = CASES[name]
        with TemporaryDirectory() as folder:
            code, seconds, cpu, said = _run(make(Path(folder), limit + (not is_within)))
        is_right = code == 0 if is_within else code == 2 and "the limit of" in said
        failures += not is_right
        outcome = ("read" if is_within else "refused") if is_right else f"WRONG, exit {code}: {said[:200]!r}"
        print(f"| {name} | {limit:,} | {outcome} | {seconds:.1f} s | {cpu:.1f} s |", flush=True)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
