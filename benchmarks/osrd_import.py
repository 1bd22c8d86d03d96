"""An OSRD import from files to a slot, on an empty network and with a day's traffic; and that slot's way back.

python -m benchmarks.osrd_import INFRA ROLLING_STOCK ORIGIN DESTINATION [--trains N]
"""

import argparse
import json
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from stdcm_core.explain.solving import solve
from stdcm_core.model import Scenario
from stdcm_core.readers.osrd import ImportOptions, import_dropped
from stdcm_core.readers.scenario_json import parse_scenario
from stdcm_core.slot import Slot
from stdcm_core.timetable.conflicts import conflicts_of
from stdcm_core.writers.osrd_schedule import osrd_schedule
from stdcm_core.writers.scenario_json import dump_scenario

_Value = TypeVar("_Value")
Files = list[tuple[str, bytes]]


def timetable(ends: list[str], stock: str, count: int) -> bytes:
    """Trains each way in turn over a day. Each has its own margin, so that none shares another's simulation."""
    trains = [
        {
            "train_name": f"Train {index}",
            "rolling_stock_name": stock,
            "start_time": index * 86_400_000 // count,
            "path": [{"id": code, "trigram": code} for code in (ends[::-1] if index % 2 else ends)],
            "schedule": [{"at": ends[0 if index % 2 else 1], "stop_for": "PT0S"}],
            "margins": {"values": [f"{5 + index / count:.4f}%"]},
            "constraint_distribution": "MARECO",
        }
        for index in range(count)
    ]
    return json.dumps(trains).encode()


def timed(work: Callable[[], _Value]) -> tuple[_Value, float]:
    began = time.process_time()
    return work(), time.process_time() - began


def written(files: Files, options: ImportOptions) -> bytes:
    return dump_scenario(import_dropped(files, options))


def round_trip(files: Files, options: ImportOptions, scenario: Scenario, slot: Slot) -> str:
    again = import_dropped([*files, ("slot.json", osrd_schedule(scenario, slot, "Slot").data)], options)
    run, ours = next(run for run in again.scheduled_runs if run.name == "Slot"), slot.envelope
    # A drawn run keeps its positions to 0.1 m.
    samples = zip(run.position, run.time, strict=True)
    gap = max(max(ours.reaches(at - 0.08) - moment, moment - ours.leaves(at + 0.08)) for at, moment in samples)
    return f"{gap:7.1f} {len(conflicts_of(again, 'Slot')):11}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("infra", type=Path)
    parser.add_argument("rolling_stock", type=Path)
    parser.add_argument("ends", nargs=2, metavar="TRIGRAM")
    parser.add_argument("--trains", type=int, default=48)
    arguments = parser.parse_args()
    options = ImportOptions(origin=arguments.ends[0], destination=arguments.ends[1], depart="10:00-11:00")
    print("Times are CPU seconds. The last two columns are for the slot, exported and imported again.")
    print("trains   edges   blocks   import   load   search    steps   gap s   conflicts")
    for count in (0, arguments.trains):
        files = [(path.name, path.read_bytes()) for path in (arguments.infra, arguments.rolling_stock)]
        files.append(("timetable.json", timetable(arguments.ends, arguments.rolling_stock.stem, count)))
        data, importing = timed(partial(written, files, options))
        scenario, loading = timed(partial(parse_scenario, data, "imported"))
        result, searching = timed(partial(solve, scenario, explain=False))
        sizes = f"{count:6} {len(scenario.infrastructure.edges):7,} {len(scenario.occupancy):8,}"
        back = round_trip(files, options, scenario, result.slot) if result.slot else result.status
        print(f"{sizes} {importing:8.2f} {loading:6.2f} {searching:8.2f} {result.steps:8,} {back}")


if __name__ == "__main__":
    main()
