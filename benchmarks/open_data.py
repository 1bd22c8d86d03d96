"""From a map and a feed to a slot, by the two commands that a user types; and how many trains are in conflict.

python -m benchmarks.open_data OSM GTFS DATE ORIGIN DESTINATION WINDOW
"""

import argparse
import json
import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from stdcm_core import load_scenario
from stdcm_core.timetable.conflicts import find_conflicts


def run(*arguments: str) -> tuple[str, float]:
    """Its output and its seconds."""
    began = time.perf_counter()
    command = [sys.executable, "-c", "from stdcm_ui.cli import main; main()", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode > 1:
        sys.exit(done.stderr)
    return done.stdout, time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("osm", "gtfs", "date", "from", "to", "depart"):
        parser.add_argument(name)
    flags = [part for name, value in vars(parser.parse_args()).items() for part in (f"--{name}", value)]
    with TemporaryDirectory() as folder:
        path = str(Path(folder, "scenario.json"))
        _, importing = run("import", *flags, "-o", path)
        answer, solving = run("solve", path, "--json")
        scenario = load_scenario(path)
    usage, result = resource.getrusage(resource.RUSAGE_CHILDREN), json.loads(answer)
    clashing = {name for conflict in find_conflicts(scenario) for name in conflict.trains}
    trains, megabytes = len(scenario.scheduled_trains), usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"{len(scenario.infrastructure.edges):,} edges, {trains} trains, {len(clashing)} of them in conflict")
    print(f"import {importing:.1f} s, solve {solving:.1f} s ({result['status']}, {result['stats']['steps']:,} steps)")
    print(f"in all {importing + solving:.1f} s, {usage.ru_utime + usage.ru_stime:.1f} s of CPU, {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
