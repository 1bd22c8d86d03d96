"""The size of exported replays, and the time to write them: `python -m benchmarks.export`."""

import time

from benchmarks.networks import network
from stdcm_core.readers.samples import load_sample, sample_names
from stdcm_core.recording.trace import Trace
from stdcm_ui.features.replay.document import replay_page


def main() -> None:
    scenarios = {name: load_sample(name) for name in sample_names()}
    scenarios |= {f"generated {size}": network(size) for size in ("corridor", "region")}
    print(f"{'Scenario':<20}{'Steps':>9}{'Kept':>7}{'MB':>7}{'CPU s':>8}")
    for name, scenario in scenarios.items():
        trace = Trace(scenario).pull()
        started = time.process_time()
        replay = replay_page(trace, name)
        seconds = time.process_time() - started
        print(f"{name:<20}{len(trace):>9,}{replay.steps:>7,}{len(replay.data) / 1e6:>7.2f}{seconds:>8.1f}", flush=True)


if __name__ == "__main__":
    main()
