"""How long an OSRD import takes, from files to a written scenario, on an empty network and with a day's traffic.

python -m benchmarks.osrd_import INFRA ROLLING_STOCK ORIGIN DESTINATION [--trains N]
"""

import argparse
import json
import time
from pathlib import Path

from stdcm_core.explain.solving import solve
from stdcm_core.readers.osrd import ImportOptions, import_dropped
from stdcm_core.writers.scenario_json import dump_scenario


def timetable(ends: list[str], stock: str, count: int) -> bytes:
    """Trains each way in turn over a day. Each has its own margin, so that none shares another's simulation."""
    trains = [
        {
            "train_name": f"Train {index}",
            "rolling_stock_name": stock,
            "start_time": index * 86_400_000 // count,
            "path": [{"id": code, "trigram": code} for code in (ends[::-1] if index % 2 else ends)],
            "margins": {"values": [f"{5 + index / count:.4f}%"]},
            "constraint_distribution": "MARECO",
        }
        for index in range(count)
    ]
    return json.dumps(trains).encode()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("infra", type=Path)
    parser.add_argument("rolling_stock", type=Path)
    parser.add_argument("ends", nargs=2, metavar="TRIGRAM")
    parser.add_argument("--trains", type=int, default=48)
    arguments = parser.parse_args()
    options = ImportOptions(origin=arguments.ends[0], destination=arguments.ends[1], depart="10:00-11:00")
    print("trains   edges   blocks   import s   (CPU s)   search s   steps   status")
    for count in (0, arguments.trains):
        trains = timetable(arguments.ends, arguments.rolling_stock.stem, count)
        began, cpu_began = time.perf_counter(), time.process_time()
        files = [(path.name, path.read_bytes()) for path in (arguments.infra, arguments.rolling_stock)]
        scenario = import_dropped([*files, ("timetable.json", trains)], options)
        dump_scenario(scenario)
        seconds, cpu_seconds = time.perf_counter() - began, time.process_time() - cpu_began
        result = solve(scenario, explain=False)
        sizes = f"{count:6} {len(scenario.infrastructure.edges):7,} {len(scenario.occupancy):8,}"
        times = f"{seconds:10.2f} {cpu_seconds:9.2f} {result.search_seconds:10.2f}"
        print(f"{sizes} {times} {result.steps:7,}   {result.status}")


if __name__ == "__main__":
    main()
