"""The size of a saved search, and the processor time to save, reopen, compare and export it.

python -m benchmarks.saved_search [--size region] [--steps 100000]
"""

import argparse
import gzip
from collections.abc import Callable
from time import process_time
from typing import TypeVar

from benchmarks.networks import SIZES, network
from stdcm_core.engine.options import SearchOptions
from stdcm_core.recording.comparison import parting
from stdcm_core.recording.trace import Trace
from stdcm_core.writers.posthoc import dump_posthoc
from stdcm_core.writers.saved_search import SavedSearch, dump_search, parse_search, reopen

Outcome = TypeVar("Outcome")


def timed(label: str, work: Callable[[], Outcome]) -> Outcome:
    started = process_time()
    outcome = work()
    print(f"{label:<16}{process_time() - started:6.1f} s")
    return outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", choices=SIZES, default="region")
    parser.add_argument("--steps", type=int, default=100_000)
    asked = parser.parse_args()
    # Without a heuristic, the search is long enough.
    trace = timed("search", Trace(network(asked.size), SearchOptions(heuristic="none", max_steps=asked.steps)).pull)
    data = timed("save", lambda: dump_search(SavedSearch(trace.scenario, trace.options, trace.events)))
    reopened, _ = timed("reopen", lambda: reopen(parse_search(data, "benchmark")))
    found = timed("compare", lambda: parting(trace.events, reopened.events))
    if found.figures is not None:
        raise SystemExit(f"The reopened search differs at step {found.figures + 1}.")
    exported = timed("Posthoc export", lambda: dump_posthoc(trace))
    sizes = (f"{len(content) / 1e6:.1f} MB" for content in (data, gzip.decompress(data), exported))
    print("{:,} steps: {} saved, {} unpacked, {} for Posthoc".format(len(trace), *sizes))


if __name__ == "__main__":
    main()
