"""`stdcm blocks`."""

import sys

from stdcm_core.writers.scenario_json import dump_scenario, flattened
from stdcm_ui.cli.task import File, Task, Traffic


def blocks(file: File, traffic: Traffic = None) -> None:
    """Print the scenario with all of its traffic as plain occupancy blocks."""
    sys.stdout.buffer.write(dump_scenario(flattened(Task(file, traffic or (), {}).scenario)))
