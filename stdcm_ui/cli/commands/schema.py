"""`stdcm schema`."""

import json

from stdcm_core.writers.schema import scenario_schema


def schema() -> None:
    """Print the JSON Schema of a scenario file."""
    print(json.dumps(scenario_schema(), indent=2))
