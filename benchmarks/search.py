"""Load time, search time and memory on generated networks.

python -m benchmarks.search [SIZE...] [--seeds 3] [--heuristic auto]
"""

import argparse
import resource
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import NamedTuple, get_args

from benchmarks.closures import SHORT_TRAIN, long_closure
from benchmarks.networks import SIZES, network
from stdcm_core import Scenario, SearchOptions, load_scenario, solve
from stdcm_core.engine.options import DEFAULT_OPTIONS, Heuristic
from stdcm_core.recording.trace import Trace
from stdcm_core.writers.scenario_json import dump_scenario

SCENARIOS: dict[str, Callable[[int], Scenario]] = {
    **{size: partial(network, size) for size in SIZES},
    "closure": partial(long_closure, 20),
    "closure_short_train": partial(long_closure, 5, train=SHORT_TRAIN),
}


class Measure(NamedTuple):
    status: str
    edges: int
    blocks: int
    steps: int
    load: float
    search: float
    recorded: float
    megabytes: float


def write(size: str, seed: int, file: Path) -> None:
    file.write_bytes(dump_scenario(SCENARIOS[size](seed)))


def measure(file: Path, options: SearchOptions) -> Measure:
    started = perf_counter()
    scenario = load_scenario(file)
    load = perf_counter() - started
    result = solve(scenario, options, explain=False)
    started = perf_counter()
    Trace(scenario, options).pull()
    recorded = perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    edges, blocks = len(scenario.infrastructure.edges), len(scenario.occupancy)
    return Measure(result.status, edges, blocks, result.steps, load, result.search_seconds, recorded, peak)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", default=list(SCENARIOS), help=", ".join(SCENARIOS))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--heuristic", choices=get_args(Heuristic), default=DEFAULT_OPTIONS.heuristic)
    arguments = parser.parse_args()
    options = SearchOptions(heuristic=arguments.heuristic, max_seconds=120)
    print("| Size | Edges | Blocks | Found | Steps | Load | Search | Slowest | With trace | Peak memory |")
    print("| --- " * 10 + "|")
    for size in arguments.sizes:
        runs = []
        # A process for each task, so that the peak memory is that of one search.
        with (
            tempfile.TemporaryDirectory() as folder,
            ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
        ):
            for seed in range(arguments.seeds):
                pool.submit(write, size, seed, file := Path(folder, "scenario.json")).result()
                runs.append(pool.submit(measure, file, options).result())
        print(
            f"| {size} | {runs[0].edges:,} | {runs[0].blocks:,} "
            f"| {sum(run.status == 'found' for run in runs)} of {len(runs)} "
            f"| {median(run.steps for run in runs):,.0f} | {median(run.load for run in runs):.2f} s "
            f"| {median(run.search for run in runs):.2f} s | {max(run.search for run in runs):.2f} s "
            f"| x{median(run.recorded / run.search for run in runs):.2f} "
            f"| {max(run.megabytes for run in runs):,.0f} MB |",
            flush=True,
        )


if __name__ == "__main__":
    main()
