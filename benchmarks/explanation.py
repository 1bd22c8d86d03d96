"""The full explanation of a failed search, with works that wall off the destination.

python -m benchmarks.explanation [SIZE] [--seeds 3]
"""

import argparse
import sys
from time import perf_counter, process_time

from benchmarks.networks import SIZES, network
from stdcm_core.engine.astar import search
from stdcm_core.explain.failure import explain_failure
from stdcm_core.model import Block, Scenario
from stdcm_core.timetable.edits import add_blocks

TARGET_SECONDS = 2.0
"""For a corridor."""


def walled_off(scenario: Scenario) -> Scenario:
    request, edges = scenario.request, scenario.infrastructure.edge_by_id
    assert request.max_run_time is not None
    start, end = request.earliest_departure, request.latest_departure + request.max_run_time
    works = (
        Block(goal.edge, 0, edges[goal.edge].length, start, end, "Works", "works") for goal in request.destinations
    )
    return add_blocks(scenario, works)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", nargs="?", default="corridor", choices=list(SIZES))
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    print("| Seed | Blamed | Remedies | Unconfirmed | Searches | Failed search | Explanation | Its CPU time |")
    print("| --- " * 8 + "|")
    holds = True
    for seed in range(arguments.seeds):
        scenario, searches = walled_off(network(arguments.size, seed)), list[str]()
        started = perf_counter()
        events = list(search(scenario))
        failed_search = perf_counter() - started
        started, cpu_started = perf_counter(), process_time()
        failure = explain_failure(scenario, on_progress=searches.append, events=events)
        seconds, blamed = perf_counter() - started, ", ".join(culprit.name for culprit in failure.culprits)
        print(
            f"| {seed} | {blamed} | {len(failure.remedies)} | {len(failure.unconfirmed)} | {len(searches)} "
            f"| {failed_search:.1f} s | {seconds:.1f} s | {process_time() - cpu_started:.1f} s |",
            flush=True,
        )
        in_time = seconds <= TARGET_SECONDS or arguments.size != "corridor"
        holds &= in_time and blamed == "Works" and not failure.unconfirmed
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
